"""Opening the catalogue to read, or as the one writer. Both first bring it level with the journal."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from horreo.core.errors import UnfinishedError, unfinished
from horreo.storage import catalogue
from horreo.storage.journal import segment_path
from horreo.storage.location import open_location
from horreo.storage.locks import LockHeldError, locked
from horreo.storage.recovery import recover
from horreo.storage.store import Store

PATIENCE = 600.0  # seconds to wait for the writer's lock, which is held only while committing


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
            f"The catalogue {store.catalogue} is damaged ({error}). It is only an index: delete it with its "
            "-wal and -shm files, and the next command will rebuild it from the journal."
        ) from error


@contextmanager
def _settled(store: Store, patience: float) -> Iterator[sqlite3.Connection]:
    with locked(store.lock, patience), closing(catalogue.connect(store.catalogue)) as db:
        recover(store.location)
        catalogue.catch_up(db, store.location.journal, store.settings.id)
        yield db


@contextmanager
def writing(store: Store) -> Iterator[sqlite3.Connection]:
    open_location(store.location.root, store.settings)  # it may have been unmounted since it was opened
    with _catalogue_errors(store), _settled(store, PATIENCE) as db:
        yield db


@contextmanager
def reading(store: Store, wait: bool = False) -> Iterator[sqlite3.Connection]:
    """One steady view of the catalogue. With `wait`, a commit under way is let finish first."""
    open_location(store.location.root, store.settings)
    with _catalogue_errors(store):
        try:
            db = _shared_catalogue(store, wait)
        except (OSError, sqlite3.OperationalError):
            # A read-only or full disk must not keep anyone from their holdings.
            db = catalogue.connect(None)
            with unfinished("Could not read the journal"):
                catalogue.catch_up(db, store.location.journal, store.settings.id)
        with closing(db):
            db.execute("BEGIN")
            catalogue.head(db)  # the view is fixed by its first read
            yield db


def _shared_catalogue(store: Store, wait: bool) -> sqlite3.Connection:
    db = catalogue.connect(store.catalogue)
    try:
        if wait or not catalogue.is_ready(db, store.settings.id):
            with _settled(store, PATIENCE):
                pass
        elif segment_path(store.location.journal, catalogue.head(db)[0] + 1).exists():
            with suppress(LockHeldError), _settled(store, 0):  # if it is held, its holder is doing this
                pass
    except BaseException:
        db.close()
        raise
    return db
