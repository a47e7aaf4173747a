"""Write an item as its OCFL 1.1 object, with all its versions, and with its history in the object's logs/ folder."""

from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding
from horreo.export.history_bundle import RECORDS, write_object, write_records
from horreo.export.premis_history import HISTORY_NAME, write_history
from horreo.export.source import ExportSource, PackageFormat
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader

LOGS = "logs"


def write_ocfl(source: ExportSource, folder: Path) -> list[Finding]:
    write_object(source, folder)
    if source.skipped_faults:  # an object that lacks a file of any version is not valid
        raise NoIntactCopyError(source.skipped_faults)
    write_history(source, folder / LOGS / HISTORY_NAME)
    write_records(source.repository, source.reader.stored.id, source.records(), folder / LOGS / RECORDS)
    return []


OCFL = PackageFormat("an OCFL 1.1 object", write_ocfl)


def write_record_object(repository: str, reader: ObjectReader, records: list[ObjectRecord], folder: Path) -> None:
    """Write a delivery record as an OCFL object, with its journal records in logs/."""
    for path, digest in reader.files.items():
        durable.make_folder((folder / path).parent)
        reader.save(path, digest, folder / path)
    write_records(repository, reader.stored.id, records, folder / LOGS / RECORDS)
