"""Compare a delivered item with the stored item of the same id: it is unchanged, a new version, or an error."""

from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from horreo.core import durable
from horreo.core.findings import Finding, errors, finding
from horreo.core.translatable import Phrase, files_count, joined, phrase, plural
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
    reader: ObjectReader | None = None  # opens the stored object, if a new version is to be added to it


def compare_with_stored(task: Task, existing: ExistingItem, aip: Aip, findings: Sequence[Finding]) -> Comparison:
    """Compare the new AIP's files with the stored ones and, if those are the same, its metadata too."""
    if any(found.code.startswith(("bag.", "checksum.")) for found in errors(findings)):
        return Comparison()  # the files were damaged in transit, so a difference would mean nothing
    options, prefix, head = task.context.options, task.item.prefix, existing.stored.head
    try:
        reader = open_object([Copy(existing.location, existing.stored, head)])
    except NoIntactCopyError:
        return Comparison(findings=(finding("item.unreadable", prefix),))
    stored = {path: digest for path, digest in reader.state.items() if path != METS_NAME}
    delivered = {file.object.path: file.object.digests[existing.stored.algorithm] for file in aip.files}
    dropped = stored.keys() - delivered.keys()
    # Files that a migration added were never in a bag. They are known only if the stored METS can be read.
    with suppress(NoIntactCopyError):
        for path, file in read_aip(reader.read(METS_NAME)).files.items() if dropped else ():
            if file.migrated_from and path in dropped:
                del stored[path]
    if delivered != stored:
        if options.new_version:
            return Comparison(findings=_losses(existing, aip, dropped, prefix), reader=reader)
        changed = sorted(path for path in stored.keys() & delivered.keys() if stored[path] != delivered[path])
        added, removed = sorted(delivered.keys() - stored.keys()), sorted(stored.keys() - delivered.keys())
        counts = (
            plural("{n:,} file changed", "{n:,} files changed", len(changed)),
            plural("{n:,} file added", "{n:,} files added", len(added)),
            plural("{n:,} file removed", "{n:,} files removed", len(removed)),
        )
        changes = joined(count for count in counts if count.values["n"])
        first = (changed or added or removed)[0].removeprefix(f"{OBJECTS}/")
        return Comparison(findings=(finding("item.exists", prefix + first, version=head, changes=changes),))

    # Someone who reads "already stored" may throw the bag away, so verify the stored files first.
    damaged = next((path for path, digest in sorted(reader.state.items()) if not reader.is_intact(path, digest)), None)
    reasons = [finding("item.damaged", prefix, first=damaged)] if damaged else []
    reasons += [
        finding("item.not-updated", prefix, what=what, stored=old or phrase("none"), new=new)
        for what, old, new in (
            (phrase("title"), existing.item.title, aip.title),
            (phrase("contract"), existing.item.contract, options.contract and aip.contract),
            (phrase("rights"), *rights_before_and_after(existing.rights, aip)),
            *_description_changes(existing, aip)[:1],
            *_structure_changes(reader, aip)[:1],
        )
        if new and new != old
    ]
    if reasons and options.new_version:
        return Comparison(findings=_losses(existing, aip, dropped, prefix), reader=reader)
    return Comparison(unchanged=True, findings=tuple(reasons))


def _structure_changes(reader: ObjectReader, aip: Aip) -> list[tuple[Phrase, str, str]]:
    """Compare the numbers of pages and parts with the stored ones. An earlier release may have found others."""
    try:
        stored = read_aip(reader.read(METS_NAME))
    except NoIntactCopyError:  # already reported as damage
        return []
    counts = (
        (phrase("number of pages"), len(stored.pages), sum(division.type == "page" for division in aip.divisions)),
        (phrase("number of parts in its contents"), len(stored.contents), len(aip.contents)),
    )
    return [(what, str(old), str(new)) for what, old, new in counts if old != new]


def _description_changes(existing: ExistingItem, aip: Aip) -> list[tuple[Phrase, str, str]]:
    """Return the name, stored value and new value of each field of the description that differs.

    The files may be the same while a sheet outside the item was corrected, or an earlier release read less from them.
    """
    old, new = existing.item.description, aip.description.values()
    # The title is compared separately, and derived fields depend only on the profile.
    ignored = {"title", "scheme", "derived", *aip.description.derived, *(set(old.get("derived", ())) - new.keys())}
    changes = []
    for name in dict.fromkeys((*new, *old)):
        before, after = tuple(old.get(name, ())), new.get(name, ())
        if name not in ignored and before != after:
            changes.append((phrase("field {name}", name=name), "; ".join(before), "; ".join(after) or phrase("none")))
    return changes


def _losses(existing: ExistingItem, aip: Aip, removed: Set[str], prefix: str) -> tuple[Finding, ...]:
    """Report any files, title or rights that the stored version has and the new version lacks."""
    lost = []
    if removed:
        lost.append(phrase("{files}, starting with {first}", files=files_count(len(removed)), first=min(removed)))
    if existing.item.title and not aip.title:
        lost.append(phrase("the title"))
    lost += lost_rights(existing.rights, aip)
    return (finding("item.reduced", prefix, version=existing.stored.head, lost=joined(lost, "; ")),) if lost else ()


def reuse_stored_files(reader: ObjectReader, state: dict[str, str], content: Path) -> frozenset[str]:
    """Delete each staged file that an earlier version holds, once that copy is verified. Return the deleted paths."""
    inherited = set()
    for path, digest in state.items():
        if digest in reader.inventory["manifest"] and reader.is_intact(path, digest):
            durable.remove(content / path)
            inherited.add(path)
    return frozenset(inherited)
