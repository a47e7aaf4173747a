"""Write an item's record in the Europeana Data Model (EDM), in the element order that its schema requires."""

from collections.abc import Iterable

from lxml import etree

from horreo.access.oai.public_record import PublicRecord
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


def edm_record(record: PublicRecord) -> Element:
    root = etree.Element(_name("rdf:RDF"), nsmap=_NAMESPACES)
    description = record.description()
    _add_provided_object(_node(root, "edm:ProvidedCHO", f"{record.url}#object"), record, description)
    images = [record.site.preview(record.item.id, number) for number in record.pages]
    for n, image in enumerate(images):
        resource = _node(root, "edm:WebResource", image)
        _literals(resource, "dc:format", ["image/jpeg"])
        _links(resource, "edm:isNextInSequence", images[n - 1 : n])
        _links(resource, "dcterms:isReferencedBy", [record.site.manifest(record.item.id)])

    options = record.settings.oai
    data_provider = options.data_provider or record.settings.institution or record.settings.public_name
    aggregation = _node(root, "ore:Aggregation", f"{record.url}#aggregation")
    _links(aggregation, "edm:aggregatedCHO", [f"{record.url}#object"])
    _literals(aggregation, "edm:dataProvider", [data_provider])
    _links(aggregation, "edm:hasView", images[1:])
    _links(aggregation, "edm:isShownAt", [record.url])
    _links(aggregation, "edm:isShownBy", images[:1])
    thumbnails = [record.site.preview(record.item.id, page, size="thumbnail") for page in record.pages]
    _links(aggregation, "edm:object", thumbnails[:1])
    _literals(aggregation, "edm:provider", [options.provider or data_provider])
    # EDM requires a rights statement. "Not evaluated" is the only true one for an item that states none.
    _links(aggregation, "edm:rights", filter(None, [record.rights_uri() or standard_uri("not-evaluated")]))
    return root


def _add_provided_object(parent: Element, record: PublicRecord, description: Description) -> None:
    kinds = (_TYPES[word] for word in (*description.material, *description.type) if word in _TYPES)
    kind = next(kinds, "IMAGE" if record.opened and record.opened.aip.pages else "TEXT")
    languages = [language_code(name) or name for name in description.language]
    # Europeana requires a title, a type and, for a text, a language. `und` means undetermined.
    values = {name: getattr(description, name) for name in ELEMENTS} | {
        "title": description.title or [record.item.id],
        "type": description.type or description.material or [kind.title()],
        "language": languages or (["und"] if kind == "TEXT" else []),
        "relation": [value for value in description.relation if value not in description.serial],
        "rights": [*record.terms(), *description.access_rights],
    }
    for name in ELEMENTS:
        _literals(parent, f"dc:{name}", values[name])
    _literals(parent, "dcterms:alternative", description.alternative)
    _literals(parent, "dcterms:created", description.created)
    _literals(parent, "dcterms:extent", description.physical)
    _literals(parent, "dcterms:isPartOf", description.serial)
    _literals(parent, "dcterms:issued", description.issued)
    _literals(parent, "edm:type", [kind])


def _name(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"{{{_NAMESPACES[prefix]}}}{local}"


def _node(parent: Element, name: str, about: str) -> Element:
    return etree.SubElement(parent, _name(name), {_name("rdf:about"): about})


def _literals(parent: Element, name: str, values: Iterable[str]) -> None:
    for value in dict.fromkeys(values):
        etree.SubElement(parent, _name(name)).text = xml_text(value)


def _links(parent: Element, name: str, urls: Iterable[str]) -> None:
    for url in urls:
        etree.SubElement(parent, _name(name), {_name("rdf:resource"): url})
