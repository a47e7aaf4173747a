"""What a package needs beyond an item's files for another Horreo to take it in whole: its versions and its history."""

from collections.abc import Set
from pathlib import Path
from typing import Literal, TypedDict

from horreo.core import durable, jsontext
from horreo.core.digests import digest_of
from horreo.core.version import FORMAT_VERSION
from horreo.export.source import ExportSource
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.journal.segments import seal_line
from horreo.storage.retrieve import NoIntactCopyError

RECORDS = "journal.jsonl"
OBJECT = "object"


class BundleHeader(TypedDict):
    record: Literal["dossier"]
    format_version: int
    repository: str
    object: str


def write_dossier(parcel: ExportSource, folder: Path) -> None:
    """The journal's records, and each file of the OCFL object whose bytes the package does not hold already."""
    write_records(parcel.repository, parcel.reader.stored.id, parcel.records(), folder / RECORDS)
    write_object(parcel, folder / OBJECT, set(parcel.reader.state.values()))


def write_records(repository: str, object_id: str, records: list[ObjectRecord], path: Path) -> None:
    header = BundleHeader(record="dossier", format_version=FORMAT_VERSION, repository=repository, object=object_id)
    durable.make_folder(path.parent)
    body = b"".join(map(jsontext.line, (header, *records)))
    durable.write(path, body + seal_line(digest_of(body)))


def write_object(parcel: ExportSource, folder: Path, elsewhere: Set[str] = frozenset()) -> None:
    """Up to the version that is exported. Damage to an earlier one does not hold the item back."""
    reader = parcel.reader
    for path, digest in reader.files_up_to(reader.version).items():
        if digest in elsewhere and "/content/" in path:
            continue
        durable.make_folder((folder / path).parent)
        try:
            reader.save(path, digest, folder / path, parcel.tick)
        except NoIntactCopyError as error:
            parcel.lost.extend(error.faults)
    durable.remove_empty_folders(folder)
