"""Preparing one item: a plain function from a Task to a staged, synced OCFL version and its journal records.

It writes only inside the task's own staging folder, so any number can run at once, anywhere.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from horreo.core import durable
from horreo.core.digests import Tick, hash_and_copy, no_tick
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import printable
from horreo.core.safe_reads import open_regular
from horreo.ingest.item.build_aip import aip_path, assemble
from horreo.ingest.item.copy_files import receive
from horreo.ingest.item.existing_version import Comparison, compare, inherit
from horreo.ingest.plan.mets_prescan import algorithms_in_mets
from horreo.ingest.resume import keep, recall
from horreo.ingest.task import Prepared, Task
from horreo.mets.aip.model import METS_NAME, Aip
from horreo.mets.aip.validate import MetsCheck, check_mets
from horreo.mets.aip.write import write_mets
from horreo.storage import ocfl
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.journal.records import event_record, item_record, new_version_record


def prepare(task: Task, tick: Tick = no_tick) -> Prepared:
    if task.held:  # an imported object keeps the digest of the repository that made it
        task = replace(task, context=replace(task.context, algorithm=task.held.stored.algorithm))
    context, item = task.context, task.item
    if task.staged and (earlier := recall(task, task.staged)):
        tick(sum(file.size for file in item.files))
        return earlier
    version = task.held.stored.head + 1 if task.held else 1
    content = task.staged / ocfl.content_folder(version) if task.staged else None
    target = (lambda path: content / aip_path(path.removeprefix(item.prefix))) if content else None
    also = algorithms_in_mets(context.source, item.files, item.prefix, context.profile)
    receipt = receive(context, item.files, target, tick, also)
    aip, findings = assemble(task, receipt, version)
    comparison = compare(task, task.held, aip, findings) if task.held else Comparison()
    findings += context.weigh(comparison.findings)

    if task.held and task.held.item.withdrawn:
        findings.append(finding("item.withdrawn", item.prefix, reason=task.held.item.withdrawn))

    prepared = Prepared(item.id, ())
    records: tuple[ObjectRecord, ...] = ()
    if comparison.unchanged and not errors(findings):
        # The rights that were stored stand, so what this run would have chosen is beside the point.
        findings = [found for found in findings if found.code != "rights.missing"]
        prepared = Prepared(item.id, (), version - 1, unchanged=True)
    elif not errors(findings):
        check = _write_and_check(task, aip, content)
        findings += [finding("mets.own-invalid", item.prefix, problem=problem) for problem in check.problems[:1]]
        records = _seal(task, task.staged, aip, comparison) if task.staged and not check.problems else ()
        prepared = Prepared(item.id, (), version, staged=task.staged if records else None, unchecked=check.unchecked)
    if task.staged and not records:
        durable.remove(task.staged)
    if receipt.spool:
        durable.remove(receipt.spool)
    unchecked = prepared.unchecked | receipt.unchecked
    prepared = replace(prepared, findings=_owned(findings, item.id), unchecked=unchecked, title=aip.title)
    if prepared.staged:
        keep(task, prepared.staged, prepared, records)
    return prepared


def _owned(findings: list[Finding], item_id: str) -> tuple[Finding, ...]:
    return tuple(replace(found, item=item_id) for found in findings)


def _write_and_check(task: Task, aip: Aip, content: Path | None) -> MetsCheck:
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


def _seal(task: Task, staged: Path, aip: Aip, comparison: Comparison) -> tuple[ObjectRecord, ...]:
    context, content = task.context, staged / ocfl.content_folder(aip.version)
    state = {file.object.path: file.object.digests[context.algorithm] for file in aip.files}
    inherited = inherit(comparison.reader, state, content) if comparison.reader else frozenset()
    state[METS_NAME] = hash_and_copy(lambda: open_regular(content / METS_NAME), [context.algorithm])[1][
        context.algorithm
    ]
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
