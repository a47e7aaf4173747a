"""The single committer: the only code that adds to the journal."""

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
from horreo.storage.copies.journal_sync import mirror_journal, require_not_overtaken
from horreo.storage.copies.locations import offline, replicas
from horreo.storage.journal.crash_recovery import DRAFT, MARKER, OWNER_LOCK, committing_segment, install, prune
from horreo.storage.journal.pending import clear_pending, pending
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.records import segment_header, with_agents
from horreo.storage.journal.segments import SegmentError, read_segment, segment_path, write_segment
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store

_RESERVE = "reserve"


class _OvertakenError(UnfinishedError):
    pass


@contextmanager
def staging(store: Store) -> Iterator[Path]:
    """A folder for one run's objects. It is cleared on the way out, but for what is committed or can be resumed."""
    run = store.location.staging / uuid.uuid4().hex
    with ExitStack() as stack:
        stack.push(lambda kind, error, trace: _clear_uncommitted(store, run, error))
        with writing(store) as db:  # so that no one clears the folder before its lock is taken
            _require_one_disk(store)
            _require_chain_end(store, *database.head(db))
            require_not_overtaken(store, db)
            durable.make_lasting_folder(run)
            stack.enter_context(locked(run / OWNER_LOCK))
        yield run


def _require_one_disk(store: Store) -> None:
    """A commit, once made, must be able to finish, and it finishes by renaming."""
    location = store.location
    durable.make_lasting_folder(location.journal)
    folders = (location.staging, location.ocfl, location.journal)
    if len({folder.stat().st_dev for folder in folders}) > 1 or not all(os.access(f, os.W_OK) for f in folders):
        raise UnfinishedError(
            f"ocfl/, journal/ and staging/ in {location.root} must be writable and on one file system. "
            "Check their permissions, and mount or link only the storage folder as a whole."
        )


def _clear_uncommitted(store: Store, run: Path, error: BaseException | None) -> None:
    useless = isinstance(error, _OvertakenError) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    with suppress(OSError, HorreoError):  # what is left, the next writer clears
        if committing_segment(store.location, run) is None:
            (prune if error and not useless else durable.remove)(run)


def commit(store: Store, records: Iterable[JournalRecord], run: Path | None = None) -> None:
    """Add the records as one segment, and move the versions that they name from `run` into the store.

    The records are gone through twice. An OSError means that nothing was committed.
    """
    _commit(store, records, run)
    if repairs := _mirror(store):
        with suppress(OSError, HorreoError):  # the caller's records are committed, whatever becomes of these
            _commit(store, repairs, None)
        _mirror(store)


def _mirror(store: Store) -> list[JournalRecord]:
    repairs: list[JournalRecord] = []
    with suppress(HorreoError), writing(store, lock=False) as db:
        for replica in replicas(db):
            with suppress(OSError, ReadError, HorreoError):  # `replicate` and `audit` say what is wrong with it
                if not offline(replica):
                    repairs += mirror_journal(store, db, replica)[1]
    return repairs


def _commit(store: Store, records: Iterable[JournalRecord], run: Path | None) -> None:
    location = store.location
    with writing(store) as db, _uninterrupted():
        _require_next_versions(store, db, records)
        newest, previous = database.head(db)
        _require_chain_end(store, newest, previous)
        require_not_overtaken(store, db)
        waiting = pending(location.root)
        sequence, draft = newest + 1, location.staging / DRAFT
        durable.make_lasting_folder(location.journal)
        try:
            header = segment_header(
                store.settings.id, location.id, sequence=sequence, previous=previous, run=run.name if run else None
            )
            write_segment(draft, header, with_agents(chain(waiting, records)))
            if run:
                # Room held back until the commit point, so that a full disk stops the work before it, not after.
                durable.write(run / _RESERVE, os.urandom(min(3 * draft.stat().st_size + (1 << 19), 64 << 20)))
                durable.write(run / MARKER, str(sequence).encode())
                durable.sync_folder(run)
            durable.rename(draft, segment_path(location.journal, sequence))
        except OSError:
            with suppress(OSError):
                durable.remove(draft)
            raise
        _finish(store, db, sequence, run)


def _require_chain_end(store: Store, newest: int, digest: str | None) -> None:
    """Writing past a lost end would leave a gap that no backup can fill. Mere damage can be mended later."""
    path = segment_path(store.location.journal, newest)
    try:
        in_place = not newest or read_segment(store.location.journal, newest).sha256 == digest
    except SegmentError:
        in_place = path.exists()
    if not in_place or segment_path(store.location.journal, newest + 2).exists():
        raise DamageError(
            f"The journal does not end with the {path.name} that the catalogue has seen, so "
            f"nothing was written. `horreo audit --repair` restores it from a replica; else restore it from a backup. "
            f"If it is lost for good, or all of the storage was put back from an older backup, move {store.catalogue} "
            "away; see the runbook."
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
            f"The work is in the journal but was not finished: {cause} The next command will finish it by itself."
        ) from error


def _require_next_versions(store: Store, db: sqlite3.Connection, records: Iterable[JournalRecord]) -> None:
    first: set[str] = set()  # an import brings several versions of an object, in order
    for record in records:
        if record["record"] != "version" or record["object"] in first:
            continue
        first.add(record["object"])
        stored = queries.stored_object(db, record["object"])
        if (stored.head if stored else 0) != record["version"] - 1:
            name = record["item"]["id"] if record["item"] else record["object"]
            raise _OvertakenError(f"Another ingest stored {name} meanwhile, so this one stored nothing. Run it again.")
        folder = store.location.folder(record["object"])
        if os.path.lexists(place := folder / f"v{record['version']}" if stored else folder):
            raise DamageError(
                f"{place} is in the way, and the journal does not know it. Nothing was stored. "
                "Run `horreo audit`, and move that folder out of the store if it does not belong there."
            )
        if not os.access(nearest := next(up for up in place.parents if up.exists()), os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(nearest))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C for the moment that a commit takes."""
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda received, _: caught.append(received)) for number in signals}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    for received in caught[:1]:
        signal.raise_signal(received)
