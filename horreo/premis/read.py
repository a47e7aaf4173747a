"""Events, agents and rights out of anyone's PREMIS: versions 1.1 to 3, in whatever namespace."""

from collections.abc import Iterator
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element
from horreo.premis.records import Agent
from horreo.premis.rights import Context, Rights, standard_rights, status_named
from horreo.premis.vocabulary import event_type

_NOT_ACCESS = {"delete", "duplicate", "migrate", "modify", "print", "replicate"}
_CLOSED = Context("GENERAL PUBLIC", (("DISPLAY", False), ("COPY", False)))


@dataclass(frozen=True)
class StatedEvent:
    """An event as its author wrote it, with their own identifiers for agents and objects."""

    id: str | None
    type: str | None
    time: str | None
    outcome: str | None
    details: tuple[str, ...]
    notes: tuple[str, ...]
    agents: tuple[tuple[str, str | None], ...]  # identifier, role
    objects: tuple[str, ...]


def entities(wrapper: Element, name: str) -> Iterator[Element]:
    """The objects, events or agents under an element. Some writers leave out the entity's own tag."""
    marks = [f"{{*}}{name}Identifier", *(["{*}eventType"] if name == "event" else [])]
    parents = (mark.getparent() for mark in wrapper.iter(*marks))
    return iter(dict.fromkeys(parent for parent in parents if parent is not None))


def identifiers(entity: Element, name: str) -> list[str]:
    return xml.texts(entity, f"{name}Identifier/{name}IdentifierValue")


def read_event(element: Element) -> StatedEvent:
    typed = xml.first_text(element, "eventType")
    uris = [kind.get("valueURI", "") for kind in xml.select(element, "eventType")]
    return StatedEvent(
        id=next(iter(identifiers(element, "event")), None),
        type=event_type(typed or "", *uris) or typed,
        time=xml.first_text(element, "eventDateTime"),
        outcome=xml.first_text(element, "eventOutcomeInformation/eventOutcome"),
        details=(*xml.texts(element, "eventDetail"), *xml.texts(element, "eventDetailInformation/eventDetail")),
        notes=tuple(xml.texts(element, "eventOutcomeInformation/eventOutcomeDetail")),
        agents=tuple(
            (value, xml.first_text(link, "linkingAgentRole"))
            for link in xml.select(element, "linkingAgentIdentifier")
            if (value := xml.first_text(link, "linkingAgentIdentifierValue"))
        ),
        objects=tuple(identifiers(element, "linkingObject")),
    )


def read_agent(element: Element) -> Agent | None:
    name = next(iter(xml.texts(element, "agentName") + identifiers(element, "agent")), None)
    if name is None:
        return None
    kind = (xml.first_text(element, "agentType") or "").lower().replace("organisation", "organization")
    note = " ".join(xml.texts(element, "agentNote"))
    return Agent(name, kind or None, xml.first_text(element, "agentVersion"), note or None)


def read_rights(wrapper: Element, source: str) -> list[Rights]:
    """Every statement under an element. Acts are free text in PREMIS, so they grant nothing, and can only close."""
    found = []
    for statement in wrapper.iter("{*}rightsStatement"):
        basis = xml.first_text(statement, "rightsBasis") or "OTHER"
        stated = xml.first_text(statement, "copyrightInformation/copyrightStatus")
        parts = (part for part in xml.children(statement) if not xml.local_name(part).endswith("Identifier"))
        notes = tuple(filter(None, map(_as_words, parts)))
        jurisdiction = xml.first_text(statement, "copyrightInformation/copyrightJurisdiction")
        if status := status_named(stated or ""):
            usual = standard_rights(status, None, source)
            contexts = (_CLOSED,) if _is_restricted(statement) else ()
            found.append(Rights(usual.category, usual.declarations + notes, (), contexts, source, jurisdiction))
        elif notes:
            category = "LICENSED" if basis.lower() in ("license", "licence") else basis
            found.append(Rights(category, notes, (), (), source, jurisdiction))
    return found


def _is_restricted(statement: Element) -> bool:
    """Whether it limits an act that may be showing or handing out."""
    return any(
        restriction.lower() not in ("allow", "none")
        for granted in xml.select(statement, "rightsGranted")
        if (xml.first_text(granted, "act") or "").lower() not in _NOT_ACCESS
        for restriction in xml.texts(granted, "restriction")
    )


def _as_words(element: Element) -> str:
    leaves = (leaf for leaf in element.iter("*") if len(leaf) == 0)
    return "; ".join(f"{xml.local_name(leaf)}: {text}" for leaf in leaves if (text := xml.text(leaf)))
