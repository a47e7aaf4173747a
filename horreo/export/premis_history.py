"""Write an item's whole PREMIS history as one document: the PREMIS of every version, and every later event."""

import copy
import io
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from horreo.core import durable, xml
from horreo.core.schemas.known import BY_NAME
from horreo.core.xml_writer import xml_document
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME
from horreo.premis.read import identifier_values
from horreo.premis.write import agent_xml, event_xml, representation_xml
from horreo.storage.ocfl import representation
from horreo.storage.retrieve import NoIntactCopyError

HISTORY_NAME = "premis.xml"

_NAMESPACES = {"premis": xml.PREMIS, "xsi": xml.XSI}
_SECTIONS = [f"{{{xml.METS}}}{name}" for name in ("techMD", "rightsMD", "digiprovMD", "file")]


def write_history(source: ExportSource, path: Path) -> None:
    """Write the history. If another version's METS is damaged, the journal's events are used in its place."""
    reader, events = source.reader, source.events
    location = f"{xml.PREMIS} {BY_NAME['premis'].url}"
    attrs: dict[str, object] = {"version": "3.0", f"{{{xml.XSI}}}schemaLocation": location}
    # The schema puts all objects first, so only they can be written as they are read.
    pending: dict[str, dict[str, xml.Element]] = {"event": {}, "agent": {}, "rights": {}}
    durable.make_folder(path.parent)
    with durable.create(path) as file, xml_document(file, f"{{{xml.PREMIS}}}premis", _NAMESPACES, attrs) as out:
        for version in range(1, reader.stored.head + 1):
            try:
                entities = _entities(reader.read(METS_NAME, version))
            except NoIntactCopyError as error:
                if version == reader.version:
                    raise
                source.skipped_faults.extend(error.faults)
                entities = iter([representation_xml(representation(reader.stored.id, version), "")])
            for entity in entities:
                if xml.local_name(entity) == "object":
                    out.embed(entity)
                else:
                    _add_once(pending[xml.local_name(entity)], entity)
        for event in events:
            out.embed(pending["event"].pop(event.id) if event.id in pending["event"] else event_xml(event))
        for agent in dict.fromkeys(link.agent for event in events for link in event.agents):
            _add_once(pending["agent"], agent_xml(agent))
        for entity in (*pending["event"].values(), *pending["agent"].values(), *pending["rights"].values()):
            out.embed(entity)


def _entities(mets: bytes) -> Iterator[xml.Element]:
    """Yield the PREMIS objects, events, agents and rights in a METS, without loading the whole document."""
    for _, section in xml.block_external(etree.iterparse(io.BytesIO(mets), tag=_SECTIONS, **xml.OWN)):
        parent = section.getparent()
        if parent is not None and xml.local_name(parent) == "amdSec" and len(list(parent.iterancestors())) == 1:
            for entity in xml.select(section, "mdWrap/xmlData/*"):
                if xml.namespace(entity) == xml.PREMIS:
                    yield copy.deepcopy(entity)
        section.clear()


def _add_once(pending: dict[str, xml.Element], entity: xml.Element) -> None:
    """Add an entity unless it is there already. An event that a supplier repeats gains the new version's objects."""
    name = xml.local_name(entity)
    key = identifier_values(entity, name)[0] if name != "rights" else str(len(pending))
    if (first := pending.setdefault(key, entity)) is not entity:
        known = {xml.text(link) for link in xml.select(first, "linkingObjectIdentifier")}
        first.extend(link for link in xml.select(entity, "linkingObjectIdentifier") if xml.text(link) not in known)
