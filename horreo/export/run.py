"""Exporting items: each package appears whole under its name, or not at all, and the journal says so."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.core.draft import drafted
from horreo.core.errors import UsageError, unfinished
from horreo.core.findings import Finding, finding
from horreo.core.names import folder_name, is_utf8
from horreo.core.progress import Meter, Progress
from horreo.export.bag import write_bag
from horreo.premis.agents import Staff
from horreo.premis.records import new_event
from horreo.storage import queries
from horreo.storage.audit import fault_notes, in_location
from horreo.storage.fixity import outcome
from horreo.storage.location import open_location
from horreo.storage.ocfl import StoredObject
from horreo.storage.recorder import Recorder, recording
from horreo.storage.records import event_record
from horreo.storage.retrieve import UnsoundError, open_object
from horreo.storage.sessions import reading
from horreo.storage.store import Store


@dataclass(frozen=True)
class Export:
    id: str
    path: Path | None  # None if the item was left out
    findings: tuple[Finding, ...]


def export(store: Store, item_ids: Sequence[str], to: Path, staff: Staff, progress: Progress | None) -> list[Export]:
    if to.resolve().is_relative_to(store.location.root.resolve()):
        raise UsageError(f"{to} is inside the repository's storage. Export to a folder outside it.")
    if os.path.lexists(to) and not to.is_dir():
        raise UsageError(f"{to} is not a folder. Name a folder to export into.")
    # A read-only archive must still be able to leave, so an event that cannot be recorded is only a warning.
    with (
        unfinished("The export stopped, and the packages finished so far are whole"),
        recording(store, "export.unrecorded") as recorder,
        reading(store) as db,
    ):
        items = {item.id: item for item in (queries.item(db, item_id) for item_id in item_ids)}
        meter = Meter(sum(file.size for item in items.values() for file in queries.files(db, item)), progress)
        run = _Run(store, db, staff, meter, recorder)
        results = [run.export(item, to / folder_name(item.id)) for item in items.values()]
    return [replace(result, findings=(*result.findings, *recorder.failures)) for result in results]


@dataclass(frozen=True)
class _Run:
    store: Store
    db: queries.Db
    staff: Staff
    meter: Meter
    recorder: Recorder

    def export(self, item: queries.Item, target: Path) -> Export:
        if os.path.lexists(target):
            return Export(item.id, None, (finding("export.exists", item=item.id, folder=target),))
        stored = queries.stored_item(self.db, item)
        try:
            older_faults = self._write(item, stored, target)
        except UnsoundError as error:
            self._record_faults(stored, error.findings)
            return Export(item.id, None, tuple(in_location(stored, error.findings)))
        findings = []
        if older_faults:
            self._record_faults(stored, older_faults)
            findings += [finding("export.history", f.path, item=item.id) for f in in_location(stored, older_faults)]
        paths = (file.path for file in queries.files(self.db, item))
        findings += [finding("export.name", path, item=item.id) for path in paths if not is_utf8(path)]
        detail = "Exported as a BagIt 1.0 bag. Each file was compared with its digest as it was copied."
        self._record(stored, "dissemination", "warning" if findings else "success", detail, findings)
        return Export(item.id, target, tuple(findings))

    def _write(self, item: queries.Item, stored: StoredObject, target: Path) -> list[Finding]:
        reader, events = open_object(self.store.location, stored), queries.events(self.db, item.id)
        with drafted(target) as draft:
            return write_bag(draft, reader, item, events, self.store.settings.institution, self._tick)

    def _tick(self, size: int) -> None:
        self.meter.tick(size)
        self.meter.report()

    def _record_faults(self, stored: StoredObject, faults: list[Finding]) -> None:
        open_location(self.store.location.root, self.store.settings)  # raises if the disk has only gone offline
        detail = "Stored files were compared with their digests for an export."
        self._record(stored, "fixity check", outcome(faults), detail, faults)

    def _record(self, stored: StoredObject, kind: str, result: str, detail: str, findings: list[Finding]) -> None:
        event = new_event(kind, result, detail, self.staff.parts(), (), fault_notes(findings))
        self.recorder.add(event_record(event, stored.id, stored.head, "export", self.store.location.id))
