"""Rebuild the catalogue from the journal, or a whole repository from one location."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.config.settings import FILE_NAME
from horreo.core import durable
from horreo.core.errors import on_os_error
from horreo.core.findings import Finding, finding
from horreo.core.progress import Progress
from horreo.storage import location
from horreo.storage.audit.restore_journal import objects_not_in_primary, restore_segments
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.sessions import LOCK_TIMEOUT, reading
from horreo.storage.commit import commit
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import CONFLICT_CODES, check_replica
from horreo.storage.copies.location_checks import unknown_folders
from horreo.storage.copies.write import Quarantine
from horreo.storage.journal.build_records import location_record, rebuild_record, repair_record
from horreo.storage.journal.crash_recovery import recover
from horreo.storage.journal.deferred_records import add_pending
from horreo.storage.journal.record_types import JournalRecord
from horreo.storage.journal.segments import SegmentError, last_sequence, read_segment, segment_key, sequences
from horreo.storage.location import PRIMARY, REBUILDING, Identity, Location, Primary, object_prefix
from horreo.storage.locks import locked
from horreo.storage.rebuild import prepare
from horreo.storage.rebuild.collect_journal import collect_journal, salvaged_catalogue
from horreo.storage.rebuild.copy_objects import copy_objects
from horreo.storage.rebuild.old_catalogue import ignoring_damage, read_old_catalogue, require_no_commits_lost
from horreo.storage.repository_folder import CATALOGUE, Store, open_store


@dataclass(frozen=True)
class Rebuild:
    items: int
    segments: int
    findings: tuple[Finding, ...]


def named_location(root: Path, name: str) -> Backend | None:
    """Look up a replica by name in the catalogue, which survives the loss of the primary's storage."""
    replicas = read_old_catalogue(root / CATALOGUE).replicas
    return next((replica.backend for replica in replicas if replica.name == name), None)


def rebuild_catalogue(store: Store, source: Location | None = None, findings: Sequence[Finding] = ()) -> Rebuild:
    """Rebuild the catalogue from the journal. The old catalogue is kept unless the whole journal can be replayed."""
    primary, repository = store.location, store.settings.id
    with on_os_error("Could not rebuild the catalogue"):
        replicas = read_old_catalogue(store.catalogue, repository).replicas
        repairs, online, offline = collect_journal(primary, repository, source, replicas, digests={})
        with locked(primary.lock, LOCK_TIMEOUT):
            recover(primary)
            for sequence in range(1, last_sequence(primary.journal) + 1):
                read_segment(primary.journal, sequence)  # this raises if the segment is missing or damaged
            require_no_commits_lost(read_old_catalogue(store.catalogue, repository), primary, offline)
            _replay(store)
        findings = [*findings, *repairs, *offline, *_journal_conflicts(store, online)]
        if missing := objects_not_in_primary(store, repairs):
            commit(store, [repair_record(primary.id, repairs, missing)])
    findings += [finding("rebuild.lacking", object_prefix(object_id), object=object_id) for object_id in missing]
    return _result(store, findings)


def _journal_conflicts(store: Store, online: Sequence[Location]) -> list[Finding]:
    with reading(store, wait=True) as db:
        faults = [(replica, found) for replica in online for found in check_replica(store, db, replica).faults]
    return [replica.with_label(found) for replica, found in faults if found.code in CONFLICT_CODES]


def _replay(store: Store) -> None:
    with ignoring_damage(), closing(database.connect(store.catalogue)) as db:
        database.catch_up(db, store.location.journal, store.settings.id, from_scratch=True)
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
            return
    _remove_catalogue(store.catalogue)  # too damaged to be emptied; the next reader makes a new one


def _remove_catalogue(path: Path) -> None:
    for suffix in ("-wal", "-shm", ""):
        durable.remove(Path(f"{path}{suffix}"))


def _result(store: Store, findings: list[Finding]) -> Rebuild:
    with reading(store, wait=True) as db:
        return Rebuild(queries.totals(db).items, database.head(db)[0], tuple(findings))


def rebuild_from(root: Path, backend: Backend, progress: Progress | None) -> Rebuild:
    """Rebuild the repository at `root` from a location. Running an interrupted rebuild again resumes it."""
    storage = FolderBackend(root / "storage")
    primary = Primary(PRIMARY, "", storage, storage.root)
    with on_os_error(f"Could not finish rebuilding {root}"):
        identity, findings = prepare.source_identity(root, backend)
        source = Location("source", identity["id"], backend)
        prepare.check_target(root, identity["repository"], backend)
        if not prepare.is_initialised(storage):
            findings += _restore_storage(root, primary, source, identity, progress)
            return _result(open_store(root), findings)
        # The storage exists, so only the settings, location.json, journal gaps and the catalogue need restoring.
        with salvaged_catalogue(primary, identity["repository"]) as db:
            settings = prepare.restore_settings(root, identity, db)
        findings += prepare.restore_identity(storage, settings, backend)
    return rebuild_catalogue(open_store(root), source, findings)


def _restore_storage(
    root: Path, primary: Primary, source: Location, identity: Identity, progress: Progress | None
) -> list[Finding]:
    repository = identity["repository"]
    is_new = prepare.mark_rebuilding(primary.root, not (root / FILE_NAME).exists())
    location.write_root_files(primary.backend)
    old = read_old_catalogue(root / CATALOGUE, repository)
    if is_new:  # this may be a restore test while the old repository is in use, so ignore the other replicas
        restore_segments(primary, repository, [source], Quarantine(), digests={})
        online, offline = [source], list[Finding]()
    else:
        _, online, offline = collect_journal(primary, repository, source, old.replicas, old.digests)
    require_no_commits_lost(old, primary, offline)
    with salvaged_catalogue(primary, repository) as db:
        replicas, findings = locations.replicas(db), [*_gaps(db, primary, source), *offline]
        missing = dict(copy_objects(db, online, primary, progress))
        findings += [found for faults in missing.values() for found in faults]
        findings += [finding("rebuild.left-out", source.label(key)) for key in unknown_folders(source, db)]
        settings = prepare.restore_settings(root, identity, db)
    _remove_catalogue(old.path)
    primary_id = prepare.primary_id(primary.backend)
    # These apply before the storage can be opened, so a new repository is never attached to the old one's replicas.
    record = rebuild_record(primary_id, source.id, sorted(missing), detached=is_new)
    add_pending(primary.root, [record, *_location_changes(replicas, source, is_new)])
    location.write_identity(primary.backend, primary_id, settings)
    with suppress(SegmentError):  # nothing can be added to a journal with a gap
        commit(open_store(root), [])
    durable.remove(primary.root / REBUILDING)
    detached = [finding("rebuild.detached", name=replica.name, address=replica.backend.address) for replica in replicas]
    return findings + (detached if is_new else _journal_conflicts(open_store(root), online))


def _gaps(db: queries.Db, primary: Primary, source: Location) -> Iterator[Finding]:
    """Report each segment that could not be restored, including any at the source's end, which leave no gap."""
    end = last_sequence(primary.journal)
    uncopied = {number: "could not be copied" for number in sorted(sequences(source.backend)) if number > end}
    for number, problem in (queries.skipped_segments(db) | uncopied).items():
        yield finding("rebuild.gap", source.label(segment_key(number)), problem=problem)


def _location_changes(replicas: list[Location], source: Location, is_new: bool) -> list[JournalRecord]:
    if is_new:
        return [location_record("remove", replica, operator=None) for replica in replicas]
    moved = (replica for replica in replicas if replica.id == source.id and replica.backend != source.backend)
    return [location_record("move", replace(replica, backend=source.backend), operator=None) for replica in moved]
