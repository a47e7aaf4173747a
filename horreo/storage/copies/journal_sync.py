"""Copy the journal to each replica, so that the whole repository can be rebuilt from any one of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import chain

from horreo.core import durable
from horreo.core.digests import ReadError, Sink, hash_and_copy
from horreo.core.errors import DamageError
from horreo.core.findings import Finding, finding
from horreo.storage.backends import Backend, Fill, Guard, Workspace
from horreo.storage.catalogue import database
from horreo.storage.catalogue.queries import Db, segment_digest
from horreo.storage.copies.journal_state import JournalState, compare_journals
from horreo.storage.copies.location_checks import objects_lost_with_segments
from horreo.storage.copies.locations import offline_reason, replicas
from horreo.storage.journal.build_records import repair_record
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.segments import SegmentError, segment_key
from horreo.storage.location import Location
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store

_LOCK_TIMEOUT = 24 * 3600.0  # seconds; the lock's holder may be copying a very large object


@contextmanager
def locked_workspace(store: Store, location: Location, name: str) -> Iterator[Workspace]:
    """Lock and open a location's workspace of this name. The lock file is in the repository, as S3 has no locks."""
    durable.make_folder(folder := store.root / "locks")
    with locked(folder / f"{location.id}-{name}", _LOCK_TIMEOUT), location.backend.workspace(name) as workspace:
        yield workspace


def segment_fill(source: Backend, sequence: int, digest: str) -> Fill:
    def fill(sink: Sink) -> None:
        if hash_and_copy(lambda: source.open(segment_key(sequence)), ["sha256"], sink)[1]["sha256"] != digest:
            raise SegmentError(f"{source.address}/{segment_key(sequence)}", "does not have the recorded digest")

    return fill


def copy_segment(
    db: Db, workspace: Workspace, sequence: int, sources: Iterable[Location], guard: Guard = nullcontext
) -> Location | None:
    """Copy a segment from the first source where it has the catalogue's digest, and return that source."""
    if digest := segment_digest(db, sequence):
        for source in sources:
            with suppress(SegmentError, ReadError):
                workspace.put(segment_key(sequence), segment_fill(source.backend, sequence, digest), guard)
                return source
    return None


def require_no_replica_ahead(store: Store, db: Db) -> None:
    """Raise if a replica has newer segments than the primary, because a commit would make the journals diverge."""
    following = segment_key(database.head(db)[0] + 1)
    for replica in replicas(db):
        with suppress(OSError):
            is_ahead = not offline_reason(replica) and replica.backend.exists(following)
            if is_ahead and compare_journals(store, db, replica).has("audit.journal-short"):
                raise DamageError(
                    f"Nothing was written, because the replica {replica.name} has newer journal files than the "
                    "primary. Run `horreo audit --repair` to copy them to the primary."
                )


def sync_journal(
    store: Store, db: Db, replica: Location, whole: bool = False
) -> tuple[JournalState, list[JournalRecord]]:
    """Copy missing segments to a replica, unless it is ahead or has diverged. Return its state afterwards.

    If the replica had lost segments, also return a repair record, which the caller must commit.
    """
    with locked_workspace(store, replica, "journal") as workspace:
        newest, state = database.head(db)[0], compare_journals(store, db, replica, whole)
        if not state.is_writable:
            return replace(state, faults=tuple(map(replica.with_label, state.faults))), []

        def sources() -> Iterator[Location]:
            others = (other for other in replicas(db) if other != replica and not offline_reason(other))
            return chain([store.location], others)

        # Look for lost objects first, because the missing segments are the only sign of them.
        lost_segments = [sequence for sequence in state.missing if sequence <= state.expected_end]
        lost = objects_lost_with_segments(store, db, replica, lost_segments)
        # Later segments are copied even if an earlier one has no intact source.
        copied = {sequence: copy_segment(db, workspace, sequence, sources()) for sequence in state.missing}
        missing = tuple(sequence for sequence, source in copied.items() if not source)
        # The replica has every segment up to this one. The journal does not record that, so it is only a hint.
        unbroken = missing[0] - 1 if missing else newest
        db.execute("UPDATE locations SET mirrored = ? WHERE id = ?", (unbroken, replica.id))
    restored = [_restored(sequence, source) for sequence in lost_segments if (source := copied[sequence])]
    missing_files = (finding("audit.missing-file", key) for key in lost.values())
    gaps = (finding("location.journal-gap", segment_key(sequence), name=replica.name) for sequence in missing)
    faults = (*gaps, *map(replica.with_label, (*missing_files, *restored)))
    return JournalState(newest, missing, faults), [repair_record(replica.id, restored, lost)] if restored else []


def _restored(sequence: int, source: Location) -> Finding:
    fault = "This journal file was missing."
    return finding("repair.restored", segment_key(sequence), fault=fault, source=f"the location {source.name}", kept="")
