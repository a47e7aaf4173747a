"""Build the model of an item's AIP, which its METS is written from, and apply the profile's rules to the item."""

import re
from dataclasses import replace

from horreo.characterise.page_text.detect import as_page_text
from horreo.core.clock import from_timestamp, now
from horreo.core.findings import Finding
from horreo.core.safe_names import identifier
from horreo.ingest.import_origin import ImportOrigin
from horreo.ingest.item.copy_files import Receipt
from horreo.ingest.item.description import describe_item
from horreo.ingest.item.events import ingestion_event, receipt_events, supplier_events, waiver_events
from horreo.ingest.item.file_descriptions import resolve_file_metadata
from horreo.ingest.item.file_roles import ItemFiles
from horreo.ingest.item.inferred_events import inferred_events
from horreo.ingest.item.structure import build_structure
from horreo.ingest.item.supplier_mets import read_supplier_mets
from horreo.ingest.rights.choose import choose_rights
from horreo.ingest.rules import ItemView, apply_rules, drop_redundant
from horreo.ingest.rules.supplier_mets import mets_comparisons
from horreo.ingest.task import DeliveryContext, Task
from horreo.mets.aip.model import OBJECTS, Aip, AipFile, Division
from horreo.mets.supplier.hrefs import resolver
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.model import Agent, Event, FileObject, Identifier, derived_uuid
from horreo.storage import ocfl

_NOTE_PATH = re.compile(r"^((?:warning|error|info) [a-z0-9]+\.[a-z-]+: )data/")


def aip_path(path: str) -> str:
    return f"{OBJECTS}/{path}"


def build_aip(task: Task, receipt: Receipt, version: int) -> tuple[Aip, list[Finding]]:
    """Return the AIP's model, and all the findings about the item so far."""
    context, item, origin = task.context, task.item, task.context.origin
    received = {file.file.path.removeprefix(item.prefix): file for file in receipt.files}
    files = {path: file.characterisation for path, file in received.items() if file.characterisation}
    local = {path: file.local for path, file in received.items()}
    mets, mets_findings = origin.mets if origin else None, list[Finding]()
    if mets is None:
        mets, mets_findings = read_supplier_mets(item, files, local, context.profile, context.schemas)
    if origin and mets:
        mets = replace(mets, rights=tuple(replace(rights, source=origin.package) for rights in mets.rights))
    item = resolve_file_metadata(item, mets)
    task = replace(task, item=item)
    item_files = ItemFiles(files, mets, context.profile, _metadata_files(task, mets))
    structure = build_structure(item_files, item.id, item.entries, keep_masters=bool(origin and origin.mets))
    texts = {path: as_page_text(files[path], path) for path, role in structure.roles.items() if role == "ocr"}
    blank = [path for path, file in texts.items() if file is not files[path]]
    excused = {(found.code, found.path) for path in blank for found in files[path].findings}  # a page may be blank
    files |= texts
    described = describe_item(task, mets, files, structure.roles)
    rights = choose_rights(task, mets, described, structure, files)
    earlier = (
        *item.findings,
        *(found for found in receipt.findings if (found.code, found.path) not in excused),
        *mets_findings,
        *(replace(found, path=f"{item.prefix}{found.path}") for found in structure.findings),
    )
    subject = ItemView(
        plan=item,
        profile=context.profile,
        source=context.source,
        received=received,
        files=files,
        roles=structure.roles,
        mets=mets,
        description=rights.description,
        earlier=earlier,
        divisions=structure.divisions,
    )
    breaches = apply_rules(subject) if item.files else []
    findings = context.profile.apply_severities([*earlier, *described.findings, *rights.findings, *breaches])
    findings = context.adjust_severity(drop_redundant(findings))

    representation = ocfl.representation(ocfl.item_uri(item.id), version)
    ids = {
        path: Identifier("UUID", derived_uuid("file", representation.value, path, file.digests["sha256"]))
        for path, file in received.items()
    }
    if origin:
        ids |= {path: Identifier("UUID", value) for path, value in origin.uuids.items() if path in ids}
    objects, aip_files = {}, []
    for path, role in structure.roles.items():
        file, listed = received[path], mets.files.get(path) if mets else None
        objects[path] = FileObject(
            id=ids[path],
            path=aip_path(path),
            original_name=file.file.path,
            size=file.size,
            digests=file.digests,
            characterisation=files[path],
            sources=tuple(ids[master] for master in structure.sources.get(path, ())),
        )
        created = (listed and listed.created) or files[path].properties.get("created")
        package_use = listed.use if listed and origin and origin.mets else None
        use = (package_use or context.profile.master_use) if role == "master" else role
        aip_files.append(AipFile(objects[path], use, created or from_timestamp(file.file.modified)))

    supplier = _supplier(context, mets)
    reported = list(supplier_events(task, mets, supplier, ids, representation)) if mets else []
    masters = [objects[path] for path in subject.masters if path in objects]
    derivatives = [objects[path] for path in structure.sources if structure.roles[path] != "ocr"]
    # An imported package's history is taken to be complete, so no event is inferred for it.
    unreported = set() if origin else {"capture", "migration"} - {event.type for event in reported}
    aip = Aip(
        id=item.id,
        version=version,
        representation=representation,
        original_name=f"{context.bag_name}/{item.prefix}".rstrip("/"),
        created=now(),
        delivery=ocfl.delivery_uri(context.delivery_id),
        contract=item.contract or (task.existing.item.contract if task.existing else None),
        bag_info=context.bag_info,
        agents=context.agents,
        supplier=supplier,
        description=rights.description,
        records=described.records,
        rights=tuple(replace(one, paths=tuple(map(aip_path, one.paths))) for one in rights.statements),
        files=tuple(aip_files),
        divisions=tuple(map(_in_aip, structure.divisions)),
        contents=structure.contents,
        events=(
            *reported,
            *(replace(event, objects=(representation,)) for event in (origin.events if origin else ())),
            *inferred_events(item.id, masters, derivatives, context.bag_info, unreported),
            *receipt_events(context, receipt, list(objects.values()), mets_comparisons(subject)),
            *waiver_events(context, representation, findings),
            ingestion_event(context, representation, supplier, findings),
        ),
        entries=item.entries,
        supplier_agents=mets.provenance.agents if mets else (),
    )
    return _with_package_paths(aip, origin, context.bag_name) if origin else aip, findings


def _metadata_files(task: Task, mets: SupplierMets | None) -> set[str]:
    """Return the files that are known to describe the item, by their paths in the item."""
    item, origin = task.item, task.context.origin
    paths = [*(entry.path for entry in item.entries), *(file.path for file in item.files if file.is_checksum_list)]
    paths += [f.path for f in item.findings if f.code in ("description.unused", "description.unreadable") and f.path]
    own = {path.removeprefix(item.prefix) for path in paths if path.startswith(item.prefix)}
    if mets and mets.described.references:
        resolve = resolver((file.path.removeprefix(item.prefix) for file in item.files), mets.path)
        own.update(filter(None, (resolve(href) for href, _ in mets.described.references)))
    return own | (origin.documentation if origin else set()) | ({mets.path} if mets and not origin else set())


def _in_aip(division: Division) -> Division:
    frames = tuple(replace(frame, path=aip_path(frame.path)) for frame in division.frames)
    return replace(division, paths=tuple(map(aip_path, division.paths)), frames=frames)


def _with_package_paths(aip: Aip, origin: ImportOrigin, folder: str) -> Aip:
    """Return an imported AIP with the original names that its files had in the package."""

    def renamed(file: AipFile) -> AipFile:
        name = file.object.original_name
        return replace(file, object=replace(file.object, original_name=origin.package_paths.get(name, name)))

    def relocated(event: Event) -> Event:
        # The package may have no data/ folder, so Horreo's notes name each file by its path in the AIP.
        return replace(event, notes=tuple(_NOTE_PATH.sub(rf"\1{OBJECTS}/", note) for note in event.notes))

    files, events = tuple(map(renamed, aip.files)), tuple(map(relocated, aip.events))
    return replace(aip, original_name=folder, files=files, events=events, imported=True)


def _supplier(context: DeliveryContext, mets: SupplierMets | None) -> Agent | None:
    if context.supplier:
        return Agent(identifier(context.supplier), "organization")
    # Under a contract, the METS's creator is the supplier. Otherwise it may be anyone.
    return mets.provenance.creator if mets and context.profile.layout == "contract" else None
