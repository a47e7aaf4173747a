"""Run an export. Each package appears complete under its name or not at all, and the journal records the event."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from horreo.core import durable
from horreo.core.errors import UsageError, on_os_error
from horreo.core.findings import Finding, detail, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import folder_name
from horreo.core.schemas.locate import SchemaSet, find_schemas, schema_folder
from horreo.export import transfer_list
from horreo.export.formats import choose_format
from horreo.export.ocfl import write_record_object
from horreo.export.source import ExportSource, NotExportableError, PackageFormat
from horreo.export.transfer_list import TransferRow
from horreo.export.zip_tar import Archive, pack
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies import locations
from horreo.storage.copies.events import copy_event, fault_records, with_location_paths
from horreo.storage.event_batches import Recorder, recording
from horreo.storage.location import IDENTITY, require_online
from horreo.storage.locks import locked
from horreo.storage.records_for_export import object_records
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, open_object

_DRAFT = ".horreo-unfinished"


@dataclass(frozen=True)
class Export:
    """An Export is the result of exporting one item."""

    id: str
    path: Path | None  # None if the item was left out
    findings: tuple[Finding, ...]
    files: int = 0  # of the package, as are the next two
    size: int = 0
    digest: str | None = None
    resumed: bool = False  # an earlier run wrote it, and it is still intact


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
    options: ExportOptions,
    *,
    agents: EventAgents,
    progress: Progress | None,
) -> list[Export]:
    package_format = choose_format(options.format, options.variant)
    if package_format.item_folders and options.archive:
        raise UsageError(f"The items of a {options.format} export share one tree, so they cannot each be an archive.")
    if options.archive not in (None, "zip", "tar"):
        raise UsageError(f"There is no archive format `{options.archive}`. Use zip or tar.")
    if any((path / IDENTITY).exists() for path in (to.resolve(), *to.resolve().parents)):
        raise UsageError(f"{to} is inside the repository's storage. Export to a folder outside it.")
    if os.path.lexists(to) and not to.is_dir():
        raise UsageError(f"{to} is not a folder. Name a folder to export into.")
    # A read-only repository must still be exportable, so an event that cannot be recorded is only a warning.
    with (
        on_os_error("The export stopped. The finished packages are complete, and running it again resumes"),
        recording(store, "export.unrecorded") as recorder,
        reading(store) as db,
    ):
        items = {item.id: item for item in (_item_to_export(db, item_id, options.version) for item_id in item_ids)}
        meter = Meter(sum(file.size for item in items.values() for file in queries.files(db, item)), progress)
        with _destination(to) as listed:
            run = _Run(
                store=store,
                db=db,
                to=to,
                options=options,
                package_format=package_format,
                agents=agents,
                schemas=find_schemas(schema_folder(store.root)),
                meter=meter,
                recorder=recorder,
                listed=listed,
                listed_by_item={row.item: row for row in listed.values()},
            )
            results = [run.export(item) for item in items.values()]
    return [replace(result, findings=(*result.findings, *recorder.failures)) for result in results]


def _item_to_export(db: queries.Db, item_id: str, version: int | None) -> queries.Item:
    item = queries.at_version(db, queries.item(db, item_id), version)
    if item.withdrawn:
        raise UsageError(f"{item.id} is withdrawn ({item.withdrawn}). Run `horreo withdraw ID --undo` first.")
    return item


@contextmanager
def _destination(to: Path) -> Iterator[dict[str, TransferRow]]:
    """Lock the folder against other exports, and yield the rows of its transfer list. Sort the list at the end."""
    durable.make_synced_folder(to)
    with ExitStack() as stack:
        with suppress(OSError):  # a network file system may not lock a folder
            stack.enter_context(locked(to))
        transfer_list.write_list(to, (listed := transfer_list.read_list(to, to_rewrite=True)).values())
        try:
            yield listed
        finally:
            with suppress(OSError):
                durable.remove(to / _DRAFT)
        transfer_list.write_list(to, sorted(listed.values(), key=lambda row: (not row.item, row.item, row.path)))


@dataclass(frozen=True, kw_only=True)
class _Run:
    store: Store
    db: queries.Db
    to: Path
    options: ExportOptions
    package_format: PackageFormat
    agents: EventAgents
    schemas: SchemaSet
    meter: Meter
    recorder: Recorder
    listed: dict[str, TransferRow]  # by path
    listed_by_item: dict[str, TransferRow]  # only the rows from earlier runs
    deliveries_done: set[str] = field(default_factory=set)

    def export(self, item: queries.Item) -> Export:
        name = folder_name(item.id) + (f".{self.options.archive}" if self.options.archive else "")
        shares_tree, findings = bool(self.package_format.item_folders), list[Finding]()
        row = self.listed_by_item.get(item.id) if shares_tree else self.listed.get(transfer_list.path_cell([name]))
        is_same = row and (row.item, row.version, row.format) == (item.id, item.version, self.options.label)
        resumed = bool(row and is_same and transfer_list.is_intact(self.to, row))
        try:
            if not (row and resumed):
                self._require_free([] if shares_tree else [name])
                row, findings = self._write(item, name)
        except NoIntactCopyError as error:
            self._record_faults(error.faults)
            return Export(item.id, None, tuple(with_location_paths(dict.fromkeys(error.faults))))
        except NotExportableError as error:
            return Export(item.id, None, tuple(replace(found, item=item.id) for found in error.findings))
        if not shares_tree:
            findings += self._write_delivery_records(item)
        path, own = self.to / row.package_paths[-1], tuple(replace(found, item=item.id) for found in findings)
        return Export(item.id, path, own, files=row.files, size=row.bytes, digest=row.digest, resumed=resumed)

    def _require_free(self, paths: list[str]) -> None:
        for path in paths:
            if os.path.lexists(self.to / path):
                raise NotExportableError(finding("export.exists", folder=self.to / path))

    def _write(self, item: queries.Item, name: str) -> tuple[TransferRow, list[Finding]]:
        item_folders, stored = self.package_format.item_folders, queries.stored_item(self.db, item)
        copies = locations.copies(self.store, self.db, stored)
        source = ExportSource(
            item=item,
            reader=open_object(copies, item.version),
            files=queries.files(self.db, item),
            events=queries.events(self.db, item.id),
            records=cache(partial(object_records, self.db, stored, item.version)),
            agents=self.agents,
            institution=self.store.settings.institution,
            schemas=self.schemas,
            tick=self.meter.advance,
            repository=self.store.settings.id,
            project=self.options.project,
        )
        draft = self._new_draft()
        durable.make_folder(folder := draft if item_folders else draft / folder_name(item.id))
        findings = self.package_format.write(source, folder)
        if self.options.archive:
            pack(folder, draft / name, self.options.archive)
        row = self._publish(item.id, item.version, self.options.label, item_folders(draft) if item_folders else [name])

        self._record_faults(source.reader.faults)
        skipped = dict.fromkeys(source.skipped_faults)
        findings += [finding("export.history", found.path) for found in with_location_paths(skipped)]
        recovered = with_location_paths(fault for fault in dict.fromkeys(source.reader.faults) if fault not in skipped)
        findings += [finding("export.replica", found.path, fault=detail(found)) for found in recovered]
        text = (
            f"Exported as {self.package_format.title}. Each file was compared with its digest as it was copied. "
            f"The package's digest in the transfer list is {row.digest}."
        )
        outcome = "warning" if any(found.severity != "info" for found in findings) else "success"
        exported = replace(copies[0], version=item.version)
        record = copy_event(exported, "dissemination", outcome, text, self.agents, source="export", findings=findings)
        self.recorder.add(record)
        return row, findings

    def _new_draft(self) -> Path:
        durable.remove(draft := self.to / _DRAFT)
        durable.make_folder(draft)
        return draft

    def _publish(self, item_id: str, version: int, label: str, paths: list[str]) -> TransferRow:
        """List the draft package, then move it into place. In that order, a later run can verify whatever it finds."""
        draft, cell = self.to / _DRAFT, transfer_list.path_cell(paths)
        interrupted = cell in self.listed and not os.path.lexists(self.to / paths[-1])  # an earlier run was moving them
        if not interrupted:
            self._require_free(paths)
        durable.sync_tree(draft)
        row = self.listed[cell] = TransferRow(item_id, version, label, cell, *transfer_list.measure(draft, paths))
        transfer_list.add_to_list(self.to, row)
        for path in paths:
            durable.remove(target := self.to / path)
            durable.make_synced_folder(target.parent)
            durable.rename(draft / path, target)
            durable.sync_folder(target.parent)
        return row

    def _write_delivery_records(self, item: queries.Item) -> list[Finding]:
        """Write the item's delivery records beside the packages, once each. Damage to one does not stop the item."""
        findings = []
        for object_id in queries.deliveries_of(self.db, item):
            if object_id not in self.deliveries_done and (stored := queries.stored_object(self.db, object_id)):
                self.deliveries_done.add(object_id)
                findings += self._write_delivery_record(stored)
        return findings

    def _write_delivery_record(self, stored: ocfl.StoredObject) -> list[Finding]:
        name = transfer_list.delivery_record_name(stored.id).removesuffix(".tgz")
        if (row := self.listed.get(f"{name}.tgz")) and transfer_list.is_intact(self.to, row):
            return []
        draft = self._new_draft()
        try:
            reader = open_object(locations.copies(self.store, self.db, stored))
            records = object_records(self.db, stored, stored.head, self.store)
            write_record_object(self.store.settings.id, reader, records, draft / name)
            pack(draft / name, draft / f"{name}.tgz", "tar.gz")
            self._publish("", stored.head, "delivery record", [f"{name}.tgz"])
        except NoIntactCopyError as error:
            self._record_faults(error.faults)
            return [finding("export.record", found.path) for found in with_location_paths(error.faults)]
        except NotExportableError as error:
            return list(error.findings)
        return []

    def _record_faults(self, faults: list[Fault]) -> None:
        if faults:
            require_online(self.store.location)  # raises if the disk has only gone offline
        for record in fault_records(faults, self.agents, "for an export"):
            self.recorder.add(record)
