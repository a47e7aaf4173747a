"""Settling what the rows and records about single files mean for their item, once its METS has been read."""

from dataclasses import replace

from horreo.core.findings import Finding, finding
from horreo.core.phrases import phrase
from horreo.ingest.item.file_roles import role_in_mets
from horreo.ingest.plan.assign_metadata import repeated
from horreo.ingest.plan.split import ItemPlan
from horreo.mets.supplier.hrefs import spelling
from horreo.mets.supplier.read import SupplierMets


def settle_parts(item: ItemPlan, mets: SupplierMets | None) -> ItemPlan:
    """Return the item with a finding about its descriptions of single files and folders.

    Sheets often name an item by its first file, so one such row stands for an item that has no other description.
    """
    item = _without_referenced(item, mets) if mets else item
    parts = [entry for entry in item.entries if entry.files and not entry.is_label]
    if not parts:
        return item
    is_described = bool(mets and mets.records) or any(not entry.files for entry in item.entries)
    found: Finding
    if is_described:
        found = finding("description.parts", item.prefix, number=len(parts))
    elif len({entry.files for entry in parts}) == 1 and not any(entry.folder for entry in parts):
        return replace(item, entries=tuple(e if e.is_label else replace(e, files=()) for e in item.entries))
    else:
        found = repeated(parts, phrase("Each is about one file or folder, so the item as a whole has no description."))
    return replace(item, findings=(*item.findings, replace(found, item=item.id)))


def _without_referenced(item: ItemPlan, mets: SupplierMets) -> ItemPlan:
    """Leave to the METS the record files that it points to: they are the item's, wherever they lie.

    What it lists as page text is no unused record either, though it may be in TEI.
    """
    names = {spelling(address).rpartition("/")[2] for address, record in mets.described.references if record.elements}

    def is_referenced(path: str | None) -> bool:
        return spelling(path or "").rpartition("/")[2] in names

    def is_accounted_for(path: str) -> bool:
        return is_referenced(path) or role_in_mets(mets, path.removeprefix(item.prefix)) == "ocr"

    return replace(
        item,
        entries=tuple(entry for entry in item.entries if not (entry.files and is_referenced(entry.path))),
        findings=tuple(
            f for f in item.findings if not (f.code == "description.unused" and is_accounted_for(f.path or ""))
        ),
    )
