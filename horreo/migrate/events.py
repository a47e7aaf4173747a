"""Build the PREMIS events of a migration. Files that were converted in the same way share their events."""

from collections.abc import Sequence
from dataclasses import replace

from horreo.characterise.identify import identifier
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.result import Properties, Tool
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding
from horreo.core.safe_names import count
from horreo.migrate.convert import ConvertedFile
from horreo.migrate.jp2_codec import TILE
from horreo.premis.agents import EventAgents
from horreo.premis.model import Event, FileObject, new_event
from horreo.storage.copies.events import fault_notes


def migration_events(
    converted: Sequence[tuple[FileObject, ConvertedFile]],
    findings: Sequence[Finding],
    agents: EventAgents,
    file_options: CharacterisationOptions,
) -> list[Event]:
    """Return the events of one item. `findings` are about TIFFs that were skipped or read from another copy."""
    groups: dict[tuple[tuple[Tool, ...], str], list[tuple[FileObject, ConvertedFile]]] = {}
    for file, result in converted:
        groups.setdefault((result.tools, _describe_coding(file.characterisation.properties)), []).append((file, result))
    migrations, comparisons = list[Event](), list[Event]()
    for (tools, coding), group in groups.items():
        encoder, *others = (f"{tool.name} {tool.version}" for tool in tools)
        files, time = tuple(file.id for file, _ in group), max(result.time for _, result in group)
        sources = tuple(source for file, _ in group for source in file.sources)
        text = f"{count(len(files), 'TIFF')} to lossless JP2 by {encoder}, with {' and '.join(others)}: {coding}."
        notes = () if migrations else fault_notes(findings)
        linked, by = (*sources, *files), agents.for_event(*tools)
        event = new_event("migration", _outcome(notes), text, agents=by, objects=linked, notes=notes, time=time)
        migrations.append(replace(event, sources=sources))
        text = (
            f"Decoded again, and compared with the TIFF as libtiff reads it: {count(len(files), 'file')}. "
            f"The significant properties are: {', '.join(name for name, _ in group[0][1].significant)}."
        )
        comparisons.append(
            new_event("validation", "success", text, agents.for_event(*tools[:2]), objects=files, time=time)
        )
    return [*migrations, *_characterisation_events([file for file, _ in converted], agents, file_options), *comparisons]


def _outcome(notes: Sequence[str]) -> str:
    return "warning" if notes else "success"


def _describe_coding(found: Properties) -> str:
    """Describe the coding as the validator read it from the file, not as the encoder was asked to write it."""
    tiled = (found["tile_width"], found["tile_height"]) == (TILE, TILE)
    return ", ".join(
        (
            f"{found['transformation']} wavelet",
            "reversible colour transform" if found["colour_transform"] else "no colour transform",
            count(found["decomposition_levels"], "decomposition level"),
            f"tiles of {TILE} x {TILE}" if tiled else "one tile",
            f"code-blocks of {found['code_block_width']} x {found['code_block_height']}",
            count(found["quality_layers"], "quality layer"),
            f"{found['progression_order']} progression",
        )
    )


def _characterisation_events(
    files: Sequence[FileObject], agents: EventAgents, file_options: CharacterisationOptions
) -> list[Event]:
    ids, first, tool = tuple(file.id for file in files), files[0], identifier(file_options)
    findings = [replace(found, path=file.path) for file in files for found in file.characterisation.findings]
    format_notes = fault_notes([found for found in findings if found.code.startswith("format.")])
    validation_notes = fault_notes([found for found in findings if not found.code.startswith("format.")])
    algorithms = ", ".join(sorted(ALGORITHMS[name] for name in first.digests))
    events: list[tuple[str, str, tuple[Tool, ...], tuple[str, ...]]] = [
        ("message digest calculation", f"{algorithms}, of the new files.", (), ()),
        ("format identification", f"Signatures of {tool.signatures}.", (tool.tool,), format_notes),
    ]
    if check := first.characterisation.check:
        events.append(("validation", f"{check.scope}: {count(len(files), 'file')}.", (check.tool,), validation_notes))
    return [
        new_event(kind, _outcome(notes), text, agents.for_event(*by), ids, notes) for kind, text, by, notes in events
    ]
