"""Read the catalogue that a rebuild will replace. It may be the only evidence that the journal was once longer."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from horreo.core.errors import DamageError, UnfinishedError
from horreo.core.findings import Finding, detail
from horreo.core.safe_names import count
from horreo.storage.catalogue import database
from horreo.storage.copies import locations
from horreo.storage.journal.segments import segment_key, sequences
from horreo.storage.location import Location, Primary

_MAX_NAMED = 20
_INACCESSIBLE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY)
_DISK_FULL = (sqlite3.SQLITE_IOERR_SHMSIZE, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_WRITE)


@dataclass(frozen=True)
class OldCatalogue:
    path: Path
    digests: dict[int, str] = field(default_factory=dict)  # segment number -> SHA-256
    replicas: Sequence[Location] = ()


@contextmanager
def ignoring_damage() -> Iterator[None]:
    """Ignore a damaged catalogue, but raise if it is only inaccessible, as on a full disk: it may list lost work."""
    try:
        yield
    except sqlite3.Error as error:
        if (code := getattr(error, "sqlite_errorcode", 0)) in _DISK_FULL or code & 0xFF in _INACCESSIBLE:
            raise UnfinishedError(
                f"Could not rebuild the catalogue: {error}. It was left as it is. "
                "Check that its disk has free space and can be written to, then run the command again."
            ) from error


def read_old_catalogue(path: Path, repository: str | None = None) -> OldCatalogue:
    """Read the old catalogue. The result is empty if the file is missing, damaged or another repository's."""
    if path.is_file():
        with ignoring_damage(), closing(database.connect(path)) as db:
            if db.execute("SELECT 1 FROM repository WHERE id = ifnull(?, id)", (repository,)).fetchone():
                digests = dict(db.execute("SELECT sequence, sha256 FROM segments").fetchall())
                return OldCatalogue(path, digests, locations.replicas(db))
    return OldCatalogue(path)


def require_no_commits_lost(old: OldCatalogue, primary: Primary, offline: Sequence[Finding]) -> None:
    """Raise if the old catalogue lists segments that the primary's journal lacks, which a rebuild would forget."""
    if not (lost := old.digests.keys() - sequences(primary.backend)):
        return
    items: list[str] = []
    with suppress(sqlite3.Error), closing(database.connect(old.path)) as db:
        rows = db.execute("SELECT item, segment FROM versions WHERE item IS NOT NULL ORDER BY item")
        items = list(dict.fromkeys(item for item, segment in rows if segment in lost))
    named = ", ".join([*items[:_MAX_NAMED], "..."] if len(items) > _MAX_NAMED else items)
    raise DamageError(
        f"Nothing was rebuilt, because the catalogue lists {count(len(lost), 'journal file')} that no online location "
        f"has, starting at {segment_key(min(lost))}. "
        + (f"The missing commits stored {count(len(items), 'item')}: {named}. " if items else "")
        + "".join(f"{detail(found)} " for found in offline)
        + "Restore the missing files from a backup, or bring a replica that has them online, and run the command "
        f"again. To abandon those commits, move {old.path} away first, and give --from an address instead of a name."
    )
