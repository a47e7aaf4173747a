"""Migrate items. Each item gains all its JP2s as one new version, or stays unchanged."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from horreo.characterise.choose_options import choose_options
from horreo.characterise.options import CharacterisationOptions
from horreo.core import durable
from horreo.core.errors import UnfinishedError, UsageError, on_os_error
from horreo.core.findings import Finding, detail, errors, finding
from horreo.core.progress import Meter, Progress
from horreo.core.safe_names import size_text
from horreo.migrate.convert import ConversionJob, ConvertedFile, convert_all
from horreo.migrate.plan import plan, tiff_files
from horreo.migrate.stage_version import ItemWork, stage_version
from horreo.premis.agents import EventAgents
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit, staging
from horreo.storage.copies import locations
from horreo.storage.copies.events import fault_records, with_location_paths
from horreo.storage.event_batches import recording
from horreo.storage.journal.crash_recovery import staged_folder
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.location import require_online
from horreo.storage.records_for_export import catalogued_item
from horreo.storage.replication.run import replicate
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import NoIntactCopyError, open_object

_WORST_SIZE_RATIO = 1.1  # the size of a JP2 of noise, relative to its uncompressed pixels


@dataclass(frozen=True)
class MigratedFile:
    source: str
    path: str
    source_size: int
    size: int | None  # None in a dry run


@dataclass(frozen=True)
class Migration:
    id: str
    outcome: Literal["migrated", "planned", "unchanged", "failed"]
    version: int  # the item's newest version after the run
    files: tuple[MigratedFile, ...] = ()
    findings: tuple[Finding, ...] = ()


def migrate(
    store: Store,
    item_ids: Sequence[str],
    to: str,
    dry_run: bool,
    jobs: int,
    agents: EventAgents,
    progress: Progress | None,
) -> list[Migration]:
    """Migrate the items, or only plan their migration if `dry_run` is set, and return a result for each."""
    if to != "jp2":
        raise UsageError(f"There is no migration to `{to}`. Use jp2.")
    with reading(store, wait=True) as db:
        sizes = {}
        for item in (queries.item(db, item_id) for item_id in item_ids):
            if item.withdrawn:
                raise UsageError(f"{item.id} is withdrawn ({item.withdrawn}). Run `horreo withdraw ID --undo` first.")
            tiffs = tiff_files(queries.files(db, item))
            sizes[item.id] = (len(tiffs), sum(file.size for file in tiffs))
    meter = Meter(sum(size for _, size in sizes.values()), progress)
    run, results = _Run(store, agents, choose_options(store.settings, store.root), jobs, meter), []
    with on_os_error("The migration stopped. The items finished so far are stored, and running it again resumes it"):
        for batch in _batches({item_id: number for item_id, (number, _) in sizes.items()}, jobs):
            done = meter.done + sum(sizes[item_id][1] for item_id in batch)
            results += run.dry_run(batch) if dry_run else run.migrate(batch)
            meter.done = done
            meter.report()
    return results


def _batches(tiffs: dict[str, int], jobs: int) -> Iterator[list[str]]:
    """Group small items into batches, so that every worker has a file."""
    batch, number = [], 0
    for item_id, more in tiffs.items():
        batch.append(item_id)
        if (number := number + more) > 4 * (jobs - 1) or len(batch) >= 100:
            yield batch
            batch, number = [], 0
    if batch:
        yield batch


@dataclass(frozen=True)
class _Run:
    store: Store
    agents: EventAgents
    file_options: CharacterisationOptions
    jobs: int
    meter: Meter

    def dry_run(self, batch: list[str]) -> list[Migration]:
        with tempfile.TemporaryDirectory() as scratch:
            works = [self._plan(item_id, Path(scratch), verify=False) for item_id in batch]
        return [_result(work, "planned") for work in works]

    def migrate(self, batch: list[str]) -> list[Migration]:
        with recording(self.store, "migrate.unrecorded") as recorder, staging(self.store) as run_folder:
            works = [self._plan(item_id, run_folder / "sources", verify=True) for item_id in batch]
            for record in fault_records((f for work in works for f in work.faults), self.agents, "for a migration"):
                recorder.add(record)
            _check_space(run_folder, works)
            self._convert(run_folder, works)
            durable.remove(run_folder / "sources")
            if records := [record for work in works for record in self._stage(run_folder, work)]:
                commit(self.store, records, run_folder)
        replica_warnings = self._replicate({record["object"] for record in records if record["object"]})
        for work in works:
            if work.faults:
                work.findings += recorder.failures
            if work.converted:
                work.findings += replica_warnings
        return [_result(work, "migrated") for work in works]

    def _plan(self, item_id: str, scratch: Path, *, verify: bool) -> ItemWork:
        with reading(self.store) as db:
            stored = queries.require_object(db, ocfl.item_uri(item_id))
            work = ItemWork(stored, catalogued_item(db, item_id, stored.head))
            copies = locations.copies(self.store, db, stored)
        files = [queries.File(**file) for file in work.item["files"]]
        if not tiff_files(files):
            return work
        try:
            work.reader = open_object(copies)
            folder = self.store.location.folder(stored.id)
            work.steps, work.findings = plan(work.reader, files, folder, scratch, verify=verify)
        except NoIntactCopyError as error:
            work.faults = list(dict.fromkeys([*(work.reader.faults if work.reader else ()), *error.faults]))
            work.findings = with_location_paths(work.faults)
        else:
            work.faults = list(dict.fromkeys(work.reader.faults))
            for fault in with_location_paths(work.faults):
                work.findings.append(finding("migrate.replica", fault.path, fault=detail(fault)))
        if work.faults:
            require_online(self.store.location)  # raises if the disk has only gone offline
        return work

    def _convert(self, run_folder: Path, works: list[ItemWork]) -> None:
        steps = [(work, step) for work in works for step in work.steps]
        jobs = []
        for work, step in steps:
            content = staged_folder(run_folder, work.stored.id) / ocfl.content_folder(work.stored.head + 1)
            jobs.append(ConversionJob(step.local, content / step.path, work.stored.algorithm, self.file_options))
        with closing(convert_all(jobs, self.jobs, self.meter.report)) as results:
            for (work, step), result in zip(steps, results, strict=True):
                if isinstance(result, ConvertedFile):
                    work.converted.append((step, result))
                else:
                    work.findings.append(finding(result.code, step.source, cause=result.cause))
                self.meter.tick(step.size)
                self.meter.report()

    def _stage(self, run_folder: Path, work: ItemWork) -> list[ObjectRecord]:
        records: list[ObjectRecord] = []
        if work.reader and work.converted and not errors(work.findings):
            staged = staged_folder(run_folder, work.stored.id)
            records, problems = stage_version(staged, work.reader, work, self.agents, self.file_options)
            work.findings += problems
        if not records:
            work.converted.clear()
        return records

    def _replicate(self, objects: set[str]) -> list[Finding]:
        """Copy the new versions to the replicas. A failure is only a warning, since the primary already has them."""
        results = replicate(self.store, self.agents, None, objects, self.jobs) if objects else []
        return [
            finding("migrate.unreplicated", name=result.location, cause=detail(result.findings[0]))
            for result in results
            if result.behind
        ]


def _check_space(run_folder: Path, works: list[ItemWork]) -> None:
    needed = _WORST_SIZE_RATIO * sum(step.raw_size for work in works for step in work.steps)
    if needed > (free := shutil.disk_usage(run_folder).free):
        raise UnfinishedError(
            f"No space: the JP2s of {', '.join(work.item['id'] for work in works if work.steps)} may need "
            f"{size_text(needed)} and the repository's disk has {size_text(free)} free. The items finished so far "
            "are stored. Free some space and run the command again."
        )


def _result(work: ItemWork, outcome: Literal["migrated", "planned"]) -> Migration:
    sizes = dict.fromkeys(work.steps) if outcome == "planned" else {step: jp2.size for step, jp2 in work.converted}
    files = tuple(MigratedFile(step.source, step.path, step.size, size) for step, size in sizes.items())
    item_id, version = work.item["id"], work.stored.head
    findings = tuple(replace(found, item=item_id) for found in work.findings)
    if not files:
        return Migration(item_id, "failed" if errors(findings) else "unchanged", version, (), findings)
    return Migration(item_id, outcome, version + 1 if outcome == "migrated" else version, files, findings)
