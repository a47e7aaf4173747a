"""Prepare one item: turn a Task into a staged, synced OCFL version and its journal records.

A task writes only inside its own staging folder, so any number can run at once, on any machine.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from horreo.core import durable
from horreo.core.digests import Tick, hash_and_copy, no_tick
from horreo.core.findings import errors, finding
from horreo.core.safe_names import printable
from horreo.core.safe_reads import open_regular
from horreo.ingest.item.build_aip import aip_path, build_aip
from horreo.ingest.item.copy_files import receive_files
from horreo.ingest.item.existing_version import Comparison, compare_with_stored, reuse_stored_files
from horreo.ingest.plan.mets_prescan import algorithms_in_mets
from horreo.ingest.resume import load_finished, save_finished
from horreo.ingest.task import Prepared, Task
from horreo.mets.aip.model import METS_NAME, Aip
from horreo.mets.aip.validate import MetsCheck, check_mets
from horreo.mets.aip.write import write_mets
from horreo.storage import ocfl
from horreo.storage.journal.build_records import event_record, item_record, new_version_record
from horreo.storage.journal.record_types import ObjectRecord


def prepare(task: Task, tick: Tick = no_tick) -> Prepared:
    """Check an item and, if it is valid and the task has a staging folder, build its OCFL version there."""
    item, existing = task.item, task.existing
    if existing:  # an imported object keeps the digest algorithm of the repository that made it
        task = replace(task, context=replace(task.context, algorithm=existing.stored.algorithm))
    context = task.context
    if task.staged and (finished := load_finished(task, task.staged)):
        tick(sum(file.size for file in item.files))
        return finished
    version = existing.stored.head + 1 if existing else 1
    content = task.staged / ocfl.content_folder(version) if task.staged else None
    target = (lambda path: content / aip_path(path.removeprefix(item.prefix))) if content else None
    algorithms = algorithms_in_mets(context.source, item.files, item.prefix, context.profile)
    receipt = receive_files(context, item.files, target, tick, extra_algorithms=algorithms)
    aip, findings = build_aip(task, receipt, version)
    comparison = compare_with_stored(task, existing, aip, findings) if existing else Comparison()
    findings += context.adjust_severity(comparison.findings)
    if existing and existing.item.withdrawn:
        findings.append(finding("item.withdrawn", item.prefix, reason=existing.item.withdrawn))

    prepared = Prepared(unchecked=receipt.unchecked, title=aip.title)
    records: tuple[ObjectRecord, ...] = ()
    if comparison.unchanged and not errors(findings):
        # The stored rights still apply, so it does not matter that this delivery states none.
        findings = [found for found in findings if found.code != "rights.missing"]
        prepared = replace(prepared, version=version - 1, unchanged=True)
    elif not errors(findings):
        check = _write_and_check_mets(task, aip, content)
        findings += [finding("mets.own-invalid", item.prefix, problem=problem) for problem in check.problems[:1]]
        records = _stage_version(task, task.staged, aip, comparison) if task.staged and not check.problems else ()
        prepared = replace(prepared, version=version, unchecked=prepared.unchecked | check.unchecked)
    if task.staged and not records:
        durable.remove(task.staged)
    if receipt.spool:
        durable.remove(receipt.spool)
    prepared = replace(prepared, findings=tuple(replace(found, item=item.id) for found in findings))
    if task.staged and records:
        prepared = replace(prepared, staged=task.staged)
        save_finished(task, task.staged, prepared, records)
    return prepared


def _write_and_check_mets(task: Task, aip: Aip, content: Path | None) -> MetsCheck:
    schemas, paths = task.context.schemas, {file.object.path for file in aip.files}
    if content is None:
        with tempfile.SpooledTemporaryFile(16 << 20) as scratch:
            write_mets(aip, scratch, schemas)
            scratch.seek(0)
            return check_mets(scratch, paths, schemas)
    durable.make_folder(content)
    with durable.create(content / METS_NAME) as sink:
        write_mets(aip, sink, schemas)
    with open_regular(content / METS_NAME) as file:
        return check_mets(file, paths, schemas)


def _stage_version(task: Task, staged: Path, aip: Aip, comparison: Comparison) -> tuple[ObjectRecord, ...]:
    """Write the OCFL inventory of a staged item, and return its journal records."""
    context, content = task.context, staged / ocfl.content_folder(aip.version)
    state = {file.object.path: file.object.digests[context.algorithm] for file in aip.files}
    inherited = reuse_stored_files(comparison.reader, state, content) if comparison.reader else frozenset()
    _, digests = hash_and_copy(lambda: open_regular(content / METS_NAME), [context.algorithm])
    state[METS_NAME] = digests[context.algorithm]
    origin = context.origin
    version = ocfl.NewVersion(
        object_id=ocfl.item_uri(aip.id),
        number=aip.version,
        algorithm=context.algorithm,
        state=state,
        size=sum(file.object.size for file in aip.files if file.object.path not in inherited),
        inherited=inherited,
        created=aip.created,
        message=printable(f"Imported from {origin.package}" if origin else f"Ingested from the bag {context.bag_name}"),
        user=context.agents.operator,
    )
    digest = ocfl.write_version(staged, version, comparison.reader.inventory if comparison.reader else None)
    events = (event_record(event, version.object_id, version.number, "mets") for event in aip.events)
    return (new_version_record(version, digest, item_record(aip)), *events)
