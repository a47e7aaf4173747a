"""Read the properties of an ALTO file of any version: 1 (with no namespace or with CCS's), 2, 3 or 4."""

import math
import re

from horreo.characterise.result import Properties, known
from horreo.core import xml
from horreo.core.findings import FindingCollector

# A pixel has no fixed physical size.
UNITS_PER_INCH = {"pixel": None, "mm10": 254, "inch1200": 1200}
_SOURCE = "Description/sourceImageInformation"


def alto_properties(alto: xml.Element, collector: FindingCollector) -> Properties:
    pages = xml.select(alto, "Layout/Page")
    if not pages:
        collector.add("alto.no-page")
    unit = (xml.first_text(alto, "Description/MeasurementUnit") or "").lower()
    if unit not in UNITS_PER_INCH:
        collector.add("alto.unit")
    software = (xml.first_text(step, "softwareName") for step in alto.iter("{*}processingSoftware"))
    return known(
        alto_version=_version(alto),
        unit=unit if unit in UNITS_PER_INCH else None,
        pages=len(pages),
        page_width=parse_length(pages[0].get("WIDTH")) or None if pages else None,
        page_height=parse_length(pages[0].get("HEIGHT")) or None if pages else None,
        words=sum(bool(word.get("CONTENT", "").strip()) for word in alto.iter("{*}String")),
        image=xml.first_text(alto, f"{_SOURCE}/fileName") or xml.first_text(alto, f"{_SOURCE}/fileIdentifier"),
        software=next(filter(None, software), None),
    )


def parse_length(text: str | None) -> float | None:
    """Parse a measurement. Return None unless it is a finite number of zero or more."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if math.isfinite(value) and value >= 0 else None


def _version(alto: xml.Element) -> str:
    namespace = xml.namespace(alto)
    major = found[1] if (found := re.search(r"/ns-v(\d+)#?$", namespace)) else "1"
    stated = f"{alto.get('SCHEMAVERSION', '')} {' '.join(v for k, v in alto.items() if k.endswith('chemaLocation'))}"
    minor = re.search(rf"(?:^|alto-v?){major}[-.](\d)\b", stated)
    return major + (f".{minor[1]}" if minor else "") + (" (CCS)" if "ccs-gmbh" in namespace else "")
