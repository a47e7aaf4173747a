"""Making the primary's journal whole from the replicas, where the catalogue may not know what it should hold."""

from collections.abc import Iterator, Sequence

from horreo.core.digests import ReadError
from horreo.core.errors import unfinished
from horreo.core.findings import Finding, finding
from horreo.storage import catalogue, queries, replicas
from horreo.storage.journal import Seal, SegmentError, journal_end, last_sequence, segment_key, verify_segment
from horreo.storage.location import Location, Primary
from horreo.storage.locks import locked
from horreo.storage.media import Medium
from horreo.storage.mend import Quarantine
from horreo.storage.mirror import segment_fill
from horreo.storage.recorder import Recorder
from horreo.storage.records import repair_record
from horreo.storage.sessions import PATIENCE, reading
from horreo.storage.store import Store


def restore_journal(store: Store, quarantine: Quarantine, recorder: Recorder) -> list[Finding]:
    """Before an audit that repairs: what the catalogue could not be built from, and whatever follows the end."""
    with reading(store, wait=True) as db:
        sources = replicas.reachable(replicas.replicas(db))[0]
        newest = catalogue.head(db)[0]
        first = min(newest, last_sequence(store.location.journal), *queries.skipped_segments(db))
        known = {sequence: queries.segment_digest(db, sequence) for sequence in range(first, newest + 1)}
    done = take_segments(store.location, store.settings.id, sources, quarantine, max(1, first), known)
    if done:
        recorder.add(repair_record(store.location.id, done))
    return done


def _seal(medium: Medium, sequence: int) -> Seal | None:
    try:
        return verify_segment(medium, sequence) if sequence else None
    except (SegmentError, OSError):
        return None


def take_segments(
    primary: Primary,
    repository: str,
    sources: Sequence[Location],
    quarantine: Quarantine,
    first: int = 1,
    known: dict[int, str | None] | None = None,
) -> list[Finding]:
    """Fill each gap from `first` on with a sealed segment that its neighbours, and any `known` digest, vouch for."""
    if not sources:
        return []
    with unfinished("Could not restore the journal"), locked(primary.lock, PATIENCE):
        return list(_fill_gaps(primary, repository, sources, quarantine, first, known or {}))


def _fill_gaps(
    primary: Primary,
    repository: str,
    sources: Sequence[Location],
    quarantine: Quarantine,
    first: int,
    known: dict[int, str | None],
) -> Iterator[Finding]:
    end = max(last_sequence(primary.journal), *(journal_end(source.medium) for source in sources))
    before = _seal(primary.medium, first - 1)
    for sequence in range(first, end + 1):
        key, own = segment_key(sequence), _seal(primary.medium, sequence)
        after = None if own else _seal(primary.medium, sequence + 1)
        for source in () if own else sources:
            seal = _seal(source.medium, sequence)
            if not (
                seal and seal.header["repository"] == repository and _fits(seal, before, after, known.get(sequence))
            ):
                continue
            kept = f" What was there is kept in {quarantine.name}." * primary.medium.exists(key)
            try:
                with primary.medium.workspace("restore") as space:
                    space.put(
                        key, segment_fill(source.medium, sequence, seal.sha256), quarantine.guard(primary, space, key)
                    )
            except (SegmentError, ReadError):
                continue
            fault = "This part of the journal was missing or damaged."
            yield finding("repair.restored", key, fault=fault, source=f"the location {source.name}", kept=kept)
            own = seal
            break
        before = own


def _fits(seal: Seal, before: Seal | None, after: Seal | None, known: str | None) -> bool:
    if known:
        return seal.sha256 == known
    follows = before is None or seal.header["previous"] == before.sha256
    return follows and (after is None or after.header["previous"] == seal.sha256)
