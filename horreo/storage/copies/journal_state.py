"""How a replica's journal stands to the repository's: level, lagging, shortened, ahead, or another history.

Each segment vouches for all before it, so a look at the end is enough, and is quick however long the journal is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, takewhile

from horreo.core.findings import Finding, finding
from horreo.storage.catalogue import database
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies.location_checks import FORGED, check_journal
from horreo.storage.fixity import unreadable
from horreo.storage.journal.segments import SegmentError, segment_key, sequences, verify_segment
from horreo.storage.location import Location
from horreo.storage.location_identity import check_identity
from horreo.storage.repository_folder import Store

# With one of these, the repository's own journal may not be the whole truth.
DISPUTED = ("location.diverged", "audit.journal-short")

_MOST_PROBES = 16  # beyond this, one listing is quicker than asking for each file


@dataclass(frozen=True)
class Standing:
    reach: int  # how far its journal should go. What it lacks after that is mere lag
    lacking: tuple[int, ...]
    faults: tuple[Finding, ...]

    def has(self, *codes: str) -> bool:
        return any(found.code in codes for found in self.faults)

    @property
    def is_ours(self) -> bool:
        """Whether it is known to hold no history but the repository's, and so may be written to."""
        return not self.has(*DISPUTED, "audit.unchecked")


def look_at(store: Store, db: Db, replica: Location, whole: bool = False) -> Standing:
    """Its journal and its identity, with a failure to read them as a finding."""
    try:
        state = standing(store, db, replica, whole)
    except OSError as error:
        return Standing(0, (), (unreadable("journal", error),))
    return Standing(state.reach, state.lacking, (*state.faults, *check_identity(replica, store.settings)))


def standing(store: Store, db: Db, replica: Location, whole: bool = False) -> Standing:
    """With `whole`, what was once copied to it is not taken to be there still."""
    newest = database.head(db)[0]
    (mirrored,) = db.execute("SELECT mirrored FROM locations WHERE id = ?", (replica.id,)).fetchone() or [0]

    def has(sequence: int) -> bool:
        return replica.backend.exists(segment_key(sequence))

    later: Iterable[int] = takewhile(has, count(newest + 1))
    if whole or newest - mirrored > _MOST_PROBES or (mirrored and not has(mirrored)):
        present = sequences(replica.backend)
        lacking = set(range(1, newest + 1)) - present
        later = sorted(sequence for sequence in present if sequence > newest)
    else:
        lacking = {sequence for sequence in range(mirrored + 1, newest + 1) if not has(sequence)}
    reach, faults = mirrored, []
    for sequence in (sequence for sequence in range(newest, 0, -1) if sequence not in lacking):
        reach = max(reach, sequence)
        faults += (found := list(check_journal(replica, db, [sequence])))
        if not any(one.code == "audit.journal" for one in found):
            break  # a damaged one does not say whose history it was, and so the one before it is asked
    if not any(found.code == "location.diverged" for found in faults):
        faults += check_journal(replica, db, (sequence for sequence in lacking if sequence <= reach))
        faults += _past_the_end(store, db, replica, later)
    return Standing(reach, tuple(sorted(lacking)), tuple(faults))


def _past_the_end(store: Store, db: Db, replica: Location, later: Iterable[int]) -> Iterator[Finding]:
    newest, digest = database.head(db)
    for sequence in later:
        # Asked after the replica, since a segment reaches a replica only after the primary.
        if store.location.backend.exists(segment_key(newest + 1)):
            return
        try:
            previous = verify_segment(replica.backend, sequence).header["previous"]
        except SegmentError as error:
            yield finding("audit.journal", segment_key(sequence), problem=error.problem)
            continue
        is_foreign = sequence == newest + 1 and previous != digest
        yield finding(
            "location.diverged" if is_foreign else "audit.journal-short", segment_key(sequence), problem=FORGED
        )
        return
