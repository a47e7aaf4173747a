"""Commit records and staged objects. No other module adds segments to the journal."""

import errno
import os
import signal
import sqlite3
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path

from horreo.core import durable
from horreo.core.digests import ReadError
from horreo.core.errors import DamageError, HorreoError, UnfinishedError, explain
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import writing
from horreo.storage.copies.journal_sync import require_no_replica_ahead, sync_journal
from horreo.storage.copies.locations import offline_reason, replicas
from horreo.storage.journal.build_records import segment_header, with_agents
from horreo.storage.journal.crash_recovery import COMMIT_MARKER, DRAFT, OWNER_LOCK, committing_segment, install, prune
from horreo.storage.journal.deferred_records import clear_pending, read_pending
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.segments import SegmentError, read_segment, segment_path, write_segment
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store

_RESERVE = "reserve"


class _ConflictError(UnfinishedError):
    """Another run committed the same version of an object first."""


@contextmanager
def staging(store: Store) -> Iterator[Path]:
    """Yield a folder for one run's objects. On exit, clear it of all but what is committed or can be resumed."""
    run = store.location.staging / uuid.uuid4().hex
    with ExitStack() as stack:
        stack.push(lambda kind, error, trace: _clear_uncommitted(store, run, error))
        with writing(store) as db:  # so that no other command clears the folder before it is locked
            _require_one_disk(store)
            _require_journal_end(store, *database.head(db))
            require_no_replica_ahead(store, db)
            durable.make_synced_folder(run)
            stack.enter_context(locked(run / OWNER_LOCK))
        yield run


def _require_one_disk(store: Store) -> None:
    """Raise unless staged objects can be renamed into the OCFL root, which is how every commit finishes."""
    location = store.location
    durable.make_synced_folder(location.journal)
    folders = (location.staging, location.ocfl, location.journal)
    if len({folder.stat().st_dev for folder in folders}) > 1 or not all(os.access(f, os.W_OK) for f in folders):
        raise UnfinishedError(
            f"ocfl/, journal/ and staging/ in {location.root} must be writable and on one file system. "
            "Check their permissions, and mount or link only the storage folder as a whole."
        )


def _clear_uncommitted(store: Store, run: Path, error: BaseException | None) -> None:
    disk_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    resumable = error and not disk_full and not isinstance(error, _ConflictError)
    with suppress(OSError, HorreoError):  # the next writer clears whatever remains
        if committing_segment(store.location, run) is None:
            (prune if resumable else durable.remove)(run)


def commit(store: Store, records: Iterable[JournalRecord], run: Path | None = None) -> None:
    """Add the records as one segment, move their versions from `run` into the store, and sync the replicas' journals.

    `records` is iterated twice. An OSError means that nothing was committed.
    """
    _commit(store, records, run)
    if repairs := _sync_journals(store):
        with suppress(OSError, HorreoError):  # the caller's records are already committed
            _commit(store, repairs, run=None)
        _sync_journals(store)


def _sync_journals(store: Store) -> list[JournalRecord]:
    """Copy new segments to each online replica. Return a repair record for each replica that had lost some."""
    repairs: list[JournalRecord] = []
    with suppress(HorreoError), writing(store, lock=False) as db:
        for replica in replicas(db):
            with suppress(OSError, ReadError, HorreoError):  # `replicate` and `audit` report a replica's problems
                if not offline_reason(replica):
                    repairs += sync_journal(store, db, replica)[1]
    return repairs


def _commit(store: Store, records: Iterable[JournalRecord], run: Path | None) -> None:
    location = store.location
    with writing(store) as db, _uninterrupted():
        _require_next_versions(store, db, records)
        newest, previous = database.head(db)
        _require_journal_end(store, newest, previous)
        require_no_replica_ahead(store, db)
        pending_records = read_pending(location.root)
        sequence, draft = newest + 1, location.staging / DRAFT
        durable.make_synced_folder(location.journal)
        try:
            header = segment_header(
                store.settings.id, location.id, sequence=sequence, previous=previous, run=run.name if run else None
            )
            write_segment(draft, header, with_agents(chain(pending_records, records)))
            if run:
                # Reserve space until the commit point, so that a full disk fails the commit before that point.
                durable.write(run / _RESERVE, os.urandom(min(3 * draft.stat().st_size + (1 << 19), 64 << 20)))
                durable.write(run / COMMIT_MARKER, str(sequence).encode())
                durable.sync_folder(run)
            durable.rename(draft, segment_path(location.journal, sequence))
        except OSError:
            with suppress(OSError):
                durable.remove(draft)
            raise
        _finish(store, db, sequence, run)


def _require_journal_end(store: Store, newest: int, digest: str | None) -> None:
    """Raise if the journal is truncated: a new segment would leave a gap that no backup can fill."""
    path = segment_path(store.location.journal, newest)
    try:
        in_place = not newest or read_segment(store.location.journal, newest).sha256 == digest
    except SegmentError:
        in_place = path.exists()  # a damaged segment can be repaired later
    if not in_place or segment_path(store.location.journal, newest + 2).exists():
        raise DamageError(
            f"Nothing was written: the catalogue expects the journal to end with {path.name}, but it does not. "
            "Restore that file with `horreo audit --repair`, or from a backup. If no copy exists, or all of the "
            f"storage came from an older backup, move {store.catalogue} away. "
            'See "A journal file is lost in every location" in docs/how-to/recovery.md.'
        )


def _finish(store: Store, db: sqlite3.Connection, sequence: int, run: Path | None) -> None:
    try:
        if run:
            durable.remove(run / _RESERVE)
            install(store.location, run, read_segment(store.location.journal, sequence))
        else:
            durable.sync_folder(store.location.journal)
        clear_pending(store.location.root)
        database.catch_up(db, store.location.journal, store.settings.id)
    except (OSError, sqlite3.OperationalError) as error:
        cause = explain(error) if isinstance(error, OSError) else f"{error}. Free some space and run the command again."
        raise UnfinishedError(
            f"The commit is in the journal but was not finished: {cause} The next command will finish it by itself."
        ) from error


def _require_next_versions(store: Store, db: sqlite3.Connection, records: Iterable[JournalRecord]) -> None:
    """Raise unless each new version is its object's next one and can be moved into place."""
    seen: set[str] = set()  # an import brings several versions of an object, in order
    for record in records:
        if record["record"] != "version" or record["object"] in seen:
            continue
        seen.add(record["object"])
        stored = queries.stored_object(db, record["object"])
        if (stored.head if stored else 0) != record["version"] - 1:
            name = record["item"]["id"] if record["item"] else record["object"]
            raise _ConflictError(f"Another ingest stored {name} meanwhile, so this one stored nothing. Run it again.")
        folder = store.location.folder(record["object"])
        if os.path.lexists(target := folder / f"v{record['version']}" if stored else folder):
            raise DamageError(
                f"{target} is in the way, and the journal has no record of it. Nothing was stored. "
                "Run `horreo audit`, and move that folder out of the store if it does not belong there."
            )
        if not os.access(nearest := next(parent for parent in target.parents if parent.exists()), os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(nearest))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Defer Ctrl-C and SIGTERM until the block ends."""
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda received, _: caught.append(received)) for number in signals}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
