"""The verdict on a delivery and on each of its items."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from horreo.bagit.byte_source import ByteSource
from horreo.bagit.folder import Folder
from horreo.bagit.listing import BagFile
from horreo.bagit.read import PAYLOAD
from horreo.core.clock import now
from horreo.core.codes import Severity
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, errors, finding
from horreo.core.version import VERSION
from horreo.ingest.plan.split import Layout
from horreo.ingest.task import DeliveryContext, Prepared
from horreo.ingest.waivers import Waiver, used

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
    title: str | None = None


@dataclass(frozen=True)
class Delivery:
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
    # Two runs that find the same are equal, whenever they ran and wherever the bag lay.
    id: str | None = field(default=None, compare=False)  # what `horreo deliveries` knows an ingest by
    time: str | None = field(default=None, compare=False)
    path: str | None = field(default=None, compare=False)
    listing: str | None = field(default=None, compare=False)  # tells whether the bag at `path` is still this one

    def count(self, severity: Severity) -> int:
        return sum(found.severity == severity for found in self.findings)


def listing_digest(files: Iterable[BagFile]) -> str:
    """Of the names, sizes and times of a bag's files, which can be had again without reading one."""
    return digest_of(ascii(sorted((file.path, file.size, file.modified) for file in files)).encode())


def _whereabouts(source: ByteSource) -> str | None:
    if isinstance(source, Folder):
        return str(source.root)
    return None if source.file.is_relative_to(source.scratch) else str(source.file)


def spoils_all(found: Finding) -> bool:
    """Whether an error is in the bag's own frame, so that no item in it can be trusted."""
    return found.severity == "error" and found.item is None and not (found.path or "").startswith(PAYLOAD)


def is_trusted(findings: Sequence[Finding]) -> bool:
    """A wrong Payload-Oxum that a changed or missing file accounts for casts no doubt on the other items."""
    explained = any(found.code in _EXPLAIN_OXUM for found in findings)
    return not any(spoils_all(found) and not (explained and found.code == "bag.oxum") for found in findings)


def judge(
    context: DeliveryContext, layout: Layout, own: Sequence[Finding], prepared: Sequence[Prepared], storing: bool
) -> Delivery:
    """`own` are the findings that belong to no item. A mere check says of each item whether it would pass."""
    findings = [*own, *(found for result in prepared for found in result.findings)]
    if unchecked := sorted({title for result in prepared for title in result.unchecked}):
        findings += context.weigh([finding("schema.unchecked", schemas=", ".join(unchecked))])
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
                title=result.title,
            )
        )
    institution = context.agents.institution
    return Delivery(
        bag=context.bag_name,
        outcome=outcome,
        profile=context.profile.name,
        items=tuple(items),
        findings=tuple(findings),
        waivers=tuple(used(findings, context.options.waivers)),
        command="ingest" if storing else "check",
        supplier=context.supplier,
        contracts=tuple(dict.fromkeys(plan.contract for plan in layout.items if plan.contract)),
        operator=context.agents.operator.name,
        institution=None if institution.note else institution.name,  # the note says that none was named
        software=f"Horreo {VERSION}",
        deep=context.options.file_options.deep,
        virus_check=bool(context.options.file_options.clamd),
        id=context.delivery_id if storing else None,
        time=now(),
        path=_whereabouts(context.source),
        listing=listing_digest((*layout.rest, *(file for plan in layout.items for file in plan.files))),
    )
