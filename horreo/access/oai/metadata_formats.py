"""The metadata formats."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from horreo.access.marc import described_record, marc_record
from horreo.access.oai import edm
from horreo.access.oai.public_record import Exhibit
from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.model import dublin_core


@dataclass(frozen=True)
class Format:
    namespace: str
    schema: str
    write: Callable[[Exhibit], Element]


def _oai_dc(shown: Exhibit) -> Element:
    """Simple Dublin Core has no refinements, so each goes into the element that it refines."""
    said = shown.description()
    wider = {
        "title": (*said.title, *said.alternative),
        "date": (*said.issued, *said.date),
        "format": (*said.format, *said.physical),
        "identifier": (shown.url, *said.identifier),
        "relation": (*said.relation, *said.serial),
        "rights": (*shown.terms(), *said.access_rights),
    }
    return dublin_core(replace(said, **{name: tuple(dict.fromkeys(values)) for name, values in wider.items()}))


def _marc21(shown: Exhibit) -> Element:
    if shown.shelved is None:
        return described_record(shown.item, shown.url)
    images = [(page, shown.site.image(shown.item.id, number)) for number, page in shown.pages.items()]
    return marc_record(shown.shelved, shown.url, images)


FORMATS = {
    "oai_dc": Format(xml.OAI_DC, "http://www.openarchives.org/OAI/2.0/oai_dc.xsd", _oai_dc),
    "marc21": Format(xml.MARC, "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd", _marc21),
    "edm": Format(edm.RDF, "http://www.europeana.eu/schemas/edm/EDM.xsd", edm.edm_record),
}
