"""An item as a BagIt 1.0 bag (RFC 8493)."""

from collections.abc import Mapping
from pathlib import Path

from horreo.bagit.write_tags import digests_under, write_tag_files
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_utf8
from horreo.export.history_bundle import write_dossier
from horreo.export.premis_history import HISTORY_NAME, write_history
from horreo.export.source import ExportSource, PackageFormat

HISTORY_FOLDER = "horreo"  # a folder of tag files, so that the payload is the item alone


def write_bag(parcel: ExportSource, folder: Path) -> list[Finding]:
    parcel.save_all(lambda path: folder / "data" / path)
    write_history(parcel, folder / "data" / HISTORY_NAME)
    write_dossier(parcel, folder / HISTORY_FOLDER)
    return seal_bag(parcel, folder, parcel.reader.state)


def seal_bag(parcel: ExportSource, folder: Path, known: Mapping[str, str]) -> list[Finding]:
    """`known` are the digests of payload files that need not be read again."""
    item, stored = parcel.item, parcel.reader.stored
    info = {
        "Source-Organization": parcel.institution,
        "External-Identifier": item.id,
        "External-Description": item.title,
        "Bag-Group-Identifier": item.contract,
        "Internal-Sender-Identifier": f"{stored.id}:v{item.version}",
    }
    payload = digests_under(folder / "data", stored.algorithm, known)
    write_tag_files(folder, {stored.algorithm: payload}, ((label, value) for label, value in info.items() if value))
    return [finding("export.name", file.path) for file in parcel.files if not is_utf8(file.path)]


BAG = PackageFormat("a BagIt 1.0 bag", write_bag)
