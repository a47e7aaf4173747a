"""The transfer list: what an export holds, for the receiver to check against, and for the export to resume by."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from urllib.parse import quote, unquote

from horreo.bagit.write_tags import digests_under
from horreo.core import durable
from horreo.core.digests import digest_of, file_digest
from horreo.core.errors import UsageError
from horreo.core.safe_names import folder_name, to_bytes
from horreo.export.transfer_csv import read_rows

LIST_NAME = "transfer-list.csv"
_JOINT = "|"


@dataclass(frozen=True)
class TransferRow:
    item: str  # empty for a delivery record
    version: int
    format: str
    path: str  # from the list's folder; several are joined by |
    files: int
    bytes: int
    digest: str

    @property
    def places(self) -> list[str]:
        return [unquote(place) for place in self.path.split(_JOINT)]


def record_name(object_id: str) -> str:
    """Of the file that holds a delivery record."""
    return f"delivery-{folder_name(object_id.rpartition(':')[2])}.tgz"


def path_cell(places: Sequence[str]) -> str:
    return _JOINT.join(place.replace("%", "%25").replace(_JOINT, quote(_JOINT)) for place in places)


def measure(root: Path, places: Sequence[str]) -> tuple[int, int, str]:
    """Files, bytes and digest. That of a file is its SHA-256. That of folders is the SHA-256 of the lines which
    `sha256sum -z` gives for their files, sorted by path: from the folder if there is one, else from the root."""
    if (first := root / places[0]).is_file():
        return 1, first.stat().st_size, file_digest(first)
    lines, size = [], 0
    for place in places:
        for path, digest in digests_under(root / place, "sha256").items():
            lines.append((to_bytes(f"{place}/{path}" if places[1:] else f"./{path}"), digest.encode()))
            size += (root / place / path).stat().st_size
    return len(lines), size, digest_of(b"".join(b"%s  %s\0" % (digest, path) for path, digest in sorted(lines)))


def is_whole(root: Path, entry: TransferRow) -> bool:
    try:
        return measure(root, entry.places) == (entry.files, entry.bytes, entry.digest)
    except (FileNotFoundError, NotADirectoryError):
        return False


_HEADER = [field.name for field in fields(TransferRow)]


def _lines(rows: Iterable[Sequence[object]]) -> bytes:
    """A leading apostrophe keeps a spreadsheet from taking a cell for a formula."""
    safe = ([f"'{cell}" if str(cell).startswith(tuple("=+-@'\t")) else cell for cell in row] for row in rows)
    csv.writer(text := io.StringIO()).writerows(safe)
    return text.getvalue().encode()


def read_list(folder: Path, to_rewrite: bool = False) -> dict[str, TransferRow]:
    """By path, the last line counting. No line is passed over but one that a crash has cut short."""
    if not os.path.lexists(path := folder / LIST_NAME):
        return {}
    try:
        rows = read_rows(path.read_bytes(), _HEADER, alone=to_rewrite)
        entries = {entry.path: entry for entry in (TransferRow(**row) for row in rows)}
    except csv.Error as error:
        raise UsageError(
            f"{path} cannot be used as a transfer list: {error}. Put back the list that Horreo wrote, or move it away."
        ) from error
    steps = {step for entry in entries.values() for place in entry.places for step in place.split("/")}
    if steps & {"", ".."}:
        raise UsageError(f"{path} names a place outside its own folder, so Horreo did not write it. Move it away.")
    return entries


def write_list(folder: Path, entries: Iterable[TransferRow]) -> None:
    durable.publish(folder / LIST_NAME, _lines([_HEADER, *map(astuple, entries)]))


def add_to_list(folder: Path, entry: TransferRow) -> None:
    durable.append(folder / LIST_NAME, _lines([astuple(entry)]))
