"""Open the catalogue for reading, or as the only writer. Either way, first synchronise it with the journal."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from horreo.core.errors import UnfinishedError, on_os_error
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
            "Check that its disk has free space and can be written to, then run the command again."
        ) from error
    except sqlite3.DatabaseError as error:
        raise UnfinishedError(
            f"The catalogue {store.catalogue} is damaged ({error}). It is only an index, so nothing is lost. "
            "Run `horreo rebuild` to rebuild it from the journal."
        ) from error


@contextmanager
def _locked_catalogue(store: Store, timeout: float) -> Iterator[sqlite3.Connection]:
    """Take the writer's lock, finish or clear interrupted runs, and yield the up-to-date catalogue."""
    with locked(store.location.lock, timeout), closing(database.connect(store.catalogue)) as db:
        recover(store.location)
        database.catch_up(db, store.location.journal, store.settings.id)
        yield db


@contextmanager
def writing(store: Store, lock: bool = True) -> Iterator[sqlite3.Connection]:
    """Open the catalogue as the journal's only writer. Without `lock`, just open it live, with no fixed snapshot."""
    require_online(store.location)  # it may have been unmounted since it was opened
    with (
        _catalogue_errors(store),
        _locked_catalogue(store, LOCK_TIMEOUT) if lock else closing(_shared_catalogue(store, wait=False)) as db,
    ):
        yield db


@contextmanager
def reading(store: Store, wait: bool = False) -> Iterator[sqlite3.Connection]:
    """Open a consistent snapshot of the catalogue. With `wait`, let a commit in progress finish first."""
    require_online(store.location)
    with _catalogue_errors(store):
        try:
            db = _shared_catalogue(store, wait)
        except (OSError, sqlite3.OperationalError, SegmentError):
            db = _temporary_catalogue(store)
        with closing(db):
            db.execute("BEGIN")
            database.head(db)  # the first read fixes the snapshot
            yield db


def _temporary_catalogue(store: Store) -> sqlite3.Connection:
    """Build a temporary catalogue, so that items stay readable with a full or read-only disk or a damaged journal."""
    with on_os_error("Could not read the journal"):
        db = database.salvage(store.location.journal, store.location.staging, store.settings.id)
    if skipped := queries.skipped_segments(db):
        first = min(skipped)
        problem = skipped[first] or "holds a commit that cannot be finished until the repository can be written to"
        _warn(segment_path(store.location.journal, first), problem)
    return db


@cache  # a command opens the catalogue many times
def _warn(segment: Path, problem: str) -> None:
    message = "Warning: the journal file %s %s, so items or events may be missing here. Run `horreo audit --repair`."
    logging.getLogger("horreo").warning(message, segment.name, problem)


def _shared_catalogue(store: Store, wait: bool) -> sqlite3.Connection:
    db = database.connect(store.catalogue)
    try:
        if wait or not database.is_ready(db, store.settings.id):
            with _locked_catalogue(store, LOCK_TIMEOUT):
                pass
        elif segment_path(store.location.journal, database.head(db)[0] + 1).exists():
            with suppress(LockHeldError), _locked_catalogue(store, timeout=0):
                pass  # if the lock is held, its holder is updating the catalogue
    except BaseException:
        db.close()
        raise
    return db
