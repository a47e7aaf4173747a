"""The verdict on a delivery and on each of its items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from horreo.core.findings import Finding, errors, finding
from horreo.ingest.bag.read import PAYLOAD
from horreo.ingest.layout import Layout
from horreo.ingest.task import Context, Prepared

Outcome = Literal["accepted", "partial", "rejected"]

_EXPLAIN_OXUM = {"bag.checksum", "bag.missing-file", "bag.extra-file", "bag.incomplete"}


@dataclass(frozen=True)
class ItemOutcome:
    id: str
    outcome: Literal["accepted", "rejected", "unchanged"]
    errors: int  # a sound item is rejected too, with none, when its delivery is
    version: int | None
    files: int
    size: int


@dataclass(frozen=True)
class Delivery:
    bag: str
    outcome: Outcome
    profile: str
    items: tuple[ItemOutcome, ...]
    findings: tuple[Finding, ...]
    record: str | None = None  # the id of the delivery record, if this run stored one


def spoils_all(found: Finding) -> bool:
    """Whether an error is in the bag's own frame, so that no item in it can be trusted."""
    return found.severity == "error" and found.item is None and not (found.path or "").startswith(PAYLOAD)


def is_trusted(findings: Sequence[Finding]) -> bool:
    """A wrong Payload-Oxum that a changed or missing file accounts for casts no doubt on the other items."""
    explained = any(found.code in _EXPLAIN_OXUM for found in findings)
    return not any(spoils_all(found) and not (explained and found.code == "bag.oxum") for found in findings)


def judge(
    context: Context, layout: Layout, own: Sequence[Finding], prepared: Sequence[Prepared], storing: bool
) -> Delivery:
    """`own` are the findings that belong to no item. A mere check says of each item whether it would pass."""
    findings = [*own, *(found for result in prepared for found in result.findings)]
    if unchecked := sorted({title for result in prepared for title in result.unchecked}):
        findings += context.profile.weigh([finding("schema.unchecked", schemas=", ".join(unchecked))])
    trusted = is_trusted(findings)
    passing = [trusted and not errors(result.findings) for result in prepared]
    outcome: Outcome = "accepted"
    if errors(findings):
        outcome = "partial" if context.options.partial and any(passing) else "rejected"
    items = []
    for plan, result, passes in zip(layout.items, prepared, passing, strict=True):
        accepted = passes and not (storing and outcome == "rejected")
        items.append(
            ItemOutcome(
                id=plan.id,
                outcome="unchanged" if result.unchanged and passes else "accepted" if accepted else "rejected",
                errors=len(errors(result.findings)),
                version=result.version if storing and (accepted or result.unchanged) else None,
                files=len(plan.files),
                size=sum(file.size for file in plan.files),
            )
        )
    return Delivery(context.bag_name, outcome, context.profile.name, tuple(items), tuple(findings))
