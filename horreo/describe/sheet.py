"""A sheet with a row an item."""

import re

from lxml import etree

from horreo.core import xml
from horreo.core.findings import Finding, Tally, finding
from horreo.core.names import xml_text
from horreo.core.phrases import Phrase, joined, phrase
from horreo.describe.columns import ITEM, LOCATION, field_of, is_dublin_core
from horreo.describe.dates import is_unclear
from horreo.describe.description import Description
from horreo.describe.dublin import from_fields, split_values
from horreo.describe.entry import Entry, Original, UnreadableError, copy_names
from horreo.describe.table import HEADER_WITHIN, Table, known_columns, read_tables

SHEET = "sheet"
ROW = "urn:horreo:sheet-row"
_FAILED_FORMULA = re.compile(r"#N/[AD]|#[¡¿]?[A-Z][A-Z/0]+[!?]|Err:5\d\d")  # #REF!, #¿NOMBRE?; LibreOffice's own


def read_sheet(data: bytes, path: str) -> tuple[list[Entry], list[Finding]]:
    tally = Tally(path)
    headed = [(table, at) for table in read_tables(data, tally) if (at := _header(table)) is not None]
    if not headed:
        problem = phrase("none of its first {rows} rows is a header, with a column such as `title`", rows=HEADER_WITHIN)
        raise UnreadableError(problem)
    # A worksheet without titles beside one with them holds the lists to pick from.
    titled = [(table, at) for table, at in headed if "title" in map(field_of, table.rows[at][1])] or headed[:1]
    entries, findings = [], tally.findings()
    for table, at in titled:
        found, faults = _read_rows(table, at, path, len(titled) > 1)
        entries += found
        findings += faults
    if not entries and not findings:
        raise UnreadableError(phrase("it has a header and no rows"))
    return entries, findings


def _header(table: Table) -> int | None:
    """A table of measurements may have an id and a date too, so it takes more than those."""

    def describes(cells: list[str]) -> bool:
        fields = [field_of(cell) for cell in cells if cell.strip()]
        named = "title" in fields or any(is_dublin_core(cell) and field_of(cell) for cell in cells)
        return named or known_columns(cells) >= (2 if all(fields) else 5)

    candidates = [at for at, (_, cells) in enumerate(table.rows[:HEADER_WITHIN]) if describes(cells)]
    return max(candidates, key=lambda at: known_columns(table.rows[at][1]), default=None)


def _read_rows(table: Table, at: int, path: str, name_sheet: bool) -> tuple[list[Entry], list[Finding]]:
    header = table.rows[at][1]
    fields = [field_of(cell) or "" for cell in header]
    entries, findings, unknown = [], [], set[int]()
    for number, cells in table.rows[at + 1 :]:
        place = phrase("Row {number:,}", number=number)
        if name_sheet:
            place = phrase("Row {number:,} of {sheet}", number=number, sheet=table.name)
        if table.delimiter and any(cell.strip() for cell in cells[len(header) :]):
            problem = phrase(
                "it is left out, since it has more cells than the header; a value with `{mark}` in it needs quotes",
                mark=table.delimiter,
            )
            findings.append(finding("description.damaged", path, place=place, problem=problem))
        elif cells != header:
            header, fields = (row + [""] * (len(cells) - len(row)) for row in (header, fields))
            unknown.update(column for column, cell in enumerate(cells) if cell.strip() and not fields[column])
            entries.append(_entry(path, place, list(zip(header, fields, cells, strict=False))))
    if unknown:
        names = (
            f"`{header[column].strip()}`" if header[column].strip() else f"#{column + 1}" for column in sorted(unknown)
        )
        findings.append(finding("description.column", path, columns=", ".join(names)))
    return entries, findings


def read_row(row: xml.Element) -> Description:
    """Of a row as the METS keeps it."""
    cells = [(cell.get("header", ""), cell.text or "") for cell in xml.children(row)]
    return _entry("", joined([]), [(header, field_of(header) or "", text) for header, text in cells]).description


def _entry(path: str, place: Phrase, cells: list[tuple[str, str, str]]) -> Entry:
    """Each cell comes with its header and field."""
    values: dict[str, list[str]] = {}
    row, tally = xml.root("sheet", ROW, "row"), Tally(path)
    for header, field, cell in cells:
        if header.strip() or cell.strip():
            xml.add(row, "cell", header=header).text = xml_text(cell)
        if field and _FAILED_FORMULA.fullmatch(cell.strip()):
            problem = phrase("`{value}` is what a formula left when it failed, so it is left out", value=cell.strip())
            tally.add("description.damaged", place=place, problem=problem)
        elif field and (parts := split_values(field, cell)):
            values.setdefault(field, []).extend(parts)
    for text in (text for field in ("date", "issued", "created") for text in values.get(field, ())):
        if is_unclear(text):
            tally.add("description.date", place=place, value=text)
    values["identifier"] = values.get(ITEM, []) + values.get("identifier", [])
    found = from_fields(values, SHEET, place, tally)
    names = (*found.identifier, *copy_names(found))
    original = Original(SHEET, (etree.tostring(row, encoding="utf-8"),))
    return Entry(path, place, found, original, names, tuple(values.get(LOCATION, ())), tuple(tally.findings()))
