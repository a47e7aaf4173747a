"""Events, agents and rights out of anyone's PREMIS: versions 1.1 to 3, in whatever namespace."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from horreo.core import xml
from horreo.core.xml import Element
from horreo.premis.model import Agent
from horreo.premis.parse_grants import Dates, StatedGrant, basis_category, with_grants
from horreo.premis.rights import ALLOW, Grant, Rights, Term
from horreo.premis.vocabulary import event_type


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
    """Return every statement under an element. Its words are kept as declarations, beside its grants and dates."""
    found = []
    for statement in wrapper.iter("{*}rightsStatement"):
        status = xml.first_text(statement, "copyrightInformation/copyrightStatus") or ""
        basis = xml.first_text(statement, "rightsBasis") or ""
        parts = (part for part in xml.children(statement) if not xml.local_name(part).endswith("Identifier"))
        if words := tuple(filter(None, map(_as_words, parts))):
            rights = _with_law(Rights(basis_category(basis, status), words, (), (), source), statement)
            grants = (grant for granted in xml.select(statement, "rightsGranted") for grant in _stated_grants(granted))
            found.append(with_grants(rights, _dates(_applicable_dates(statement)), grants))
    return found


def with_own_premis(rights: Rights, statement: Element) -> Rights:
    """Return a statement read from our METSRights, with what only its PREMIS twin holds. `rights_xml` wrote that."""
    permissions = sum(len(context.permissions) for context in rights.contexts)  # these come first
    grants = tuple(
        Grant(
            xml.first_text(granted, "act") or "",
            xml.first_text(granted, "restriction") or "",
            _own_term([*xml.select(granted, "termOfGrant"), *xml.select(granted, "termOfRestriction")]),
            xml.first_text(granted, "rightsGrantedNote"),
        )
        for granted in xml.select(statement, "rightsGranted")[permissions:]
    )
    notes = [xml.text(note) for note in xml.select(statement, "*/*") if xml.local_name(note).endswith("Note")]
    own = tuple(note.removeprefix("Note: ") for note in notes[len(rights.declarations) :] if note.startswith("Note: "))
    return replace(_with_law(rights, statement), grants=grants, term=_own_term(_applicable_dates(statement)), notes=own)


def _with_law(rights: Rights, statement: Element) -> Rights:
    places = ("copyrightInformation/copyrightJurisdiction", "statuteInformation/statuteJurisdiction")
    jurisdiction = next((text for place in places for text in xml.texts(statement, place) if text != "unknown"), None)
    citation = xml.first_text(statement, "statuteInformation/statuteCitation")
    return replace(rights, jurisdiction=jurisdiction, citation=citation)


def _applicable_dates(statement: Element) -> list[Element]:
    return [part for part in xml.select(statement, "*/*") if xml.local_name(part).endswith("ApplicableDates")]


def _dates(terms: list[Element]) -> Dates:
    if not terms:
        return "", ""
    return xml.first_text(terms[0], "startDate") or "", xml.first_text(terms[0], "endDate") or ""


def _own_term(terms: list[Element]) -> Term:
    return Term(*(day if day[:1].isdigit() else None for day in _dates(terms)))


def _stated_grants(granted: Element) -> Iterator[StatedGrant]:
    """Yield the leave and the restriction that one rightsGranted may hold, each with its own term."""
    act, words = xml.first_text(granted, "act") or "", xml.texts(granted, "restriction")
    note = " ".join(xml.texts(granted, "rightsGrantedNote")) or None
    grant, restriction = (_dates(xml.select(granted, name)) for name in ("termOfGrant", "termOfRestriction"))
    limits = "; ".join(word for word in words if word.lower() not in (ALLOW, "allowed", "none"))
    if limits.lower().startswith("disallow") and not any(restriction):
        grant, restriction = restriction, grant  # the only dates that it has can only be those of the refusal
    if limits or any(restriction):
        yield StatedGrant(act, limits or "conditional", restriction, note)
    if any(grant) or not (limits or any(restriction)):
        yield StatedGrant(act, ALLOW if words or any(grant) else "", grant, note)


def _as_words(element: Element) -> str:
    leaves = (leaf for leaf in element.iter("*") if len(leaf) == 0)
    return "; ".join(f"{xml.local_name(leaf)}: {text}" for leaf in leaves if (text := xml.text(leaf)))
