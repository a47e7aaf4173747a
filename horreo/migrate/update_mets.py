"""Write the METS of a migrated version by adding to the previous METS, so that nothing in it is lost."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lxml import etree

from horreo.characterise.result import HORREO
from horreo.core import xml
from horreo.core.safe_names import href
from horreo.core.xml import Element
from horreo.mets.aip.read import file_path, read_aip
from horreo.mets.aip.structmap import item_div
from horreo.mets.mix import mix_xml
from horreo.premis.model import Agent, Event, FileObject, Identifier, derived_uuid
from horreo.premis.read import identifier_values
from horreo.premis.write import agent_xml, event_xml, file_xml, link_rights, set_source

_RECORD_LEVEL = 5  # mets/amdSec/section/mdWrap/xmlData
_OBJECT_ID_TAGS = [f"{{{xml.PREMIS}}}{name}IdentifierValue" for name in ("object", "relatedObject", "linkingObject")]


class MetsUpdater:
    """An updater builds the next version's METS. As in an ingest, its objects and rights get new identifiers."""

    def __init__(self, earlier: bytes, representation: Identifier, version: int) -> None:
        self._root = read_aip(earlier).root
        self._representation, self._version = representation, version
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1))
        self._used_ids = {element.get("ID") for element in self._root.iter(f"{{{xml.METS}}}*")}
        (self._admin,) = xml.select(self._root, "amdSec")
        self._sections = {section.get("ID", ""): section for section in xml.children(self._admin)}
        self._last_object = xml.select(self._admin, "techMD")[-1]
        self._files = {file_path(file): file for file in xml.select(self._root, "fileSec/fileGrp/file")}
        self._item_div = item_div(self._root)
        self._pointers: dict[str | None, list[Element]] = defaultdict(list)  # by file ID
        for pointer in xml.select(self._item_div, "div/fptr"):
            self._pointers[next(iter(xml.select(pointer, "area")), pointer).get("FILEID")].append(pointer)
        self._renew_identifiers()
        self._by_id = {self.file_id(path): file for path, file in self._files.items()}

    def file_id(self, path: str) -> Identifier:
        (entity,) = _entities(self._sections[self._files[path].get("ADMID", "").split()[0]])
        return Identifier("UUID", identifier_values(entity, "object")[0])

    def _renew_identifiers(self) -> None:
        uri = self._representation.value
        representation, *files = xml.select(self._admin, "techMD/mdWrap/xmlData/object")
        earlier = Identifier("URI", identifier_values(representation, "object")[0])
        renewed = {
            name: derived_uuid("file", uri, name) for file in files for name in identifier_values(file, "object")
        }
        for section in self._sections.values():
            # Earlier events still refer to the earlier version, but use the new identifiers of its files.
            version_id = earlier.value if xml.local_name(section) == "digiprovMD" else uri
            for value in section.iter(*_OBJECT_ID_TAGS):
                value.text = version_id if value.text == earlier.value else renewed.get(value.text or "", value.text)
            for value in section.iter(f"{{{xml.PREMIS}}}rightsStatementIdentifierValue"):
                value.text = derived_uuid("rights", uri, value.text)
        set_source(representation, earlier)
        etree.indent(representation, level=_RECORD_LEVEL)
        xml.select(self._root, "metsHdr/metsDocumentID")[0].text = uri

    def add_file(self, file: FileObject, source: str, created: str) -> None:
        """Add a JP2 to the file group and the page of its source, under the same rights."""
        tiff = self._files[source]
        content = file_xml(file, self._representation, mix_xml(file.characterisation.properties))
        self._last_object = self._add_section(self._last_object, "techMD", "object", content)
        rights = [name for name in tiff.get("ADMID", "").split() if xml.local_name(self._sections[name]) == "rightsMD"]
        for entity in (entity for name in rights for entity in _entities(self._sections[name])):
            link_rights(entity, file.id)
        attributes = {
            "ID": self._new_id("file"),
            "MIMETYPE": file.characterisation.format.mime,
            "SIZE": file.size,
            "CREATED": created,
            "CHECKSUMTYPE": "SHA-256",
            "CHECKSUM": file.digests["sha256"],
            "GROUPID": tiff.get("GROUPID"),
            "ADMID": " ".join((self._last_object.get("ID", ""), *rights)),
        }
        element = self._by_id[file.id] = etree.Element(tiff.tag, xml.attributes(attributes))
        xml.add(element, "FLocat", LOCTYPE="URL", **{f"{{{xml.XLINK}}}href": href(file.path)})
        _insert(next(tiff.iterancestors())[-1], element)
        for pointer in self._pointers[tiff.get("ID")]:
            _insert(pointer, etree.Element(pointer.tag, FILEID=element.get("ID", "")))

    def add_events(self, events: Sequence[Event]) -> None:
        for event in events:
            section = self._add_section(self._admin[-1], "digiprovMD", "event", event_xml(event))
            for file in event.objects:
                _link(self._by_id[file], section)
        agents = xml.select(self._admin, "digiprovMD/mdWrap/xmlData/agent")
        present = {name for entity in agents for name in identifier_values(entity, "agent")}
        for agent in dict.fromkeys(part.agent for event in events for part in event.agents):
            if agent.id not in present:
                _link(self._item_div, self._add_section(self._admin[-1], "digiprovMD", "agent", agent_xml(agent)))

    def finish(self, operator: Agent, time: str) -> bytes:
        for rights in xml.select(self._admin, "rightsMD/mdWrap/xmlData/rights"):
            etree.indent(rights, level=_RECORD_LEVEL)
        (header,) = xml.select(self._root, "metsHdr")
        header.set("LASTMODDATE", time)
        for name, kind in (
            (f"{HORREO.name} {HORREO.version}", {"TYPE": "OTHER", "OTHERTYPE": "SOFTWARE"}),
            (operator.name, {"TYPE": "INDIVIDUAL"}),
        ):
            agents = xml.select(header, "agent")
            if not any(a.get("ROLE") == "EDITOR" and xml.first_text(a, "name") == name for a in agents):
                xml.put(agent := etree.Element(agents[-1].tag, {"ROLE": "EDITOR", **kind}), "name", name)
                _insert(agents[-1], agent)
        return etree.tostring(self._root, encoding="UTF-8", xml_declaration=True) + b"\n"

    def _new_id(self, kind: str) -> str:
        """Return an unused XML ID. An imported item may already use IDs of this form."""
        names = (f"aip-v{self._version}-{kind}-{number}" for number in self._numbers[kind])
        return next(name for name in names if name not in self._used_ids)

    def _add_section(self, after: Element, tag: str, kind: str, content: Element) -> Element:
        section = etree.Element(f"{{{xml.METS}}}{tag}", ID=self._new_id(kind))
        xml.add(xml.add(section, "mdWrap", MDTYPE=f"PREMIS:{kind.upper()}"), "xmlData").append(content)
        _insert(after, section)
        return section


def _entities(section: Element) -> list[Element]:
    return [entity for entity in xml.select(section, "mdWrap/xmlData/*") if xml.namespace(entity) == xml.PREMIS]


def _link(element: Element, section: Element) -> None:
    element.set("ADMID", f"{element.get('ADMID', '')} {section.get('ID')}".strip())


def _insert(after: Element, element: Element) -> None:
    level = len(list(after.iterancestors()))
    after.addnext(element)
    etree.indent(element, level=level)
    element.tail, after.tail = after.tail, "\n" + "  " * level
