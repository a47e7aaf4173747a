"""Detect the scheme of a descriptive record in XML, and pass the record to that scheme's reader."""

import base64
from collections.abc import Iterator
from contextlib import suppress

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.model import Description, merge
from horreo.describe.mods import describe_mods, parse_mods
from horreo.describe.records import dublin_core, iso2709, marc_mnemonic
from horreo.describe.records.fgdc_iso19115 import FGDC, ISO, read_fgdc, read_iso
from horreo.describe.records.marc21 import read_marc
from horreo.marc.marcxml import is_record, read_record, record_xml


def scheme_of(element: xml.Element) -> str | None:
    """Return the scheme if the element is a single record, or else None."""
    name = xml.local_name(element)
    if is_record(element):
        return "MARC"
    if name == "mods":
        return "MODS"
    if name == "metadata" and xml.select(element, "idinfo"):
        return FGDC
    if name in ("MD_Metadata", "MI_Metadata"):
        return ISO
    return "DC" if any(map(dublin_core.is_element, xml.children(element))) else None


def read_records(elements: list[xml.Element], collector: FindingCollector | None = None) -> Description:
    """Return the description in the elements of one METS section, or in one record and its holdings."""
    collector = collector or FindingCollector()
    descriptions, loose, works = [], [], 0
    for element in elements:
        scheme = scheme_of(element)
        if dublin_core.is_element(element):
            loose.append(element)
        elif scheme == "MARC":
            record = read_record(element)
            if not record.is_holdings:
                works += 1
            if works <= 1:  # a second bibliographic record and its holdings describe another work
                descriptions.append(read_marc(record, collector))
        elif scheme == "MODS":
            descriptions.append(describe_mods(parse_mods(element), collector))
        elif scheme in (FGDC, ISO):
            descriptions.append(read_fgdc(element, collector) if scheme == FGDC else read_iso(element, collector))
        else:  # a collection, or a wrapper of Dublin Core elements
            descriptions.append(read_records(list(xml.children(element)), collector))
    return merge([*descriptions, dublin_core.read_dublin_core(loose, collector)] if loose else descriptions)


def wrapped_records(wrap: xml.Element, collector: FindingCollector | None = None) -> list[xml.Element]:
    """Return the elements in a METS `mdWrap`. Its `binData` may be XML, or MARC in ISO 2709 or mnemonic text."""
    collector = collector or FindingCollector()
    elements = xml.select(wrap, "xmlData/*")
    for encoded in xml.texts(wrap, "binData"):
        try:
            elements += _decoded_records(base64.b64decode(encoded + "=="), collector)
        except (ValueError, xml.XmlError, UnreadableError):
            problem = phrase("it is left out, since it is not readable XML or MARC in base64")
            collector.add("description.damaged", place=phrase("A `binData` section"), problem=problem)
    return elements


def _decoded_records(data: bytes, collector: FindingCollector) -> list[xml.Element]:
    if iso2709.looks_like(data):
        return list(_binary_records(data, collector))
    if marc_mnemonic.looks_like(data):
        texts = marc_mnemonic.split(marc_mnemonic.decode(data, collector))
        return [record_xml(marc_mnemonic.read(text, collector), keep_leader=True) for text in texts]
    with suppress(xml.XmlError):
        return [xml.parse_bytes(data)]
    elements = list(xml.children(xml.parse_bytes(b"<records>" + data + b"</records>")))  # several, one after another
    if not elements:
        raise UnreadableError(phrase("it holds no record"))
    return elements


def _binary_records(data: bytes, collector: FindingCollector) -> Iterator[xml.Element]:
    for number, raw in enumerate(iso2709.split(data), 1):
        try:
            yield iso2709.to_xml(raw, collector)
        except UnreadableError as error:
            problem = phrase("it is left out, since {problem}", problem=error.problem)
            collector.add("description.damaged", place=phrase("Record {number:,}", number=number), problem=problem)
