"""Synchronise replicas with the repository. Each file is verified as it is read, and again after it is written."""

from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from horreo.core.digests import ALGORITHMS, Tick
from horreo.core.errors import HorreoError
from horreo.core.findings import Finding, detail, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import count, size_text
from horreo.core.workers import map_in_order
from horreo.premis.agents import EventAgents
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading, writing
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_event, fault_records, with_location_paths, write_failure
from horreo.storage.copies.journal_sync import sync_journal
from horreo.storage.copies.write import Quarantine, object_workspace, read_back, sync_copy
from horreo.storage.event_batches import recording
from horreo.storage.fixity import Copy, check_object, list_files, unknown_versions
from horreo.storage.journal.record_types import EventRecord
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, open_object


@dataclass(frozen=True)
class Replication:
    location: str
    copied: int  # objects: items, and delivery records
    behind: int  # objects that the replica still lacks
    findings: tuple[Finding, ...]
    journal_behind: int = 0  # journal files that the replica still lacks


@dataclass(frozen=True)
class _Outcome:
    copy: Copy
    files: int = 0  # 0 if copying failed
    faults: tuple[Fault, ...] = ()  # found in the sources
    obstacles: tuple[Fault, ...] = ()  # found in the replica


def replicate(
    store: Store,
    agents: EventAgents,
    name: str | None = None,
    only: Collection[str] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Replication]:
    """Copy missing objects to every replica, or to the one named. `only` limits the work to these object ids."""
    with reading(store, wait=True) as db:
        targets = [target for target in locations.locations(store, db, name) if target != store.location]
        behind = {target: locations.objects_behind(db, target, only) for target in targets}
        plans = {target: {uri: queries.object_size(db, uri) for uri in behind[target]} for target in targets}
    meter = Meter(sum(sum(sizes.values()) for sizes in plans.values()), progress)
    replicate_to = partial(_replicate_to, store, agents, whole=only is None, jobs=jobs, meter=meter)
    return [replicate_to(target, sizes) for target, sizes in plans.items()]


def replicate_new(
    store: Store, agents: EventAgents, objects: Collection[str], jobs: int, progress: Progress | None
) -> list[Finding]:
    """Replicate newly committed objects. They are already safe in the primary, so a failure is only a warning."""
    return [
        finding("delivery.unreplicated", name=result.location, cause=detail(faults[0]))
        for result in replicate(store, agents, only=objects, jobs=jobs, progress=progress)
        if (faults := errors(result.findings))
    ]


def _replicate_to(
    store: Store, agents: EventAgents, target: Location, sizes: dict[str, int], *, whole: bool, jobs: int, meter: Meter
) -> Replication:
    """Copy the journal to one replica, and then the objects whose ids are the keys of `sizes`."""
    if cause := locations.offline_reason(target):
        return Replication(target.name, 0, len(sizes), (locations.offline_finding(target, cause),))
    findings: list[Finding] = []
    copied = gaps = 0
    with recording(store, "audit.unrecorded") as recorder:
        try:
            with writing(store, lock=False) as db:
                journal, repairs = sync_journal(store, db, target, whole)  # first, to learn whether it has diverged
                online = locations.online(locations.locations(store, db))
            for record in repairs:
                recorder.add(record)
            findings, gaps = list(journal.faults), len(journal.missing)
            if not journal.is_writable:
                return Replication(target.name, 0, len(sizes), journal.faults, gaps)
            if (free := target.backend.free_space()) is not None and (needed := sum(sizes.values())) > free:
                full = finding("location.full", name=target.name, needed=size_text(needed), free=size_text(free))
                return Replication(target.name, 0, len(sizes), (full, *findings), gaps)
            work = partial(_copy_object, store, target, online, Quarantine(), meter.tick)
            with closing(_in_parallel(work, list(sizes), jobs, meter)) as results:
                for result in results:
                    if result.files and result.copy.version == result.copy.stored.head:
                        copied += 1
                    findings += with_location_paths((*result.faults, *result.obstacles))
                    for record in _records(result, agents):
                        recorder.add(record)
        except (OSError, HorreoError) as error:
            findings.append(write_failure(target, error))
    return Replication(target.name, copied, len(sizes) - copied, (*findings, *recorder.failures), gaps)


def _in_parallel(
    work: Callable[[str], _Outcome], objects: list[str], jobs: int, meter: Meter
) -> Generator[_Outcome, None, None]:
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from map_in_order(pool, work, objects, jobs, meter.report)
        except KeyboardInterrupt:
            meter.stop()
            raise


def _records(result: _Outcome, agents: EventAgents) -> Iterator[EventRecord]:
    copy = result.copy
    yield from fault_records(result.faults, agents, "as they were copied to another location")
    if result.files:
        text = (
            f"Copied to the location {copy.location.name}. There, {count(result.files, 'file')} read back with the "
            f"recorded {ALGORITHMS[copy.stored.algorithm]} digest."
        )
        yield copy_event(copy, "replication", "success", text, agents, source="replicate")


def _copy_object(
    store: Store, target: Location, sources: list[Location], quarantine: Quarantine, tick: Tick, object_id: str
) -> _Outcome:
    with object_workspace(store, target, object_id) as workspace:
        # Read the catalogue under the lock, so that an older inventory never overwrites a newer one.
        with reading(store) as db:
            stored = queries.require_object(db, object_id)
            (copy,) = locations.copies(store, db, stored, [target])
            others = locations.copies(store, db, stored, [source for source in sources if source != target])
        require_online(target)
        if unknown := unknown_versions(copy, list_files(copy)):
            faults = (finding("audit.extra-version", f"v{number}", item=stored.item) for number in unknown)
            return _Outcome(copy, obstacles=tuple((copy, fault) for fault in faults))
        try:
            # If the newest inventory is lost, the versions before it are still copied.
            reader = open_object([*others, copy], min(copy.version + 1, stored.head))
            written = sync_copy(reader, copy, workspace, quarantine, tick, lost=None)
        except NoIntactCopyError as error:
            return _Outcome(copy, 0, tuple(error.faults))
        updated = Copy(target, stored, reader.stored.head)
        if updated.version < stored.head:
            reader.faults.extend((others[0], found) for found in check_object(others[0], cached=True).findings)
        if mismatches := read_back(updated, reader.files, written):
            raise OSError(f"{updated.key(mismatches[0].path or '')} did not read back as it was written")
        return _Outcome(updated, len(written), tuple(reader.faults))
