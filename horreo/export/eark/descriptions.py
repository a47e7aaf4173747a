"""Write an E-ARK package's Dublin Core summary and delivered records. RODA requires them all to be XML."""

import copy
from collections.abc import Sequence
from pathlib import Path

from lxml import etree

from horreo.core import xml
from horreo.describe.metadata_entry import BINARY_MARC
from horreo.describe.records import marc_mnemonic
from horreo.export.eark.mets import Section, write_file
from horreo.export.eark.vocabulary import PackageKind
from horreo.mets.aip.read import StoredAip, StoredRecord

_FOLDER = "metadata/descriptive"
_CONVERTED = {BINARY_MARC: " (converted from ISO 2709)", marc_mnemonic.MIME: " (converted from MARC mnemonic text)"}
_COLLECTIONS = {
    f"{{{xml.MARC}}}record": ("marc", xml.MARC, "collection"),
    f"{{{xml.MODS}}}mods": ("mods", xml.MODS, "modsCollection"),
}


def write_summary(aip: StoredAip, folder: Path, kind: PackageKind) -> Section:
    record, version = copy.deepcopy(aip.summary), None
    if kind.is_sip:
        record, version = _simple_dc(record), "SimpleDC20021212"
    etree.indent(record)
    attrs: dict[str, object] = {"MDTYPE": "DC", "MDTYPEVERSION": version, "LABEL": "Summary"}
    return Section("dmdSec", write_file(folder, f"{_FOLDER}/dc.xml", record), attrs)


def write_records(records: Sequence[StoredRecord], folder: Path) -> list[Section]:
    """Write each record as a file. A record that is not XML is exported only inside Horreo's own METS."""
    sections = []
    for number, record in enumerate(records, 1):
        if record.elements:
            entry = write_file(folder, f"{_FOLDER}/record-{number}.xml", _document(record.elements))
            label = record.label + _CONVERTED.get(record.mime, "")
            attrs: dict[str, object] = {"MDTYPE": record.type, "OTHERMDTYPE": record.other_type, "LABEL": label}
            sections.append(Section("dmdSec", entry, attrs, record.paths))
    return sections


def _simple_dc(record: xml.Element) -> xml.Element:
    """Convert Dublin Core to the form in RODA's documentation: no namespace, under a `simpledc` root."""
    simple = etree.Element("simpledc")
    for element in xml.children(record):
        etree.SubElement(simple, xml.local_name(element)).text = element.text
    return simple


def _document(elements: Sequence[xml.Element]) -> xml.Element:
    """Return a single root for a section, which may hold several elements, such as a record and its holdings."""
    if len(elements) == 1:
        return elements[0]
    tag, *others = {str(element.tag) for element in elements}
    root = xml.root(*_COLLECTIONS[tag]) if tag in _COLLECTIONS and not others else etree.Element("metadata")
    # Serialise and parse again, because a copy would drop a prefix that only an xsi:type uses.
    root.extend(xml.parse_bytes(etree.tostring(element, with_tail=False)) for element in elements)
    return root
