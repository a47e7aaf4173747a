"""An item whose id the repository knows: is it the same again, a new version, or a mistake?"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding, errors, finding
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
            return Comparison(reader=reader)
        differing = sorted(path for path in stored | delivered if stored.get(path) != delivered.get(path))
        first = differing[0].removeprefix(f"{OBJECTS}/")
        clash = finding("item.exists", prefix + first, version=held.stored.head, differing=len(differing))
        return Comparison(findings=(clash,))

    # "Already stored" may lead someone to throw the bag away, so it is said only of bytes just read.
    reasons = []
    if damage := _damage(reader):
        reasons.append(finding("item.damaged", prefix, first=damage))
    if options.rights and [rights.status for rights in aip.rights] == [options.rights] != list(held.rights):
        reasons.append(finding("rights.unchanged", prefix, stored=", ".join(held.rights), asked=options.rights))
    if reasons and options.new_version:
        return Comparison(reader=reader)
    return Comparison(unchanged=True, findings=tuple(reasons))


def _damage(reader: Reader) -> str | None:
    """The first file of the newest version that is not as it was stored."""
    return next((path for path, digest in sorted(reader.state.items()) if reader.copy(path, digest, None)), None)


def inherit(reader: Reader, state: dict[str, str], content: Path) -> frozenset[str]:
    """Drop each staged file whose bytes an earlier version holds, once that copy has been read and found sound."""
    inherited = set()
    for path, digest in state.items():
        if digest in reader.inventory["manifest"] and reader.copy(path, digest, None) is None:
            durable.remove(content / path)
            durable.remove_empty((content / path).parent, content)
            inherited.add(path)
    return frozenset(inherited)
