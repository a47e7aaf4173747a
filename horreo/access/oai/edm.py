"""The Europeana Data Model, in the order of elements that its schema wants."""

from collections.abc import Iterable

from lxml import etree

from horreo.access.oai.public_record import Exhibit
from horreo.core import xml
from horreo.core.safe_names import xml_text
from horreo.core.xml import Element
from horreo.describe.model import ELEMENTS, Description
from horreo.marc.fixed_fields import language_code
from horreo.premis.rights import standard_uri

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_NAMESPACES = {
    "rdf": RDF,
    "dc": xml.DC,
    "dcterms": "http://purl.org/dc/terms/",
    "edm": "http://www.europeana.eu/schemas/edm/",
    "ore": "http://www.openarchives.org/ore/terms/",
}
# Material or DCMI type -> edm:type
_TYPES = {
    "print": "TEXT", "manuscript": "TEXT", "music": "TEXT", "map": "IMAGE", "picture": "IMAGE",
    "Sound": "SOUND", "MovingImage": "VIDEO",
}  # fmt: skip


def edm_record(shown: Exhibit) -> Element:
    root = etree.Element(_name("rdf:RDF"), nsmap=_NAMESPACES)
    said = shown.description()
    _provided(_node(root, "edm:ProvidedCHO", f"{shown.url}#object"), shown, said)
    images = [shown.site.image(shown.item.id, number) for number in shown.pages]
    for at, image in enumerate(images):
        resource = _node(root, "edm:WebResource", image)
        _literals(resource, "dc:format", ["image/jpeg"])
        _links(resource, "edm:isNextInSequence", images[at - 1 : at])
        _links(resource, "dcterms:isReferencedBy", [shown.site.manifest(shown.item.id)])

    options = shown.settings.oai
    keeper = options.data_provider or shown.settings.institution or shown.settings.public_name
    aggregation = _node(root, "ore:Aggregation", f"{shown.url}#aggregation")
    _links(aggregation, "edm:aggregatedCHO", [f"{shown.url}#object"])
    _literals(aggregation, "edm:dataProvider", [keeper])
    _links(aggregation, "edm:hasView", images[1:])
    _links(aggregation, "edm:isShownAt", [shown.url])
    _links(aggregation, "edm:isShownBy", images[:1])
    _links(aggregation, "edm:object", [shown.site.thumbnail(shown.item.id, page) for page in shown.pages][:1])
    _literals(aggregation, "edm:provider", [options.provider or keeper])
    # EDM must have one. Where the item names none, all that is true is that none was chosen.
    _links(aggregation, "edm:rights", filter(None, [shown.rights_uri() or standard_uri("not-evaluated")]))
    return root


def _provided(parent: Element, shown: Exhibit, said: Description) -> None:
    kinds = (_TYPES[word] for word in (*said.material, *said.type) if word in _TYPES)
    kind = next(kinds, "IMAGE" if shown.shelved and shown.shelved.aip.pages else "TEXT")
    # Europeana wants a title, a type, and for a text a language. `und` is "undetermined".
    values = {name: getattr(said, name) for name in ELEMENTS} | {
        "title": said.title or [shown.item.id],
        "type": said.type or said.material or [kind.title()],
        "language": [language_code(name) or name for name in said.language] or ["und"] * (kind == "TEXT"),
        "relation": [value for value in said.relation if value not in said.serial],
        "rights": [*shown.terms(), *said.access_rights],
    }
    for name in ELEMENTS:
        _literals(parent, f"dc:{name}", values[name])
    _literals(parent, "dcterms:alternative", said.alternative)
    _literals(parent, "dcterms:created", said.created)
    _literals(parent, "dcterms:extent", said.physical)
    _literals(parent, "dcterms:isPartOf", said.serial)
    _literals(parent, "dcterms:issued", said.issued)
    _literals(parent, "edm:type", [kind])


def _name(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"{{{_NAMESPACES[prefix]}}}{local}"


def _node(parent: Element, name: str, about: str) -> Element:
    return etree.SubElement(parent, _name(name), {_name("rdf:about"): about})


def _literals(parent: Element, name: str, values: Iterable[str]) -> None:
    for value in dict.fromkeys(values):
        etree.SubElement(parent, _name(name)).text = xml_text(value)


def _links(parent: Element, name: str, addresses: Iterable[str]) -> None:
    for address in addresses:
        etree.SubElement(parent, _name(name), {_name("rdf:resource"): address})
