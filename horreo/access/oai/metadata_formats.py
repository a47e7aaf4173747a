"""Define the metadata formats that OAI-PMH offers: oai_dc, marc21 and edm."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from horreo.access.marc import marc_record, record_from_catalogue
from horreo.access.oai import edm
from horreo.access.oai.public_record import PublicRecord
from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.model import dublin_core


@dataclass(frozen=True)
class MetadataFormat:
    namespace: str
    schema: str
    write: Callable[[PublicRecord], Element]


def _oai_dc(record: PublicRecord) -> Element:
    """Write simple Dublin Core. It has no refinements, so each refinement is added to the element that it refines."""
    description = record.description()
    merged = {
        "title": (*description.title, *description.alternative),
        "date": (*description.issued, *description.date),
        "format": (*description.format, *description.physical),
        "identifier": (record.url, *description.identifier),
        "relation": (*description.relation, *description.serial),
        "rights": (*record.terms(), *description.access_rights),
    }
    return dublin_core(replace(description, **{name: tuple(dict.fromkeys(values)) for name, values in merged.items()}))


def _marc21(record: PublicRecord) -> Element:
    if record.opened is None:
        return record_from_catalogue(record.item, record.url)
    images = [(page, record.site.preview(record.item.id, number)) for number, page in record.pages.items()]
    return marc_record(record.opened, record.url, images)


FORMATS = {
    "oai_dc": MetadataFormat(xml.OAI_DC, "http://www.openarchives.org/OAI/2.0/oai_dc.xsd", _oai_dc),
    "marc21": MetadataFormat(xml.MARC, "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd", _marc21),
    "edm": MetadataFormat(edm.RDF, "http://www.europeana.eu/schemas/edm/EDM.xsd", edm.edm_record),
}
