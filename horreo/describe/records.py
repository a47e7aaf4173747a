"""Reading a descriptive record in XML, whichever scheme it follows."""

from horreo.core import xml
from horreo.core.findings import Tally
from horreo.describe import dublin
from horreo.describe.description import Description, merge
from horreo.describe.geographic import FGDC, ISO, read_fgdc, read_iso
from horreo.describe.marc import Marc, read_marc
from horreo.describe.mods import read_mods

_READERS = {"MODS": read_mods, FGDC: read_fgdc, ISO: read_iso}


def scheme_of(element: xml.Element) -> str | None:
    """The scheme, if this element is one record."""
    name = xml.local_name(element)
    if name == "record" and any(xml.select(element, part) for part in ("leader", "controlfield", "datafield")):
        return "MARC"
    if name == "mods":
        return "MODS"
    if name == "metadata" and xml.select(element, "idinfo"):
        return FGDC
    if name in ("MD_Metadata", "MI_Metadata"):
        return ISO
    return "DC" if any(map(dublin.is_element, xml.children(element))) else None


def read_records(elements: list[xml.Element], tally: Tally | None = None) -> Description:
    """The description given by the elements that one METS section wraps, or by one record and its holdings."""
    tally = tally or Tally()
    descriptions, loose, works = [], [], 0
    for element in elements:
        scheme = scheme_of(element)
        if dublin.is_element(element):
            loose.append(element)
        elif scheme == "MARC":
            record = Marc(element)
            works += not record.is_holdings
            if works <= 1:  # a second bibliographic record, and its holdings, are of another work
                descriptions.append(read_marc(record, tally))
        elif scheme in _READERS:
            descriptions.append(_READERS[scheme](element, tally))
        else:  # a collection, or a wrapper of Dublin Core elements
            descriptions.append(read_records(list(xml.children(element)), tally))
    return merge([*descriptions, dublin.read_dublin_core(loose, tally)] if loose else descriptions)
