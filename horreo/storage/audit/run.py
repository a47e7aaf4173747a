"""An audit: read the stored bytes again, say what is wrong, record each result as an event, and mend what can be."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from horreo.core.cluster import Cluster
from horreo.core.digests import ALGORITHMS
from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding, errors
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import count
from horreo.premis.agents import EventAgents
from horreo.storage.audit import schedule
from horreo.storage.audit.preflight import glance, mendable, survey, whole_journal
from horreo.storage.audit.repair import repair_copy, repair_frame
from horreo.storage.audit.restore_journal import restore_journal
from horreo.storage.audit.workers import Results, read_here, read_on
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_record, with_location_paths
from horreo.storage.copies.journal_state import DISPUTED
from horreo.storage.copies.write import Quarantine
from horreo.storage.event_batches import Recorder, recording
from horreo.storage.fixity import Copy, Fixity, check_object, outcome
from horreo.storage.journal.records import survey_record
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store

# These say that the work could not be done, and nothing about the holdings.
UNFINISHED = ("audit.unchecked", "audit.unrecorded", "location.offline", "location.full", "location.failed")


def exit_code(findings: Sequence[Finding]) -> int:
    codes = {found.code for found in errors(findings)}
    return 1 if codes.difference(UNFINISHED) else 3 if codes else 0


@dataclass(frozen=True)
class Audit:
    checked: int  # items; delivery records are read too, but are not items
    damaged: tuple[str, ...]  # and still so when the audit ended
    repaired: tuple[str, ...]
    findings: tuple[Finding, ...]
    bytes_read: int
    copies: int = 0  # of items and of delivery records
    out_of_time: bool = False

    @property
    def finished(self) -> bool:
        """Whether everything that was taken up could be read, and every result recorded."""
        return not any(found.code in UNFINISHED for found in self.findings)


@dataclass(frozen=True)
class Scope:
    items: Sequence[str] | None = None
    location: str | None = None
    due: bool = False
    budget: float | None = None  # seconds
    repair: bool = False
    cached: bool = False
    cluster: Cluster | None = None


@dataclass
class _Run:
    store: Store
    scope: Scope
    agents: EventAgents
    recorder: Recorder
    deadline: float | None
    online: list[Location] = field(default_factory=list)
    mendable: list[Location] = field(default_factory=list)
    quarantine: Quarantine = field(default_factory=Quarantine)
    findings: list[Finding] = field(default_factory=list)
    checked: set[str] = field(default_factory=set)
    damaged: set[str] = field(default_factory=set)
    repaired: set[str] = field(default_factory=set)
    copies: int = 0
    out_of_time: bool = False

    def is_late(self) -> bool:
        """Never before one copy is done, so that an object too large for any budget still gets its turn."""
        self.out_of_time |= self.copies > 0 and self.deadline is not None and time.monotonic() >= self.deadline
        return self.out_of_time


def audit(store: Store, scope: Scope, agents: EventAgents, jobs: int, progress: Progress | None) -> Audit:
    deadline = None if scope.budget is None else time.monotonic() + scope.budget
    before, meter = schedule.cutoff(store) if scope.due else None, Meter(0, progress)
    with recording(store, "audit.unrecorded") as recorder:
        run = _Run(store, scope, agents, recorder, deadline)
        if scope.repair:
            run.findings += restore_journal(store, run.quarantine, recorder)
        with reading(store, wait=True) as db:
            _require_settled(store, db)
            run.online, absent = locations.reachable(locations.locations(store, db))
            wanted = locations.locations(store, db, scope.location)
            run.findings += [found for found in absent if scope.location is None or wanted[0] not in run.online]
            places = [place for place in wanted if place in run.online]
            _survey_all(run, db, places, before)
        codes = {found.code for found in run.findings}
        if "repair.restored" in codes:
            recorder.flush()  # the objects that went with those files are then due, for this very audit
        if "audit.catalogue" not in codes:  # by a wrong list, sound objects would be recorded as damaged
            with reading(store) as db:
                if progress:
                    copies = schedule.chosen(store, db, places, scope.items, before)
                    meter.total = sum(queries.object_size(db, copy.stored.id) for copy in copies)
                _check_copies(run, db, schedule.chosen(store, db, places, scope.items, before), jobs, meter)
    damaged, repaired = tuple(sorted(run.damaged)), tuple(sorted(run.repaired - run.damaged))
    findings = (*dict.fromkeys(run.findings), *recorder.failures)
    return Audit(len(run.checked), damaged, repaired, findings, meter.done, run.copies, run.out_of_time)


def _require_settled(store: Store, db: Db) -> None:
    if None in queries.skipped_segments(db).values():
        raise UnfinishedError(
            f"A commit is waiting in {store.location.staging} and cannot be finished, so nothing was audited. "
            "Make the repository writable, with some free space, and run the audit again."
        )


def _survey_all(run: _Run, db: Db, places: list[Location], before: str | None) -> None:
    """A location's whole journal and root take their turn as an object does. The journal's end is seen to each time."""
    store, scope = run.store, run.scope
    surveyed = [place for place in places if scope.items is None and schedule.needs_survey(db, place, before)]
    faults = {}
    for place in list(run.online):
        if place in surveyed:
            found = survey(store, db, place, scope.cached)
        elif scope.repair and place != store.location and schedule.had_faults(db, place):
            found = whole_journal(store, db, place, scope.cached)  # a forged file need not show at the end
        else:
            found = glance(store, db, place, scope.items or ())
        if not (found and _has_gone(run, place)):
            is_wanted = place in places or place == store.location
            faults[place] = [one for one in found if is_wanted or one.code in DISPUTED]
    if scope.repair:
        run.mendable = mendable(db, faults)
    for place, found in faults.items():
        if place in run.mendable and place in places:
            found = repair_frame(store, db, place, found, run.online, run.quarantine, run.recorder)
        run.findings += map(place.placed, found)
        is_told = not any(one.code == "audit.catalogue" for one in found) and outcome(errors(found)) != "unchecked"
        if place in surveyed and is_told:
            run.recorder.add(survey_record(place.id, len(errors(found))))


def _has_gone(run: _Run, place: Location) -> bool:
    """Before raising an alarm, rule out a disk that was unmounted."""
    require_online(run.store.location)
    if place in run.online and (cause := locations.offline(place)):
        run.online.remove(place)
        run.findings.append(locations.offline_finding(place, cause))
    return place not in run.online


def _check_copies(run: _Run, db: Db, copies: Iterator[Copy], jobs: int, meter: Meter) -> None:
    with closing(_read_all(run, copies, jobs, meter)) as results:
        for planned, first_look in results:
            if first_look.findings and _has_gone(run, planned.location):
                continue
            copy, fixity = _confirm(run, planned, first_look)
            _conclude(run, copy, fixity)


def _read_all(run: _Run, copies: Iterator[Copy], jobs: int, meter: Meter) -> Results:
    def tasks() -> Iterator[Copy]:
        for copy in copies:
            if run.is_late():
                return
            if copy.location in run.online:
                yield copy

    def wait() -> None:
        meter.report()
        if run.deadline is not None and run.is_late():
            meter.stop()

    if run.scope.cluster:
        return read_on(run.scope.cluster, tasks(), run.scope.cached, meter, wait)
    return read_here(tasks(), run.scope.cached, jobs, meter, wait)


def _confirm(run: _Run, copy: Copy, fixity: Fixity) -> tuple[Copy, Fixity]:
    """A version may have been committed meanwhile."""
    while fixity.findings:
        with reading(run.store, wait=True) as db:
            stored = queries.stored_object(db, copy.stored.id)
            latest = locations.held_copies(run.store, db, stored, [copy.location]) if stored else []
        if latest in ([], [copy]):
            break
        copy, fixity = latest[0], check_object(latest[0])
    return copy, fixity


def _conclude(run: _Run, copy: Copy, fixity: Fixity) -> None:
    def record(result: Fixity) -> None:
        files, algorithm = count(result.files, "stored file"), ALGORITHMS[copy.stored.algorithm]
        words = f"Audit of {files} in the location {copy.location.name} against their recorded {algorithm} digests."
        run.recorder.add(
            copy_record(copy, "fixity check", outcome(result.findings), words, run.agents, "audit", result.findings)
        )

    record(fixity)
    item, failed = {copy.stored.item} - {None}, outcome(fixity.findings) == "fail"
    if failed and copy.location in run.mendable:
        run.recorder.flush()  # the damage is on record before anything is touched
        mended, notes = repair_copy(run.store, copy, fixity, run.online, run.quarantine, run.agents, run.recorder)
        run.findings += notes
        if mended:
            record(fixity := check_object(copy))
            run.repaired.update(filter(None, item))
    run.findings += with_location_paths((copy, found) for found in fixity.findings)
    run.copies += 1
    run.checked.update(filter(None, item))
    if outcome(fixity.findings) == "fail":
        run.damaged.update(filter(None, item))
