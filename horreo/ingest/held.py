"""An item whose id the repository knows: is it the same again, a new version, or a mistake?"""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding, errors, finding
from horreo.core.names import count
from horreo.ingest.rights import NOBODY
from horreo.ingest.task import Held, Task
from horreo.mets.aip import METS_NAME, OBJECTS, Aip
from horreo.storage.retrieve import Reader, UnsoundError, open_object


@dataclass(frozen=True)
class Comparison:
    unchanged: bool = False
    findings: tuple[Finding, ...] = ()
    reader: Reader | None = None


def compare(task: Task, held: Held, aip: Aip, findings: Sequence[Finding]) -> Comparison:
    if any(found.code.startswith("bag.") for found in errors(findings)):
        return Comparison()  # what was read is not what was sent, so a difference would mean nothing
    options, prefix = task.context.options, task.item.prefix
    try:
        reader = open_object(held.location, held.stored)
    except UnsoundError:
        return Comparison(findings=(finding("item.unreadable", prefix),))
    stored = {path: digest for path, digest in reader.state.items() if path != METS_NAME}
    delivered = {file.object.path: file.object.digests[held.stored.algorithm] for file in aip.files}
    if delivered != stored:
        if options.new_version:
            return Comparison(findings=_losses(held, aip, stored.keys() - delivered.keys(), prefix), reader=reader)
        kinds = {
            "changed": sorted(path for path in stored.keys() & delivered.keys() if stored[path] != delivered[path]),
            "added": sorted(delivered.keys() - stored.keys()),
            "removed": sorted(stored.keys() - delivered.keys()),
        }
        tally = ", ".join(f"{count(len(paths), 'file')} {kind}" for kind, paths in kinds.items() if paths)
        first = next(paths[0] for paths in kinds.values() if paths).removeprefix(f"{OBJECTS}/")
        return Comparison(findings=(finding("item.exists", prefix + first, version=held.stored.head, changes=tally),))

    # "Already stored" may lead someone to throw the bag away, so it is said only of bytes just read.
    reasons = [finding("item.damaged", prefix, first=damage)] if (damage := _damage(reader)) else []
    reasons += [
        finding("item.not-updated", prefix, what=what, stored=old or "none", new=new)
        for what, old, new in (
            ("title", held.item.title, aip.title),
            ("contract", held.item.contract, options.contract and aip.contract),
            ("rights", _rights_text((s["status"], s["holders"]) for s in held.rights), _stated_rights(aip)),
        )
        if new and new != old
    ]
    if reasons and options.new_version:
        return Comparison(findings=_losses(held, aip, set(), prefix), reader=reader)
    return Comparison(unchanged=True, findings=tuple(reasons))


def _rights_text(statements: Iterable[tuple[str, Sequence[str]]]) -> str:
    return "; ".join(status + "".join(f", {holder}" for holder in holders) for status, holders in statements)


def _stated_rights(aip: Aip) -> str:
    return _rights_text((r.status, r.holders) for r in aip.rights if not r.paths and r.source != NOBODY)


def _losses(held: Held, aip: Aip, removed: Set[str], prefix: str) -> tuple[Finding, ...]:
    """What the version before had and this one lacks."""
    lost = [f"{count(len(removed), 'file')}, starting with {min(removed)}"] if removed else []
    if held.item.title and not aip.title:
        lost.append("the title")
    if not _stated_rights(aip) and any(statement["source"] != NOBODY for statement in held.rights):
        lost.append("the rights")
    return (finding("item.reduced", prefix, version=held.stored.head, lost="; ".join(lost)),) if lost else ()


def _damage(reader: Reader) -> str | None:
    """The first file of the newest version that is not as it was stored."""
    return next((path for path, digest in sorted(reader.state.items()) if reader.copy(path, digest, None)), None)


def inherit(reader: Reader, state: dict[str, str], content: Path) -> frozenset[str]:
    """Drop each staged file whose bytes an earlier version holds, once that copy has been read and found sound."""
    inherited = set()
    for path, digest in state.items():
        if digest in reader.inventory["manifest"] and reader.copy(path, digest, None) is None:
            durable.remove(content / path)
            inherited.add(path)
    return frozenset(inherited)
