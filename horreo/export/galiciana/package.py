"""One item's share of the load package."""

import os
from pathlib import Path

from lxml import etree

from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import folder_name
from horreo.describe.model import FIELDS, Description
from horreo.describe.private_fields import public_values
from horreo.export.galiciana.marc import LEFT_OUT_PRIVATE, remarks, stored_marc, with_serial, work_record
from horreo.export.galiciana.mets import Load, jpg_mets, pdf_mets, settle_ids
from horreo.export.galiciana.mods import issue_record
from horreo.export.galiciana.names import name_of
from horreo.export.galiciana.output_folder import Shelf
from horreo.export.galiciana.rights import display_warnings, statements
from horreo.export.galiciana.select_files import page_sources
from horreo.export.source import ExportSource, NotExportableError, PackageFormat
from horreo.marc.privacy import remove_private

PROJECT = "galiciana"  # for an item of no contract
_JPG_METS = "mets_carga_jpg"
_OUR_WORK = ("galiciana.made", "galiciana.record-made", "galiciana.record-changed")


def write_load(parcel: ExportSource, folder: Path) -> list[Finding]:
    from horreo.export.galiciana.pages import write_pages  # these two need Pillow and pikepdf
    from horreo.export.galiciana.pdfs import write_pdfs

    item, findings = parcel.item, list[Finding]()
    values = public_values(item.description, parcel.aip.records)
    description = Description(**{name: tuple(values.get(name, ())) for name in FIELDS})
    sources = page_sources(parcel, findings)
    marc, changes = stored_marc(parcel.aip)
    by_contract = any(file.use == "arquive" for file in parcel.files)  # the word of the Galician profile alone
    name = name_of(item.id, description, by_contract, any(record.level == "m" for record in marc))
    if name.is_serial:
        record = issue_record(parcel.aip, parcel.schemas, name, with_serial(description, marc), findings)
        if remove_private(record.sections[0]):  # MODS may carry MARC in an extension
            findings += remarks([LEFT_OUT_PRIVATE], [])
    else:
        record = work_record(marc, changes, name, description, findings)

    project = folder_name((parcel.project or "").strip() or item.contract or PROJECT)
    shelf = Shelf(parcel, name, folder / project, folder / ".fetched", findings)
    pages = write_pages(shelf, sources, needs_ocr=description.material[:1] in ((), ("print",)))
    parts = write_pdfs(shelf, pages, record.label)
    shelf.close()

    rights = statements(parcel, sources)
    findings += display_warnings(rights, [*(page.jpeg for page in pages), *parts])
    notes = [detail(found) for found in findings if found.code in _OUR_WORK]
    load = Load(name, item.id, parcel.institution, record, rights, notes)
    for kind, mets in (("mets_carga_pdf", pdf_mets(load, parts)), (_JPG_METS, jpg_mets(load, pages))):
        settle_ids(mets)
        if problems := parcel.schemas.problems(mets):
            raise NotExportableError(finding("galiciana.invalid", problem=problems[0]))
        etree.indent(mets)
        shelf.put(etree.tostring(mets, encoding="UTF-8", xml_declaration=True), name.path(kind, "xml"), "text/xml")
    return findings


def places(folder: Path) -> list[str]:
    """The METS for JPG comes last, so that it is never there without its files."""
    leaves = [Path(path).relative_to(folder) for path, _, files in os.walk(folder) if files]
    return [leaf.as_posix() for leaf in sorted(leaves, key=lambda leaf: (leaf.parts[1] == _JPG_METS, leaf))]


GALICIANA = PackageFormat("a load package for Galiciana", write_load, places)
