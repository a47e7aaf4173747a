"""The transfer list names each package of an export. The receiver checks against it, and an export resumes from it."""

import codecs
import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from horreo.bagit.write_tags import digests_under
from horreo.core import durable
from horreo.core.digests import digest_of, file_digest
from horreo.core.errors import UsageError
from horreo.core.findings import FindingCollector
from horreo.core.safe_names import folder_name, printable, to_bytes
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.text import decode

LIST_NAME = "transfer-list.csv"
_SEPARATOR = "|"
_NUMBERS = ("version", "files", "bytes")
_INTEGER = re.compile(r"([0-9]{1,3}(?:[,.\s][0-9]{3}){1,6}|[0-9]{1,20})(?:[,.]00?)?")
_DIGEST = re.compile("[0-9a-f]{64}")


@dataclass(frozen=True)
class TransferRow:
    item: str  # empty for a delivery record
    version: int
    format: str
    path: str  # relative to the list's folder; several are joined by |
    files: int
    bytes: int
    digest: str

    @property
    def package_paths(self) -> list[str]:
        return [unquote(path) for path in self.path.split(_SEPARATOR)]


_COLUMNS = [field.name for field in fields(TransferRow)]


def delivery_record_name(object_id: str) -> str:
    """Return the name of the file that holds a delivery record."""
    return f"delivery-{folder_name(object_id.rpartition(':')[2])}.tgz"


def path_cell(paths: Sequence[str]) -> str:
    return _SEPARATOR.join(path.replace("%", "%25").replace(_SEPARATOR, quote(_SEPARATOR)) for path in paths)


def measure(root: Path, paths: Sequence[str]) -> tuple[int, int, str]:
    """Return a package's number of files, size in bytes and digest.

    A file's digest is its SHA-256. For folders it is the SHA-256 of what `sha256sum -z` prints for their files, sorted
    by path. Those paths are relative to the folder if there is only one, and otherwise to `root`.
    """
    if (first := root / paths[0]).is_file():
        return 1, first.stat().st_size, file_digest(first)
    lines, size = [], 0
    for path in paths:
        for name, digest in digests_under(root / path, "sha256").items():
            lines.append((to_bytes(f"{path}/{name}" if len(paths) > 1 else f"./{name}"), digest.encode()))
            size += (root / path / name).stat().st_size
    return len(lines), size, digest_of(b"".join(b"%s  %s\0" % (digest, path) for path, digest in sorted(lines)))


def is_intact(root: Path, row: TransferRow) -> bool:
    try:
        return measure(root, row.package_paths) == (row.files, row.bytes, row.digest)
    except (FileNotFoundError, NotADirectoryError):
        return False


def _encode(rows: Iterable[Sequence[object]]) -> bytes:
    """Encode rows as CSV. A leading apostrophe stops a spreadsheet from reading a cell as a formula."""
    safe = ([f"'{cell}" if str(cell).startswith(tuple("=+-@'\t")) else cell for cell in row] for row in rows)
    csv.writer(text := io.StringIO()).writerows(safe)
    return text.getvalue().encode()


def read_list(folder: Path, *, to_rewrite: bool = False) -> dict[str, TransferRow]:
    """Return the rows by path; a later row replaces an earlier. Only a last line truncated by a crash is ignored."""
    if not os.path.lexists(path := folder / LIST_NAME):
        return {}
    try:
        parsed = _read_rows(path.read_bytes(), refuse_extra_columns=to_rewrite)
        rows = {cells["path"]: TransferRow(**cells) for cells in parsed}
    except csv.Error as error:
        raise UsageError(
            f"{path} cannot be used as a transfer list: {error}. Put back the list that Horreo wrote, or move it away."
        ) from error
    steps = {step for row in rows.values() for listed in row.package_paths for step in listed.split("/")}
    if steps & {"", ".."}:
        raise UsageError(f"{path} names a path outside its own folder, so Horreo did not write it. Move it away.")
    return rows


def write_list(folder: Path, rows: Iterable[TransferRow]) -> None:
    durable.write_atomic(folder / LIST_NAME, _encode([_COLUMNS, *map(astuple, rows)]))


def add_to_list(folder: Path, row: TransferRow) -> None:
    durable.append(folder / LIST_NAME, _encode([astuple(row)]))


def _read_rows(data: bytes, *, refuse_extra_columns: bool) -> Iterator[dict[str, Any]]:
    """Parse a list that a spreadsheet may have saved again. Raise csv.Error with the cause if it is unusable."""
    text = re.sub(r'\A"?sep=."?(?=[\r\n])', "", _decode(data).rstrip("\x1a\0"))
    first = next(filter(str.strip, _lines(text)), "")
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=f"{delimiter} " in first)
    rows = (row for row in reader if "".join(row).strip())
    header = [cell.strip().lower() for cell in next(rows, [])]
    if missing := [name for name in _COLUMNS if name not in header]:
        raise csv.Error(f"its first line does not name the columns {', '.join(missing)}")
    if refuse_extra_columns and (added := [name for name in header if name and name not in _COLUMNS]):
        raise csv.Error(f"an export rewrites it, which would lose its column `{printable(added[0])}`")
    unterminated = 0 if text.endswith(("\n", "\r")) else sum(1 for _ in _lines(text))  # that line's number
    for row in rows:
        cells = dict.fromkeys(_COLUMNS, "") | dict(zip(header, row, strict=False))
        if reader.line_num != unterminated or len(cells["digest"]) >= 64:  # otherwise a crash truncated it
            yield {name: _parse_cell(name, cells[name], reader.line_num) for name in _COLUMNS}


def _lines(text: str) -> Iterator[str]:
    """Yield the lines one at a time, because a list may have a million."""
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def _decode(data: bytes) -> str:
    if b"\0" not in data[:8]:
        with suppress(UnicodeDecodeError):  # this decoder drops a last character that a crash has cut in two
            return codecs.getincrementaldecoder("utf-8-sig")().decode(data)
    try:
        return decode(data, FindingCollector())
    except UnreadableError as error:
        raise csv.Error(error.problem) from error


def _parse_cell(name: str, cell: str, line: int) -> str | int:
    if name in _NUMBERS:
        if integer := _INTEGER.fullmatch(cell.strip()):
            return int(re.sub("[^0-9]", "", integer[1]))
    elif name != "digest":
        return cell.removeprefix("'")
    elif _DIGEST.fullmatch(digest := cell.strip().lower()):
        return digest
    expected = "a whole number written in full" if name in _NUMBERS else "a SHA-256 digest"
    raise csv.Error(f"line {line:,} has `{printable(cell[:80])}` under {name}, which is not {expected}")
