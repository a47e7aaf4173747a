"""The cells of a CSV file or an Excel workbook, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from typing import Any

from horreo.core.findings import Tally
from horreo.core.phrases import phrase
from horreo.describe.columns import field_of
from horreo.describe.entry import MOST_ENTRIES, UnreadableError
from horreo.describe.text import decode

HEADER_WITHIN = 20  # rows that are not empty
MOST_COLUMNS = 500
MOST_CELLS = 5_000_000
LARGEST_UNPACKED = 256 << 20
_LAST_ROW = 1 << 20  # Excel's own
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')

Row = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells


@dataclass(frozen=True)
class Table:
    rows: list[Row]  # none is empty
    name: str = ""  # of the worksheet
    delimiter: str = ""  # of a CSV file


def known_columns(cells: list[str]) -> int:
    return len(set(map(field_of, cells[:MOST_COLUMNS])) - {None})


def read_tables(data: bytes, tally: Tally) -> list[Table]:
    """By what the file is, whatever its name says."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableError(phrase("it is an old .xls workbook, or has a password; save it as plain .xlsx or CSV"))
    if not data.startswith(b"PK\x03\x04"):
        return [_read_csv(decode(data, tally))]
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _read_workbook(data)
    except UnreadableError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part leads it to
        raise UnreadableError(phrase("it is damaged, or is not an Excel workbook; save it as .xlsx or CSV")) from error


def _kept(rows: Iterable[list[str]]) -> Iterator[Row]:
    count = cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        if cells > MOST_CELLS:
            raise UnreadableError(phrase("it has more than {most:,} cells; split it", most=MOST_CELLS))
        if any(cell.strip() for cell in row[MOST_COLUMNS:]):
            raise UnreadableError(phrase("it has more than {most:,} columns", most=MOST_COLUMNS))
        if any(cell.strip() for cell in row):
            if (count := count + 1) > MOST_ENTRIES:
                raise UnreadableError(phrase("it has more than {most:,} rows; split it", most=MOST_ENTRIES))
            yield number, row[:MOST_COLUMNS]


def _read_csv(text: str) -> Table:
    def reader(delimiter: str, strict: bool) -> Any:
        return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)

    def score(delimiter: str) -> int:
        best = 0
        with suppress(csv.Error):
            for cells in islice(filter(any, reader(delimiter, False)), HEADER_WITHIN):
                best = max(best, known_columns(cells))
        return best

    text = text.rstrip("\x1a\0")
    if hint := re.match(r'(?i)"?sep=([^\r\n"])"?[,;\t]*(\r\n?|\n)', text):
        text = text[hint.end() :]
    delimiter = hint[1] if hint and hint[1] != " " else max(",;\t|", key=score)
    rows = reader(delimiter, True)
    try:
        return Table(list(_kept(rows)), delimiter=delimiter)
    except csv.Error as error:
        problem = phrase(
            "at or before line {line:,} a quotation mark is out of place, or a cell has over {most:,} characters",
            line=rows.line_num + bool(hint),
            most=csv.field_size_limit(),
        )
        raise UnreadableError(problem) from error


def _read_workbook(data: bytes) -> list[Table]:
    import defusedxml  # noqa: F401  # with it at hand, openpyxl refuses XML entities
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise UnreadableError(phrase("it unpacks to more than {most:,} MiB", most=LARGEST_UNPACKED >> 20))
    tables = []
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as book:
        sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a wrong size
            rows = ([_text(cell) for cell in row] for row in islice(sheet.iter_rows(), _LAST_ROW))
            tables.append(Table(list(_kept(_unmerged(rows, _merged(sheet)))), sheet.title))
    return tables


def _merged(sheet: Any) -> dict[int, dict[int, int]]:
    """First row -> column -> last row, of cells merged downwards. openpyxl does not give them when it streams."""
    from openpyxl.utils import column_index_from_string

    merged: dict[int, dict[int, int]] = {}
    with sheet._get_source() as source:
        for column, first, last in _MERGED.findall(source.read()):
            merged.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
    return merged


def _unmerged(rows: Iterable[list[str]], merged: dict[int, dict[int, int]]) -> Iterator[list[str]]:
    """A cell that spans several rows is saved in the first, and speaks for all that are not empty."""
    spans: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        for column, (text, last) in spans.items() if any(row) else ():
            if number <= last:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = text
        for column, last in merged.get(number, {}).items():
            if column < min(len(row), MOST_COLUMNS):
                spans[column] = row[column], last
        yield row


def _text(cell: Any) -> str:
    """A date as exact as the cell shows it, and a whole number without a point."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        shown = re.sub(r'\[[^]]*\]|"[^"]*"', "", cell.number_format.lower())
        if isinstance(value, datetime) and value.time() != time():
            return value.isoformat(timespec="seconds")
        return value.isoformat()[: 10 if "d" in shown else 7 if "m" in shown else 4]
    if isinstance(value, float):
        value = int(value) if value.is_integer() else f"{value:.15g}"
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    # Excel writes a carriage return, and the other control characters, in this way.
    return re.sub("_x00([01][0-9A-F])_", lambda code: chr(int(code[1], 16)), str(value))
