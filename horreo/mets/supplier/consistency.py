"""Check a supplier's METS for internal inconsistencies that schema validation does not find."""

from collections.abc import Iterator

from horreo.core import xml
from horreo.core.translatable import Phrase, phrase
from horreo.core.xml import Element
from horreo.mets.sections import amd_sections, linked_ids, section_ids
from horreo.mets.supplier.stated_checksums import mix_checksums
from horreo.premis.read import find_entities


def dangling_ids(mets: Element) -> list[str]:
    """Return the IDs that METS elements refer to but that the document does not define."""
    own = list(mets.iter(f"{{{xml.namespace(mets)}}}*"))
    ids = {element.get(name) for element in mets.iter("*") for name in ("ID", "xmlID")}  # the second is PREMIS's
    named = (name for element in own for name in (*linked_ids(element), *element.get("FILEID", "").split()))
    return [name for name in dict.fromkeys(named) if name not in ids]


def consistency_findings(mets: Element) -> Iterator[Phrase]:
    sections = amd_sections(mets)
    found = {
        kind: {
            xml.namespace(next(xml.children(entity))) for section in sections for entity in find_entities(section, kind)
        }
        for kind in ("object", "event", "agent")
    }
    namespaces = set().union(*found.values())
    premis = {namespace for namespace in namespaces if "premis" in namespace.lower()}
    if namespaces - premis:
        yield phrase("it has PREMIS elements outside the PREMIS namespace")
    if len(premis) > 1:
        yield phrase("it mixes versions of PREMIS")
    if found["object"] and not mets.xpath("boolean(//@ADMID | //@MDID)"):
        yield phrase("no ADMID ties its PREMIS objects to their files")
    named = {name for file in mets.iter("{*}file") for name in linked_ids(file)}
    unlinked = (section for section in sections if named.isdisjoint(section_ids(section)))
    if any(mix_checksums(mix) for section in unlinked for mix in xml.select(section, "mdWrap/xmlData/mix")):
        yield phrase("no ADMID ties its MIX checksums to their files, so they were not compared")
