"""The history bundle holds an item's journal records and earlier versions, so that another Horreo can import it all."""

from collections.abc import Set
from pathlib import Path
from typing import Literal, TypedDict

from horreo.core import durable, jsontext
from horreo.core.digests import digest_of
from horreo.core.version import FORMAT_VERSION
from horreo.export.source import ExportSource
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.journal.segments import checksum_line
from horreo.storage.retrieve import NoIntactCopyError

RECORDS = "journal.jsonl"
OBJECT = "object"


class BundleHeader(TypedDict):
    record: Literal["dossier"]
    format_version: int
    repository: str
    object: str


def write_bundle(source: ExportSource, folder: Path) -> None:
    """Write the journal's records, and each file of the OCFL object whose bytes are not already in the package."""
    write_records(source.repository, source.reader.stored.id, source.records(), folder / RECORDS)
    write_object(source, folder / OBJECT, set(source.reader.state.values()))


def write_records(repository: str, object_id: str, records: list[ObjectRecord], path: Path) -> None:
    header = BundleHeader(record="dossier", format_version=FORMAT_VERSION, repository=repository, object=object_id)
    durable.make_folder(path.parent)
    body = b"".join(map(jsontext.line, (header, *records)))
    durable.write(path, body + checksum_line(digest_of(body)))


def write_object(source: ExportSource, folder: Path, already_exported: Set[str] = frozenset()) -> None:
    """Copy the OCFL object up to the exported version. Damaged files are skipped, and noted in `skipped_faults`."""
    reader = source.reader
    for path, digest in reader.files_up_to(reader.version).items():
        if digest in already_exported and "/content/" in path:
            continue
        durable.make_folder((folder / path).parent)
        try:
            reader.save(path, digest, folder / path, source.tick)
        except NoIntactCopyError as error:
            source.skipped_faults.extend(error.faults)
    durable.remove_empty_folders(folder)
