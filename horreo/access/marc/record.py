"""A MARC 21 record as plain values, read from any MARCXML and written as valid MARCXML."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core import xml
from horreo.core.xml import Element

Subfield = tuple[str, str]

# What the MARCXML schema allows
_CONTROL_TAG = re.compile("00[1-9A-Za-z]")
_DATA_TAG = re.compile("(?!00)([0-9A-Z]{3}|[0-9a-z]{3})")
_CODE = re.compile(r"(?![@|])[!-~]")


@dataclass(frozen=True)
class Field:
    tag: str
    indicators: str
    subfields: tuple[Subfield, ...]

    def each(self, codes: str) -> list[str]:
        return [text for code, text in self.subfields if code in codes]


@dataclass(frozen=True)
class Record:
    leader: str = " " * 24
    controls: tuple[tuple[str, str], ...] = ()  # tag and value
    fields: tuple[Field, ...] = ()

    def control(self, tag: str) -> str:
        return next((value for found, value in self.controls if found == tag), "")

    def tagged(self, pattern: str) -> list[Field]:
        return [found for found in self.fields if re.fullmatch(pattern, found.tag)]

    def first(self, pattern: str, code: str) -> str:
        return next((text for found in self.tagged(pattern) for text in found.each(code)), "")


def field(tag: str, indicators: str = "  ", *pairs: Subfield, **named: str | Iterable[str]) -> Field:
    """Blank subfields are left out, and a field that has none is not written."""
    more = [(code, text) for code, given in named.items() for text in ([given] if isinstance(given, str) else given)]
    return Field(tag, indicators, tuple((code, text) for code, text in (*pairs, *more) if text.strip()))


def in_order(fields: Iterable[Field]) -> tuple[Field, ...]:
    """By tag, without the empty and the repeated."""
    return tuple(sorted(dict.fromkeys(found for found in fields if found.subfields), key=lambda found: found.tag))


def read_record(element: Element) -> Record:
    """A supplier's record need not be valid. A tag or a code that MARCXML cannot carry is left out."""
    leader = next((found.text or "" for found in xml.select(element, "leader")), "")
    leader = re.sub("[^0-9A-Za-z]", " ", leader.lstrip() if re.match(r"\s+\d{5}", leader) else leader)
    controls = [(found.get("tag", ""), found.text or "") for found in xml.select(element, "controlfield")]
    fields = [_read_field(found) for found in xml.select(element, "datafield")]
    return Record(
        leader.ljust(24),
        tuple((tag, value) for tag, value in controls if _CONTROL_TAG.fullmatch(tag)),
        tuple(found for found in fields if _DATA_TAG.fullmatch(found.tag)),
    )


def _read_field(element: Element) -> Field:
    indicators = (element.get(name, "").lower() for name in ("ind1", "ind2"))
    subfields = [(part.get("code", ""), "".join(part.itertext())) for part in xml.select(element, "subfield")]
    return field(
        element.get("tag", ""),
        "".join(value if re.fullmatch("[0-9a-z]", value) else " " for value in indicators),
        *(subfield for subfield in subfields if _CODE.fullmatch(subfield[0])),
    )


def record_xml(record: Record) -> Element:
    element = xml.root("marc", xml.MARC, "record")
    # Lengths mean nothing in XML, and its text is Unicode whatever the record was once written in.
    leader = record.leader
    xml.put(element, "leader", f"00000{leader[5]}{leader[6].strip() or 'a'}{leader[7:9]}a2200000{leader[17:20]}4500")
    for tag, value in record.controls:
        xml.put(element, "controlfield", value, tag=tag)
    for found in record.fields:
        if found.subfields:
            parent = xml.add(element, "datafield", tag=found.tag, ind1=found.indicators[0], ind2=found.indicators[1])
            for code, text in found.subfields:
                xml.put(parent, "subfield", text, code=code)
    return element
