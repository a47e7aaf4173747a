"""Making the primary's journal whole from the replicas, where the catalogue may not know what it should hold."""

from collections.abc import Iterator, Sequence

from horreo.core.digests import ReadError
from horreo.core.errors import unfinished
from horreo.core.findings import Finding, finding
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT, reading
from horreo.storage.copies import locations
from horreo.storage.copies.journal_sync import segment_fill
from horreo.storage.copies.write import Quarantine
from horreo.storage.event_batches import Recorder
from horreo.storage.journal.record_types import VersionRecord
from horreo.storage.journal.records import repair_record
from horreo.storage.journal.segments import (
    Seal,
    SegmentError,
    last_sequence,
    read_segment,
    segment_key,
    sequence_of,
    sequences,
    sound_seal,
)
from horreo.storage.location import Location, Primary
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store


def restore_journal(store: Store, quarantine: Quarantine, recorder: Recorder) -> list[Finding]:
    """Before an audit that repairs: what the catalogue could not be built from, and whatever follows the end."""
    with reading(store, wait=True) as db:
        sources = locations.reachable(locations.replicas(db))[0]
        newest = database.head(db)[0]
        first = min(newest, last_sequence(store.location.journal), *queries.skipped_segments(db))
        known = {sequence: queries.segment_digest(db, sequence) for sequence in range(first, newest + 1)}
    done = take_segments(store.location, store.settings.id, sources, quarantine, max(1, first), known)
    if done:
        recorder.add(repair_record(store.location.id, done, lacking := lacking_objects(store, done)))
        if lacking:
            recorder.flush()  # which makes them due, for this very audit
    return done


def lacking_objects(store: Store, taken: Sequence[Finding]) -> list[str]:
    """Those that the segments just taken up have stored, and that the primary does not have."""
    primary, lacking = store.location, set()
    with reading(store, wait=True):  # a commit that only waited for its segment is finished first
        for found in taken:
            segment = read_segment(primary.journal, sequence_of((found.path or "").removeprefix("journal/")))
            for record in segment.records_of(VersionRecord):
                if not (primary.folder(record["object"]) / f"v{record['version']}").exists():
                    lacking.add(record["object"])
    return sorted(lacking)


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
    with unfinished("Could not restore the journal"), locked(primary.lock, LOCK_TIMEOUT):
        return list(_fill_gaps(primary, repository, sources, quarantine, first, known or {}))


def _fill_gaps(
    primary: Primary,
    repository: str,
    sources: Sequence[Location],
    quarantine: Quarantine,
    first: int,
    known: dict[int, str | None],
) -> Iterator[Finding]:
    end = max(last_sequence(primary.journal), *(max(sequences(source.backend), default=0) for source in sources))
    before, foreign = sound_seal(primary.backend, first - 1), set()
    for sequence in range(first, end + 1):
        key, own = segment_key(sequence), sound_seal(primary.backend, sequence)
        after = None if own else sound_seal(primary.backend, sequence + 1)
        for source in () if own else sources:
            if source in foreign or not (seal := sound_seal(source.backend, sequence)):
                continue
            if seal.header["repository"] != repository or not _fits(seal, before, after, known.get(sequence)):
                foreign.add(source)  # its later segments would seem to fit, with no neighbour here to say otherwise
                continue
            kept = f" What was there is kept in {quarantine.name}." * primary.backend.exists(key)
            try:
                with primary.backend.workspace("restore") as space:
                    space.put(
                        key, segment_fill(source.backend, sequence, seal.sha256), quarantine.guard(primary, space, key)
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
