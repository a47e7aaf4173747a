"""What the journal says of a version, told again from that version's METS."""

from dataclasses import replace

from horreo.core import xml
from horreo.core.jsontext import Json
from horreo.core.names import is_system_file
from horreo.core.xml import Element
from horreo.describe.description import ELEMENTS, Description, merge
from horreo.describe.records import read_records
from horreo.describe.sheet import ROW, read_row
from horreo.ingest.events import is_reported
from horreo.mets.rights import read_metsrights
from horreo.mets.stored import StoredAip, file_path, records_in
from horreo.premis.read import identifiers, read_agent, read_event
from horreo.premis.records import Agent, Event, Identifier, Part
from horreo.premis.rights import Rights
from horreo.storage.records import rights_record


def item_record(aip: StoredAip, events: list[Event]) -> Json:
    description = _description(aip)
    names = {name.get("TYPE"): name.text for name in xml.select(aip.root, "metsHdr/altRecordID")}
    files = {file_path(file): file for file in xml.select(aip.root, "fileSec/fileGrp/file")}
    return {
        "id": aip.root.get("OBJID"),
        "title": next(iter(description.title), None),
        "contract": names.get("contract"),
        "delivery": names["delivery record"],
        "description": description.values(),
        "rights": [rights_record(rights) for rights in _rights(aip, files)],
        "files": _files(aip, files, events),
    }


def events_in(aip: StoredAip) -> list[Event]:
    entities = xml.select(aip.root, "amdSec/digiprovMD/mdWrap/xmlData/agent")
    agents = {name: read_agent(entity) for entity in entities for name in identifiers(entity, "agent")}
    return [
        Event(
            stated.id or "",
            stated.type or "unknown",
            stated.time or "unknown",
            stated.outcome,
            " ".join(stated.details),
            tuple(Part(agents[name] or Agent(name, None), role) for name, role in stated.agents),
            tuple(Identifier("", name) for name in stated.objects),
            stated.notes,
        )
        for stated in map(read_event, xml.select(aip.root, "amdSec/digiprovMD/mdWrap/xmlData/event"))
    ]


def _description(aip: StoredAip) -> Description:
    """The summary has the fifteen Dublin Core elements as they were settled. The records give the rest."""
    *originals, summary = map(records_in, xml.select(aip.root, "dmdSec/mdWrap"))
    layers = [
        read_row(parts[0]) if parts and xml.namespace(parts[0]) == ROW else read_records(parts) for parts in originals
    ]
    settled = {name: tuple(part.text or "" for part in xml.select(summary[0], name)) for name in ELEMENTS}
    return replace(merge(layers), **settled)


def _rights(aip: StoredAip, files: dict[str, Element]) -> list[Rights]:
    linked: dict[str | None, list[str]] = {}
    for path, file in files.items():
        for name in file.get("ADMID", "").split():
            linked.setdefault(name, []).append(path)
    return [
        replace(rights, paths=tuple(linked.get(section.get("ID"), ())))
        for section in xml.select(aip.root, "amdSec/rightsMD")
        for wrap in xml.select(section, "mdWrap")
        for declaration in xml.select(wrap, "xmlData/RightsDeclarationMD")
        if (rights := read_metsrights(declaration, wrap.get("LABEL", "").removeprefix("Source: ")))
    ]


def _files(aip: StoredAip, files: dict[str, Element], events: list[Event]) -> list[Json]:
    checks = [event for event in events if event.type == "validation" and not is_reported(event)]
    verdicts = {
        name.value: "invalid" if event.outcome == "fail" else "valid"
        for event in sorted(checks, key=lambda event: event.outcome == "fail")
        for name in event.objects
    }
    sections = {section.get("ID"): section for section in xml.select(aip.root, "amdSec/techMD")}
    records = []
    for path, file in files.items():
        stored = aip.files[path]
        (entity,) = xml.select(sections[file.get("ADMID", "").split()[0]], "mdWrap/xmlData/object")
        best = xml.select(entity, "objectCharacteristics/format")[0]
        unjudged = "unchecked" if stored.size or is_system_file(path) else "invalid"
        records.append(
            {
                "path": path,
                "size": stored.size,
                "sha256": file.get("CHECKSUM"),
                "puid": xml.first_text(best, "formatRegistry/formatRegistryKey"),
                "mime": stored.mime,
                "use": stored.use,
                "verdict": verdicts.get(identifiers(entity, "object")[0], unjudged),
            }
        )
    return records
