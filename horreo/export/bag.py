"""Write an item as a BagIt 1.0 bag (RFC 8493)."""

from pathlib import Path

from horreo.bagit.write_tags import digests_under, write_tag_files
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_utf8
from horreo.export.history_bundle import write_bundle
from horreo.export.premis_history import HISTORY_NAME, write_history
from horreo.export.source import ExportSource, PackageFormat

HISTORY_FOLDER = "horreo"  # a folder of tag files, so that the payload is the item alone


def write_bag(source: ExportSource, folder: Path) -> list[Finding]:
    source.save_all(lambda path: folder / "data" / path)
    write_history(source, folder / "data" / HISTORY_NAME)
    write_bundle(source, folder / HISTORY_FOLDER)
    return finish_bag(source, folder)


def finish_bag(source: ExportSource, folder: Path) -> list[Finding]:
    """Write the tag files, and warn about names that are not UTF-8."""
    item, stored = source.item, source.reader.stored
    info = {
        "Source-Organization": source.institution,
        "External-Identifier": item.id,
        "External-Description": item.title,
        "Bag-Group-Identifier": item.contract,
        "Internal-Sender-Identifier": f"{stored.id}:v{item.version}",
    }
    payload = digests_under(folder / "data", stored.algorithm, known=source.reader.state)
    write_tag_files(folder, {stored.algorithm: payload}, ((label, value) for label, value in info.items() if value))
    return [finding("export.name", file.path) for file in source.files if not is_utf8(file.path)]


BAG = PackageFormat("a BagIt 1.0 bag", write_bag)
