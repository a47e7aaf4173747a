"""Find the metadata sections of a METS 1 or METS 2 document, and the IDs that refer to them."""

from copy import deepcopy

from horreo.core import xml
from horreo.core.xml import Element


def unwrap_oai(document: Element) -> Element:
    """Return the METS in an OAI-PMH GetRecord response as a document of its own, and any other document as it is."""
    return next(map(deepcopy, xml.select(document, "GetRecord/record/metadata/mets")), document)


def dmd_sections(mets: Element) -> list[Element]:
    return _current([*xml.select(mets, "dmdSec"), *(md for md in _mets2_sections(mets) if _is_descriptive(md))])


def amd_sections(mets: Element) -> list[Element]:
    return _current([*xml.select(mets, "amdSec/*"), *(md for md in _mets2_sections(mets) if not _is_descriptive(md))])


def linked_ids(element: Element) -> list[str]:
    """Return the IDs of the sections that a file or div refers to."""
    return [name for attribute in ("DMDID", "ADMID", "MDID") for name in element.get(attribute, "").split()]


def section_ids(section: Element) -> list[str]:
    """Return the IDs by which a section can be referred to: its own, then its group's."""
    return [name for element in (section, section.getparent()) if element is not None and (name := element.get("ID"))]


def _mets2_sections(mets: Element) -> list[Element]:
    return [*xml.select(mets, "mdSec/md"), *xml.select(mets, "mdSec/mdGrp/md")]


def _is_descriptive(md: Element) -> bool:
    return any(element.get("USE", "").upper() == "DESCRIPTIVE" for element in (md, *md.iterancestors("{*}mdGrp")))


def _current(sections: list[Element]) -> list[Element]:
    return [section for section in sections if section.get("STATUS", "").lower() not in ("superseded", "deleted")]
