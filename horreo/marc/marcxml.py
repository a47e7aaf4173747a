"""Read any MARCXML, valid or not and in any namespace, and write valid MARCXML."""

import re
from collections.abc import Iterable

from horreo.core import xml
from horreo.core.xml import Element
from horreo.marc.record import Field, Record, Subfield, field

# What the MARCXML schema allows
_CONTROL_TAG = re.compile("00[1-9A-Za-z]")
_DATA_TAG = re.compile("(?!00)([0-9A-Z]{3}|[0-9a-z]{3})")
_CODE = re.compile(r"(?![@|])[!-~]")


def is_record(element: Element) -> bool:
    """Distinguish a MARC record from other elements called `record`, such as OAI-PMH's."""
    parts = ("leader", "controlfield", "datafield")
    return xml.local_name(element) == "record" and any(xml.select(element, part) for part in parts)


def find_records(elements: Iterable[Element]) -> list[Element]:
    """Return the MARC records in these elements, at any depth."""
    return [found for element in elements for found in element.iter("{*}record") if is_record(found)]


def read_record(element: Element) -> Record:
    """Read a record, leaving out any field or subfield whose tag or code MARCXML does not allow."""
    leader = next((found.text or "" for found in xml.select(element, "leader")), "")
    controls = [(found.get("tag", ""), found.text or "") for found in xml.select(element, "controlfield")]
    return valid_record(leader, controls, map(read_field, xml.select(element, "datafield")))


def read_field(element: Element) -> Field | None:
    """Read a `datafield`, or return None if its tag is not allowed."""
    subfields = [(part.get("code", ""), "".join(part.itertext())) for part in xml.select(element, "subfield")]
    return valid_field(element.get("tag", ""), (element.get("ind1", ""), element.get("ind2", "")), subfields)


def valid_record(leader: str, controls: Iterable[tuple[str, str]], fields: Iterable[Field | None]) -> Record:
    """Build a record from the parts that MARCXML allows."""
    allowed = [(tag, value) for tag, value in controls if _CONTROL_TAG.fullmatch(tag)]
    return Record(leader, allowed, (found for found in fields if found is not None))


def valid_field(tag: str, indicators: Iterable[str], subfields: Iterable[Subfield]) -> Field | None:
    """Build a field that MARCXML allows, or return None for an invalid tag. An invalid indicator becomes a blank."""
    if not _DATA_TAG.fullmatch(tag):
        return None
    given = (value.strip().lower() for value in indicators)
    allowed = "".join(value if re.fullmatch("[0-9a-z]", value) else " " for value in given)
    return field(tag, allowed, *(subfield for subfield in subfields if _CODE.fullmatch(subfield[0])))


def invalid_tags(element: Element) -> list[str]:
    """Return the tag of each field that `read_record` leaves out, wholly or in part."""
    tags = [found.get("tag", "") for found in xml.select(element, "controlfield")]
    invalid = [tag for tag in tags if not _CONTROL_TAG.fullmatch(tag)]
    for found in xml.select(element, "datafield"):
        tag, codes = found.get("tag", ""), [part.get("code", "") for part in xml.select(found, "subfield")]
        if not (_DATA_TAG.fullmatch(tag) and codes and all(map(_CODE.fullmatch, codes))):
            invalid.append(tag)
    return invalid


def record_xml(record: Record, *, keep_leader: bool = False) -> Element:
    """Write a record as MARCXML. Correct the leader unless `keep_leader` is set."""
    element, leader = xml.root("marc", xml.MARC, "record"), str(record.leader)
    if not keep_leader:
        # Lengths do not apply in XML, and the text is Unicode whatever the original encoding was.
        kind = record.kind.strip() or ("u" if record.is_holdings else "a")
        leader = f"00000{leader[5]}{kind}{leader[7:9]}a2200000{leader[17:20]}4500"
    xml.put(element, "leader", leader)
    for tag, value in record.controls:
        xml.put(element, "controlfield", value, tag=tag)
    for found in record.data_fields:
        if found.subfields:
            parent = xml.add(element, "datafield", tag=found.tag, ind1=found.indicator1, ind2=found.indicator2)
            for code, text in found.subfields:
                xml.put(parent, "subfield", text, code=code)
    return element
