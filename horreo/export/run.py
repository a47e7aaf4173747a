"""Exporting items: each package appears whole under its name, or not at all, and the journal says so."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.core.draft import drafted
from horreo.core.errors import UsageError, unfinished
from horreo.core.findings import Finding, detail, finding
from horreo.core.names import folder_name, is_utf8
from horreo.core.progress import Meter, Progress
from horreo.export.bag import write_bag
from horreo.premis.agents import Staff
from horreo.storage import queries, replicas
from horreo.storage.history import copy_record, fault_records, located
from horreo.storage.location import require_online
from horreo.storage.recorder import Recorder, recording
from horreo.storage.retrieve import Fault, UnsoundError, open_object
from horreo.storage.sessions import reading
from horreo.storage.store import Store


@dataclass(frozen=True)
class Export:
    id: str
    path: Path | None  # None if the item was left out
    findings: tuple[Finding, ...]


def export(
    store: Store, item_ids: Sequence[str], to: Path, staff: Staff, version: int | None, progress: Progress | None
) -> list[Export]:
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
        items = {item.id: item for item in (_exportable(db, item_id, version) for item_id in item_ids)}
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
        copies = replicas.copies(self.store, self.db, queries.stored_item(self.db, item))
        try:
            reader, events = open_object(copies, item.version), queries.events(self.db, item.id)
            with drafted(target) as draft:
                lost = write_bag(draft, reader, item, events, self.store.settings.institution, self._tick)
        except UnsoundError as error:
            self._record_faults(error.faults)
            return Export(item.id, None, tuple(located(error.faults)))
        self._record_faults(reader.faults)
        findings = [finding("export.history", found.path, item=item.id) for found in located(lost)]
        mended = located(fault for fault in dict.fromkeys(reader.faults) if fault not in lost)
        findings += [finding("export.replica", found.path, item=item.id, fault=detail(found)) for found in mended]
        paths = (file.path for file in queries.files(self.db, item))
        findings += [finding("export.name", path, item=item.id) for path in paths if not is_utf8(path)]
        words = "Exported as a BagIt 1.0 bag. Each file was compared with its digest as it was copied."
        result, exported = "warning" if findings else "success", replace(copies[0], held=item.version)
        self.recorder.add(copy_record(exported, "dissemination", result, words, self.staff, "export", findings))
        return Export(item.id, target, tuple(findings))

    def _tick(self, size: int) -> None:
        self.meter.tick(size)
        self.meter.report()

    def _record_faults(self, faults: list[Fault]) -> None:
        if faults:
            require_online(self.store.location)  # raises if the disk has only gone offline
        for record in fault_records(faults, self.staff, "for an export"):
            self.recorder.add(record)


def _exportable(db: queries.Db, item_id: str, version: int | None) -> queries.Item:
    item = queries.at_version(db, queries.item(db, item_id), version)
    if item.withdrawn:
        raise UsageError(f"{item.id} is withdrawn ({item.withdrawn}). `horreo withdraw --undo` brings it back.")
    return item
