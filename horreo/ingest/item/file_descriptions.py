"""Report descriptions that cover only single files, or apply a lone one to an item that has no other."""

from dataclasses import replace

from horreo.core.findings import finding
from horreo.core.translatable import phrase
from horreo.ingest.item.file_roles import role_in_mets
from horreo.ingest.plan.assign_metadata import repeated_finding
from horreo.ingest.plan.split import ItemPlan
from horreo.mets.supplier.hrefs import normalise_href
from horreo.mets.supplier.read import SupplierMets


def resolve_file_metadata(item: ItemPlan, mets: SupplierMets | None) -> ItemPlan:
    """Return the item with a finding about its descriptions of single files and folders.

    Sheets often name an item by its first file, so a lone row about a file describes an otherwise undescribed item.
    """
    item = _without_referenced(item, mets) if mets else item
    parts = [entry for entry in item.entries if entry.files and not entry.is_label]
    if not parts:
        return item
    if (mets and mets.records) or any(not entry.files for entry in item.entries):
        found = finding("description.parts", item.prefix, number=len(parts))
    elif len({entry.files for entry in parts}) == 1 and not any(entry.folder for entry in parts):
        return replace(item, entries=tuple(e if e.is_label else replace(e, files=()) for e in item.entries))
    else:
        result = phrase("Each is about one file or folder, so the item as a whole has no description.")
        found = repeated_finding(parts, result)
    return replace(item, findings=(*item.findings, replace(found, item=item.id)))


def _without_referenced(item: ItemPlan, mets: SupplierMets) -> ItemPlan:
    """Drop the entries and `description.unused` findings for the files that the METS accounts for.

    A record that it points to describes the whole item, wherever it is. Page text in TEI is not a record.
    """
    names = {normalise_href(href).rpartition("/")[2] for href, record in mets.described.references if record.elements}

    def is_referenced(path: str) -> bool:
        return normalise_href(path).rpartition("/")[2] in names

    def is_used(path: str) -> bool:
        return is_referenced(path) or role_in_mets(mets, path.removeprefix(item.prefix)) == "ocr"

    entries = tuple(entry for entry in item.entries if not (entry.files and is_referenced(entry.path)))
    findings = tuple(f for f in item.findings if not (f.code == "description.unused" and is_used(f.path or "")))
    return replace(item, entries=entries, findings=findings)
