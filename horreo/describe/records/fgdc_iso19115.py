"""Read geographic metadata: FGDC, and ISO 19115 in the XML of ISO 19139 or ISO 19115-3."""

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import first_date
from horreo.describe.model import Description, describe

FGDC, ISO = "FGDC", "ISO 19115"
_FGDC_SIDES = ("westbc", "southbc", "eastbc", "northbc")
_ISO_SIDES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")


def _box(element: xml.Element, sides: tuple[str, ...], scheme: str, collector: FindingCollector) -> str:
    return coordinates.read_box([xml.first_text(element, side) or "" for side in sides], scheme, collector)


def read_fgdc(record: xml.Element, collector: FindingCollector) -> Description:
    def cited(path: str) -> list[str]:
        return xml.texts(record, f"idinfo/citation/citeinfo/{path}")

    bounds = xml.select(record, "idinfo/spdom/bounding")
    # A scanned map has one source. If there are several, no single scale applies to the whole.
    scales = set(xml.texts(record, "dataqual/lineage/srcinfo/srcscale"))
    is_map = any(word in form.lower() for form in cited("geoform") or ["map"] for word in ("map", "atlas", "raster"))
    return describe(
        scheme=[FGDC],
        title=cited("title"),
        creator=cited("origin"),
        publisher=cited("pubinfo/publish"),
        place=cited("pubinfo/pubplace"),
        date=cited("pubdate"),
        issued=first_date(f"{date[:4]}-{date[4:]}" if len(date) == 6 else date for date in cited("pubdate")),
        edition=cited("edition"),
        relation=cited("onlink"),
        material=["map" if is_map else ""],
        description=xml.texts(record, "idinfo/descript/abstract"),
        subject=xml.texts(record, "idinfo/keywords/theme/themekey"),
        coverage=xml.texts(record, "idinfo/keywords/place/placekey"),
        rights=xml.texts(record, "idinfo/useconst"),
        access_rights=xml.texts(record, "idinfo/accconst"),
        scale=[coordinates.read_scale(text, FGDC, collector) for text in scales if len(scales) == 1],
        bbox=coordinates.union(_box(box, _FGDC_SIDES, FGDC, collector) for box in bounds),
    )


def read_iso(record: xml.Element, collector: FindingCollector) -> Description:
    def about(path: str) -> list[xml.Element]:
        return xml.select(record, f"identificationInfo/*/{path}")

    def texts(path: str) -> list[str]:
        return [xml.text(element) for element in about(path)]

    def parties(*roles: str) -> list[str]:
        return [
            next(filter(None, (xml.first_text(party, name) for name in names)), "")
            for party in about("citation/*/citedResponsibleParty/*")
            if _code(party, "role") in roles
        ]

    def dates(kind: str) -> list[str]:
        cited = about("citation/*/date/*")
        return [text for date in cited if _code(date, "dateType") == kind for text in xml.texts(date, "date")]

    names = ("organisationName", "individualName", "party/*/name")
    boxes = about("extent/*/geographicElement/EX_GeographicBoundingBox")
    boxes = [box for box in boxes if xml.first_text(box, "extentTypeCode") not in ("0", "false")]  # not excluded areas
    scales = texts("spatialResolution/*/equivalentScale/*/denominator")
    links = [link.get(f"{{{xml.XLINK}}}href", "") for link in about("resourceConstraints/*/*/Anchor")]
    return describe(
        scheme=[ISO],
        title=texts("citation/*/title"),
        alternative=texts("citation/*/alternateTitle"),
        creator=parties("author", "originator"),
        publisher=parties("publisher"),
        date=dates("publication") + dates("creation"),
        issued=first_date(dates("publication")),
        created=dates("creation"),
        edition=texts("citation/*/edition"),
        identifier=xml.texts(record, "fileIdentifier") + texts("citation/*/identifier/*/code"),
        language=[_code(part, "language") for part in xml.select(record, "identificationInfo/*")],
        material=["map"],
        description=texts("abstract"),
        subject=texts("descriptiveKeywords/*/keyword"),
        rights=texts("resourceConstraints/*/useLimitation") + texts("resourceConstraints/*/otherConstraints") + links,
        scale=[coordinates.read_scale(text, ISO, collector) for text in scales],
        bbox=coordinates.union(_box(box, _ISO_SIDES, ISO, collector) for box in boxes),
    )


def _code(parent: xml.Element, name: str) -> str:
    return next((code.get("codeListValue") or xml.text(code) for code in xml.select(parent, f"{name}/*")), "")
