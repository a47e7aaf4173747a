"""Keeping the journal on each replica, so that any one of them can bring back the whole repository."""

from collections.abc import Container, Iterator
from contextlib import contextmanager

from horreo.core import durable
from horreo.core.digests import ReadError, Sink, pour
from horreo.core.errors import DamageError
from horreo.storage import catalogue
from horreo.storage.journal import SegmentError, segment_key, verify_segment
from horreo.storage.location import Location
from horreo.storage.locks import locked
from horreo.storage.media import Fill, Medium, Workspace
from horreo.storage.queries import Db, segment_digest
from horreo.storage.replicas import offline, replicas
from horreo.storage.store import Store

_PATIENCE = 24 * 3600.0  # whoever holds the lock is copying, and one object may be very large


class DivergedError(DamageError):
    def __init__(self, location: Location, sequence: int) -> None:
        super().__init__(
            f"The location {location.name} has a {segment_key(sequence)} that is not this repository's. "
            "Another copy of the repository has written to it, or one of the two journals is forged."
        )


@contextmanager
def writing_to(store: Store, location: Location, name: str) -> Iterator[Workspace]:
    """One writer at a time for each name. The locks are the repository's, since a bucket has none."""
    durable.make_folder(folder := store.root / "locks")
    with locked(folder / f"{location.id}-{name}", _PATIENCE), location.medium.workspace(name) as space:
        yield space


def segment_fill(source: Medium, sequence: int, digest: str) -> Fill:
    def fill(sink: Sink) -> None:
        if pour(lambda: source.open(segment_key(sequence)), ["sha256"], sink)[1]["sha256"] != digest:
            raise SegmentError(f"{source.address}/{segment_key(sequence)}", "is not the one that was written")

    return fill


def require_not_overtaken(db: Db, leaving: Container[str] = ()) -> None:
    """Writing on from a journal that has lost its end would make two histories of it."""
    newest = catalogue.head(db)[0]
    for location in replicas(db):
        try:
            ahead = location.id not in leaving and not offline(location) and verify_segment(location.medium, newest + 1)
        except (OSError, SegmentError):
            continue
        if ahead and ahead.header["previous"] == catalogue.head(db)[1]:
            raise DamageError(
                f"The journal of the location {location.name} goes on after this one ends, so nothing was written. "
                "`horreo rebuild` takes up the rest."
            )


def mirror_journal(store: Store, db: Db, location: Location) -> None:
    """Add the segments that it lacks, in order, so that it always has a whole beginning of the journal."""
    with writing_to(store, location, "journal") as space:
        newest = end = catalogue.head(db)[0]
        while end and not location.medium.exists(segment_key(end)):
            end -= 1
        if end:
            require_ours(db, location, end)
        for sequence in range(end + 1, newest + 1):
            digest = segment_digest(db, sequence) or ""
            try:
                space.put(segment_key(sequence), segment_fill(store.location.medium, sequence, digest))
            except (SegmentError, ReadError):
                continue  # an audit reports it; the later ones are worth having all the same
        # Not from the journal, and so only a hint: it lets an audit tell a shortened copy from one that lags.
        db.execute("UPDATE locations SET mirrored = ? WHERE id = ?", (newest, location.id))


def require_ours(db: Db, location: Location, sequence: int) -> None:
    try:
        theirs = verify_segment(location.medium, sequence)
    except SegmentError:
        return  # damage, which a repair mends
    if theirs.sha256 != segment_digest(db, sequence):
        raise DivergedError(location, sequence)
