"""Making the catalogue again from the journal, or a whole repository from one location."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.config.settings import FILE_NAME
from horreo.core import durable
from horreo.core.errors import unfinished
from horreo.core.findings import Finding, finding
from horreo.core.progress import Progress
from horreo.storage.audit.restore_journal import lacking_objects, take_segments
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT, reading
from horreo.storage.commit import commit
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import DISPUTED, look_at
from horreo.storage.copies.location_checks import unknown_holdings
from horreo.storage.copies.write import Quarantine
from horreo.storage.journal.crash_recovery import recover
from horreo.storage.journal.pending import defer
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.records import location_record, rebuild_record, repair_record
from horreo.storage.journal.segments import SegmentError, last_sequence, read_segment, segment_key, sequences
from horreo.storage.location import (
    PRIMARY,
    REBUILDING,
    Identity,
    Location,
    Primary,
    object_prefix,
    write_frame,
    write_identity,
)
from horreo.storage.locks import locked
from horreo.storage.rebuild import preflight
from horreo.storage.rebuild.collect_journal import gather, salvaged
from horreo.storage.rebuild.copy_objects import copy_objects
from horreo.storage.rebuild.old_catalogue import require_nothing_forgotten, survivor, unless_damaged
from horreo.storage.repository_folder import CATALOGUE, Store, open_store


@dataclass(frozen=True)
class Rebuild:
    items: int
    segments: int
    findings: tuple[Finding, ...]


def named_location(root: Path, name: str) -> Backend | None:
    """A replica's address from the catalogue, which outlives the storage."""
    return next((place.backend for place in survivor(root / CATALOGUE).replicas if place.name == name), None)


def rebuild_catalogue(store: Store, source: Location | None = None, done: Sequence[Finding] = ()) -> Rebuild:
    """The old one stays as it is unless the whole journal can be played."""
    primary, repository = store.location, store.settings.id
    with unfinished("Could not rebuild the catalogue"):
        taken, online, offline = gather(primary, repository, source, survivor(store.catalogue, repository).replicas)
        with locked(primary.lock, LOCK_TIMEOUT):
            recover(primary)
            for sequence in range(1, last_sequence(primary.journal) + 1):
                read_segment(primary.journal, sequence)
            require_nothing_forgotten(survivor(store.catalogue, repository), primary, offline)
            _replay(store)
        findings = [*done, *taken, *offline, *_disputes(store, online)]
        if lacking := lacking_objects(store, taken):
            commit(store, [repair_record(primary.id, taken, lacking)])
    findings += [finding("rebuild.lacking", object_prefix(object_id), object=object_id) for object_id in lacking]
    return _result(store, findings)


def _disputes(store: Store, online: Sequence[Location]) -> list[Finding]:
    with reading(store, wait=True) as db:
        faults = [(place, found) for place in online for found in look_at(store, db, place).faults]
    return [place.placed(found) for place, found in faults if found.code in DISPUTED]


def _replay(store: Store) -> None:
    with unless_damaged(), closing(database.connect(store.catalogue)) as db:
        database.catch_up(db, store.location.journal, store.settings.id, afresh=True)
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
            return
    _remove_catalogue(store.catalogue)  # too damaged to be emptied; the next reader makes a new one


def _remove_catalogue(path: Path) -> None:
    for suffix in ("-wal", "-shm", ""):
        durable.remove(Path(f"{path}{suffix}"))


def _result(store: Store, findings: list[Finding]) -> Rebuild:
    with reading(store, wait=True) as db:
        return Rebuild(queries.totals(db)["items"], database.head(db)[0], tuple(findings))


def rebuild_from(root: Path, backend: Backend, progress: Progress | None) -> Rebuild:
    """A run that stops can be run again, and goes on from where it was."""
    storage = FolderBackend(root / "storage")
    primary = Primary(PRIMARY, "", storage, storage.root)
    with unfinished(f"Could not finish rebuilding {root}"):
        identity, findings = preflight.source_identity(root, backend)
        source = Location("source", identity["id"], backend)
        preflight.require_fit(root, identity["repository"], backend)
        if not preflight.is_standing(storage):
            findings += _refill(root, primary, source, identity, progress)
            return _result(open_store(root), findings)
        # Only the settings, the identity, the journal's gaps and the catalogue can be wanting.
        with salvaged(primary, identity["repository"]) as db:
            settings = preflight.settle_settings(root, identity, db)
        findings += preflight.settle_identity(storage, settings, backend)
    return rebuild_catalogue(open_store(root), source, findings)


def _refill(
    root: Path, primary: Primary, source: Location, identity: Identity, progress: Progress | None
) -> list[Finding]:
    repository = identity["repository"]
    is_new = preflight.begin(primary.root, not (root / FILE_NAME).exists())
    write_frame(primary.backend)
    old = survivor(root / CATALOGUE, repository)
    if is_new:  # it may be a rehearsal, with the old repository still at work, so it leaves the other replicas alone
        take_segments(primary, repository, [source], Quarantine())
        online, offline = [source], list[Finding]()
    else:
        _, online, offline = gather(primary, repository, source, old.replicas, old.digests)
    require_nothing_forgotten(old, primary, offline)
    with salvaged(primary, repository) as db:
        known, findings = locations.replicas(db), [*_gaps(db, primary, source), *offline]
        lacking = dict(copy_objects(db, online, primary, progress))
        findings += [found for faults in lacking.values() for found in faults]
        findings += [finding("rebuild.left-out", source.label(key)) for key in unknown_holdings(source, db)]
        settings = preflight.settle_settings(root, identity, db)
    _remove_catalogue(old.path)
    own = preflight.primary_id(primary.backend)
    # In force before the storage can be opened, so that a new repository is never attached to the old one's replicas.
    defer(primary.root, [rebuild_record(own, source.id, sorted(lacking), is_new), *_changes(known, source, is_new)])
    write_identity(primary.backend, own, settings)
    with suppress(SegmentError):  # nothing can be added to a journal with a gap
        commit(open_store(root), [])
    durable.remove(primary.root / REBUILDING)
    detached = [finding("rebuild.detached", name=place.name, address=place.backend.address) for place in known]
    return findings + (detached if is_new else _disputes(open_store(root), online))


def _gaps(db: queries.Db, primary: Primary, source: Location) -> Iterator[Finding]:
    """A file that could not be taken from the source's very end leaves no gap here, and is a loss all the same."""
    end = last_sequence(primary.journal)
    untaken = {number: "could not be used" for number in sorted(sequences(source.backend)) if number > end}
    for number, why in (queries.skipped_segments(db) | untaken).items():
        yield finding("rebuild.gap", source.label(segment_key(number)), problem=why)


def _changes(known: list[Location], source: Location, is_new: bool) -> list[JournalRecord]:
    if is_new:
        return [location_record("remove", place, None) for place in known]
    moved = (place for place in known if place.id == source.id and place.backend != source.backend)
    return [location_record("move", replace(place, backend=source.backend), None) for place in moved]
