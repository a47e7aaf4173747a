"""The events and agents in a supplier's METS, tied to the item's files."""

from collections.abc import Callable
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.premis.read import StatedEvent, entities, identifiers, read_agent, read_event
from horreo.premis.records import Agent, Part

_AGENT_TYPES = {"ORGANIZATION": "organization", "INDIVIDUAL": "person"}


@dataclass(frozen=True)
class ReportedEvent:
    stated: StatedEvent
    agents: tuple[Part, ...]
    paths: tuple[str, ...]  # none if it concerns the item as a whole


@dataclass(frozen=True)
class Provenance:
    creator: Agent | None  # the organization that the header names as its maker
    agents: tuple[Agent, ...]
    events: tuple[ReportedEvent, ...]


def read_provenance(mets: Element, located: dict[Element, str], resolve: Callable[[str], str | None]) -> Provenance:
    sections = [section for amd in xml.select(mets, "amdSec") for section in xml.children(amd)]
    owners = _owners(located)
    objects: dict[str, list[str]] = {}
    agents: dict[str, Agent] = {}
    for section in sections:
        for entity in entities(section, "object"):
            objects |= dict.fromkeys(identifiers(entity, "object"), owners(section))
        for entity in entities(section, "agent"):
            if agent := read_agent(entity):
                agents |= dict.fromkeys(identifiers(entity, "agent") or [agent.name], agent)
    objects = {file.get("ID", ""): [path] for file, path in located.items()} | objects

    # Some writers repeat one event in the section of each file.
    events: dict[StatedEvent, list[str]] = {}
    for section in sections:
        for stated in map(read_event, entities(section, "event")):
            named = [path for name in stated.objects for path in objects.get(name) or filter(None, [resolve(name)])]
            events.setdefault(stated, []).extend(named or owners(section))
    header = [(element, agent) for element in xml.select(mets, "metsHdr/agent") if (agent := _header_agent(element))]
    makers = (agent for element, agent in header if element.get("ROLE") == "CREATOR" and agent.type == "organization")
    return Provenance(
        next(makers, None),
        tuple(dict.fromkeys([*agents.values(), *(agent for _, agent in header)])),
        tuple(
            ReportedEvent(
                stated,
                tuple(Part(agents.get(name) or Agent(name, None), role) for name, role in stated.agents),
                tuple(dict.fromkeys(paths)),
            )
            for stated, paths in events.items()
        ),
    )


def _owners(located: dict[Element, str]) -> Callable[[Element], list[str]]:
    """A function from an administrative section to the files whose ADMID names it, or its amdSec."""
    by_id: dict[str | None, list[str]] = {}
    for file, path in located.items():
        for name in file.get("ADMID", "").split():
            by_id.setdefault(name, []).append(path)

    def owners(section: Element) -> list[str]:
        parent = section.getparent()
        return by_id.get(section.get("ID")) or by_id.get(None if parent is None else parent.get("ID"), [])

    return owners


def _header_agent(element: Element) -> Agent | None:
    name = xml.first_text(element, "name")
    kind = _AGENT_TYPES.get(element.get("TYPE", "")) or element.get("OTHERTYPE", "").lower()
    return Agent(name, kind or None) if name else None
