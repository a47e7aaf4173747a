"""Compare a replica's journal with the primary's: it is in sync, behind, truncated, ahead or diverged.

Each segment holds the digest of the one before, so comparing the ends is enough, however long the journal is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, takewhile

from horreo.core.findings import Finding, finding
from horreo.storage.catalogue import database
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies.location_checks import CHAIN_MISMATCH, check_journal
from horreo.storage.fixity import unreadable
from horreo.storage.journal.segments import SegmentError, segment_key, sequences, verify_segment
from horreo.storage.location import Location
from horreo.storage.location_identity import check_identity
from horreo.storage.repository_folder import Store

# These codes mean that the primary's journal may be incomplete or wrong.
CONFLICT_CODES = ("location.diverged", "audit.journal-short")

_MAX_PROBES = 16  # for more segments than this, one listing is quicker than a request for each


@dataclass(frozen=True)
class JournalState:
    expected_end: int  # the last segment that the replica should have; missing later ones only means that it is behind
    missing: tuple[int, ...]
    faults: tuple[Finding, ...]

    def has(self, *codes: str) -> bool:
        return any(fault.code in codes for fault in self.faults)

    @property
    def is_writable(self) -> bool:
        """Return whether the replica's journal is known to contain nothing that the primary's lacks."""
        return not self.has(*CONFLICT_CODES, "audit.unchecked")


def check_replica(store: Store, db: Db, replica: Location, whole: bool = False) -> JournalState:
    """Check a replica's journal and location.json. A failure to read them becomes a finding."""
    try:
        state = compare_journals(store, db, replica, whole)
    except OSError as error:
        return JournalState(0, (), (unreadable("journal", error),))
    return JournalState(state.expected_end, state.missing, (*state.faults, *check_identity(replica, store.settings)))


def compare_journals(store: Store, db: Db, replica: Location, whole: bool = False) -> JournalState:
    """Compare the journals. With `whole`, list the replica's instead of trusting the record of what was copied."""
    newest = database.head(db)[0]
    (mirrored,) = db.execute("SELECT mirrored FROM locations WHERE id = ?", (replica.id,)).fetchone() or [0]

    def has(sequence: int) -> bool:
        return replica.backend.exists(segment_key(sequence))

    later: Iterable[int] = takewhile(has, count(newest + 1))
    if whole or newest - mirrored > _MAX_PROBES or (mirrored and not has(mirrored)):
        present = sequences(replica.backend)
        missing = set(range(1, newest + 1)) - present
        later = sorted(sequence for sequence in present if sequence > newest)
    else:
        missing = {sequence for sequence in range(mirrored + 1, newest + 1) if not has(sequence)}
    expected_end, faults = mirrored, []
    for sequence in (sequence for sequence in range(newest, 0, -1) if sequence not in missing):
        expected_end = max(expected_end, sequence)
        faults += (new_faults := list(check_journal(replica, db, [sequence])))
        if not any(fault.code == "audit.journal" for fault in new_faults):
            break  # only an intact segment shows whether the journals diverge, so go back until one is found
    if not any(fault.code == "location.diverged" for fault in faults):
        faults += check_journal(replica, db, (sequence for sequence in missing if sequence <= expected_end))
        faults += _check_newer_segments(store, db, replica, later)
    return JournalState(expected_end, tuple(sorted(missing)), tuple(faults))


def _check_newer_segments(store: Store, db: Db, replica: Location, later: Iterable[int]) -> Iterator[Finding]:
    """Check the segments that the replica has beyond the end of the primary's journal."""
    newest, digest = database.head(db)
    for sequence in later:
        # A commit may have just happened. Segments reach the primary first, so it is checked after the replica.
        if store.location.backend.exists(segment_key(newest + 1)):
            return
        try:
            previous = verify_segment(replica.backend, sequence).header["previous"]
        except SegmentError as error:
            yield finding("audit.journal", segment_key(sequence), problem=error.problem)
            continue
        code = "location.diverged" if sequence == newest + 1 and previous != digest else "audit.journal-short"
        yield finding(code, segment_key(sequence), problem=CHAIN_MISMATCH)
        return
