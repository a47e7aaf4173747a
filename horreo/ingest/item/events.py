"""Build the PREMIS events of an ingest: Horreo's own, each shared by the files it concerns, and the supplier's."""

from collections.abc import Iterator, Mapping, Sequence

from horreo.bagit.checksum_lists.compare import ChecksumComparison, mismatch_findings
from horreo.bagit.tag_syntax import was_plain_folder
from horreo.characterise.clamd import ScannerVersion
from horreo.characterise.identify import identifier
from horreo.characterise.result import HORREO, Check
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding
from horreo.core.safe_names import count, printable
from horreo.ingest.item.copy_files import Receipt
from horreo.ingest.task import DeliveryContext, Task
from horreo.ingest.waivers import used_waivers
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.agents import software_agent
from horreo.premis.model import Agent, Event, FileObject, Identifier, LinkingAgent, derived_uuid, new_event

_IN_PACKAGE, _BY_SUPPLIER = "Recorded in", "Reported by the supplier in"
_MAX_NAMED = 5


def is_reported(event: Event) -> bool:
    """Return whether an event was reported by a supplier or an imported package."""
    return event.detail.startswith((_IN_PACKAGE, _BY_SUPPLIER))


def finding_note(found: Finding) -> str:
    """Return a finding as an event's outcome note."""
    return printable(f"{found.severity} {found.code}: {found.path or 'the item'}: {found.message}")


def receipt_events(
    context: DeliveryContext, receipt: Receipt, objects: Sequence[FileObject], with_mets: Sequence[ChecksumComparison]
) -> Iterator[Event]:
    """Yield the events of receiving an item's files. Each event links only the files that it was performed on."""
    listed = {received.file.path: received.file.expected for received in receipt.files}
    agents, all_files = context.agents.for_event(), tuple(file.id for file in objects)
    if verified := tuple(file.id for file in objects if listed[file.original_name]):
        manifests = sorted({manifest for expected in listed.values() for _, _, manifest in expected})
        detail = f"Compared with the {'package' if context.origin else 'bag'}'s {', '.join(manifests)}."
        if was_plain_folder(context.bag_info):
            detail += (
                " Horreo wrote that when it bagged a plain folder, so it shows only that nothing has changed since."
            )
        yield new_event("fixity check", "success", detail, agents, verified, time=receipt.time)
    if all_files:
        algorithms = sorted({ALGORITHMS[name] for file in objects for name in file.digests})
        detail = f"{', '.join(algorithms)}, as the files were copied."
        yield new_event("message digest calculation", "success", detail, agents, all_files, time=receipt.time)
        tool = identifier(context.options.file_options)
        notes = tuple(
            finding_note(f) for o in objects for f in o.characterisation.findings if f.code.startswith("format.")
        )
        outcome, detail = "warning" if notes else "success", f"Signatures of {tool.signatures}."
        agents = context.agents.for_event(tool.tool)
        yield new_event("format identification", outcome, detail, agents, all_files, notes=notes, time=receipt.time)
    mets = "the package's METS" if context.origin else "the supplier's METS"
    yield from _supplier_fixity_checks(context, objects, receipt.comparisons, receipt.time, source=None)
    yield from _supplier_fixity_checks(context, objects, with_mets, receipt.time, source=mets)
    yield from _virus_checks(context, receipt, objects)
    yield from _validations(context, objects, receipt.time)


def _supplier_fixity_checks(
    context: DeliveryContext,
    objects: Sequence[FileObject],
    comparisons: Sequence[ChecksumComparison],
    time: str,
    source: str | None,
) -> Iterator[Event]:
    """Yield one event for the files that match the supplier's checksums, and another for the files that do not.

    `source` says where the checksums came from. If it is None, the event names the checksum lists.
    """
    ids = {file.original_name: file.id for file in objects}
    failed = {found.path for found in mismatch_findings(comparisons)}
    groups = {
        "success": [comparison for comparison in comparisons if comparison.path not in failed],
        "fail": [comparison for comparison in comparisons if comparison.mismatch],
    }
    for outcome, group in groups.items():
        if files := tuple(dict.fromkeys(ids[comparison.path] for comparison in group if comparison.path in ids)):
            algorithms = ", ".join(sorted({ALGORITHMS[comparison.algorithm] for comparison in group}))
            result = "Each differed" if outcome == "fail" else "Each matched"
            detail = (
                f"Compared {len(files):,} of the item's {count(len(objects), 'file')} "
                f"with the {algorithms} checksums in {source or _list_names(group)}. {result}."
            )
            if not all(comparison.by_name for comparison in group):
                detail += " Where the list's paths were unclear, the file's checksum was looked for among several."
            agents, notes = (
                context.agents.for_event(),
                tuple(map(finding_note, context.adjust_severity(mismatch_findings(group)))),
            )
            yield new_event("fixity check", outcome, printable(detail), agents, files, notes=notes, time=time)


def _list_names(comparisons: Sequence[ChecksumComparison]) -> str:
    names = sorted({comparison.source for comparison in comparisons})
    if len(names) > _MAX_NAMED:
        return f"{len(names):,} of the supplier's lists and sidecar files, starting with {names[0]}"
    return f"the supplier's {', '.join(names)}"


def _virus_checks(context: DeliveryContext, receipt: Receipt, objects: Sequence[FileObject]) -> Iterator[Event]:
    """Yield an event about the clean files for each signature version, as clamd may load a new one at any time."""
    scans = {received.file.path: received.scan for received in receipt.files}
    groups: dict[ScannerVersion, list[Identifier]] = {}
    for file in objects:
        if (scan := scans[file.original_name]) and scan.cleared_by:
            groups.setdefault(scan.cleared_by, []).append(file.id)
    for engine, files in groups.items():
        detail = f"Scanned by {engine}: nothing found in {count(len(files), 'file')}."
        agents = context.agents.for_event(engine.tool)
        yield new_event("virus check", "success", detail, agents, tuple(files), time=receipt.time)


def _validations(context: DeliveryContext, objects: Sequence[FileObject], time: str) -> Iterator[Event]:
    """Yield one validation event for each kind of check and each of its outcomes."""
    groups: dict[tuple[Check, str], list[tuple[Identifier, list[str]]]] = {}
    for file in objects:
        result = file.characterisation
        lines = [finding_note(found) for found in result.findings if not found.code.startswith("format.")]
        if result.check:
            outcome = "fail" if result.verdict == "invalid" else "warning" if lines else "success"
            groups.setdefault((result.check, outcome), []).append((file.id, lines))
    for (check, outcome), group in groups.items():
        detail, agents = f"{check.scope}: {count(len(group), 'file')}.", context.agents.for_event(check.tool)
        files, notes = tuple(file_id for file_id, _ in group), tuple(line for _, lines in group for line in lines)
        yield new_event("validation", outcome, detail, agents, files, notes=notes, time=time)


def waiver_events(context: DeliveryContext, representation: Identifier, findings: Sequence[Finding]) -> Iterator[Event]:
    agents = (LinkingAgent(context.agents.operator, "authorizer"), software_agent(HORREO))
    for waiver, covered in used_waivers([*context.waived, *findings], context.options.waivers).items():
        detail = f"{context.agents.operator.name} waived {waiver.code}: {waiver.reason}"
        yield new_event("waiver", "warning", detail, agents, (representation,), notes=tuple(map(finding_note, covered)))


def ingestion_event(
    context: DeliveryContext, representation: Identifier, supplier: Agent | None, findings: Sequence[Finding]
) -> Event:
    """Return the ingestion event. It is built before the commit, but is stored only if the commit succeeds."""
    notes = tuple(finding_note(found) for found in findings if found.severity == "warning")
    agents = (*context.agents.for_event(), *([LinkingAgent(supplier, "supplier")] if supplier else []))
    source = context.origin.package if context.origin else f"the bag {context.bag_name}"
    detail = printable(f"Ingested from {source} under the profile {context.profile.name}.")
    return new_event("ingestion", "warning" if notes else "success", detail, agents, (representation,), notes=notes)


def supplier_events(
    task: Task, mets: SupplierMets, supplier: Agent | None, ids: Mapping[str, Identifier], representation: Identifier
) -> Iterator[Event]:
    """Yield the events in the supplier's METS. In an import they are credited to the package instead."""
    origin = task.context.origin
    source = printable(f"{_IN_PACKAGE} {origin.package}" if origin else f"{_BY_SUPPLIER} {mets.path}")
    id_type = "the package's identifier" if origin else "the supplier's identifier"
    for reported in mets.provenance.events:
        stated, agents = reported.stated, reported.agents
        credit = source + (f" as event {stated.id}." if stated.id else ".")
        elsewhere = [Identifier(id_type, name) for name in reported.elsewhere]
        if supplier and all(link.agent != supplier for link in agents):
            agents += (LinkingAgent(supplier, "supplier"),)
        yield Event(
            id=derived_uuid("event", task.item.id, list(vars(stated).values()), [link.agent.id for link in agents]),
            type=stated.type or "unknown",  # PREMIS requires a type and a time
            time=stated.time or "unknown",
            outcome=stated.outcome,
            detail=" ".join((credit, *stated.details)),
            agents=agents,
            objects=(*(ids[path] for path in reported.paths), *elsewhere) or (representation,),
            notes=stated.notes,
        )
