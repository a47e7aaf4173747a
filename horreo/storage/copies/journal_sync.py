"""Keeping the journal on each replica, so that any one of them can bring back the whole repository."""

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
from horreo.storage.copies.journal_state import Standing, standing
from horreo.storage.copies.locations import offline, replicas
from horreo.storage.copies.rollback import lost_with
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.records import repair_record
from horreo.storage.journal.segments import SegmentError, segment_key
from horreo.storage.location import Location
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store

_PATIENCE = 24 * 3600.0  # whoever holds the lock is copying, and one object may be very large


@contextmanager
def writing_to(store: Store, location: Location, name: str) -> Iterator[Workspace]:
    """One writer at a time for each name. The locks are the repository's, since a bucket has none."""
    durable.make_folder(folder := store.root / "locks")
    with locked(folder / f"{location.id}-{name}", _PATIENCE), location.backend.workspace(name) as space:
        yield space


def segment_fill(source: Backend, sequence: int, digest: str) -> Fill:
    def fill(sink: Sink) -> None:
        if hash_and_copy(lambda: source.open(segment_key(sequence)), ["sha256"], sink)[1]["sha256"] != digest:
            raise SegmentError(f"{source.address}/{segment_key(sequence)}", "is not the one that was written")

    return fill


def put_segment(
    db: Db, space: Workspace, sequence: int, sources: Iterable[Location], guard: Guard = nullcontext
) -> Location | None:
    """From the first source that has it as the catalogue knows it. Gives that source."""
    digest = segment_digest(db, sequence)
    for source in sources if digest else ():
        with suppress(SegmentError, ReadError):
            space.put(segment_key(sequence), segment_fill(source.backend, sequence, digest or ""), guard)
            return source
    return None


def require_not_overtaken(store: Store, db: Db) -> None:
    """Writing on from a journal that has lost its end would make two histories of it."""
    following = segment_key(database.head(db)[0] + 1)
    for location in replicas(db):
        with suppress(OSError):
            is_longer = not offline(location) and location.backend.exists(following)
            if is_longer and standing(store, db, location).has("audit.journal-short"):
                raise DamageError(
                    f"The journal of the location {location.name} goes on after this one ends, so nothing was written. "
                    "`horreo audit --repair` takes up the rest."
                )


def mirror_journal(
    store: Store, db: Db, location: Location, whole: bool = False
) -> tuple[Standing, list[JournalRecord]]:
    """Add the segments that it lacks, in order, if it is ours. Gives what it lacks after that, and why.

    To put back a segment that it had lost is a repair. The caller commits the record of that, which is given too.
    """
    with writing_to(store, location, "journal") as space:
        newest, state = database.head(db)[0], standing(store, db, location, whole)
        if not state.is_ours:
            return replace(state, faults=tuple(map(location.placed, state.faults))), []

        def sources() -> Iterator[Location]:
            others = (place for place in replicas(db) if place != location and not offline(place))
            return chain([store.location], others)

        # Asked first, since the missing segments are the only sign of it.
        lost = lost_with(store, db, location, (sequence for sequence in state.lacking if sequence <= state.reach))
        # The later ones are worth having even after one that has no sound source.
        taken = {sequence: put_segment(db, space, sequence, sources()) for sequence in state.lacking}
        lacking = tuple(sequence for sequence, source in taken.items() if not source)
        # Not from the journal, and so only a hint: up to here it had every segment.
        unbroken = lacking[0] - 1 if lacking else newest
        db.execute("UPDATE locations SET mirrored = ? WHERE id = ?", (unbroken, location.id))
    restored = [_restored(sequence, source) for sequence, source in taken.items() if source and sequence <= state.reach]
    missing = (finding("audit.missing-file", key) for key in lost.values())
    gaps = (finding("location.journal-gap", segment_key(sequence), name=location.name) for sequence in lacking)
    faults = (*gaps, *map(location.placed, (*missing, *restored)))
    return Standing(newest, lacking, faults), [repair_record(location.id, restored, lost)] if restored else []


def _restored(sequence: int, source: Location) -> Finding:
    fault = "This part of the journal was missing."
    return finding("repair.restored", segment_key(sequence), fault=fault, source=f"the location {source.name}", kept="")
