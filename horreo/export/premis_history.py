"""An item's whole PREMIS history as one document: the records of every version, and every event since."""

import copy
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

from lxml import etree

from horreo.core import durable, xml
from horreo.core.digests import Sink
from horreo.core.schemas.known import BY_NAME
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME
from horreo.mets.xml_writer import document
from horreo.premis.model import Event
from horreo.premis.read import identifiers
from horreo.premis.write import agent_xml, event_xml, representation_xml
from horreo.storage.ocfl import representation
from horreo.storage.retrieve import Fault, NoIntactCopyError, ObjectReader

HISTORY_NAME = "premis.xml"

_SECTIONS = [f"{{{xml.METS}}}{name}" for name in ("techMD", "rightsMD", "digiprovMD", "file")]


def write_history(parcel: ExportSource, path: Path) -> None:
    durable.make_folder(path.parent)
    with durable.create(path) as file:
        parcel.lost.extend(_write(parcel.reader, parcel.events, file))


def _write(reader: ObjectReader, events: Sequence[Event], sink: Sink) -> list[Fault]:
    """`events` are the journal's. They stand in for an older METS that is damaged, whose faults are given back."""
    location = f"{xml.PREMIS} {BY_NAME['premis'].url}"
    attrs: dict[str, object] = {"version": "3.0", f"{{{xml.XSI}}}schemaLocation": location}
    # The schema wants all objects first, so only they can be passed straight through.
    held: dict[str, dict[str, xml.Element]] = {"event": {}, "agent": {}, "rights": {}}
    faults = []
    with document(sink, f"{{{xml.PREMIS}}}premis", {"premis": xml.PREMIS, "xsi": xml.XSI}, attrs) as out:
        for version in range(1, reader.stored.head + 1):
            try:
                entities = _entities(reader.read(METS_NAME, version))
            except NoIntactCopyError as error:
                if version == reader.version:
                    raise
                faults += error.faults
                entities = iter([representation_xml(representation(reader.stored.id, version), "")])
            for entity in entities:
                if xml.local_name(entity) == "object":
                    out.embed(entity)
                else:
                    _hold(held[xml.local_name(entity)], entity)
        for event in events:
            out.embed(held["event"].pop(event.id) if event.id in held["event"] else event_xml(event))
        for agent in dict.fromkeys(part.agent for event in events for part in event.agents):
            _hold(held["agent"], agent_xml(agent))
        for entity in (*held["event"].values(), *held["agent"].values(), *held["rights"].values()):
            out.embed(entity)
    return faults


def _entities(mets: bytes) -> Iterator[xml.Element]:
    for _, section in xml.closed(etree.iterparse(io.BytesIO(mets), tag=_SECTIONS, **xml.OWN)):
        parent = section.getparent()
        if parent is not None and xml.local_name(parent) == "amdSec" and len(list(parent.iterancestors())) == 1:
            for entity in xml.select(section, "mdWrap/xmlData/*"):
                if xml.namespace(entity) == xml.PREMIS:
                    yield copy.deepcopy(entity)
        section.clear()


def _hold(held: dict[str, xml.Element], entity: xml.Element) -> None:
    """Keep each entity once. An event that a supplier reports again gains the new version's objects."""
    name = xml.local_name(entity)
    key = identifiers(entity, name)[0] if name != "rights" else str(len(held))
    if (first := held.setdefault(key, entity)) is not entity:
        known = {xml.text(link) for link in xml.select(first, "linkingObjectIdentifier")}
        first.extend(link for link in xml.select(entity, "linkingObjectIdentifier") if xml.text(link) not in known)
