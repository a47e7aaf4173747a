"""Reuse the items that an interrupted ingest of the same bag had finished."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.digests import digest_of, file_digest
from horreo.core.findings import finding_record, recorded_finding
from horreo.core.safe_reads import open_regular, read_regular
from horreo.core.version import VERSION
from horreo.ingest.task import DeliveryContext, Prepared, Task
from horreo.storage import ocfl
from horreo.storage.journal.crash_recovery import COMMIT_MARKER, FINISHED, OWNER_LOCK, RESUME, resumable_runs
from horreo.storage.journal.record_types import ObjectRecord, VersionRecord
from horreo.storage.locks import LockHeldError, locked


def _delivery_key(context: DeliveryContext) -> str:
    """Return a digest of everything outside an item that its METS depends on."""
    options = replace(context.options, jobs=1, partial=False)
    parts = (VERSION, context.bag_name, context.bag_info, context.profile.model_dump_json(), options, context.agents)
    return digest_of(ascii(parts).encode())


def _item_key(task: Task) -> str:
    return digest_of(ascii((task.item, task.existing and task.existing.stored, task.context.waived)).encode())


def resume_items(run: Path, bag: Path, context: DeliveryContext) -> DeliveryContext:
    """Move an earlier run's finished items into this run, and return the context with that run's delivery id."""
    state = {"bag": str(bag.resolve()), "terms": _delivery_key(context), "delivery": context.delivery_id}
    for earlier in resumable_runs(run.parent):
        with suppress(LockHeldError, FileNotFoundError, ValueError), locked(earlier / OWNER_LOCK):
            saved = json.loads(read_regular(earlier / RESUME))
            if saved["bag"] != state["bag"] or (earlier / COMMIT_MARKER).exists():
                continue
            if saved["terms"] == state["terms"] and not (run / RESUME).exists():
                durable.write(run / RESUME, jsontext.document(state := saved))
                for finished in earlier.glob(f"*{FINISHED}"):
                    for name in (finished.stem, finished.name):
                        durable.rename(earlier / name, run / name)
            durable.remove(earlier)
    if not (run / RESUME).exists():
        durable.write(run / RESUME, jsontext.document(state))
    return replace(context, delivery_id=state["delivery"])


def save_finished(task: Task, staged: Path, prepared: Prepared, records: Sequence[ObjectRecord]) -> None:
    """Save an item's result beside its staged object: a summary line, then the journal records to commit."""
    body = b"".join(map(jsontext.line, records))
    summary = {
        "terms": _item_key(task),
        "sha256": digest_of(body),
        "version": prepared.version,
        "title": prepared.title,
        "unchecked": sorted(prepared.unchecked),
        "findings": [finding_record(found) for found in prepared.findings],
    }
    durable.write_atomic(staged.with_suffix(FINISHED), jsontext.line(summary) + body)


def load_finished(task: Task, staged: Path) -> Prepared | None:
    """Return an earlier run's result for the same task if its staged files are intact. Otherwise delete them."""
    with suppress(OSError, ValueError, KeyError):
        head, _, body = read_regular(staged.with_suffix(FINISHED)).partition(b"\n")
        saved, version = json.loads(head), json.loads(body.partition(b"\n")[0])
        if (saved["terms"], saved["sha256"]) == (_item_key(task), digest_of(body)) and _is_intact(staged, version):
            findings, unchecked = tuple(map(recorded_finding, saved["findings"])), frozenset(saved["unchecked"])
            return Prepared(findings, saved["version"], staged=staged, unchecked=unchecked, title=saved["title"])
    durable.remove(staged.with_suffix(FINISHED))
    durable.remove(staged)
    return None


def _is_intact(staged: Path, record: VersionRecord) -> bool:
    algorithm, number, digest = record["algorithm"], record["version"], record["inventory"]
    if digest_of(inventory := read_regular(staged / ocfl.INVENTORY), algorithm) != digest:
        return False
    stored = ocfl.StoredObject(record["object"], item=None, algorithm=algorithm, inventories=(digest,) * number)
    files = ocfl.object_files(stored, ocfl.parse_inventory(inventory), number)
    new = [path for path in files if ocfl.version_of(path) in (0, number) and (number == 1 or path != ocfl.DECLARATION)]
    count = sum(path.is_file() for path in staged.rglob("*"))
    return count == len(new) and all(file_digest(staged / path, algorithm) == files[path] for path in new)


@dataclass(frozen=True)
class StagedRecords:
    """Iterate over a delivery's journal records, any number of times, reading each item's from disk."""

    first: Sequence[ObjectRecord]
    staged: Sequence[Path]

    def __iter__(self) -> Iterator[ObjectRecord]:
        yield from self.first
        for folder in self.staged:
            with open_regular(folder.with_suffix(FINISHED)) as file:
                next(file)  # the summary line
                yield from map(json.loads, file)
