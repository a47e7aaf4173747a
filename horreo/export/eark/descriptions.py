"""metadata/descriptive: our Dublin Core, and each record that came with the item. All of it is XML, as RODA asks."""

import base64
import copy
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from horreo.core import xml
from horreo.core.findings import Tally
from horreo.describe import iso2709
from horreo.describe.entry import XML, UnreadableError
from horreo.export.eark.members import Section, written
from horreo.export.eark.vocabulary import Kind
from horreo.mets.stored import StoredAip

_FOLDER = "metadata/descriptive"
_COLLECTIONS = {
    f"{{{xml.MARC}}}record": ("marc", xml.MARC, "collection"),
    f"{{{xml.MODS}}}mods": ("mods", xml.MODS, "modsCollection"),
}


def write_descriptions(aip: StoredAip, folder: Path, kind: Kind) -> Iterator[Section]:
    *originals, summary = xml.select(aip.root, "dmdSec/mdWrap")
    record, version = copy.deepcopy(xml.select(summary, "xmlData/dc")[0]), None
    if kind.is_sip:
        record, version = _simple(record), "SimpleDC20021212"
    etree.indent(record)
    attrs: dict[str, object] = {"MDTYPE": "DC", "MDTYPEVERSION": version, "LABEL": "Summary"}
    yield Section("dmdSec", written(folder, f"{_FOLDER}/dc.xml", record), attrs)
    for number, wrap in enumerate(originals, 1):
        if elements := _elements(wrap):
            attrs = {name: wrap.get(name) for name in ("MDTYPE", "OTHERMDTYPE", "LABEL")}
            if wrap.get("MIMETYPE", XML) != XML:
                attrs["LABEL"] = f"{attrs['LABEL']} (converted from ISO 2709)"
            yield Section("dmdSec", written(folder, f"{_FOLDER}/record-{number}.xml", _document(elements)), attrs)


def _simple(record: xml.Element) -> xml.Element:
    """The form that RODA's documentation gives for Dublin Core: no namespace, under `simpledc`."""
    simple = etree.Element("simpledc")
    for element in xml.children(record):
        etree.SubElement(simple, xml.local_name(element)).text = element.text
    return simple


def _elements(wrap: xml.Element) -> list[xml.Element]:
    """None for a record that cannot stand alone as XML. Its bytes travel in our own METS, like those of the rest."""
    if not (encoded := xml.first_text(wrap, "binData")):
        return xml.select(wrap, "xmlData/*")
    data = base64.b64decode(encoded)
    try:
        if wrap.get("MIMETYPE", XML) != XML:
            return [iso2709.to_xml(record, Tally("")) for record in iso2709.split(data)]
        return list(xml.children(xml.parse_bytes(b"<records>%b</records>" % data)))
    except (xml.XmlError, UnreadableError):
        return []


def _document(elements: list[xml.Element]) -> xml.Element:
    """A section may hold several elements, such as a record and its holdings, but a file has one root."""
    if len(elements) == 1:
        return elements[0]
    tag, *others = {str(element.tag) for element in elements}
    root = xml.root(*_COLLECTIONS[tag]) if tag in _COLLECTIONS and not others else etree.Element("metadata")
    # Through text, since a copy would drop a prefix that only an xsi:type uses.
    root.extend(xml.parse_bytes(etree.tostring(element, with_tail=False)) for element in elements)
    return root
