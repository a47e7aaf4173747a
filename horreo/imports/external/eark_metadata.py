"""An E-ARK package's description, rights and history, which lie in files of their own, read as one METS."""

from collections.abc import Mapping, Set
from dataclasses import replace
from urllib.parse import unquote

from lxml import etree

from horreo.bagit.byte_source import Folder
from horreo.core import xml
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding
from horreo.core.xml import Element
from horreo.describe.model import ELEMENTS, Description, describe, merge
from horreo.mets.aip.model import METS_NAME
from horreo.mets.sections import descriptive
from horreo.mets.supplier.read import SupplierMets, read_mets
from horreo.premis.read import entities

HREF = f"{{{xml.XLINK}}}href"

_IDS = ("ID", "ADMID", "DMDID", "FILEID")
_EAD = {"title": "unittitle", "date": "unitdate", "identifier": "unitid", "creator": "origination"}


def read_metadata(
    folder: Folder, documents: Mapping[str, Element], paths: Set[str], documentation: Set[str], findings: list[Finding]
) -> SupplierMets:
    """It uses up `documents`, whose references must all be to `paths`."""
    whole = documents[METS_NAME]
    for number, mets in enumerate(document for path, document in documents.items() if path != METS_NAME):
        _join(whole, mets, f"{number}:")
    taken: set[str] = set()
    for reference in (*xml.select(whole, "dmdSec/mdRef"), *xml.select(whole, "amdSec/*/mdRef")):
        if (path := unquote(reference.get(HREF, ""), errors="surrogateescape")) and path not in taken:
            taken.add(path)
            try:
                _wrap(reference, xml.parse(folder.root / path))
            except (OSError, xml.XmlError) as error:
                findings.append(finding("foreign.metadata", path, problem=reason(error)))
    found = read_mets(whole, METS_NAME, paths)
    records = (record for section in descriptive(whole) for record in xml.select(section, "mdWrap/xmlData/*"))
    labelled = describe(title=[whole.get("LABEL", "").strip()])  # the label of its structMap is only the id again
    return replace(
        found,
        described=replace(found.described, placed=replace(found.described.placed, labelled=labelled)),
        description=merge([found.description, *map(_read_other, records)]),
        pages=tuple(page for page in found.pages if len(page.paths) == 1 and page.paths[0] not in documentation),
    )


def _join(whole: Element, part: Element, prefix: str) -> None:
    """Add a representation's sections to the package's. Its description serves only if the package has none."""
    names = ("amdSec", "fileSec", *(() if xml.select(whole, "dmdSec") else ("dmdSec",)))
    for section in [section for name in names for section in xml.select(part, name)]:
        for element in section.iter(f"{{{xml.METS}}}*"):  # each METS has IDs of its own
            for key in filter(element.get, _IDS):
                element.set(key, " ".join(prefix + name for name in element.get(key, "").split()))
        whole.append(section)


def _wrap(reference: Element, record: Element) -> None:
    section = reference.getparent()
    if section is None:
        return
    kind = {key: value for key, value in reference.items() if key in ("MDTYPE", "OTHERMDTYPE")}
    etree.SubElement(etree.SubElement(section, "mdWrap", kind), "xmlData").append(record)
    if len(list(entities(record, "object"))) > 1:
        # Each file points to this one document, and that does not make every event in it an event of that file.
        section.attrib.pop("ID", "")


def _read_other(record: Element) -> Description:
    """Two kinds that are common in these packages alone: a finding aid, and Dublin Core with no namespace."""
    if xml.local_name(record) == "ead":
        top = {name: xml.texts(record, f"archdesc/did/{path}") for name, path in _EAD.items()}
        return describe((), scheme=["EAD"], **top)
    if record.tag == "simpledc":
        return describe((), scheme=["DC"], **{name: xml.texts(record, name) for name in ELEMENTS})
    return describe()
