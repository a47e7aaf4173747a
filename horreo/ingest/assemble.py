"""From an item's received files to all that its METS will say."""

from dataclasses import replace

from horreo.core.clock import from_timestamp, now
from horreo.core.findings import Finding
from horreo.core.names import identifier
from horreo.ingest.description import describe_item
from horreo.ingest.events import ingestion_event, receipt_events, supplier_events, waiver_events
from horreo.ingest.evidence import derived_events
from horreo.ingest.receive import Receipt
from horreo.ingest.rights import choose_rights
from horreo.ingest.rules import Subject, apply_rules, without_echoes
from horreo.ingest.structure import arrange
from horreo.ingest.supplier import read_supplier_mets
from horreo.ingest.task import Context, Task
from horreo.mets.aip import OBJECTS, Aip, AipFile
from horreo.mets.read import SupplierMets
from horreo.premis.records import Agent, FileObject, Identifier, derived_uuid
from horreo.storage import ocfl


def aip_path(path: str) -> str:
    return f"{OBJECTS}/{path}"


def assemble(task: Task, receipt: Receipt, version: int) -> tuple[Aip, list[Finding]]:
    """The AIP, and every finding about the item so far."""
    context, item = task.context, task.item
    received = {file.file.path.removeprefix(item.prefix): file for file in receipt.files}
    found = {path: file.characterisation for path, file in received.items() if file.characterisation}
    local = {path: file.local for path, file in received.items()}
    mets, mets_findings = read_supplier_mets(item, found, local, context.profile, context.schemas)
    structure = arrange(found, mets, context.profile, {entry.path.removeprefix(item.prefix) for entry in item.entries})
    described = describe_item(task, mets, found, structure.roles)
    rights, rights_findings = choose_rights(task, mets, described)
    earlier = (*item.findings, *receipt.findings, *mets_findings)
    subject = Subject(
        item, context.profile, context.source, received, found, structure.roles, mets, described.description, earlier
    )
    if context.profile.required.mets and mets is None:  # it would have stated them, and its absence is the one fault
        rights_findings = []
    breaches = apply_rules(subject) if item.files else []
    weighed = context.profile.weigh([*earlier, *described.findings, *rights_findings, *breaches])
    findings = context.weigh(without_echoes(weighed))

    representation = ocfl.representation(ocfl.item_uri(item.id), version)
    ids = {
        path: Identifier("UUID", derived_uuid("file", representation.value, path, file.digests["sha256"]))
        for path, file in received.items()
    }
    files = []
    for path, role in structure.roles.items():
        file, listed = received[path], mets.files.get(path) if mets else None
        sources = tuple(ids[master] for master in structure.sources.get(path, ()))
        created = (
            (listed and listed.created) or found[path].properties.get("created") or from_timestamp(file.file.modified)
        )
        premis = FileObject(ids[path], aip_path(path), file.file.path, file.size, file.digests, found[path], sources)
        files.append(AipFile(premis, context.profile.master_use if role == "master" else role, created))

    supplier = _supplier(context, mets)
    reported = supplier_events(item.id, mets, supplier, ids, representation) if mets else []
    objects = {path: file.object for path, file in zip(structure.roles, files, strict=True)}
    masters = [objects[path] for path in subject.masters if path in objects]
    derivatives = [objects[path] for path in structure.sources if structure.roles[path] != "ocr"]
    unreported = {"capture", "migration"} - {event.type for event in reported}
    aip = Aip(
        id=item.id,
        version=version,
        representation=representation,
        original_name=f"{context.bag_name}/{item.prefix}".rstrip("/"),
        created=now(),
        delivery=ocfl.delivery_uri(context.delivery_id),
        contract=item.contract or (task.held.item.contract if task.held else None),
        bag_info=context.bag_info,
        staff=context.staff,
        supplier=supplier,
        description=described.description,
        records=mets.records if mets else (),
        rights=tuple(replace(statement, paths=tuple(map(aip_path, statement.paths))) for statement in rights),
        files=tuple(files),
        divisions=tuple(replace(part, paths=tuple(map(aip_path, part.paths))) for part in structure.divisions),
        events=(
            *reported,
            *derived_events(item.id, masters, derivatives, context.bag_info, unreported),
            *receipt_events(context, receipt, list(objects.values())),
            *waiver_events(context, representation, findings),
            ingestion_event(context, representation, supplier, findings),
        ),
        entries=item.entries,
        agents=mets.provenance.agents if mets else (),
    )
    return aip, findings


def _supplier(context: Context, mets: SupplierMets | None) -> Agent | None:
    if context.supplier:
        return Agent(identifier(context.supplier), "organization")
    # Under a contract the contractor writes the METS. Elsewhere its maker may be anyone.
    return mets.provenance.creator if mets and context.profile.layout == "contract" else None
