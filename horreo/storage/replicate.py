"""Bringing replicas level with the repository, verifying each file as it is read and again where it lands."""

from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from horreo.core.digests import ALGORITHMS, Tick
from horreo.core.errors import HorreoError
from horreo.core.findings import Finding, finding
from horreo.core.jsontext import Json
from horreo.core.names import count, size_text
from horreo.core.progress import Meter, Progress
from horreo.core.workers import in_order
from horreo.premis.agents import Staff
from horreo.storage import queries, replicas
from horreo.storage.fixity import Copy
from horreo.storage.history import copy_record, failure, fault_records, located
from horreo.storage.location import Location, require_online
from horreo.storage.mend import Quarantine, bring_level, read_back, working_on
from horreo.storage.mirror import mirror_journal
from horreo.storage.recorder import recording
from horreo.storage.retrieve import Fault, UnsoundError, open_object
from horreo.storage.sessions import reading, writing
from horreo.storage.store import Store


@dataclass(frozen=True)
class Replication:
    location: str
    copied: int  # objects: items, and delivery records
    behind: int  # those that it still lacks
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Outcome:
    copy: Copy
    files: int = 0  # none if it failed
    faults: tuple[Fault, ...] = ()


def replicate(
    store: Store,
    staff: Staff,
    name: str | None = None,
    only: Collection[str] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Replication]:
    """To each replica, or to the named one. `only` are the ids of the objects to copy."""
    with reading(store, wait=True) as db:
        targets = [place for place in replicas.locations(store, db, name) if place != store.location]
        lacking = {place: [o for o in replicas.behind(db, place) if only is None or o in only] for place in targets}
        sizes = {place: sum(queries.object_size(db, object_id) for object_id in lacking[place]) for place in targets}
    meter = Meter(sum(sizes.values()), progress)
    return [_replicate(store, staff, place, lacking[place], sizes[place], jobs, meter) for place in targets]


def _replicate(
    store: Store, staff: Staff, target: Location, objects: list[str], size: int, jobs: int, meter: Meter
) -> Replication:
    if cause := replicas.offline(target):
        return Replication(target.name, 0, len(objects), (replicas.offline_finding(target, cause),))
    findings: list[Finding] = []
    copied = 0
    with recording(store, "audit.unrecorded") as recorder:
        try:
            with writing(store, lock=False) as db:
                mirror_journal(store, db, target)  # first, to learn whether it is still ours
                online = replicas.reachable(replicas.locations(store, db))[0]
            if (free := target.medium.free_space()) is not None and size > free:
                full = finding("location.full", name=target.name, needed=size_text(size), free=size_text(free))
                return Replication(target.name, 0, len(objects), (full,))
            work = partial(copy_object, store, target, online, Quarantine(), meter.tick)
            with closing(_side_by_side(work, objects, jobs, meter)) as results:
                for result in results:
                    copied += bool(result.files)
                    findings += located(result.faults)
                    for record in _records(result, staff):
                        recorder.add(record)
        except (OSError, HorreoError) as error:
            findings.append(failure(target, error))
    return Replication(target.name, copied, len(objects) - copied, (*findings, *recorder.failures))


def _side_by_side(
    work: Callable[[str], _Outcome], objects: list[str], jobs: int, meter: Meter
) -> Generator[_Outcome, None, None]:
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from in_order(pool, work, objects, jobs, meter.report)
        except KeyboardInterrupt:
            meter.stop()
            raise


def _records(result: _Outcome, staff: Staff) -> Iterator[Json]:
    copy = result.copy
    yield from fault_records(result.faults, staff, "as they were copied to another location")
    if result.files:
        words = (
            f"Copied to the location {copy.location.name}. There, {count(result.files, 'file')} read back with the "
            f"recorded {ALGORITHMS[copy.stored.algorithm]} digest."
        )
        yield copy_record(copy, "replication", "success", words, staff, "replicate")


def copy_object(
    store: Store, target: Location, sources: list[Location], quarantine: Quarantine, tick: Tick, object_id: str
) -> _Outcome:
    with working_on(store, target, object_id) as space:
        # Asked under the lock, so that an older version never overwrites the inventory of a newer one.
        with reading(store) as db:
            stored = queries.require_object(db, object_id)
            held = replicas.held(db, object_id).get(target.id, 0)
            others = replicas.copies(store, db, stored, [place for place in sources if place != target])
        require_online(target)
        level = Copy(target, stored, stored.head)
        try:
            reader = open_object(others)
            written = bring_level(reader, Copy(target, stored, held), space, quarantine, tick)
        except UnsoundError as error:
            return _Outcome(level, 0, tuple(error.faults))
        if wrong := read_back(level, reader.files, written):
            raise OSError(f"{level.key(wrong[0].path or '')} did not read back as it was written")
        return _Outcome(level, len(written), tuple(reader.faults))
