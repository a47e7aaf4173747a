"""Turn each row of a sheet into a metadata entry, which describes an item, a folder or a file."""

import re

from lxml import etree

from horreo.core import xml
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.safe_names import xml_text
from horreo.core.translatable import Phrase, joined, phrase
from horreo.describe.dates import is_unclear
from horreo.describe.metadata_entry import MetadataEntry, Original, UnreadableError
from horreo.describe.model import Description
from horreo.describe.records.dublin_core import cell_values, from_fields
from horreo.describe.sheets.cells import HEADER_ROWS, Table, known_columns, read_tables
from horreo.describe.sheets.column_names import ITEM, LOCATION, field_of, is_administrative, is_dublin_core

SHEET = "sheet"
ROW = "urn:horreo:sheet-row"
_FAILED_FORMULA = re.compile(r"#N/[AD]|#[¡¿]?[A-Z][A-Z/0]+[!?]|Err:5\d\d")  # #REF!, #¿NOMBRE?; LibreOffice's own
_HANDLE = re.compile(r"https?://(?:hdl\.handle\.net|.+/handle)/(.+)")
_RIGHTS = {"rights", "access_rights"}

Cell = tuple[str, str, str]  # its header, its field or "", and its text


def read_sheet(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    collector = FindingCollector(path)
    headed = [(table, index) for table in read_tables(data, collector) if (index := _header_index(table)) is not None]
    if not headed:
        problem = phrase("none of its first {rows} rows is a header, with a column such as `title`", rows=HEADER_ROWS)
        raise UnreadableError(problem)
    titled = [(table, index) for table, index in headed if _has_descriptions(table.rows[index][1])] or headed[:1]
    entries, findings = [], collector.findings()
    for table, index in titled:
        rows, row_findings = _read_rows(table, index, path, name_sheet=len(titled) > 1)
        entries += rows
        findings += row_findings
    if not entries and not findings:
        raise UnreadableError(phrase("it has a header and no rows"))
    return entries, findings


def _has_descriptions(header: list[str]) -> bool:
    """Distinguish a worksheet of descriptions from one that only holds the choices of drop-down lists."""
    fields = set(map(field_of, header))
    return "title" in fields or (LOCATION in fields and not fields.isdisjoint(_RIGHTS))


def is_header(cells: list[str]) -> bool:
    """Return True if a row is the header of descriptions. An id and a date are not enough: data has those too."""
    fields = [field_of(cell) for cell in cells if cell.strip()]
    named = "title" in fields or any(is_dublin_core(cell) and field_of(cell) for cell in cells)
    return named or known_columns(cells) >= (2 if all(fields) else 5)


def _header_index(table: Table) -> int | None:
    candidates = [index for index, (_, cells) in enumerate(table.rows[:HEADER_ROWS]) if is_header(cells)]
    return max(candidates, key=lambda index: known_columns(table.rows[index][1]), default=None)


def _read_rows(table: Table, index: int, path: str, *, name_sheet: bool) -> tuple[list[MetadataEntry], list[Finding]]:
    header = table.rows[index][1]
    fields = [field_of(cell) or "" for cell in header]
    entries, findings, unknown, warnings = [], [], set[int](), FindingCollector(path)
    for number, cells in table.rows[index + 1 :]:
        place = phrase("Row {number:,}", number=number)
        if name_sheet:
            place = phrase("Row {number:,} of {sheet}", number=number, sheet=table.name)
        if table.delimiter and len(cells) > len(header):
            if number in table.spaced or any(cell.strip() for cell in cells[len(header) :]):
                problem = phrase(
                    "it is left out, since it has more cells than the header; a value with `{mark}` in it needs quotes",
                    mark=table.delimiter,
                )
                findings.append(finding("description.damaged", path, place=place, problem=problem))
                continue
            # Some programs end each row with a delimiter, but an unquoted value in a row can look the same.
            warnings.add("description.wide-row", place=place)
            cells = cells[: len(header)]
        if cells != header:
            header, fields = (row + [""] * (len(cells) - len(row)) for row in (header, fields))
            unknown.update(column for column, cell in enumerate(cells) if cell.strip() and not fields[column])
            entries.append(row_entry(path, place, list(zip(header, fields, cells, strict=False))))
    names = [header[column].strip() or f"#{column + 1}" for column in sorted(unknown)]
    return entries, [*findings, *warnings.findings(), *column_findings(path, names)]


def column_findings(path: str, headers: list[str]) -> list[Finding]:
    """Report the columns that have values but match no field. A column with no header is named like `#3`."""
    names = {header: header if re.fullmatch(r"#\d+", header) else f"`{header}`" for header in headers}
    unknown = ", ".join(name for header, name in names.items() if not is_administrative(header))
    administrative = ", ".join(name for header, name in names.items() if is_administrative(header))
    return [
        *([finding("description.column", path, columns=unknown)] if unknown else []),
        *([finding("description.administrative", path, fields=administrative)] if administrative else []),
    ]


def read_row(row: xml.Element) -> Description:
    """Return the description in a row as it is stored in the AIP's METS."""
    cells = [(cell.get("header", ""), cell.text or "") for cell in xml.children(row)]
    return row_entry("", joined([]), [(header, field_of(header) or "", text) for header, text in cells]).description


def row_entry(path: str, place: Phrase, cells: list[Cell]) -> MetadataEntry:
    """Return the description in a row's cells, with the row as the METS keeps it."""
    values: dict[str, list[str]] = {}
    row, collector = xml.root("sheet", ROW, "row"), FindingCollector(path)
    for header, field, cell in cells:
        if header.strip() or cell.strip():
            xml.add(row, "cell", header=header).text = xml_text(cell)
        if field and _FAILED_FORMULA.fullmatch(cell.strip()):
            problem = phrase("`{value}` is a formula error, so it is left out", value=cell.strip())
            collector.add("description.damaged", place=place, problem=problem)
        elif field and (parts := cell_values(header, field, cell)):
            values.setdefault(field, []).extend(parts)
    for text in (text for field in ("date", "issued", "created") for text in values.get(field, ())):
        if is_unclear(text):
            collector.add("description.date", place=place, value=text)
    values["identifier"] = values.get(ITEM, []) + values.get("identifier", [])
    description = from_fields(values, SHEET, place, collector)
    handles = (handle[1] for name in description.identifier if (handle := _HANDLE.fullmatch(name)))
    names = (*description.identifier, *description.copy_names, *handles)
    original = Original(SHEET, (etree.tostring(row, encoding="utf-8"),))
    locations, findings = tuple(values.get(LOCATION, ())), tuple(collector.findings())
    return MetadataEntry(path, place, description, original, names, locations=locations, findings=findings)
