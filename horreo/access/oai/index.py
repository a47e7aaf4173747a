"""Open and update oai.sqlite, which lists in commit order every item that the public has been able to discover.

The catalogue's times cannot serve as datestamps. A version has the time when it was prepared, which may be hours before
its commit in a long ingest, or years in an import. An incremental harvest would miss it.
"""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from horreo.access.oai.index_update import TABLES, apply_segment
from horreo.core.errors import UnfinishedError, on_os_error
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.journal.segments import segment_path
from horreo.storage.repository_folder import Store

FILE_NAME = "oai.sqlite"
_VERSION = 1  # raise this when the tables, the sets or the rules on discovery change

T = TypeVar("T")


def update_index(store: Store) -> None:
    """Update the index. Every request does so; a server calls this at start-up so that no harvester has to wait."""
    query_index(store, lambda index: None)


def query_index(store: Store, query: Callable[[Db], T]) -> T:
    """Run a query on the index, once it has every commit that began before this call. Wait for one in progress."""
    path = store.root / FILE_NAME
    with (
        on_os_error("Could not list what may be harvested"),
        reading(store, os.access(store.location.lock, os.W_OK)) as db,
    ):
        if queries.skipped_segments(db):  # incremental harvests would never fetch the records left out now
            raise UnfinishedError("Part of the journal is unreadable, so lists have gaps. Run `horreo audit --repair`.")
        try:
            return _run_query(path, store, db, query)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise UnfinishedError(f"{FILE_NAME} is being built from the journal. Try again later.") from error
            return _run_query(None, store, db, query)  # use a temporary index: the disk is full or read-only
        except sqlite3.DatabaseError:
            for suffix in ("-wal", "-shm", ""):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
            return _run_query(path, store, db, query)


def _run_query(path: Path | None, store: Store, db: Db, query: Callable[[Db], T]) -> T:
    with closing(database.connect(path)) as index:
        if _last_applied(index, store, db) < database.head(db)[0]:
            _apply_new_segments(index, store, db)
        index.execute("BEGIN")
        return query(index)


def _last_applied(index: Db, store: Store, db: Db) -> int:
    """Return the number of the last segment applied, or -1 if the index is new or has diverged from the catalogue."""
    if index.execute("PRAGMA user_version").fetchone()[0] != _VERSION:
        return -1
    sequence, digest = database.head(index)
    if sequence > database.head(db)[0]:  # either a later request updated it, or an older backup was restored
        return sequence if segment_path(store.location.journal, sequence).exists() else -1
    return sequence if digest == queries.segment_digest(db, sequence) else -1


def _apply_new_segments(index: Db, store: Store, db: Db) -> None:
    """Apply the new segments, each in its own transaction, so that a long first run can resume if it is stopped."""
    index.execute("PRAGMA journal_mode = WAL")
    index.execute("PRAGMA synchronous = NORMAL")
    while True:
        with index:
            index.execute("BEGIN IMMEDIATE")
            applied = _last_applied(index, store, db)
            if applied >= database.head(db)[0]:
                return
            if applied < 0:
                _reset(index)
            else:
                apply_segment(index, store, db, applied + 1)


def _reset(index: Db) -> None:
    for (name,) in index.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
        index.execute(f'DROP TABLE "{name}"')
    for statement in TABLES.split(";"):
        index.execute(statement)
    index.execute(f"PRAGMA user_version = {_VERSION}")
