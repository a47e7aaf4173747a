"""Read events, agents and rights from PREMIS 1.1 to 3, whoever wrote it and in whichever namespace."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from horreo.core import xml
from horreo.core.xml import Element
from horreo.premis.model import Agent
from horreo.premis.parse_grants import Dates, StatedGrant, basis_category, with_grants
from horreo.premis.rights import ALLOW, DateRange, Grant, Rights
from horreo.premis.vocabulary import event_type


@dataclass(frozen=True)
class StatedEvent:
    """A stated event is an event as its author wrote it, with the author's identifiers for agents and objects."""

    id: str | None
    type: str | None
    time: str | None
    outcome: str | None
    details: tuple[str, ...]
    notes: tuple[str, ...]
    agents: tuple[tuple[str, str | None], ...]  # identifier, role
    objects: tuple[str, ...]


def find_entities(wrapper: Element, name: str) -> Iterator[Element]:
    """Return the objects, events or agents under an element. Some writers omit their tags, so search by child."""
    child_tags = [f"{{*}}{name}Identifier", *(["{*}eventType"] if name == "event" else [])]
    parents = (child.getparent() for child in wrapper.iter(*child_tags))
    return iter(dict.fromkeys(parent for parent in parents if parent is not None))


def identifier_values(entity: Element, name: str) -> list[str]:
    return xml.texts(entity, f"{name}Identifier/{name}IdentifierValue")


def read_event(element: Element) -> StatedEvent:
    label = xml.first_text(element, "eventType")
    uris = [kind.get("valueURI", "") for kind in xml.select(element, "eventType")]
    return StatedEvent(
        id=next(iter(identifier_values(element, "event")), None),
        type=event_type(label or "", *uris) or label,
        time=xml.first_text(element, "eventDateTime"),
        outcome=xml.first_text(element, "eventOutcomeInformation/eventOutcome"),
        details=(*xml.texts(element, "eventDetail"), *xml.texts(element, "eventDetailInformation/eventDetail")),
        notes=tuple(xml.texts(element, "eventOutcomeInformation/eventOutcomeDetail")),
        agents=tuple(
            (value, xml.first_text(link, "linkingAgentRole"))
            for link in xml.select(element, "linkingAgentIdentifier")
            if (value := xml.first_text(link, "linkingAgentIdentifierValue"))
        ),
        objects=tuple(identifier_values(element, "linkingObject")),
    )


def read_agent(element: Element) -> Agent | None:
    name = next(iter(xml.texts(element, "agentName") + identifier_values(element, "agent")), None)
    if name is None:
        return None
    kind = (xml.first_text(element, "agentType") or "").lower().replace("organisation", "organization")
    note = " ".join(xml.texts(element, "agentNote"))
    return Agent(name, kind or None, xml.first_text(element, "agentVersion"), note or None)


def read_rights(wrapper: Element, source: str) -> list[Rights]:
    """Return every rights statement under an element, with its grants and dates. Its text becomes `declarations`."""
    statements = []
    for statement in wrapper.iter("{*}rightsStatement"):
        status = xml.first_text(statement, "copyrightInformation/copyrightStatus") or ""
        basis = xml.first_text(statement, "rightsBasis") or ""
        parts = (part for part in xml.children(statement) if not xml.local_name(part).endswith("Identifier"))
        if texts := tuple(filter(None, map(_flatten, parts))):
            rights = _with_jurisdiction(Rights(basis_category(basis, status), texts, (), (), source), statement)
            grants = (grant for granted in xml.select(statement, "rightsGranted") for grant in _stated_grants(granted))
            statements.append(with_grants(rights, _dates(_applicable_dates(statement)), grants))
    return statements


def merge_own_premis(rights: Rights, statement: Element) -> Rights:
    """Complete a statement from Horreo's own METSRights with the fields that `rights_xml` stores only in PREMIS."""
    permissions = sum(len(context.permissions) for context in rights.contexts)  # written before the grants
    grants = tuple(
        Grant(
            xml.first_text(granted, "act") or "",
            xml.first_text(granted, "restriction") or "",
            _stored_term([*xml.select(granted, "termOfGrant"), *xml.select(granted, "termOfRestriction")]),
            xml.first_text(granted, "rightsGrantedNote"),
        )
        for granted in xml.select(statement, "rightsGranted")[permissions:]
    )
    texts = [xml.text(note) for note in xml.select(statement, "*/*") if xml.local_name(note).endswith("Note")]
    rest = texts[len(rights.declarations) :]
    notes = tuple(text.removeprefix("Note: ") for text in rest if text.startswith("Note: "))
    term = _stored_term(_applicable_dates(statement))
    return replace(_with_jurisdiction(rights, statement), grants=grants, term=term, notes=notes)


def _with_jurisdiction(rights: Rights, statement: Element) -> Rights:
    paths = ("copyrightInformation/copyrightJurisdiction", "statuteInformation/statuteJurisdiction")
    jurisdiction = next((text for path in paths for text in xml.texts(statement, path) if text != "unknown"), None)
    citation = xml.first_text(statement, "statuteInformation/statuteCitation")
    return replace(rights, jurisdiction=jurisdiction, citation=citation)


def _applicable_dates(statement: Element) -> list[Element]:
    return [part for part in xml.select(statement, "*/*") if xml.local_name(part).endswith("ApplicableDates")]


def _dates(terms: list[Element]) -> Dates:
    if not terms:
        return "", ""
    return xml.first_text(terms[0], "startDate") or "", xml.first_text(terms[0], "endDate") or ""


def _stored_term(terms: list[Element]) -> DateRange:
    return DateRange(*(day if day[:1].isdigit() else None for day in _dates(terms)))


def _stated_grants(granted: Element) -> Iterator[StatedGrant]:
    """Yield the permission and the restriction that one rightsGranted may contain, each with its own dates."""
    act, words = xml.first_text(granted, "act") or "", xml.texts(granted, "restriction")
    note = " ".join(xml.texts(granted, "rightsGrantedNote")) or None
    grant, restriction = (_dates(xml.select(granted, name)) for name in ("termOfGrant", "termOfRestriction"))
    limits = "; ".join(word for word in words if word.lower() not in (ALLOW, "allowed", "none"))
    if limits.lower().startswith("disallow") and not any(restriction):
        grant, restriction = restriction, grant  # a refusal's dates were put in termOfGrant
    if limits or any(restriction):
        yield StatedGrant(act, limits or "conditional", restriction, note)
    if any(grant) or not (limits or any(restriction)):
        yield StatedGrant(act, ALLOW if words or any(grant) else "", grant, note)


def _flatten(element: Element) -> str:
    leaves = (leaf for leaf in element.iter("*") if len(leaf) == 0)
    return "; ".join(f"{xml.local_name(leaf)}: {text}" for leaf in leaves if (text := xml.text(leaf)))
