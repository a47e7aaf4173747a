"""Read descriptions in JSON, as in Archivematica's metadata.json: an object is a row, and a key is a column."""

import json

from horreo.core.findings import Finding, FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import MAX_ENTRIES, MetadataEntry, UnreadableError
from horreo.describe.sheets.column_names import field_of
from horreo.describe.sheets.rows import Cell, column_findings, is_header, row_entry
from horreo.describe.text import decode


def read_json(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    collector = FindingCollector(path)
    rows = [_cells(record) for record in _json_objects(data, collector)]
    if len(rows) > MAX_ENTRIES:
        raise UnreadableError(phrase("it has more than {most:,} records; split it", most=MAX_ENTRIES))
    if not is_header(list(dict.fromkeys(header for row in rows for header, field, _ in row if field))):
        raise UnreadableError(phrase("it has no object with a key such as `dc.title` that holds text"))
    entries = [row_entry(path, phrase("Record {number:,}", number=n), row) for n, row in enumerate(rows, 1) if row]
    unknown = [header for row in rows for header, field, text in row if text.strip() and not field]
    return entries, collector.findings() + column_findings(path, unknown)


def _json_objects(data: bytes, collector: FindingCollector) -> list[dict[str, object]]:
    """Return the file's one object, or those in its list. Numbers stay as they were written."""
    try:
        parsed = json.loads(decode(data, collector), parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise UnreadableError(phrase("its JSON cannot be read ({problem})", problem=error)) from error
    objects = [record for record in (parsed if isinstance(parsed, list) else [parsed]) if isinstance(record, dict)]
    # The Internet Archive and DSpace wrap the fields in `metadata`.
    return [inner if isinstance(inner := record.get("metadata"), dict) else record for record in objects]


def _cells(record: dict[str, object]) -> list[Cell]:
    """Return a cell for each value. A nested value is kept as JSON, under a header that names no field."""
    cells = []
    for key, given in record.items():
        for value in given if isinstance(given, list) else [given]:
            plain = value.get("value", value) if isinstance(value, dict) else value
            if isinstance(plain, str | bool):
                cells.append((key, field_of(key) or "", str(plain)))
            elif plain:
                cells.append((f"JSON: {key}", "", json.dumps(plain, ensure_ascii=False)))
    return cells
