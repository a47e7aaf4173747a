"""An item as its OCFL 1.1 object, with all its versions. Its history goes in logs/, which OCFL leaves free."""

from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding
from horreo.export.history_bundle import RECORDS, write_object, write_records
from horreo.export.premis_history import HISTORY_NAME, write_history
from horreo.export.source import ExportSource, PackageFormat
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader

LOGS = "logs"


def write_ocfl(parcel: ExportSource, folder: Path) -> list[Finding]:
    write_object(parcel, folder)
    if parcel.lost:  # an object that lacks a file of any version is not valid
        raise NoIntactCopyError(parcel.lost)
    write_history(parcel, folder / LOGS / HISTORY_NAME)
    write_records(parcel.repository, parcel.reader.stored.id, parcel.records(), folder / LOGS / RECORDS)
    return []


OCFL = PackageFormat("an OCFL 1.1 object", write_ocfl)


def write_record_object(repository: str, reader: ObjectReader, records: list[ObjectRecord], folder: Path) -> None:
    """A delivery record, in the same way."""
    for path, digest in reader.files.items():
        durable.make_folder((folder / path).parent)
        reader.save(path, digest, folder / path)
    write_records(repository, reader.stored.id, records, folder / LOGS / RECORDS)
