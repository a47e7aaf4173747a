"""Write one item's part of a Galiciana load package: its page files, its PDF and its two METS."""

import os
from pathlib import Path

from lxml import etree

from horreo.core.findings import Finding, detail, finding
from horreo.core.safe_names import folder_name
from horreo.describe.model import FIELDS, Description
from horreo.describe.private_marc import public_values
from horreo.export.galiciana.marc import LEFT_OUT_PRIVATE, record_findings, stored_marc, with_serial, work_record
from horreo.export.galiciana.mets import LoadMetadata, jpg_mets, pdf_mets, rename_clashing_ids
from horreo.export.galiciana.mods import issue_record
from horreo.export.galiciana.names import choose_name
from horreo.export.galiciana.output_folder import OutputFolder
from horreo.export.galiciana.rights import display_warnings, statements
from horreo.export.galiciana.select_files import select_pages
from horreo.export.source import ExportSource, NotExportableError, PackageFormat
from horreo.marc.privacy import remove_private

PROJECT = "galiciana"  # the project folder of an item that has no contract
_JPG_METS = "mets_carga_jpg"
_NOTED_IN_METS = ("galiciana.made", "galiciana.record-made", "galiciana.record-changed")


def write_load(source: ExportSource, folder: Path) -> list[Finding]:
    from horreo.export.galiciana.pages import write_pages  # these two need Pillow and pikepdf
    from horreo.export.galiciana.pdfs import write_pdfs

    item, findings = source.item, list[Finding]()
    values = public_values(item.description, source.aip.records)
    description = Description(**{name: tuple(values.get(name, ())) for name in FIELDS})
    page_files = select_pages(source, findings)
    marc, changes = stored_marc(source.aip)
    from_contract = any(file.use == "arquive" for file in source.files)  # only the Galician profile has this use
    is_monograph = any(record.level == "m" for record in marc)
    name = choose_name(item.id, description, from_contract=from_contract, is_monograph=is_monograph)
    if name.is_serial:
        record = issue_record(source.aip, source.schemas, name, with_serial(description, marc), findings)
        if remove_private(record.sections[0]):  # MODS may carry MARC in an extension
            findings += record_findings([LEFT_OUT_PRIVATE], [])
    else:
        record = work_record(marc, changes, name, description, findings)

    project = folder_name((source.project or "").strip() or item.contract or PROJECT)
    output = OutputFolder(source, name, folder / project, folder / ".fetched", findings)
    pages = write_pages(output, page_files, needs_ocr=description.material[:1] in ((), ("print",)))
    parts = write_pdfs(output, pages, record.label)
    output.close()

    rights = statements(source, page_files)
    findings += display_warnings(rights, [*(page.jpeg for page in pages), *parts])
    notes = [detail(found) for found in findings if found.code in _NOTED_IN_METS]
    load = LoadMetadata(name, item.id, source.institution, record=record, rights=rights, notes=notes)
    for kind, mets in (("mets_carga_pdf", pdf_mets(load, parts)), (_JPG_METS, jpg_mets(load, pages))):
        rename_clashing_ids(mets)
        if problems := source.schemas.problems(mets):
            raise NotExportableError(finding("galiciana.invalid", problem=problems[0]))
        etree.indent(mets)
        output.write(etree.tostring(mets, encoding="UTF-8", xml_declaration=True), name.path(kind, "xml"), "text/xml")
    return findings


def item_folders(folder: Path) -> list[str]:
    """List the item's folders in the order to move them. The JPG METS is last, so it never precedes its files."""
    leaves = [Path(path).relative_to(folder) for path, _, files in os.walk(folder) if files]
    return [leaf.as_posix() for leaf in sorted(leaves, key=lambda leaf: (leaf.parts[1] == _JPG_METS, leaf))]


GALICIANA = PackageFormat("a load package for Galiciana", write_load, item_folders)
