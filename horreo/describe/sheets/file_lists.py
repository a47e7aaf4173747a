"""Read lists of an item's files: Archivematica's file_labels.csv and source-metadata.csv, and DSpace's `contents`."""

import posixpath
import re
from dataclasses import replace

from horreo.core.findings import Finding, FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import MAX_ENTRIES, MetadataEntry, UnreadableError
from horreo.describe.sheets.cells import read_tables
from horreo.describe.sheets.column_names import LOCATION, field_of
from horreo.describe.sheets.rows import row_entry
from horreo.describe.text import decode

_READERS = re.compile(r"-r\s+'?([^']*)")


def read_file_labels(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    """Read rows that each have a file name and its label. The header is optional."""
    collector = FindingCollector(path)
    entries = [
        _label_entry(path, number, cells[0], ", ".join(filter(None, cells[1:])))
        for table in read_tables(data, collector)
        for number, cells in table.rows
        if field_of(cells[0]) != LOCATION
    ]
    return entries, collector.findings()


def read_record_list(data: bytes, path: str) -> dict[str, str]:
    """Read source-metadata.csv: the file or folder that each XML record describes, by the record's path in the bag."""
    (_, header), *rows = [row for table in read_tables(data, FindingCollector(path)) for row in table.rows] or [(0, [])]
    names = [cell.strip().lower() for cell in header]
    if not {"filename", "metadata"}.issubset(names):
        raise UnreadableError(phrase("it lacks the columns `filename` and `metadata`"))
    listed = (dict(zip(names, cells, strict=False)) for _, cells in rows)
    folder = posixpath.dirname(path)
    return {f"{folder}/{row['metadata']}": row["filename"] for row in listed if row.keys() >= {"filename", "metadata"}}


def read_contents(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    """Read the labels and read restrictions of the files in a DSpace Simple Archive Format item."""
    collector, entries = FindingCollector(path), []
    lines = decode(data, collector).splitlines()
    if len(lines) > MAX_ENTRIES:
        raise UnreadableError(phrase("it has more than {most:,} rows; split it", most=MAX_ENTRIES))
    for number, line in enumerate(lines, 1):
        name, *rest = line.split("\t")
        options = [(key.strip(), value) for key, _, value in (option.partition(":") for option in rest)]
        label = dict(options).get("iiif-label") or dict(options).get("description", "")
        groups = [group.strip() for key, value in options if key == "permissions" for group in _READERS.findall(value)]
        access = f"Restricted to the group {', '.join(groups)}" if groups and "Anonymous" not in groups else ""
        if label or access:
            entries.append(_label_entry(path, number, name, label, access))
    return entries, collector.findings()


def _label_entry(path: str, number: int, name: str, label: str, access: str = "") -> MetadataEntry:
    cells = [("filename", LOCATION, name), ("title", "title", label), ("access_rights", "access_rights", access)]
    return replace(row_entry(path, phrase("Row {number:,}", number=number), [c for c in cells if c[2]]), is_label=True)
