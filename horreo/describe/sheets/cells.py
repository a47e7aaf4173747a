"""Read the cells of a CSV file or a workbook as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import MAX_ENTRIES, UnreadableError
from horreo.describe.sheets.column_names import field_of
from horreo.describe.sheets.workbooks import MAX_COLUMNS, Worksheet, read_ods, read_xls, read_xlsx
from horreo.describe.text import decode

HEADER_ROWS = 20  # non-empty rows searched for the header
MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 256 << 20
_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells


@dataclass(frozen=True)
class Table:
    rows: list[Row]  # without the empty rows
    name: str = ""  # of the worksheet
    delimiter: str = ""  # of a CSV file
    spaced: frozenset[int] = frozenset()  # the CSV rows in which a space follows a delimiter, as it does in prose


def known_columns(cells: list[str]) -> int:
    return len(set(map(field_of, cells[:MAX_COLUMNS])) - {None})


def is_workbook(head: bytes) -> bool:
    return head.startswith((_OLE, _ZIP))


def read_tables(data: bytes, collector: FindingCollector) -> list[Table]:
    """Read a CSV file or a workbook, identifying the format by content and not by name."""
    return _read_workbook(data, None) if is_workbook(data) else [_read_csv(decode(data, collector))]


def first_rows(data: bytes) -> list[list[str]]:
    """Return the rows that may be the header. Tolerate CSV that is truncated, badly quoted or in mixed encodings."""
    if is_workbook(data):
        return [cells for table in _read_workbook(data, HEADER_ROWS) for _, cells in table.rows]
    try:
        text = decode(data, FindingCollector())
    except UnreadableError:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
    return _first_csv_rows(*_detect_delimiter(text)[:2])


def _read_workbook(data: bytes, max_rows: int | None) -> list[Table]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return [Table(list(islice(_numbered_rows(rows), max_rows)), name) for name, rows in _worksheets(data)]
    except UnreadableError:
        raise
    except Exception as error:  # the libraries raise many kinds of exception on a damaged file
        problem = phrase(
            "it is damaged, has a password, or is not an .xlsx, .xls or .ods workbook; save it again, or as CSV"
        )
        raise UnreadableError(problem) from error


def _worksheets(data: bytes) -> Iterator[Worksheet]:
    if data.startswith(_OLE):
        return read_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise UnreadableError(phrase("it unpacks to more than {most:,} MiB", most=MAX_UNPACKED_BYTES >> 20))
        return read_ods(data) if "content.xml" in archive.namelist() else read_xlsx(data)


def _numbered_rows(rows: Iterable[list[str]]) -> Iterator[Row]:
    """Yield the non-empty rows with their numbers, and enforce the limits on cells, columns and rows."""
    count = cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        if cells > MAX_CELLS:
            raise UnreadableError(phrase("it has more than {most:,} cells; split it", most=MAX_CELLS))
        if any(cell.strip() for cell in row[MAX_COLUMNS:]):
            raise UnreadableError(phrase("it has more than {most:,} columns", most=MAX_COLUMNS))
        if any(cell.strip() for cell in row):
            if (count := count + 1) > MAX_ENTRIES:
                raise UnreadableError(phrase("it has more than {most:,} rows; split it", most=MAX_ENTRIES))
            yield number, row[:MAX_COLUMNS]


def _first_csv_rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):
        rows.extend(islice(filter(any, reader), HEADER_ROWS))
    return rows


def _detect_delimiter(text: str) -> tuple[str, str, bool]:
    """Return the text without Excel's `sep=` line, its delimiter, and whether there was such a line."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = _first_csv_rows(text, delimiter)
        return max(map(known_columns, rows), default=0), min(map(len, rows), default=0)

    text = text.rstrip("\x1a\0")
    if hint := re.match(r'(?i)"?sep=([^\r\n"])"?[,;\t]*(\r\n?|\n)', text):
        text = text[hint.end() :]
    return text, hint[1] if hint and hint[1] != " " else max(_DELIMITERS, key=score), bool(hint)


def _read_csv(text: str) -> Table:
    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=""):
            raw.append(line)
            yield line

    def rows() -> Iterator[list[str]]:
        for number, cells in enumerate(reader, 1):
            if f"{delimiter} " in "".join("".join(raw).split('"')[::2]):  # outside the quotes
                spaced.add(number)
            raw.clear()
            yield cells

    text, delimiter, has_hint = _detect_delimiter(text)
    raw: list[str] = []
    spaced: set[int] = set()
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        kept = list(_numbered_rows(rows()))
    except csv.Error as error:
        problem = phrase(
            "at or before line {line:,} a quotation mark is out of place, or a cell has over {most:,} characters",
            line=reader.line_num + has_hint,
            most=csv.field_size_limit(),
        )
        raise UnreadableError(problem) from error
    return Table(kept, delimiter=delimiter, spaced=frozenset(spaced))
