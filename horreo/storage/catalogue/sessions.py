"""Opening the catalogue to read, or as the one writer. Both first bring it level with the journal."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from horreo.core.errors import UnfinishedError, unfinished
from horreo.storage.catalogue import database, queries
from horreo.storage.journal.crash_recovery import recover
from horreo.storage.journal.segments import SegmentError, segment_path
from horreo.storage.location import require_online
from horreo.storage.locks import LockHeldError, locked
from horreo.storage.repository_folder import Store

LOCK_TIMEOUT = 600.0  # seconds to wait for the writer's lock, which is held only while committing


@contextmanager
def _catalogue_errors(store: Store) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise UnfinishedError(
            f"Could not use the catalogue {store.catalogue}: {error}. "
            "See that its disk has free space and can be written to, then run the command again."
        ) from error
    except sqlite3.DatabaseError as error:
        raise UnfinishedError(
            f"The catalogue {store.catalogue} is damaged ({error}). It is only an index, and nothing is lost: "
            "`horreo rebuild` makes it again from the journal."
        ) from error


@contextmanager
def _settled(store: Store, patience: float) -> Iterator[sqlite3.Connection]:
    with locked(store.location.lock, patience), closing(database.connect(store.catalogue)) as db:
        recover(store.location)
        database.catch_up(db, store.location.journal, store.settings.id)
        yield db


@contextmanager
def writing(store: Store, lock: bool = True) -> Iterator[sqlite3.Connection]:
    """Without `lock` it is no writer of the journal, and each statement sees the catalogue as it then is."""
    require_online(store.location)  # it may have been unmounted since it was opened
    with (
        _catalogue_errors(store),
        _settled(store, LOCK_TIMEOUT) if lock else closing(_shared_catalogue(store, False)) as db,
    ):
        yield db


@contextmanager
def reading(store: Store, wait: bool = False) -> Iterator[sqlite3.Connection]:
    """One steady view of the catalogue. With `wait`, a commit under way is let finish first."""
    require_online(store.location)
    with _catalogue_errors(store):
        try:
            db = _shared_catalogue(store, wait)
        except (OSError, sqlite3.OperationalError, SegmentError):
            db = _private_catalogue(store)
        with closing(db):
            db.execute("BEGIN")
            database.head(db)  # the view is fixed by its first read
            yield db


def _private_catalogue(store: Store) -> sqlite3.Connection:
    """Neither a read-only or full disk nor a damaged journal file may keep anyone from their holdings."""
    with unfinished("Could not read the journal"):
        db = database.salvage(store.location.journal, store.location.staging, store.settings.id)
    if skipped := queries.skipped_segments(db):
        first = min(skipped)
        problem = skipped[first] or "holds a commit that cannot be finished until the repository can be written to"
        _warn(segment_path(store.location.journal, first), problem)
    return db


@cache  # a command opens the catalogue many times
def _warn(segment: Path, problem: str) -> None:
    words = "Warning: the journal file %s %s, so items or events may be missing here. Run `horreo audit --repair`."
    logging.getLogger("horreo").warning(words, segment.name, problem)


def _shared_catalogue(store: Store, wait: bool) -> sqlite3.Connection:
    db = database.connect(store.catalogue)
    try:
        if wait or not database.is_ready(db, store.settings.id):
            with _settled(store, LOCK_TIMEOUT):
                pass
        elif segment_path(store.location.journal, database.head(db)[0] + 1).exists():
            with suppress(LockHeldError), _settled(store, 0):  # if it is held, its holder is doing this
                pass
    except BaseException:
        db.close()
        raise
    return db
