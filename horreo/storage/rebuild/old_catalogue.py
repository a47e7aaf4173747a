"""A catalogue that has outlived its journal. It is the one witness of how far that went."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from horreo.core.errors import DamageError, UnfinishedError
from horreo.core.findings import Finding, detail
from horreo.core.safe_names import count
from horreo.storage.catalogue import database
from horreo.storage.copies import locations as replicas
from horreo.storage.journal.segments import segment_key, sequences
from horreo.storage.location import Location, Primary

_MOST_NAMED = 20
_OUT_OF_REACH = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY)
_NO_ROOM = (sqlite3.SQLITE_IOERR_SHMSIZE, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_WRITE)


@dataclass(frozen=True)
class Survivor:
    path: Path
    digests: dict[int, str | None] = field(default_factory=dict)  # of each segment that it has seen
    replicas: Sequence[Location] = ()


@contextmanager
def unless_damaged() -> Iterator[None]:
    """Passes over a damaged catalogue. One that is only out of reach, as on a full disk, may know of lost work."""
    try:
        yield
    except sqlite3.Error as error:
        if (code := getattr(error, "sqlite_errorcode", 0)) in _NO_ROOM or code & 0xFF in _OUT_OF_REACH:
            raise UnfinishedError(
                f"Could not rebuild the catalogue: {error}. It was left as it is. "
                "See that its disk has free space and can be written to, then run the command again."
            ) from error


def survivor(path: Path, repository: str | None = None) -> Survivor:
    """One that is absent, unreadable or another repository's has seen nothing."""
    if path.is_file():
        with unless_damaged(), closing(database.connect(path)) as db:
            if db.execute("SELECT 1 FROM repository WHERE id = ifnull(?, id)", (repository,)).fetchone():
                digests = dict(db.execute("SELECT sequence, sha256 FROM segments").fetchall())
                return Survivor(path, digests, replicas.replicas(db))
    return Survivor(path)


def require_nothing_forgotten(old: Survivor, primary: Primary, offline: Sequence[Finding]) -> None:
    """Before the catalogue is made again from the primary's journal."""
    if not (lost := old.digests.keys() - sequences(primary.backend)):
        return
    items: list[str] = []
    with suppress(sqlite3.Error), closing(database.connect(old.path)) as db:
        rows = db.execute("SELECT item, segment FROM versions WHERE item IS NOT NULL ORDER BY item")
        items = list(dict.fromkeys(item for item, segment in rows if segment in lost))
    named = ", ".join(items[:_MOST_NAMED]) + ", ..." * (len(items) > _MOST_NAMED)
    raise DamageError(
        f"The catalogue has seen {count(len(lost), 'journal file')}, from {segment_key(min(lost))} on, that no "
        f"location which is online has, so nothing was rebuilt. "
        + (f"What is missing stored {count(len(items), 'item')}: {named}. " if items else "")
        + "".join(f"{detail(found)} " for found in offline)
        + "Restore it, or bring a replica that has it online, and run the command again. "
        f"To go on without it, move {old.path} away first, and name any location by its address: "
        "what only the catalogue knew is then forgotten."
    )
