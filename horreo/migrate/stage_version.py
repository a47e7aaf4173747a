"""Stage an item's checked JP2s as a new OCFL version, flushed to disk, and build its journal records."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path

from horreo.characterise.options import CharacterisationOptions
from horreo.core import durable
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.ingest.item.existing_version import reuse_stored_files
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.validate import check_mets
from horreo.migrate.convert import ConvertedFile
from horreo.migrate.events import migration_events
from horreo.migrate.plan import MigrationStep
from horreo.migrate.update_mets import MetsUpdater
from horreo.premis.agents import EventAgents
from horreo.premis.model import FileObject, Identifier, derived_uuid
from horreo.storage import ocfl
from horreo.storage.journal.build_records import event_record, file_record, new_version_record
from horreo.storage.journal.record_types import ItemRecord, ObjectRecord
from horreo.storage.retrieve import Fault, ObjectReader


@dataclass
class ItemWork:
    """This holds the state of one item's migration."""

    stored: ocfl.StoredObject
    item: ItemRecord  # its newest version, as the journal records it
    reader: ObjectReader | None = None
    steps: list[MigrationStep] = field(default_factory=list)
    converted: list[tuple[MigrationStep, ConvertedFile]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def stage_version(
    staged: Path, reader: ObjectReader, work: ItemWork, agents: EventAgents, file_options: CharacterisationOptions
) -> tuple[list[ObjectRecord], list[Finding]]:
    """Write the item's next version, and return its records, or only a finding if the METS is invalid."""
    stored, number, created = reader.stored, reader.stored.head + 1, now()
    representation, content = ocfl.representation(stored.id, number), staged / ocfl.content_folder(number)
    mets = MetsUpdater(reader.read(METS_NAME), representation, number)
    by_source = {}
    for step, jp2 in work.converted:
        by_source[step.source] = _file_object(step, jp2, representation, mets.file_id(step.source))
        mets.add_file(by_source[step.source], step.source, jp2.time)
    results, files = [(by_source[step.source], jp2) for step, jp2 in work.converted], by_source.values()
    events = migration_events(results, work.findings, agents, file_options)
    mets.add_events(events)
    data = mets.finish(agents.operator, created)

    kept = {path: digest for path, digest in reader.state.items() if path != METS_NAME}
    new = {file.path: file.digests[stored.algorithm] for file in files}
    if problems := check_mets(io.BytesIO(data), kept.keys() | new.keys(), file_options.schemas).problems:
        return [], [finding("mets.own-invalid", problem=problems[0])]
    durable.write(content / METS_NAME, data)
    inherited = reuse_stored_files(reader, new, content).union(kept)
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
    item = _with_files(work.item, by_source)
    record = new_version_record(version, ocfl.write_version(staged, version, reader.inventory), item)
    return [record, *(event_record(event, stored.id, number, "mets") for event in events)], []


def _file_object(step: MigrationStep, jp2: ConvertedFile, representation: Identifier, source: Identifier) -> FileObject:
    name = Identifier("UUID", derived_uuid("file", representation.value, step.path, jp2.digests["sha256"]))
    file = FileObject(name, step.path, "", size=jp2.size, digests=jp2.digests, characterisation=jp2.characterisation)
    return replace(file, sources=(source,), significant=jp2.significant)


def _with_files(item: ItemRecord, by_source: dict[str, FileObject]) -> ItemRecord:
    """Return the item's record with the new files added. Each file has the use and the rights of its source."""
    added = [file_record(by_source[old["path"]], old["use"]) for old in item["files"] if old["path"] in by_source]
    rights = []
    for statement in item["rights"]:
        new_paths = [by_source[path].path for path in statement["files"] if path in by_source]
        rights.append(statement | {"files": [*statement["files"], *new_paths]})
    return item | {"files": [*item["files"], *added], "rights": rights}
