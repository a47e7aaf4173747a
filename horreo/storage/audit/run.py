"""Run an audit: verify the stored bytes, record each result as an event and, if asked, repair the damage."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import takewhile

from horreo.core.cluster import Cluster
from horreo.core.digests import ALGORITHMS
from horreo.core.errors import UnfinishedError
from horreo.core.findings import Finding, errors
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import count
from horreo.premis.agents import EventAgents
from horreo.storage.audit import schedule
from horreo.storage.audit.preflight import check_journal_head, check_location, check_whole_journal, repairable_locations
from horreo.storage.audit.repair import Repairer
from horreo.storage.audit.restore_journal import restore_journal
from horreo.storage.audit.workers import check_locally, check_on_cluster
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_event, with_location_paths
from horreo.storage.copies.journal_state import CONFLICT_CODES
from horreo.storage.copies.write import Quarantine
from horreo.storage.event_batches import Recorder, recording
from horreo.storage.fixity import Copy, FixityResult, check_object, outcome
from horreo.storage.journal.build_records import location_check_record
from horreo.storage.location import Location, require_online
from horreo.storage.repository_folder import Store

# These codes mean that the work could not be done. They do not mean that anything is damaged.
_UNFINISHED_CODES = ("audit.unchecked", "audit.unrecorded", "location.offline", "location.full", "location.failed")


def exit_code(findings: Sequence[Finding]) -> int:
    """Return 1 if the findings show damage, 3 if they only show unfinished work, and otherwise 0."""
    codes = {found.code for found in errors(findings)}
    if not codes:
        return 0
    return 1 if codes.difference(_UNFINISHED_CODES) else 3


@dataclass(frozen=True)
class Audit:
    checked: int  # items; delivery records are read too, but are not items
    damaged: tuple[str, ...]  # ids of the items that were still damaged when the audit ended
    repaired: tuple[str, ...]
    findings: tuple[Finding, ...]
    bytes_read: int
    copies: int = 0  # copies read, of items and of delivery records
    out_of_time: bool = False

    @property
    def finished(self) -> bool:
        """Return whether every selected copy could be read and every result recorded."""
        return not any(found.code in _UNFINISHED_CODES for found in self.findings)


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
    repairable: list[Location] = field(default_factory=list)
    quarantine: Quarantine = field(default_factory=Quarantine)
    findings: list[Finding] = field(default_factory=list)
    checked: set[str] = field(default_factory=set)
    damaged: set[str] = field(default_factory=set)
    repaired: set[str] = field(default_factory=set)
    copies: int = 0
    out_of_time: bool = False

    @property
    def repairer(self) -> Repairer:
        return Repairer(self.store, self.agents, self.recorder, self.online, self.quarantine)

    def is_out_of_time(self) -> bool:
        """Return whether the budget is spent. One copy is always finished, so even the largest object is audited."""
        self.out_of_time |= self.copies > 0 and self.deadline is not None and time.monotonic() >= self.deadline
        return self.out_of_time


def audit(store: Store, scope: Scope, agents: EventAgents, jobs: int, progress: Progress | None) -> Audit:
    deadline = None if scope.budget is None else time.monotonic() + scope.budget
    cutoff, meter = schedule.cutoff(store) if scope.due else None, Meter(0, progress)
    with recording(store, "audit.unrecorded") as recorder:
        run = _Run(store, scope, agents, recorder, deadline)
        if scope.repair:
            run.findings += restore_journal(store, run.quarantine, recorder)
        with reading(store, wait=True) as db:
            if None in queries.skipped_segments(db).values():
                raise UnfinishedError(
                    f"A commit is waiting in {store.location.staging} and cannot be finished, so nothing was audited. "
                    "Make the repository writable, with some free space, and run the audit again."
                )
            causes = {location: locations.offline_reason(location) for location in locations.locations(store, db)}
            run.online = [location for location, cause in causes.items() if not cause]
            requested = locations.locations(store, db, scope.location)
            selected = [location for location in requested if location in run.online]
            if selected != requested:
                run.findings += [locations.offline_finding(location, why) for location, why in causes.items() if why]
            _check_locations(run, db, selected, cutoff)
        codes = {found.code for found in run.findings}
        if "repair.restored" in codes:
            recorder.flush()  # objects that were lost along with the restored files become due in this audit
        if "audit.catalogue" not in codes:  # a wrong catalogue would have intact objects recorded as damaged
            with reading(store) as db:
                if progress:
                    copies = schedule.copies_to_audit(store, db, selected, scope.items, cutoff)
                    meter.total = sum(queries.object_size(db, copy.stored.id) for copy in copies)
                _audit_copies(run, schedule.copies_to_audit(store, db, selected, scope.items, cutoff), jobs, meter)
    return Audit(
        checked=len(run.checked),
        damaged=tuple(sorted(run.damaged)),
        repaired=tuple(sorted(run.repaired - run.damaged)),
        findings=(*dict.fromkeys(run.findings), *recorder.failures),
        bytes_read=meter.done,
        copies=run.copies,
        out_of_time=run.out_of_time,
    )


def _check_locations(run: _Run, db: Db, selected: list[Location], cutoff: str | None) -> None:
    """Check the whole journal and the root of each location that is due, and the journal's end in the others."""
    store, scope = run.store, run.scope
    due = [location for location in selected if scope.items is None and schedule.is_location_due(db, location, cutoff)]
    faults_by_location = {}
    for location in list(run.online):
        if location in due:
            faults = check_location(store, db, location, scope.cached)
        elif scope.repair and location != store.location and schedule.had_faults(db, location):
            faults = check_whole_journal(store, db, location, scope.cached)  # a forged segment may not show at the end
        else:
            faults = check_journal_head(store, db, location, scope.items or ())
        if not (faults and _went_offline(run, location)):
            report_all = location in selected or location == store.location
            faults_by_location[location] = [fault for fault in faults if report_all or fault.code in CONFLICT_CODES]
    if scope.repair:
        run.repairable = repairable_locations(db, faults_by_location)
    for location, faults in faults_by_location.items():
        if location in run.repairable and location in selected:
            faults = run.repairer.repair_location(db, location, faults)
        run.findings += map(location.with_label, faults)
        conclusive = all(fault.code != "audit.catalogue" for fault in faults) and outcome(errors(faults)) != "unchecked"
        if location in due and conclusive:
            run.recorder.add(location_check_record(location.id, len(errors(faults))))


def _went_offline(run: _Run, location: Location) -> bool:
    """Return whether the location has gone offline, so that an unmounted disk is not reported as damage."""
    require_online(run.store.location)
    if location in run.online and (cause := locations.offline_reason(location)):
        run.online.remove(location)
        run.findings.append(locations.offline_finding(location, cause))
    return location not in run.online


def _audit_copies(run: _Run, copies: Iterator[Copy], jobs: int, meter: Meter) -> None:
    def wait() -> None:
        meter.report()
        if run.is_out_of_time():
            meter.stop()

    tasks = (copy for copy in takewhile(lambda _: not run.is_out_of_time(), copies) if copy.location in run.online)
    if run.scope.cluster:
        results = check_on_cluster(run.scope.cluster, tasks, run.scope.cached, meter, wait)
    else:
        results = check_locally(tasks, run.scope.cached, jobs, meter, wait)
    with closing(results):
        for copy, fixity in results:
            if not (fixity.findings and _went_offline(run, copy.location)):
                _record_and_repair(run, *_recheck_if_changed(run, copy, fixity))


def _recheck_if_changed(run: _Run, copy: Copy, fixity: FixityResult) -> tuple[Copy, FixityResult]:
    """Check a failed copy again if a new version was committed while the copy was being read."""
    while fixity.findings:
        with reading(run.store, wait=True) as db:
            stored = queries.stored_object(db, copy.stored.id)
            latest = locations.recorded_copies(run.store, db, stored, [copy.location]) if stored else []
        if latest in ([], [copy]):
            break
        copy, fixity = latest[0], check_object(latest[0])
    return copy, fixity


def _record_and_repair(run: _Run, copy: Copy, fixity: FixityResult) -> None:
    def record(check: FixityResult) -> None:
        files, algorithm = count(check.files, "stored file"), ALGORITHMS[copy.stored.algorithm]
        text = f"Audit of {files} in the location {copy.location.name} against their recorded {algorithm} digests."
        result, faults = outcome(check.findings), check.findings
        run.recorder.add(copy_event(copy, "fixity check", result, text, run.agents, source="audit", findings=faults))

    record(fixity)
    item_ids = [copy.stored.item] if copy.stored.item else []  # a delivery record is not an item
    if outcome(fixity.findings) == "fail" and copy.location in run.repairable:
        run.recorder.flush()  # record the damage before anything is changed
        changed, findings = run.repairer.repair_copy(copy, fixity)
        run.findings += findings
        if changed:
            record(fixity := check_object(copy))
            run.repaired.update(item_ids)
    run.findings += with_location_paths((copy, found) for found in fixity.findings)
    run.copies += 1
    run.checked.update(item_ids)
    if outcome(fixity.findings) == "fail":
        run.damaged.update(item_ids)
