"""An item whose id the repository knows: is it the same again, a new version, or a mistake?"""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding, errors, finding
from horreo.core.phrases import Phrase, files_count, joined, phrase, plural
from horreo.ingest.rights.compare_stored import lost_rights, rights_before_and_after
from horreo.ingest.task import ExistingItem, Task
from horreo.mets.aip.model import METS_NAME, OBJECTS, Aip
from horreo.mets.aip.read import read_aip
from horreo.storage.fixity import Copy
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader, open_object


@dataclass(frozen=True)
class Comparison:
    unchanged: bool = False
    findings: tuple[Finding, ...] = ()
    reader: ObjectReader | None = None


def compare(task: Task, held: ExistingItem, aip: Aip, findings: Sequence[Finding]) -> Comparison:
    if any(found.code.startswith(("bag.", "checksum.")) for found in errors(findings)):
        return Comparison()  # what was read is not what was sent, so a difference would mean nothing
    options, prefix = task.context.options, task.item.prefix
    try:
        reader = open_object([Copy(held.location, held.stored, held.stored.head)])
    except NoIntactCopyError:
        return Comparison(findings=(finding("item.unreadable", prefix),))
    stored = {path: digest for path, digest in reader.state.items() if path != METS_NAME}
    delivered = {file.object.path: file.object.digests[held.stored.algorithm] for file in aip.files}
    dropped = stored.keys() - delivered.keys()
    for path in _migrated(reader, dropped):  # no bag ever held them
        del stored[path]
    if delivered != stored:
        if options.new_version:
            return Comparison(findings=_losses(held, aip, dropped, prefix), reader=reader)
        changed = sorted(path for path in stored.keys() & delivered.keys() if stored[path] != delivered[path])
        added, removed = sorted(delivered.keys() - stored.keys()), sorted(stored.keys() - delivered.keys())
        counts = (
            plural("{n:,} file changed", "{n:,} files changed", len(changed)),
            plural("{n:,} file added", "{n:,} files added", len(added)),
            plural("{n:,} file removed", "{n:,} files removed", len(removed)),
        )
        collector = joined(count for count in counts if count.values["n"])
        first = (changed or added or removed)[0].removeprefix(f"{OBJECTS}/")
        return Comparison(
            findings=(finding("item.exists", prefix + first, version=held.stored.head, changes=collector),)
        )

    # "Already stored" may lead someone to throw the bag away, so it is said only of bytes just read.
    reasons = [finding("item.damaged", prefix, first=damage)] if (damage := _damage(reader)) else []
    reasons += [
        finding("item.not-updated", prefix, what=what, stored=old or phrase("none"), new=new)
        for what, old, new in (
            (phrase("title"), held.item.title, aip.title),
            (phrase("contract"), held.item.contract, options.contract and aip.contract),
            (phrase("rights"), *rights_before_and_after(held.rights, aip)),
            *_redescribed(held, aip)[:1],
            *_restructured(reader, aip)[:1],
        )
        if new and new != old
    ]
    if reasons and options.new_version:
        return Comparison(findings=_losses(held, aip, dropped, prefix), reader=reader)
    return Comparison(unchanged=True, findings=tuple(reasons))


def _migrated(reader: ObjectReader, paths: Set[str]) -> list[str]:
    """Those of the paths that a migration added. If the METS cannot be read, none is known to be."""
    try:
        files = read_aip(reader.read(METS_NAME)).files if paths else {}
    except NoIntactCopyError:
        return []
    return [path for path, file in files.items() if file.migrated_from and path in paths]


def _restructured(reader: ObjectReader, aip: Aip) -> list[tuple[Phrase, str, str]]:
    """Compare the pages and parts with the stored ones, which an earlier release may have read otherwise."""
    try:
        stored = read_aip(reader.read(METS_NAME))
    except NoIntactCopyError:  # reported as damage
        return []
    pages = [division for division in aip.divisions if division.type == "page"]
    counts = (
        (phrase("number of pages"), len(stored.pages), len(pages)),
        (phrase("number of parts in its contents"), len(stored.contents), len(aip.contents)),
    )
    return [(what, str(old), str(new)) for what, old, new in counts if old != new]


def _redescribed(held: ExistingItem, aip: Aip) -> list[tuple[Phrase, str, str]]:
    """Compare the description with the stored one.

    The files may be the same while a sheet outside the item was corrected, or an earlier release read less of them.
    """
    old, new = held.item.description, aip.description.values()
    # The title is compared apart, and what is derived follows from the profile.
    ours = {"title", "scheme", "derived", *aip.description.derived, *(set(old.get("derived", ())) - new.keys())}
    return [
        (
            phrase("field {name}", name=name),
            "; ".join(old.get(name, ())),
            "; ".join(new.get(name, ())) or phrase("none"),
        )
        for name in dict.fromkeys((*new, *old))
        if name not in ours and tuple(old.get(name, ())) != new.get(name, ())
    ]


def _losses(held: ExistingItem, aip: Aip, removed: Set[str], prefix: str) -> tuple[Finding, ...]:
    """What the version before had and this one lacks."""
    lost = (
        [phrase("{files}, starting with {first}", files=files_count(len(removed)), first=min(removed))]
        if removed
        else []
    )
    if held.item.title and not aip.title:
        lost.append(phrase("the title"))
    lost += lost_rights(held.rights, aip)
    return (finding("item.reduced", prefix, version=held.stored.head, lost=joined(lost, "; ")),) if lost else ()


def _damage(reader: ObjectReader) -> str | None:
    """The first file of the newest version that is not as it was stored."""
    return next((path for path, digest in sorted(reader.state.items()) if not reader.is_sound(path, digest)), None)


def inherit(reader: ObjectReader, state: dict[str, str], content: Path) -> frozenset[str]:
    """Drop each staged file whose bytes an earlier version holds, once that copy has been read and found sound."""
    inherited = set()
    for path, digest in state.items():
        if digest in reader.inventory["manifest"] and reader.is_sound(path, digest):
            durable.remove(content / path)
            inherited.add(path)
    return frozenset(inherited)
