"""Bringing replicas level with the repository, verifying each file as it is read and again where it lands."""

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
from horreo.core.workers import in_order
from horreo.premis.agents import EventAgents
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading, writing
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_record, failure, fault_records, with_location_paths
from horreo.storage.copies.journal_sync import mirror_journal
from horreo.storage.copies.write import Quarantine, bring_level, read_back, working_on
from horreo.storage.event_batches import recording
from horreo.storage.fixity import Copy, check_object, listing, unknown_versions
from horreo.storage.journal.record_types import EventRecord
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, open_object


@dataclass(frozen=True)
class Replication:
    location: str
    copied: int  # objects: items, and delivery records
    behind: int  # those that it still lacks
    findings: tuple[Finding, ...]
    journal_behind: int = 0  # the journal files that it still lacks


@dataclass(frozen=True)
class _Outcome:
    copy: Copy
    files: int = 0  # none if it failed
    faults: tuple[Fault, ...] = ()  # of its sources
    obstacles: tuple[Fault, ...] = ()  # in the replica


def replicate(
    store: Store,
    agents: EventAgents,
    name: str | None = None,
    only: Collection[str] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Replication]:
    """To each replica, or to the named one. `only` are the ids of the objects to copy."""
    with reading(store, wait=True) as db:
        targets = [place for place in locations.locations(store, db, name) if place != store.location]
        lacking = {place: locations.behind(db, place, only) for place in targets}
        sizes = {place: sum(queries.object_size(db, object_id) for object_id in lacking[place]) for place in targets}
    meter = Meter(sum(sizes.values()), progress)
    whole = only is None
    return [_replicate(store, agents, place, lacking[place], sizes[place], whole, jobs, meter) for place in targets]


def replicate_new(
    store: Store, agents: EventAgents, objects: Collection[str], jobs: int, progress: Progress | None
) -> list[Finding]:
    """They are safe in the primary whatever happens here, so a replica that fails is a warning."""
    faults = {one.location: errors(one.findings) for one in replicate(store, agents, None, objects, jobs, progress)}
    return [
        finding("delivery.unreplicated", name=name, cause=detail(found[0])) for name, found in faults.items() if found
    ]


def _replicate(
    store: Store,
    agents: EventAgents,
    target: Location,
    objects: list[str],
    size: int,
    whole: bool,
    jobs: int,
    meter: Meter,
) -> Replication:
    if cause := locations.offline(target):
        return Replication(target.name, 0, len(objects), (locations.offline_finding(target, cause),))
    findings: list[Finding] = []
    copied = gaps = 0
    with recording(store, "audit.unrecorded") as recorder:
        try:
            with writing(store, lock=False) as db:
                journal, repairs = mirror_journal(store, db, target, whole)  # first, to learn whether it is still ours
                online = locations.reachable(locations.locations(store, db))[0]
            for record in repairs:
                recorder.add(record)
            findings, gaps = list(journal.faults), len(journal.lacking)
            if not journal.is_ours:
                return Replication(target.name, 0, len(objects), journal.faults, gaps)
            if (free := target.backend.free_space()) is not None and size > free:
                full = finding("location.full", name=target.name, needed=size_text(size), free=size_text(free))
                return Replication(target.name, 0, len(objects), (full, *findings), gaps)
            work = partial(copy_object, store, target, online, Quarantine(), meter.tick)
            with closing(_side_by_side(work, objects, jobs, meter)) as results:
                for result in results:
                    copied += bool(result.files) and result.copy.held == result.copy.stored.head
                    findings += with_location_paths((*result.faults, *result.obstacles))
                    for record in _records(result, agents):
                        recorder.add(record)
        except (OSError, HorreoError) as error:
            findings.append(failure(target, error))
    return Replication(target.name, copied, len(objects) - copied, (*findings, *recorder.failures), gaps)


def _side_by_side(
    work: Callable[[str], _Outcome], objects: list[str], jobs: int, meter: Meter
) -> Generator[_Outcome, None, None]:
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from in_order(pool, work, objects, jobs, meter.report)
        except KeyboardInterrupt:
            meter.stop()
            raise


def _records(result: _Outcome, agents: EventAgents) -> Iterator[EventRecord]:
    copy = result.copy
    yield from fault_records(result.faults, agents, "as they were copied to another location")
    if result.files:
        words = (
            f"Copied to the location {copy.location.name}. There, {count(result.files, 'file')} read back with the "
            f"recorded {ALGORITHMS[copy.stored.algorithm]} digest."
        )
        yield copy_record(copy, "replication", "success", words, agents, "replicate")


def copy_object(
    store: Store, target: Location, sources: list[Location], quarantine: Quarantine, tick: Tick, object_id: str
) -> _Outcome:
    with working_on(store, target, object_id) as space:
        # Asked under the lock, so that an older version never overwrites the inventory of a newer one.
        with reading(store) as db:
            stored = queries.require_object(db, object_id)
            (copy,) = locations.copies(store, db, stored, [target])
            others = locations.copies(store, db, stored, [place for place in sources if place != target])
        require_online(target)
        if unknown := unknown_versions(copy, listing(copy)):
            found = (finding("audit.extra-version", f"v{number}", item=stored.item) for number in unknown)
            return _Outcome(copy, obstacles=tuple((copy, one) for one in found))
        try:
            # If the newest inventory is lost, the versions before it are still copied.
            reader = open_object([*others, copy], min(copy.held + 1, stored.head))
            written = bring_level(reader, copy, space, quarantine, tick)
        except NoIntactCopyError as error:
            return _Outcome(copy, 0, tuple(error.faults))
        level = Copy(target, stored, reader.stored.head)
        if level.held < stored.head:
            reader.faults.extend((others[0], found) for found in check_object(others[0], cached=True).findings)
        if wrong := read_back(level, reader.files, written):
            raise OSError(f"{level.key(wrong[0].path or '')} did not read back as it was written")
        return _Outcome(level, len(written), tuple(reader.faults))
