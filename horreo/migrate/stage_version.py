"""From an item's checked JP2s to a staged, synced OCFL version and its journal records."""

import io
from collections.abc import Sequence
from pathlib import Path

from horreo.characterise.options import CharacterisationOptions
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.ingest.item.existing_version import inherit
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.validate import check_mets
from horreo.migrate.convert import Made
from horreo.migrate.events import migration_events
from horreo.migrate.plan import Step
from horreo.migrate.update_mets import Successor
from horreo.premis.agents import EventAgents
from horreo.premis.model import FileObject, Identifier, derived_uuid
from horreo.storage import ocfl
from horreo.storage.journal.record_types import ItemRecord, ObjectRecord
from horreo.storage.journal.records import event_record, file_record, new_version_record
from horreo.storage.retrieve import ObjectReader


def stage_version(
    staged: Path,
    reader: ObjectReader,
    item: ItemRecord,
    made: Sequence[tuple[Step, Made]],
    findings: Sequence[Finding],
    agents: EventAgents,
    file_options: CharacterisationOptions,
) -> tuple[list[ObjectRecord], list[Finding]]:
    """`item` is the journal's record of the version before. There are no records if the METS fails its check."""
    stored, number, created = reader.stored, reader.stored.head + 1, now()
    representation, content = ocfl.representation(stored.id, number), staged / ocfl.content_folder(number)
    mets = Successor(reader.read(METS_NAME), representation, number)
    files = [_file_object(step, result, representation, mets.file_id(step.source)) for step, result in made]
    for file, (step, result) in zip(files, made, strict=True):
        mets.add_file(file, step.source, result.time)
    events = migration_events(
        list(zip(files, (result for _, result in made), strict=True)), findings, agents, file_options
    )
    mets.add_events(events)
    data = mets.finish(agents.operator, created)

    kept = {path: digest for path, digest in reader.state.items() if path != METS_NAME}
    new = {file.path: file.digests[stored.algorithm] for file in files}
    if problems := check_mets(io.BytesIO(data), kept.keys() | new.keys(), file_options.schemas).problems:
        return [], [finding("mets.own-invalid", problem=problems[0])]
    durable.write(content / METS_NAME, data)
    inherited = inherit(reader, new, content).union(kept)
    version = ocfl.NewVersion(
        object_id=stored.id,
        number=number,
        algorithm=stored.algorithm,
        state=kept | new | {METS_NAME: digest_of(data, stored.algorithm)},
        size=sum(file.size for file in files if file.path not in inherited),
        inherited=inherited,
        created=created,
        message="Added lossless JP2 masters",
        user=agents.operator,
    )
    item = _with_files(item, {step.source: file for (step, _), file in zip(made, files, strict=True)})
    record = new_version_record(version, ocfl.write_version(staged, version, reader.inventory), item)
    return [record, *(event_record(event, stored.id, number, "mets") for event in events)], []


def _file_object(step: Step, made: Made, representation: Identifier, source: Identifier) -> FileObject:
    name = Identifier("UUID", derived_uuid("file", representation.value, step.path, made.digests["sha256"]))
    return FileObject(name, step.path, "", made.size, made.digests, made.characterisation, (source,), made.significant)


def _with_files(item: ItemRecord, by_source: dict[str, FileObject]) -> ItemRecord:
    """Each new file has the use and the rights of its source."""
    added = [file_record(by_source[old["path"]], old["use"]) for old in item["files"] if old["path"] in by_source]
    rights = [
        statement | {"files": [*paths, *(by_source[path].path for path in paths if path in by_source)]}
        for statement in item["rights"]
        for paths in [statement["files"]]
    ]
    return item | {"files": [*item["files"], *added], "rights": rights}
