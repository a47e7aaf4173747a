"""Read the visible worksheets of an .xlsx, .xls or .ods workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date, datetime, time
from itertools import islice, repeat
from typing import Any

from lxml import etree

from horreo.core import xml
from horreo.core.xml import Element

MAX_COLUMNS = 500
_MAX_ROWS = 1 << 20  # Excel's limit
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)

Worksheet = tuple[str, Iterator[list[str]]]  # its name and rows; read the rows before asking for the next worksheet
_Merged = dict[int, dict[int, int]]  # first row -> column -> last row, of the cells that are merged downwards


def read_xlsx(data: bytes) -> Iterator[Worksheet]:
    import defusedxml  # noqa: F401  # with it installed, openpyxl refuses XML entities
    from openpyxl.reader.excel import ExcelReader

    # `load_workbook` would hide the reader, which knows where each worksheet's XML is.
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    with closing(reader.wb) as book:
        paths = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # some programs state a wrong size
            rows = ([_text(c.value, c.number_format) for c in row] for row in islice(sheet.iter_rows(), _MAX_ROWS))
            yield sheet.title, _fill_merged(rows, _xlsx_merged(reader.archive.read(paths[sheet.title])))


def _xlsx_merged(sheet_xml: bytes) -> _Merged:
    """Find the merged cells in a worksheet's XML, since openpyxl does not report them in read-only mode."""
    from openpyxl.utils import column_index_from_string

    merged: _Merged = {}
    for column, first, last in _MERGED.findall(sheet_xml):
        merged.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
    return merged


def read_xls(data: bytes) -> Iterator[Worksheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return ""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(value, (shown and shown.format_str) or "yyyy-mm-dd")  # a locale's built-in format has no text

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options) as book:
        for number in range(book.nsheets):
            sheet = book.sheet_by_index(number)
            merged: _Merged = {}
            for first, end, column, _ in sheet.merged_cells:
                merged.setdefault(first + 1, {})[column] = end
            if not sheet.visibility:
                yield sheet.name, _fill_merged((list(map(text, row)) for row in sheet.get_rows()), merged)
            book.unload_sheet(number)


def read_ods(data: bytes) -> Iterator[Worksheet]:
    """Stream the tables of an OpenDocument spreadsheet, in which one element may represent a million empty rows."""
    hidden = set()
    tags = [f"{_STYLE}style", f"{_TABLE}table", f"{_TABLE}table-row"]
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        events = xml.block_external(etree.iterparse(content, ("start", "end"), tag=tags, **xml.SAFE))
        for event, element in events:
            if (event, element.tag) == ("end", f"{_STYLE}style"):
                if any(part.get(f"{_TABLE}display") == "false" for part in xml.children(element)):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif (event, element.tag) == ("start", f"{_TABLE}table"):
                merged: _Merged = {}
                rows = _ods_rows(events, merged)
                if element.get(f"{_TABLE}style-name") not in hidden:
                    yield element.get(f"{_TABLE}name", ""), _fill_merged(islice(rows, _MAX_ROWS), merged)
            elif event == "end":  # a row that the caller did not read
                element.clear()


def _ods_rows(events: Iterable[tuple[str, Element]], merged: _Merged) -> Iterator[list[str]]:
    """Yield the rows of one table, adding each row's merged cells to `merged` before yielding the row."""
    number, empty = 1, 0
    for event, element in events:
        if (event, element.tag) == ("end", f"{_TABLE}table"):
            return
        if (event, element.tag) != ("end", f"{_TABLE}table-row"):
            continue
        cells: list[str] = []
        column = 0
        for cell in element.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            if (span := _count(cell, "number-rows-spanned")) > 1:
                merged.setdefault(number, {})[column] = number + span - 1
            times = _count(cell, "number-columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and len(cells) <= MAX_COLUMNS and (text := _ods_text(cell)):
                cells += [""] * (min(column, MAX_COLUMNS) - len(cells)) + [text] * min(times, MAX_COLUMNS + 1)
            column += times
        times = _count(element, "number-rows-repeated")
        number += times
        element.clear()
        if cells:
            yield from ([] for _ in range(empty))
            yield from map(list, repeat(cells, times))
        empty = 0 if cells else empty + times


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}{name}", "1")))


def _ods_text(cell: Element) -> str:
    """Return a cell's text without its comment. A date is as exact as the cell shows it."""
    for space in cell.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " "
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterchildren(f"{_TEXT}p"))
    if moment := cell.get(f"{_OFFICE}date-value"):
        parts = len(re.findall(r"\d+|[^\W\d]{3,}", shown))
        pattern = "ym" if parts == 2 else "y" if re.fullmatch(r"\d{2,4}", shown) else "ymd"
        return _text(datetime.fromisoformat(moment), pattern)
    if cell.get(f"{_OFFICE}value-type") == "float" and not re.fullmatch(r"0\d+|#.*|Err:.*", shown):
        return _text(float(cell.get(f"{_OFFICE}value", "")), "")
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _fill_merged(rows: Iterable[list[str]], merged: _Merged) -> Iterator[list[str]]:
    """Copy the value of each vertically merged cell from its first row to the other non-empty rows it spans."""
    spans: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        for column, (text, last) in spans.items() if any(row) else ():
            if number <= last:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = text
        for column, last in merged.get(number, {}).items():
            if column < min(len(row), MAX_COLUMNS):
                spans[column] = row[column], last
        yield row


def _text(value: object, number_format: str) -> str:
    """Return a value as text: a date as exact as the cell shows it, and a whole number without a point."""
    if value is None:
        return ""
    if isinstance(value, date):
        shown = re.sub(r'\[[^]]*\]|"[^"]*"', "", number_format.lower())
        if isinstance(value, datetime) and value.time() != time():
            return value.isoformat(timespec="seconds")
        return value.isoformat()[: 10 if "d" in shown else 7 if "m" in shown else 4]
    if isinstance(value, float):
        value = int(value) if value.is_integer() else f"{value:.15g}"
    if type(value) is int and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))
    # Excel writes a carriage return, and the other control characters, in this way.
    return re.sub("_x00([01][0-9A-F])_", lambda code: chr(int(code[1], 16)), str(value))
