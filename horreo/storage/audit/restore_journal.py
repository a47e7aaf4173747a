"""Restore the primary's journal from the replicas, including segments that the catalogue does not know."""

from collections.abc import Mapping, Sequence

from horreo.core.digests import ReadError
from horreo.core.errors import on_os_error
from horreo.core.findings import Finding, finding
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT, reading
from horreo.storage.copies import locations
from horreo.storage.copies.journal_sync import segment_fill
from horreo.storage.copies.write import Quarantine
from horreo.storage.event_batches import Recorder
from horreo.storage.journal import segments
from horreo.storage.journal.build_records import repair_record
from horreo.storage.journal.record_types import VersionRecord
from horreo.storage.journal.segments import SegmentError, SegmentInfo, intact_segment, last_sequence, sequences
from horreo.storage.location import Location, Primary
from horreo.storage.locks import locked
from horreo.storage.repository_folder import Store

Digests = Mapping[int, str | None]  # segment number -> the SHA-256 that a catalogue recorded


def restore_journal(store: Store, quarantine: Quarantine, recorder: Recorder) -> list[Finding]:
    """Copy damaged, missing and newer segments from the replicas to the primary. Runs first in `audit --repair`."""
    with reading(store, wait=True) as db:
        sources = locations.online(locations.replicas(db))
        newest = database.head(db)[0]
        first = min(newest, last_sequence(store.location.journal), *queries.skipped_segments(db))
        digests = {sequence: queries.segment_digest(db, sequence) for sequence in range(first, newest + 1)}
    repairs = restore_segments(store.location, store.settings.id, sources, quarantine, digests, first=max(1, first))
    if repairs:
        recorder.add(repair_record(store.location.id, repairs, missing := objects_not_in_primary(store, repairs)))
        if missing:
            recorder.flush()  # this makes the missing objects due in the current audit
    return repairs


def objects_not_in_primary(store: Store, repairs: Sequence[Finding]) -> list[str]:
    """Return the objects with a version that the restored segments commit and the primary lacks."""
    primary, missing = store.location, set()
    with reading(store, wait=True):  # this first finishes any commit that was waiting for its segment
        for repair in repairs:
            segment = segments.read_segment(primary.journal, segments.sequence_of_key(repair.path))
            for record in segment.records_of(VersionRecord):
                if not (primary.folder(record["object"]) / f"v{record['version']}").exists():
                    missing.add(record["object"])
    return sorted(missing)


def restore_segments(
    primary: Primary, repository: str, sources: list[Location], quarantine: Quarantine, digests: Digests, first: int = 1
) -> list[Finding]:
    """Fill each gap in the primary's journal, from `first` on, with an intact segment that fits the hash chain."""
    if not sources:
        return []
    repairs, diverged = [], set()
    with on_os_error("Could not restore the journal"), locked(primary.lock, LOCK_TIMEOUT):
        end = max(last_sequence(primary.journal), *(max(sequences(source.backend), default=0) for source in sources))
        before = intact_segment(primary.backend, first - 1)
        for sequence in range(first, end + 1):
            if current := intact_segment(primary.backend, sequence):
                before = current
                continue
            after = intact_segment(primary.backend, sequence + 1)
            for source in sources:
                if source in diverged or not (candidate := intact_segment(source.backend, sequence)):
                    continue
                is_ours = candidate.header["repository"] == repository
                if not (is_ours and _fits_chain(candidate, before, after, digests.get(sequence))):
                    diverged.add(source)  # its later segments would seem to fit, having no neighbour in the primary
                elif repair := _restore_segment(primary, source, candidate, quarantine):
                    repairs.append(repair)
                    current = candidate
                    break
            before = current
    return repairs


def _restore_segment(
    primary: Primary, source: Location, segment: SegmentInfo, quarantine: Quarantine
) -> Finding | None:
    key = segments.segment_key(sequence := segment.header["sequence"])
    kept, fill = quarantine.note(primary.backend.exists(key)), segment_fill(source.backend, sequence, segment.sha256)
    try:
        with primary.backend.workspace("restore") as workspace:
            workspace.put(key, fill, quarantine.guard(primary, workspace, key))
    except (SegmentError, ReadError):
        return None
    fault = "This journal file was missing or damaged."
    return finding("repair.restored", key, fault=fault, source=f"the location {source.name}", kept=kept)


def _fits_chain(
    segment: SegmentInfo, before: SegmentInfo | None, after: SegmentInfo | None, known_digest: str | None
) -> bool:
    if known_digest:
        return segment.sha256 == known_digest
    follows = before is None or segment.header["previous"] == before.sha256
    return follows and (after is None or after.header["previous"] == segment.sha256)
