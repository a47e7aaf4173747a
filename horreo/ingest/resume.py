"""Taking up the items that an interrupted ingest of the same bag had finished."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from horreo.core import durable, jsontext
from horreo.core.digests import ReadError, digest_of, hash_and_copy
from horreo.core.findings import finding_record, recorded_finding
from horreo.core.safe_reads import open_regular, read_regular
from horreo.core.version import VERSION
from horreo.ingest.task import DeliveryContext, Prepared, Task
from horreo.storage import ocfl
from horreo.storage.journal.crash_recovery import FINISHED, MARKER, OWNER_LOCK, RESUME, kept_runs
from horreo.storage.journal.record_types import ObjectRecord, VersionRecord
from horreo.storage.locks import LockHeldError, locked


def _terms(context: DeliveryContext) -> str:
    """All that an item's METS depends on, beyond the item itself."""
    options = replace(context.options, jobs=1, partial=False)
    parts = (VERSION, context.bag_name, context.bag_info, context.profile.model_dump_json(), options, context.agents)
    return digest_of(ascii(parts).encode())


def _item_terms(task: Task) -> str:
    return digest_of(ascii((task.item, task.held and task.held.stored, task.context.waived)).encode())


def take_up(run: Path, bag: Path, context: DeliveryContext) -> DeliveryContext:
    """Move an earlier run's finished items into this one, which goes on under its delivery id."""
    note = {"bag": str(bag.resolve()), "terms": _terms(context), "delivery": context.delivery_id}
    for earlier in kept_runs(run.parent):
        with suppress(LockHeldError, FileNotFoundError, ValueError), locked(earlier / OWNER_LOCK):
            theirs = json.loads(read_regular(earlier / RESUME))
            if theirs["bag"] != note["bag"] or (earlier / MARKER).exists():
                continue
            if theirs["terms"] == note["terms"] and not (run / RESUME).exists():
                durable.write(run / RESUME, jsontext.document(note := theirs))
                for finished in earlier.glob(f"*{FINISHED}"):
                    for name in (finished.stem, finished.name):
                        durable.rename(earlier / name, run / name)
            durable.remove(earlier)
    if not (run / RESUME).exists():
        durable.write(run / RESUME, jsontext.document(note))
    return replace(context, delivery_id=note["delivery"])


def finished_file(staged: Path) -> Path:
    return staged.with_suffix(FINISHED)


def keep(task: Task, staged: Path, prepared: Prepared, records: Sequence[ObjectRecord]) -> None:
    """The item's journal records wait here for the commit. The first line is what `prepare` gives for it."""
    body = b"".join(map(jsontext.line, records))
    summary = {
        "terms": _item_terms(task),
        "sha256": digest_of(body),
        "version": prepared.version,
        "title": prepared.title,
        "unchecked": sorted(prepared.unchecked),
        "findings": [finding_record(found) for found in prepared.findings],
    }
    durable.publish(finished_file(staged), jsontext.line(summary) + body)


def recall(task: Task, staged: Path) -> Prepared | None:
    """What an earlier run made of this very item, once its staged files have been read again. Else that is cleared."""
    with suppress(OSError, ReadError, ValueError, KeyError):
        head, _, body = read_regular(finished_file(staged)).partition(b"\n")
        summary, version = json.loads(head), json.loads(body.partition(b"\n")[0])
        if (summary["terms"], summary["sha256"]) == (_item_terms(task), digest_of(body)) and _is_whole(staged, version):
            findings, unchecked = tuple(map(recorded_finding, summary["findings"])), frozenset(summary["unchecked"])
            return Prepared(task.item.id, findings, summary["version"], False, staged, unchecked, summary["title"])
    durable.remove(finished_file(staged))
    durable.remove(staged)
    return None


def _is_whole(staged: Path, record: VersionRecord) -> bool:
    algorithm, number = record["algorithm"], record["version"]
    if digest_of(inventory := read_regular(staged / ocfl.INVENTORY), algorithm) != record["inventory"]:
        return False
    stored = ocfl.StoredObject(record["object"], None, algorithm, (record["inventory"],) * number)
    files = ocfl.object_files(stored, ocfl.parse_inventory(inventory), number)
    own = [path for path in files if ocfl.version_of(path) in (0, number) and (number == 1 or path != ocfl.DECLARATION)]
    if len(own) != sum(path.is_file() for path in staged.rglob("*")):
        return False
    return all(
        hash_and_copy(partial(open_regular, staged / path), [algorithm])[1][algorithm] == files[path] for path in own
    )


@dataclass(frozen=True)
class Records:
    """A delivery's journal records, read from the staged items as they are wanted, and as often."""

    first: Sequence[ObjectRecord]
    staged: Sequence[Path]

    def __iter__(self) -> Iterator[ObjectRecord]:
        yield from self.first
        for folder in self.staged:
            with open_regular(finished_file(folder)) as file:
                next(file)
                yield from map(json.loads, file)
