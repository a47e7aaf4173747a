"""metadata/descriptive: our Dublin Core, and each record that came with the item. All of it is XML, as RODA asks."""

import copy
from collections.abc import Sequence
from pathlib import Path

from lxml import etree

from horreo.core import xml
from horreo.describe.metadata_entry import BINARY_MARC
from horreo.describe.records import marc_mnemonic
from horreo.export.eark.file_entries import Section, written
from horreo.export.eark.vocabulary import Kind
from horreo.mets.aip.read import StoredAip, StoredRecord

_FOLDER = "metadata/descriptive"
_CONVERTED = {BINARY_MARC: " (converted from ISO 2709)", marc_mnemonic.MIME: " (converted from MARC mnemonic text)"}
_COLLECTIONS = {
    f"{{{xml.MARC}}}record": ("marc", xml.MARC, "collection"),
    f"{{{xml.MODS}}}mods": ("mods", xml.MODS, "modsCollection"),
}


def write_summary(aip: StoredAip, folder: Path, kind: Kind) -> Section:
    record, version = copy.deepcopy(aip.summary), None
    if kind.is_sip:
        record, version = _simple(record), "SimpleDC20021212"
    etree.indent(record)
    attrs: dict[str, object] = {"MDTYPE": "DC", "MDTYPEVERSION": version, "LABEL": "Summary"}
    return Section("dmdSec", written(folder, f"{_FOLDER}/dc.xml", record), attrs)


def write_records(records: Sequence[StoredRecord], folder: Path) -> list[Section]:
    """Write each record as a file. One that cannot stand alone as XML travels only in Horreo's own METS."""
    return [
        Section(
            "dmdSec",
            written(folder, f"{_FOLDER}/record-{number}.xml", _document(record.elements)),
            {
                "MDTYPE": record.type,
                "OTHERMDTYPE": record.other_type,
                "LABEL": record.label + _CONVERTED.get(record.mime, ""),
            },
            record.paths,
        )
        for number, record in enumerate(records, 1)
        if record.elements
    ]


def _simple(record: xml.Element) -> xml.Element:
    """The form that RODA's documentation gives for Dublin Core: no namespace, under `simpledc`."""
    simple = etree.Element("simpledc")
    for element in xml.children(record):
        etree.SubElement(simple, xml.local_name(element)).text = element.text
    return simple


def _document(elements: Sequence[xml.Element]) -> xml.Element:
    """A section may hold several elements, such as a record and its holdings, but a file has one root."""
    if len(elements) == 1:
        return elements[0]
    tag, *others = {str(element.tag) for element in elements}
    root = xml.root(*_COLLECTIONS[tag]) if tag in _COLLECTIONS and not others else etree.Element("metadata")
    # Through text, since a copy would drop a prefix that only an xsi:type uses.
    root.extend(xml.parse_bytes(etree.tostring(element, with_tail=False)) for element in elements)
    return root
