"""Decide whether a delivery and each of its items are accepted or rejected."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from horreo.bagit.byte_source import Folder
from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.finding_codes import Severity
from horreo.core.findings import Finding, errors, finding
from horreo.core.version import VERSION
from horreo.ingest.plan.split import ItemPlan, Layout
from horreo.ingest.task import DeliveryContext, Prepared
from horreo.ingest.waivers import Waiver, used_waivers

Outcome = Literal["accepted", "partial", "rejected"]

_EXPLAIN_OXUM = {"bag.checksum", "bag.missing-file", "bag.extra-file", "bag.incomplete"}


@dataclass(frozen=True)
class ItemOutcome:
    id: str
    outcome: Literal["accepted", "rejected", "unchanged"]
    errors: int  # 0 for a valid item that was rejected along with its delivery
    version: int | None
    files: int
    size: int
    title: str | None = None


@dataclass(frozen=True)
class Delivery:
    """A delivery is one bag's check or ingest, with the outcome of each item and all the findings."""

    bag: str
    outcome: Outcome
    profile: str
    items: tuple[ItemOutcome, ...]
    findings: tuple[Finding, ...]
    record: str | None = None  # the id of the delivery record, if this run stored one
    waivers: tuple[Waiver, ...] = ()
    command: Literal["check", "ingest"] = "check"
    supplier: str | None = None
    contracts: tuple[str, ...] = ()
    operator: str | None = None
    institution: str | None = None
    software: str | None = None
    deep: bool | None = None  # whether every pixel was decoded
    virus_check: bool | None = None
    # Left out of comparisons, so that two runs with the same result are equal whatever their time and the bag's path.
    id: str | None = field(default=None, compare=False)  # the ID that `horreo deliveries` takes
    time: str | None = field(default=None, compare=False)
    path: str | None = field(default=None, compare=False)
    listing: str | None = field(default=None, compare=False)  # a digest that shows if the bag at `path` has changed

    def count(self, severity: Severity) -> int:
        return sum(found.severity == severity for found in self.findings)


def listing_digest(files: Iterable[BagFile]) -> str:
    """Return a digest of the names, sizes and times of a bag's files. Recomputing it reads no file."""
    return digest_of(ascii(sorted((file.path, file.size, file.modified) for file in files)).encode())


def is_bag_level_error(found: Finding) -> bool:
    """Return whether a finding is an error in the tag files or the bag as a whole, which puts every item in doubt."""
    return found.severity == "error" and found.item is None and not (found.path or "").startswith(PAYLOAD)


def is_trusted(findings: Sequence[Finding]) -> bool:
    """Return whether a bag has no bag-level error. A wrong Payload-Oxum is excused if a file's error explains it."""
    explained = any(found.code in _EXPLAIN_OXUM for found in findings)
    return not any(is_bag_level_error(found) and not (explained and found.code == "bag.oxum") for found in findings)


def decide_outcome(
    context: DeliveryContext, layout: Layout, general: Sequence[Finding], prepared: Sequence[Prepared], *, storing: bool
) -> Delivery:
    """Return the outcome of a delivery. `general` are the findings that belong to no item.

    A check reports each item on its own merits. An ingest also rejects the valid items of a rejected delivery.
    """
    findings = [*general, *(found for result in prepared for found in result.findings)]
    if unchecked := sorted({title for result in prepared for title in result.unchecked}):
        findings += context.adjust_severity([finding("schema.unchecked", schemas=", ".join(unchecked))])
    trusted = is_trusted(findings)
    passing = [trusted and not errors(result.findings) for result in prepared]
    outcome: Outcome = "accepted"
    if errors(findings):
        outcome = "partial" if context.options.partial and any(passing) else "rejected"

    def item_outcome(plan: ItemPlan, result: Prepared, passes: bool) -> ItemOutcome:
        accepted = passes and not (storing and outcome == "rejected")
        return ItemOutcome(
            id=plan.id,
            outcome="unchanged" if result.unchanged and passes else "accepted" if accepted else "rejected",
            errors=len(errors(result.findings)),
            version=result.version if storing and (accepted or result.unchanged) else None,
            files=len(plan.files),
            size=sum(file.size for file in plan.files),
            title=result.title,
        )

    institution, source = context.agents.institution, context.source
    is_temporary = not isinstance(source, Folder) and source.file.is_relative_to(source.scratch)
    return Delivery(
        bag=context.bag_name,
        outcome=outcome,
        profile=context.profile.name,
        items=tuple(item_outcome(*item) for item in zip(layout.items, prepared, passing, strict=True)),
        findings=tuple(findings),
        waivers=tuple(used_waivers(findings, context.options.waivers)),
        command="ingest" if storing else "check",
        supplier=context.supplier,
        contracts=tuple(dict.fromkeys(plan.contract for plan in layout.items if plan.contract)),
        operator=context.agents.operator.name,
        institution=None if institution.note else institution.name,  # only the placeholder institution has a note
        software=f"Horreo {VERSION}",
        deep=context.options.file_options.deep,
        virus_check=bool(context.options.file_options.clamd),
        id=context.delivery_id if storing else None,
        time=now(),
        path=None if is_temporary else str(source.root if isinstance(source, Folder) else source.file),
        listing=listing_digest(layout.files),
    )
