"""The lines of a transfer list, which the receiver may have opened in a spreadsheet and saved again."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from horreo.core.findings import FindingCollector
from horreo.core.safe_names import printable
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.text import decode

_NUMBERS = ("version", "files", "bytes")
_WHOLE = re.compile(r"([0-9]{1,3}(?:[,.\s][0-9]{3}){1,6}|[0-9]{1,20})(?:[,.]00?)?")
_DIGEST = re.compile("[0-9a-f]{64}")


def read_rows(data: bytes, columns: Sequence[str], alone: bool) -> Iterator[dict[str, Any]]:
    """Raises csv.Error with the cause. With `alone`, a further column is refused too."""
    text = re.sub(r'\A"?sep=."?(?=[\r\n])', "", _text(data).rstrip("\x1a\0"))
    first = next(filter(str.strip, _lines(text)), "")
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=f"{delimiter} " in first)
    rows = (row for row in reader if "".join(row).strip())
    header = [cell.strip().lower() for cell in next(rows, [])]
    if lacking := [name for name in columns if name not in header]:
        raise csv.Error(f"its first line does not name the columns {', '.join(lacking)}")
    if alone and (added := [name for name in header if name and name not in columns]):
        raise csv.Error(f"an export writes it afresh, which would lose its column `{printable(added[0])}`")
    unended = 0 if text.endswith(("\n", "\r")) else sum(1 for _ in _lines(text))  # the number of that line
    for row in rows:
        cells = dict.fromkeys(columns, "") | dict(zip(header, row, strict=False))
        if reader.line_num != unended or len(cells["digest"]) >= 64:  # else a crash has cut it short
            yield {name: _value(name, cells[name], reader.line_num) for name in columns}


def _lines(text: str) -> Iterator[str]:
    """One at a time: a list may have a million."""
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def _text(data: bytes) -> str:
    if b"\0" not in data[:8]:
        with suppress(UnicodeDecodeError):  # this decoder leaves out a character that a crash has cut in two
            return codecs.getincrementaldecoder("utf-8-sig")().decode(data)
    try:
        return decode(data, FindingCollector())
    except UnreadableError as error:
        raise csv.Error(error.problem) from error


def _value(name: str, cell: str, line: int) -> str | int:
    if name in _NUMBERS:
        if whole := _WHOLE.fullmatch(cell.strip()):
            return int(re.sub("[^0-9]", "", whole[1]))
    elif name != "digest":
        return cell.removeprefix("'")
    elif _DIGEST.fullmatch(digest := cell.strip().lower()):
        return digest
    wanted = "a whole number in all its digits" if name in _NUMBERS else "a SHA-256 digest"
    raise csv.Error(f"line {line:,} has `{printable(cell[:80])}` under {name}, which is not {wanted}")
