"""PREMIS 3 XML. The order of elements is the schema's."""

from collections.abc import Iterable

from horreo.characterise.result import Format
from horreo.core import xml
from horreo.core.digests import ALGORITHMS
from horreo.core.safe_names import href
from horreo.core.xml import Element, add, put
from horreo.premis.model import Agent, Event, FileObject, Identifier
from horreo.premis.rights import Grant, Rights, Term
from horreo.premis.vocabulary import authority


def _entity(name: str, category: str | None = None) -> Element:
    element = xml.root("premis", xml.PREMIS, name, **({"xsi": xml.XSI} if category else {}))
    if category:
        element.set(f"{{{xml.XSI}}}type", f"premis:{category}")
    element.set("version", "3.0")
    return element


def _identify(parent: Element, name: str, identifier: Identifier) -> Element:
    element = add(parent, f"{name}Identifier")
    put(element, f"{name}IdentifierType", identifier.type)
    put(element, f"{name}IdentifierValue", identifier.value)
    return element


def _term(parent: Element, name: str, term: str | None) -> None:
    put(parent, name, term, **authority(name, term or ""))


def _relate(parent: Element, kind: str, subtype: str, others: Iterable[Identifier]) -> None:
    relationship = add(parent, "relationship")
    _term(relationship, "relationshipType", kind)
    _term(relationship, "relationshipSubType", subtype)
    for other in others:
        _identify(relationship, "relatedObject", other)


def representation_xml(identifier: Identifier, original_name: str) -> Element:
    element = _entity("object", "representation")
    _identify(element, "object", identifier)
    put(element, "originalName", original_name)
    return element


def set_source(representation: Element, source: Identifier) -> None:
    """Say which version this one was made from, in place of what the one before said of itself."""
    for relationship in xml.select(representation, "relationship"):
        if xml.first_text(relationship, "relationshipSubType") == "has source":
            representation.remove(relationship)
    _relate(representation, "derivation", "has source", [source])


def link_rights(rights: Element, linked: Identifier) -> None:
    for statement in xml.select(rights, "rightsStatement"):
        _identify(statement, "linkingObject", linked)


def file_xml(file: FileObject, representation: Identifier, extension: Element | None) -> Element:
    element = _entity("object", "file")
    _identify(element, "object", file.id)
    for kind, value in file.significant:
        significant = add(element, "significantProperties")
        put(significant, "significantPropertiesType", kind)
        put(significant, "significantPropertiesValue", value)
    found = file.characterisation
    characteristics = add(element, "objectCharacteristics")
    for algorithm, digest in sorted(file.digests.items()):
        fixity = add(characteristics, "fixity")
        put(fixity, "messageDigestAlgorithm", ALGORITHMS[algorithm])
        put(fixity, "messageDigest", digest)
    put(characteristics, "size", file.size)
    for match in (found.format, *found.other_formats):
        _format(add(characteristics, "format"), match)
    put(characteristics, "creatingApplication/creatingApplicationName", found.properties.get("software"))
    put(characteristics, "creatingApplication/dateCreatedByApplication", found.properties.get("created"))
    if encryption := found.properties.get("encryption"):
        inhibitors = add(characteristics, "inhibitors")
        put(inhibitors, "inhibitorType", encryption)
        for target in found.properties.get("restricted", ()):
            put(inhibitors, "inhibitorTarget", target)
    if extension is not None:
        add(characteristics, "objectCharacteristicsExtension").append(extension)
    put(element, "originalName", file.original_name)
    put(element, "storage/contentLocation/contentLocationType", "URL relative to the AIP")
    put(element, "storage/contentLocation/contentLocationValue", href(file.path))
    _relate(element, "structural", "is included in", [representation])
    if file.sources:
        _relate(element, "derivation", "has source", file.sources)
    return element


def _format(element: Element, match: Format) -> None:
    put(element, "formatDesignation/formatName", match.name)
    put(element, "formatDesignation/formatVersion", match.version)
    if match.puid:
        # fido adds a few formats of its own, which PRONOM does not know.
        put(element, "formatRegistry/formatRegistryName", "fido" if match.puid.startswith("fido-") else "PRONOM")
        put(element, "formatRegistry/formatRegistryKey", match.puid)
    put(element, "formatNote", f"Basis: {match.basis}")


def event_xml(event: Event) -> Element:
    element = _entity("event")
    _identify(element, "event", Identifier("UUID", event.id))
    _term(element, "eventType", event.type)
    put(element, "eventDateTime", event.time)
    put(element, "eventDetailInformation/eventDetail", event.detail)
    if event.outcome or event.notes:
        outcome = add(element, "eventOutcomeInformation")
        _term(outcome, "eventOutcome", event.outcome)
        for note in event.notes:
            put(add(outcome, "eventOutcomeDetail"), "eventOutcomeDetailNote", note)
    for part in event.agents:
        put(_identify(element, "linkingAgent", Identifier("UUID", part.agent.id)), "linkingAgentRole", part.role)
    sources = set(event.sources)
    for identifier in event.objects:
        role = "source" if identifier in sources else "outcome" if sources else None
        put(_identify(element, "linkingObject", identifier), "linkingObjectRole", role)
    return element


def agent_xml(agent: Agent) -> Element:
    element = _entity("agent")
    _identify(element, "agent", Identifier("UUID", agent.id))
    put(element, "agentName", agent.name)
    put(element, "agentType", agent.type)
    put(element, "agentVersion", agent.version)
    put(element, "agentNote", agent.note)
    return element


def rights_xml(rights: Rights, identifier: Identifier, objects: Iterable[Identifier]) -> Element:
    element = _entity("rights")
    statement = add(element, "rightsStatement")
    _identify(statement, "rightsStatement", identifier)
    _basis(statement, rights)
    for context in rights.contexts:
        for act, allowed in context.permissions:
            granted = add(statement, "rightsGranted")
            put(granted, "act", act.lower())
            for restriction in context.constraints if allowed else ("disallowed",):
                put(granted, "restriction", restriction)
            put(granted, "rightsGrantedNote", f"For: {', '.join((context.users.lower(), *context.names))}")
    for grant in rights.grants:
        _grant(add(statement, "rightsGranted"), grant)
    for linked in objects:
        _identify(statement, "linkingObject", linked)
    return element


def _basis(statement: Element, rights: Rights) -> None:
    jurisdiction = rights.jurisdiction or "unknown"  # the schema requires one
    if rights.copyright_status:
        basis, first = "copyright", {"Status": rights.copyright_status, "Jurisdiction": jurisdiction}
    elif rights.status == "licensed":
        basis, first = "license", {}
    elif rights.citation:
        basis, first = "statute", {"Jurisdiction": jurisdiction, "Citation": rights.citation}
    else:
        basis, first = "other", {"Basis": (rights.category or "other").lower()}
    put(statement, "rightsBasis", basis)
    name = "otherRights" if basis == "other" else basis
    information = add(statement, f"{name}Information")
    for part, value in first.items():
        put(information, name + part, value)
    if basis == "other":  # here alone the dates come before the notes
        _dates(information, f"{name}ApplicableDates", rights.term)
    holders, notes = (f"Rights holder: {one}" for one in rights.holders), (f"Note: {one}" for one in rights.notes)
    for note in (*rights.declarations, *holders, *notes, f"Source: {rights.source}"):
        put(information, f"{name}Note", note)
    if basis != "other":
        _dates(information, f"{name}ApplicableDates", rights.term)


def _grant(granted: Element, grant: Grant) -> None:
    put(granted, "act", grant.act)
    put(granted, "restriction", grant.restriction)
    _dates(granted, "termOfRestriction" if grant.restricts else "termOfGrant", grant.term)
    put(granted, "rightsGrantedNote", grant.note)


def _dates(parent: Element, name: str, term: Term) -> None:
    if term:
        dates = add(parent, name)
        put(dates, "startDate", term.start or "OPEN")
        put(dates, "endDate", term.end or "OPEN")
