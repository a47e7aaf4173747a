"""oai.sqlite: what the public has been able to discover, in the order in which it was committed.

The catalogue's own times will not do as datestamps. A version bears the time when it was prepared, which is hours
before the commit in a long ingest, and years in an import. A harvester that asks for what is new would miss it.
"""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from horreo.access.oai.index_update import TABLES, play
from horreo.core.errors import UnfinishedError, unfinished
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.journal.segments import segment_path
from horreo.storage.repository_folder import Store

FILE_NAME = "oai.sqlite"
_VERSION = 1  # goes up when the tables change, or who may discover what, or the sets

Answer = TypeVar("Answer")


def bring_level(store: Store) -> None:
    """Every request does this. A server may do it as it starts, to spare the first harvester the wait."""
    consult(store, lambda ledger: None)


def consult(store: Store, question: Callable[[Db], Answer]) -> Answer:
    """Ask a ledger that has every commit which began before this call. One that is under way is waited for."""
    path = store.root / FILE_NAME
    with (
        unfinished("Could not list what may be harvested"),
        reading(store, os.access(store.location.lock, os.W_OK)) as db,
    ):
        if queries.skipped_segments(db):  # what is left out now would never be asked for again
            raise UnfinishedError(
                "Part of the journal cannot be read, so no list is whole. Run `horreo audit --repair`."
            )
        try:
            return _ask(path, store, db, question)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise UnfinishedError(f"{FILE_NAME} is being made from the journal. Ask again in a while.") from error
            return _ask(None, store, db, question)  # the disk is full, or cannot be written to
        except sqlite3.DatabaseError:
            for suffix in ("-wal", "-shm", ""):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
            return _ask(path, store, db, question)


def _ask(path: Path | None, store: Store, db: Db, question: Callable[[Db], Answer]) -> Answer:
    with closing(database.connect(path)) as ledger:
        if _played(ledger, store, db) < database.head(db)[0]:
            _catch_up(ledger, store, db)
        ledger.execute("BEGIN")
        return question(ledger)


def _played(ledger: Db, store: Store, db: Db) -> int:
    """The newest segment in it; -1 if it is new, or of another history than the catalogue's."""
    if ledger.execute("PRAGMA user_version").fetchone()[0] != _VERSION:
        return -1
    sequence, digest = database.head(ledger)
    if sequence > database.head(db)[0]:  # a later request has played on, or an older backup was put back
        return sequence if segment_path(store.location.journal, sequence).exists() else -1
    return sequence if digest == queries.segment_digest(db, sequence) else -1


def _catch_up(ledger: Db, store: Store, db: Db) -> None:
    """A segment at a time, so that a long first run that is stopped goes on from where it was."""
    ledger.execute("PRAGMA journal_mode = WAL")
    ledger.execute("PRAGMA synchronous = NORMAL")
    while True:
        with ledger:
            ledger.execute("BEGIN IMMEDIATE")
            played = _played(ledger, store, db)
            if played >= database.head(db)[0]:
                return
            if played < 0:
                _start_again(ledger)
            else:
                play(ledger, store, db, played + 1)


def _start_again(ledger: Db) -> None:
    for (name,) in ledger.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
        ledger.execute(f'DROP TABLE "{name}"')
    for statement in TABLES.split(";"):
        ledger.execute(statement)
    ledger.execute(f"PRAGMA user_version = {_VERSION}")
