"""The PREMIS events of an ingest: ours, each shared by the files it concerns, and those the supplier reports."""

from collections.abc import Mapping, Sequence

from horreo.bagit.fixity import ChecksumComparison, mismatches
from horreo.bagit.tag_syntax import was_plain_folder
from horreo.characterise.clamd import Engine
from horreo.characterise.identify import identifier
from horreo.characterise.result import HORREO, Check
from horreo.core.digests import ALGORITHMS
from horreo.core.findings import Finding
from horreo.core.safe_names import count, printable
from horreo.ingest.item.copy_files import Receipt
from horreo.ingest.task import DeliveryContext
from horreo.ingest.waivers import used
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.agents import program
from horreo.premis.model import Agent, Event, FileObject, Identifier, LinkingAgent, derived_uuid, new_event

_IN_PACKAGE, _BY_SUPPLIER = "Recorded in", "Reported by the supplier in"
_MOST_NAMED = 5


def is_reported(event: Event) -> bool:
    """Whether a supplier or a package told us of it."""
    return event.detail.startswith((_IN_PACKAGE, _BY_SUPPLIER))


def note(found: Finding) -> str:
    return printable(f"{found.severity} {found.code}: {found.path or 'the item'}: {found.message}")


def receipt_events(
    context: DeliveryContext,
    receipt: Receipt,
    objects: Sequence[FileObject],
    with_mets: Sequence[ChecksumComparison] = (),
) -> list[Event]:
    """An event is recorded only for the files that it was really done to."""
    listed = {received.file.path: received.file.expected for received in receipt.files}
    verified = tuple(file.id for file in objects if listed[file.original_name])
    manifests = sorted({manifest for expected in listed.values() for _, _, manifest in expected})
    algorithms = sorted({ALGORITHMS[name] for file in objects for name in file.digests})
    everything = tuple(file.id for file in objects)
    doubts = tuple(note(f) for file in objects for f in file.characterisation.findings if f.code.startswith("format."))
    identified_by = identifier(context.options.file_options)
    ours, with_tool = context.agents.parts(), context.agents.parts(identified_by.tool)
    whose = "package's" if context.origin else "bag's"
    mets = "the package's METS" if context.origin else "the supplier's METS"
    compared = f"Compared with the {whose} {', '.join(manifests)}."
    if was_plain_folder(context.bag_info):
        compared += " Horreo wrote that when it bagged a plain folder, so it shows only that nothing has changed since."
    events = [
        ("fixity check", compared, ours, verified, ()),
        ("message digest calculation", f"{', '.join(algorithms)}, as the files were copied.", ours, everything, ()),
        ("format identification", f"Signatures of {identified_by.signatures}.", with_tool, everything, doubts),
    ]
    return [
        new_event(kind, "warning" if notes else "success", detail, agents, files, notes, receipt.time)
        for kind, detail, agents, files, notes in events
        if files
    ] + [
        *_supplier_fixity_checks(context, receipt, objects, receipt.comparisons, None),
        *_supplier_fixity_checks(context, receipt, objects, with_mets, mets),
        *_virus_checks(context, receipt, objects),
        *_validations(context, objects, receipt.time),
    ]


def _supplier_fixity_checks(
    context: DeliveryContext,
    receipt: Receipt,
    objects: Sequence[FileObject],
    comparisons: Sequence[ChecksumComparison],
    source: str | None,
) -> list[Event]:
    """Return an event for the files that have their stated checksums, and another for those that do not.

    `source` says where the checksums stand. Without it, the event names the checksum lists.
    """
    ids = {file.original_name: file.id for file in objects}
    failed = {found.path for found in mismatches(comparisons)}
    groups = {
        "success": [comparison for comparison in comparisons if comparison.path not in failed],
        "fail": [comparison for comparison in comparisons if comparison.mismatch],
    }
    events = []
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
            notes = tuple(note(found) for found in context.weigh(mismatches(group)))
            events.append(
                new_event(
                    "fixity check", outcome, printable(detail), context.agents.parts(), files, notes, receipt.time
                )
            )
    return events


def _list_names(comparisons: Sequence[ChecksumComparison]) -> str:
    names = sorted({comparison.source for comparison in comparisons})
    if len(names) > _MOST_NAMED:
        return f"{len(names):,} of the supplier's lists and sidecar files, starting with {names[0]}"
    return f"the supplier's {', '.join(names)}"


def _virus_checks(context: DeliveryContext, receipt: Receipt, objects: Sequence[FileObject]) -> list[Event]:
    """Of the files found clean, one event for each set of signatures: clamd may load a newer one at any time."""
    scans = {received.file.path: received.scan for received in receipt.files}
    groups: dict[Engine, list[Identifier]] = {}
    for file in objects:
        if (scan := scans[file.original_name]) and scan.cleared_by:
            groups.setdefault(scan.cleared_by, []).append(file.id)
    return [
        new_event(
            "virus check",
            "success",
            f"Scanned by {engine}: nothing found in {count(len(files), 'file')}.",
            context.agents.parts(engine.tool),
            tuple(files),
            (),
            receipt.time,
        )
        for engine, files in groups.items()
    ]


def _validations(context: DeliveryContext, objects: Sequence[FileObject], time: str) -> list[Event]:
    """One event for each kind of check and each outcome of it."""
    groups: dict[tuple[Check, str], list[tuple[Identifier, list[str]]]] = {}
    for file in objects:
        found = file.characterisation
        notes = [note(fault) for fault in found.findings if not fault.code.startswith("format.")]
        if found.check:
            outcome = "fail" if found.verdict == "invalid" else "warning" if notes else "success"
            groups.setdefault((found.check, outcome), []).append((file.id, notes))
    return [
        new_event(
            "validation",
            outcome,
            f"{check.scope}: {count(len(files), 'file')}.",
            context.agents.parts(check.tool),
            tuple(file_id for file_id, _ in files),
            tuple(line for _, notes in files for line in notes),
            time,
        )
        for (check, outcome), files in groups.items()
    ]


def waiver_events(context: DeliveryContext, representation: Identifier, findings: Sequence[Finding]) -> list[Event]:
    agents = (LinkingAgent(context.agents.operator, "authorizer"), program(HORREO))
    return [
        new_event(
            "waiver",
            "warning",
            f"{context.agents.operator.name} waived {waiver.code}: {waiver.reason}",
            agents,
            (representation,),
            tuple(map(note, covered)),
        )
        for waiver, covered in used([*context.waived, *findings], context.options.waivers).items()
    ]


def ingestion_event(
    context: DeliveryContext, representation: Identifier, supplier: Agent | None, findings: Sequence[Finding]
) -> Event:
    """It is written before the commit, and exists only if the commit follows."""
    notes = tuple(note(found) for found in findings if found.severity == "warning")
    agents = (*context.agents.parts(), *([LinkingAgent(supplier, "supplier")] if supplier else []))
    source = context.origin.package if context.origin else f"the bag {context.bag_name}"
    detail = printable(f"Ingested from {source} under the profile {context.profile.name}.")
    return new_event("ingestion", "warning" if notes else "success", detail, agents, (representation,), notes)


def supplier_events(
    item_id: str,
    mets: SupplierMets,
    supplier: Agent | None,
    ids: Mapping[str, Identifier],
    representation: Identifier,
    package: str | None = None,
) -> list[Event]:
    """`package` gets the credit in the supplier's place, if the METS came in one."""
    events = []
    source = printable(f"{_IN_PACKAGE} {package}" if package else f"{_BY_SUPPLIER} {mets.path}")
    whose = "package's" if package else "supplier's"
    for reported in mets.provenance.events:
        stated = reported.stated
        credit = source + (f" as event {stated.id}." if stated.id else ".")
        elsewhere = [Identifier(f"the {whose} identifier", name) for name in reported.elsewhere]
        agents = reported.agents
        if supplier and all(part.agent != supplier for part in agents):
            agents += (LinkingAgent(supplier, "supplier"),)
        events.append(
            Event(
                id=derived_uuid("event", item_id, list(vars(stated).values()), [part.agent.id for part in agents]),
                type=stated.type or "unknown",  # PREMIS requires these two
                time=stated.time or "unknown",
                outcome=stated.outcome,
                detail=" ".join((credit, *stated.details)),
                agents=agents,
                objects=(*(ids[path] for path in reported.paths), *elsewhere) or (representation,),
                notes=stated.notes,
            )
        )
    return events
