"""Exporting items: each package appears whole under its name, or not at all, and the journal says so."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from horreo.core import durable
from horreo.core.errors import UsageError, unfinished
from horreo.core.findings import Finding, detail, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import folder_name
from horreo.core.schemas.locate import SchemaSet, find_schemas, schema_folder
from horreo.export import transfer_list
from horreo.export.formats import choose_format
from horreo.export.ocfl import write_record_object
from horreo.export.source import ExportSource, NotExportableError
from horreo.export.transfer_list import TransferRow
from horreo.export.zip_tar import Archive, pack
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_record, fault_records, with_location_paths
from horreo.storage.event_batches import Recorder, recording
from horreo.storage.location import IDENTITY, require_online
from horreo.storage.locks import locked
from horreo.storage.object_records import object_records
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, open_object

_DRAFT = ".horreo-unfinished"


@dataclass(frozen=True)
class Export:
    id: str
    path: Path | None  # None if the item was left out
    findings: tuple[Finding, ...]
    files: int = 0  # of the package, as are the next two
    size: int = 0
    digest: str | None = None
    resumed: bool = False  # an earlier run wrote it, and it is still whole


@dataclass(frozen=True)
class ExportOptions:
    format: str = "bag"
    variant: str | None = None
    archive: Archive | None = None
    version: int | None = None
    project: str | None = None

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.format, self.variant, self.archive, self.project)))


def export(
    store: Store,
    item_ids: Sequence[str],
    to: Path,
    order: ExportOptions,
    agents: EventAgents,
    progress: Progress | None,
) -> list[Export]:
    if choose_format(order.format, order.variant).places and order.archive:
        raise UsageError(f"The items of a {order.format} export share one tree, so they cannot each be an archive.")
    if order.archive not in (None, "zip", "tar"):
        raise UsageError(f"There is no archive `{order.archive}`. Use zip or tar.")
    if any((place / IDENTITY).exists() for place in (to.resolve(), *to.resolve().parents)):
        raise UsageError(f"{to} is inside the repository's storage. Export to a folder outside it.")
    if os.path.lexists(to) and not to.is_dir():
        raise UsageError(f"{to} is not a folder. Name a folder to export into.")
    # A read-only archive must still be able to leave, so an event that cannot be recorded is only a warning.
    with (
        unfinished("The export stopped. The packages finished so far are whole, and running it again goes on"),
        recording(store, "export.unrecorded") as recorder,
        reading(store) as db,
    ):
        items = {item.id: item for item in (_exportable(db, item_id, order.version) for item_id in item_ids)}
        meter = Meter(sum(file.size for item in items.values() for file in queries.files(db, item)), progress)
        with _destination(to) as listed:
            schemas = find_schemas(schema_folder(store.root))
            run = _Run(
                store, db, to, order, agents, schemas, meter, recorder, listed, {e.item: e for e in listed.values()}, {}
            )
            results = [run.export(item) for item in items.values()]
    return [replace(result, findings=(*result.findings, *recorder.failures)) for result in results]


def _exportable(db: queries.Db, item_id: str, version: int | None) -> queries.Item:
    item = queries.at_version(db, queries.item(db, item_id), version)
    if item.withdrawn:
        raise UsageError(f"{item.id} is withdrawn ({item.withdrawn}). `horreo withdraw --undo` brings it back.")
    return item


@contextmanager
def _destination(to: Path) -> Iterator[dict[str, TransferRow]]:
    """One export at a time writes to a folder. Its list grows as it goes, and is put in order at the end."""
    durable.make_lasting_folder(to)
    with ExitStack() as stack:
        with suppress(OSError):  # a network file system may not lock a folder
            stack.enter_context(locked(to))
        transfer_list.write_list(to, (listed := transfer_list.read_list(to, to_rewrite=True)).values())
        try:
            yield listed
        finally:
            with suppress(OSError):
                durable.remove(to / _DRAFT)
        transfer_list.write_list(
            to, sorted(listed.values(), key=lambda entry: (not entry.item, entry.item, entry.path))
        )


@dataclass(frozen=True)
class _Run:
    store: Store
    db: queries.Db
    to: Path
    order: ExportOptions
    agents: EventAgents
    schemas: SchemaSet
    meter: Meter
    recorder: Recorder
    listed: dict[str, TransferRow]  # by path
    earlier: dict[str, TransferRow]  # by item
    deliveries: dict[str, list[Finding]]  # whose records have been seen to

    def export(self, item: queries.Item) -> Export:
        name = folder_name(item.id) + (f".{self.order.archive}" if self.order.archive else "")
        form, findings = choose_format(self.order.format, self.order.variant), list[Finding]()
        entry = self.listed.get(transfer_list.path_cell([name])) if not form.places else self.earlier.get(item.id)
        same = entry and (entry.item, entry.version, entry.format) == (item.id, item.version, self.order.label)
        resumed = bool(entry and same and transfer_list.is_whole(self.to, entry))
        try:
            if not (entry and resumed):
                self._require_free([] if form.places else [name])
                entry, findings = self._write(item, name)
        except NoIntactCopyError as error:
            self._record_faults(error.faults)
            return Export(item.id, None, tuple(with_location_paths(dict.fromkeys(error.faults))))
        except NotExportableError as error:
            return Export(item.id, None, tuple(replace(found, item=item.id) for found in error.findings))
        if not form.places:
            findings += self._write_delivery_records(item)
        path = self.to / entry.places[-1]
        owned = tuple(replace(found, item=item.id) for found in findings)
        return Export(item.id, path, owned, entry.files, entry.bytes, entry.digest, resumed)

    def _require_free(self, places: list[str]) -> None:
        for place in places:
            if os.path.lexists(self.to / place):
                raise NotExportableError(finding("export.exists", folder=self.to / place))

    def _write(self, item: queries.Item, name: str) -> tuple[TransferRow, list[Finding]]:
        form, stored = choose_format(self.order.format, self.order.variant), queries.stored_item(self.db, item)
        copies = locations.copies(self.store, self.db, stored)
        parcel = ExportSource(
            item=item,
            reader=open_object(copies, item.version),
            files=queries.files(self.db, item),
            events=queries.events(self.db, item.id),
            records=cache(partial(object_records, self.db, stored, item.version)),
            agents=self.agents,
            institution=self.store.settings.institution,
            schemas=self.schemas,
            tick=self._tick,
            repository=self.store.settings.id,
            project=self.order.project,
        )
        draft = self._draft()
        durable.make_folder(filled := draft if form.places else draft / folder_name(item.id))
        findings = form.write(parcel, filled)
        if self.order.archive:
            pack(filled, filled.name, draft / name, self.order.archive)
        entry = self._publish(item.id, item.version, self.order.label, form.places(draft) if form.places else [name])

        self._record_faults(parcel.reader.faults)
        findings += [finding("export.history", found.path) for found in with_location_paths(dict.fromkeys(parcel.lost))]
        mended = with_location_paths(fault for fault in dict.fromkeys(parcel.reader.faults) if fault not in parcel.lost)
        findings += [finding("export.replica", found.path, fault=detail(found)) for found in mended]
        words = (
            f"Exported as {form.title}. Each file was compared with its digest as it was copied. "
            f"The package's digest in the transfer list is {entry.digest}."
        )
        result, exported = "success", replace(copies[0], held=item.version)
        if any(found.severity != "info" for found in findings):
            result = "warning"
        self.recorder.add(copy_record(exported, "dissemination", result, words, self.agents, "export", findings))
        return entry, findings

    def _draft(self) -> Path:
        durable.remove(draft := self.to / _DRAFT)
        durable.make_folder(draft)
        return draft

    def _publish(self, item_id: str, version: int, label: str, places: list[str]) -> TransferRow:
        """Listed before it is moved, so that a package in its place is always one that a later run can verify."""
        draft, cell = self.to / _DRAFT, transfer_list.path_cell(places)
        begun = cell in self.listed and not os.path.lexists(self.to / places[-1])  # a run stopped while moving these
        if not begun:
            self._require_free(places)
        durable.sync_tree(draft)
        entry = self.listed[cell] = TransferRow(item_id, version, label, cell, *transfer_list.measure(draft, places))
        transfer_list.add_to_list(self.to, entry)
        for place in places:
            durable.remove(target := self.to / place)
            durable.make_lasting_folder(target.parent)
            durable.rename(draft / place, target)
            durable.sync_folder(target.parent)
        return entry

    def _write_delivery_records(self, item: queries.Item) -> list[Finding]:
        """Once for all their items, beside the packages. Damage to one does not hold its items back."""
        findings = []
        for object_id in queries.deliveries_of(self.db, item):
            if object_id not in self.deliveries and (stored := queries.stored_object(self.db, object_id)):
                self.deliveries[object_id] = self._write_delivery_record(stored)
                findings += self.deliveries[object_id]
        return findings

    def _write_delivery_record(self, stored: ocfl.StoredObject) -> list[Finding]:
        name = transfer_list.record_name(stored.id).removesuffix(".tgz")
        if (entry := self.listed.get(f"{name}.tgz")) and transfer_list.is_whole(self.to, entry):
            return []
        draft = self._draft()
        try:
            reader = open_object(locations.copies(self.store, self.db, stored))
            write_record_object(
                self.store.settings.id, reader, object_records(self.db, stored, stored.head, self.store), draft / name
            )
            pack(draft / name, name, draft / f"{name}.tgz", "tar.gz")
            self._publish("", stored.head, "delivery record", [f"{name}.tgz"])
        except NoIntactCopyError as error:
            self._record_faults(error.faults)
            return [finding("export.record", found.path) for found in with_location_paths(error.faults)]
        except NotExportableError as error:
            return list(error.findings)
        return []

    def _tick(self, size: int) -> None:
        self.meter.tick(size)
        self.meter.report()

    def _record_faults(self, faults: list[Fault]) -> None:
        if faults:
            require_online(self.store.location)  # raises if the disk has only gone offline
        for record in fault_records(faults, self.agents, "for an export"):
            self.recorder.add(record)
