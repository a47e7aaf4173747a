"""Read the events and agents in a supplier's METS, and link them to the item's files."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.mets.sections import amd_sections, linked_ids, section_ids
from horreo.mets.supplier.filesec import file_elements
from horreo.mets.supplier.stated_checksums import StatedFixity, read_fixity
from horreo.premis.model import Agent, LinkingAgent
from horreo.premis.read import StatedEvent, find_entities, identifier_values, read_agent, read_event

_AGENT_TYPES = {"ORGANIZATION": "organization", "INDIVIDUAL": "person"}


@dataclass(frozen=True)
class ReportedEvent:
    stated: StatedEvent
    agents: tuple[LinkingAgent, ...]
    paths: tuple[str, ...]
    elsewhere: tuple[str, ...]  # the supplier's names for objects that are not files of the item


@dataclass(frozen=True)
class Provenance:
    creator: Agent | None  # the organisation that the header names as its creator
    agents: tuple[Agent, ...]
    events: tuple[ReportedEvent, ...]
    entities: frozenset[str]  # which of "object" and "agent" it has in PREMIS
    fixity: dict[str, StatedFixity]  # by item path


def read_provenance(mets: Element, located: dict[Element, str], resolve: Callable[[str], str | None]) -> Provenance:
    sections = amd_sections(mets)
    owners: dict[str, list[str]] = {}
    for file, path in located.items():
        for name in linked_ids(file):
            owners.setdefault(name, []).append(path)

    def owned_by(section: Element) -> list[str]:
        """Return the files that refer to the section itself, or else the only file that refers to its amdSec."""
        in_group = owners.get(ids[-1], []) if (ids := section_ids(section)) else []
        return owners.get(section.get("ID", "")) or (in_group if len(in_group) == 1 else [])

    absent_ids = {name for file in file_elements(mets) if file not in located for name in linked_ids(file)}
    objects = {file.get("ID", ""): [path] for file, path in located.items()}
    agents: dict[str, Agent] = {}
    described: dict[Element, list[str]] = {}
    linked: dict[Element, list[str]] = {}
    named_only: dict[Element, list[str]] = {}
    for section in sections:
        for entity in find_entities(section, "object"):
            own_names = identifier_values(entity, "object")
            places = (*xml.texts(entity, "storage/contentLocation/*"), *xml.texts(entity, "originalName"), *own_names)
            described[entity] = [] if _is_deleted(entity) else owned_by(section)
            # A discarded raw scan, or a master that was not sent, may have the name of a file that was.
            if not _is_deleted(entity) and absent_ids.isdisjoint(_referring_ids(section, owners)):
                by_name = list(filter(None, map(resolve, places)))[:1]
                target = linked if described[entity] else named_only
                target[entity] = described[entity] = described[entity] or by_name
            objects |= dict.fromkeys(own_names, described[entity])
        for entity in find_entities(section, "agent"):
            if agent := read_agent(entity):
                agents |= dict.fromkeys(identifier_values(entity, "agent") or [agent.name], agent)

    def files_named(name: str) -> list[str]:
        return objects.get(name) or list(filter(None, [resolve(name)]))

    # Some writers repeat one event in the section of each file.
    events: dict[StatedEvent, list[str]] = {}
    for section in sections:
        for stated in map(read_event, find_entities(section, "event")):
            named = [path for name in stated.objects for path in files_named(name)]
            events.setdefault(stated, []).extend(named if stated.objects else owned_by(section))
    mixes = {mix: owned_by(section) for section in sections for mix in xml.select(section, "mdWrap/xmlData/mix")}
    header = [(element, agent) for element in xml.select(mets, "metsHdr/agent") if (agent := _header_agent(element))]
    creators = (agent for element, agent in header if element.get("ROLE") == "CREATOR" and agent.type == "organization")
    return Provenance(
        creator=next(creators, None),
        agents=tuple(dict.fromkeys([*agents.values(), *(agent for _, agent in header)])),
        events=tuple(
            ReportedEvent(
                stated,
                tuple(LinkingAgent(agents.get(name) or Agent(name, None), role) for name, role in stated.agents),
                tuple(dict.fromkeys(paths)),
                tuple(name for name in stated.objects if not files_named(name)),
            )
            for stated, paths in events.items()
        ),
        entities=frozenset(name for name, found in (("object", described), ("agent", agents)) if found),
        fixity=read_fixity(located, _own_objects(linked, named_only), _sole_objects(mixes)),
    )


def _referring_ids(section: Element, owners: dict[str, list[str]]) -> list[str]:
    """Return the IDs by which files refer to a section. Its amdSec's ID counts only if no file uses its own."""
    return [section.get("ID", "")] if section.get("ID") in owners else section_ids(section)


def _is_deleted(entity: Element) -> bool:
    levels = (*xml.texts(entity, "preservationLevel"), *xml.texts(entity, "preservationLevel/preservationLevelValue"))
    return any(level.lower() == "deleted" for level in levels)


def _own_objects(linked: dict[Element, list[str]], named: dict[Element, list[str]]) -> dict[Element, str]:
    """Return the PREMIS object of each file: the one that it links to, or failing that the one with its name."""
    has_link = {path for paths in linked.values() for path in paths}
    by_name = {entity: path for entity, path in _sole_objects(named).items() if path not in has_link}
    return _sole_objects(linked) | by_name


def _sole_objects(described: dict[Element, list[str]]) -> dict[Element, str]:
    """Keep the objects that pair one to one with a file. A file may also point to its source's object."""
    counts = Counter(path for paths in described.values() for path in paths)
    return {entity: paths[0] for entity, paths in described.items() if len(paths) == 1 and counts[paths[0]] == 1}


def _header_agent(element: Element) -> Agent | None:
    name = xml.first_text(element, "name")
    kind = _AGENT_TYPES.get(element.get("TYPE", "")) or element.get("OTHERTYPE", "").lower()
    return Agent(name, kind or None) if name else None
