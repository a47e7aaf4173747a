"""Write PREMIS 3 XML. The order in which elements are added is the order that the schema requires."""

from collections.abc import Iterable

from horreo.characterise.result import Format
from horreo.core import xml
from horreo.core.digests import ALGORITHMS
from horreo.core.safe_names import href
from horreo.core.xml import Element, add, put
from horreo.premis.model import Agent, Event, FileObject, Identifier
from horreo.premis.rights import DateRange, Grant, Rights
from horreo.premis.vocabulary import authority


def _entity(name: str, category: str | None = None) -> Element:
    element = xml.root("premis", xml.PREMIS, name, **({"xsi": xml.XSI} if category else {}))
    if category:
        element.set(f"{{{xml.XSI}}}type", f"premis:{category}")
    element.set("version", "3.0")
    return element


def _add_identifier(parent: Element, name: str, identifier: Identifier) -> Element:
    element = add(parent, f"{name}Identifier")
    put(element, f"{name}IdentifierType", identifier.type)
    put(element, f"{name}IdentifierValue", identifier.value)
    return element


def _add_term(parent: Element, name: str, term: str | None) -> None:
    put(parent, name, term, **authority(name, term or ""))


def _add_relationship(parent: Element, kind: str, subtype: str, others: Iterable[Identifier]) -> None:
    relationship = add(parent, "relationship")
    _add_term(relationship, "relationshipType", kind)
    _add_term(relationship, "relationshipSubType", subtype)
    for other in others:
        _add_identifier(relationship, "relatedObject", other)


def representation_xml(identifier: Identifier, original_name: str) -> Element:
    element = _entity("object", "representation")
    _add_identifier(element, "object", identifier)
    put(element, "originalName", original_name)
    return element


def set_source(representation: Element, source: Identifier) -> None:
    """Record which version a representation was made from, replacing any source inherited from that version."""
    for relationship in xml.select(representation, "relationship"):
        if xml.first_text(relationship, "relationshipSubType") == "has source":
            representation.remove(relationship)
    _add_relationship(representation, "derivation", "has source", [source])


def link_rights(rights: Element, linked: Identifier) -> None:
    for statement in xml.select(rights, "rightsStatement"):
        _add_identifier(statement, "linkingObject", linked)


def file_xml(file: FileObject, representation: Identifier, extension: Element | None) -> Element:
    element = _entity("object", "file")
    _add_identifier(element, "object", file.id)
    for kind, value in file.significant:
        significant = add(element, "significantProperties")
        put(significant, "significantPropertiesType", kind)
        put(significant, "significantPropertiesValue", value)
    result = file.characterisation
    characteristics = add(element, "objectCharacteristics")
    for algorithm, digest in sorted(file.digests.items()):
        fixity = add(characteristics, "fixity")
        put(fixity, "messageDigestAlgorithm", ALGORITHMS[algorithm])
        put(fixity, "messageDigest", digest)
    put(characteristics, "size", file.size)
    for match in (result.format, *result.other_formats):
        _fill_format(add(characteristics, "format"), match)
    put(characteristics, "creatingApplication/creatingApplicationName", result.properties.get("software"))
    put(characteristics, "creatingApplication/dateCreatedByApplication", result.properties.get("created"))
    if encryption := result.properties.get("encryption"):
        inhibitors = add(characteristics, "inhibitors")
        put(inhibitors, "inhibitorType", encryption)
        for target in result.properties.get("restricted", ()):
            put(inhibitors, "inhibitorTarget", target)
    if extension is not None:
        add(characteristics, "objectCharacteristicsExtension").append(extension)
    put(element, "originalName", file.original_name)
    put(element, "storage/contentLocation/contentLocationType", "URL relative to the AIP")
    put(element, "storage/contentLocation/contentLocationValue", href(file.path))
    _add_relationship(element, "structural", "is included in", [representation])
    if file.sources:
        _add_relationship(element, "derivation", "has source", file.sources)
    return element


def _fill_format(element: Element, match: Format) -> None:
    put(element, "formatDesignation/formatName", match.name)
    put(element, "formatDesignation/formatVersion", match.version)
    if match.puid:
        # fido adds a few formats of its own, which PRONOM does not know.
        put(element, "formatRegistry/formatRegistryName", "fido" if match.puid.startswith("fido-") else "PRONOM")
        put(element, "formatRegistry/formatRegistryKey", match.puid)
    put(element, "formatNote", f"Basis: {match.basis}")


def event_xml(event: Event) -> Element:
    element = _entity("event")
    _add_identifier(element, "event", Identifier("UUID", event.id))
    _add_term(element, "eventType", event.type)
    put(element, "eventDateTime", event.time)
    put(element, "eventDetailInformation/eventDetail", event.detail)
    if event.outcome or event.notes:
        outcome = add(element, "eventOutcomeInformation")
        _add_term(outcome, "eventOutcome", event.outcome)
        for note in event.notes:
            put(add(outcome, "eventOutcomeDetail"), "eventOutcomeDetailNote", note)
    for link in event.agents:
        put(_add_identifier(element, "linkingAgent", Identifier("UUID", link.agent.id)), "linkingAgentRole", link.role)
    sources = set(event.sources)
    for identifier in event.objects:
        role = "source" if identifier in sources else "outcome" if sources else None
        put(_add_identifier(element, "linkingObject", identifier), "linkingObjectRole", role)
    return element


def agent_xml(agent: Agent) -> Element:
    element = _entity("agent")
    _add_identifier(element, "agent", Identifier("UUID", agent.id))
    put(element, "agentName", agent.name)
    put(element, "agentType", agent.type)
    put(element, "agentVersion", agent.version)
    put(element, "agentNote", agent.note)
    return element


def rights_xml(rights: Rights, identifier: Identifier, objects: Iterable[Identifier]) -> Element:
    element = _entity("rights")
    statement = add(element, "rightsStatement")
    _add_identifier(statement, "rightsStatement", identifier)
    _add_basis(statement, rights)
    for context in rights.contexts:
        for act, allowed in context.permissions:
            granted = add(statement, "rightsGranted")
            put(granted, "act", act.lower())
            for restriction in context.constraints if allowed else ("disallowed",):
                put(granted, "restriction", restriction)
            put(granted, "rightsGrantedNote", f"For: {', '.join((context.users.lower(), *context.names))}")
    for grant in rights.grants:
        _fill_grant(add(statement, "rightsGranted"), grant)
    for linked in objects:
        _add_identifier(statement, "linkingObject", linked)
    return element


def _add_basis(statement: Element, rights: Rights) -> None:
    jurisdiction = rights.jurisdiction or "unknown"  # the schema requires one
    if rights.copyright_status:
        basis, fields = "copyright", {"Status": rights.copyright_status, "Jurisdiction": jurisdiction}
    elif rights.status == "licensed":
        basis, fields = "license", {}
    elif rights.citation:
        basis, fields = "statute", {"Jurisdiction": jurisdiction, "Citation": rights.citation}
    else:
        basis, fields = "other", {"Basis": (rights.category or "other").lower()}
    put(statement, "rightsBasis", basis)
    name = "otherRights" if basis == "other" else basis
    information = add(statement, f"{name}Information")
    for suffix, value in fields.items():
        put(information, name + suffix, value)
    if basis == "other":  # the schema puts the dates before the notes for this basis only
        _add_dates(information, f"{name}ApplicableDates", rights.term)
    holders, notes = (f"Rights holder: {name}" for name in rights.holders), (f"Note: {text}" for text in rights.notes)
    for note in (*rights.declarations, *holders, *notes, f"Source: {rights.source}"):
        put(information, f"{name}Note", note)
    if basis != "other":
        _add_dates(information, f"{name}ApplicableDates", rights.term)


def _fill_grant(granted: Element, grant: Grant) -> None:
    put(granted, "act", grant.act)
    put(granted, "restriction", grant.restriction)
    _add_dates(granted, "termOfRestriction" if grant.restricts else "termOfGrant", grant.term)
    put(granted, "rightsGrantedNote", grant.note)


def _add_dates(parent: Element, name: str, term: DateRange) -> None:
    if term:
        dates = add(parent, name)
        put(dates, "startDate", term.start or "OPEN")
        put(dates, "endDate", term.end or "OPEN")
