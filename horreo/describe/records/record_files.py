"""Read a file of descriptive records, in XML, ISO 2709 or MARC mnemonic text, as metadata entries."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from horreo.core import xml
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.translatable import Phrase, phrase
from horreo.describe.metadata_entry import BINARY_MARC, MAX_ENTRIES, XML, MetadataEntry, Original, UnreadableError
from horreo.describe.records import iso2709, marc_mnemonic
from horreo.describe.records.read import read_records, scheme_of
from horreo.marc.marcxml import is_record, read_record, record_xml
from horreo.marc.record import Record

Reader = Callable[[bytes, str], tuple[list[MetadataEntry], list[Finding]]]

BINARY_SUFFIXES = (".mrc", ".marc", ".mrc8", ".iso2709")
MNEMONIC_SUFFIXES = (".mrk", ".mrk8")
HEAD_BYTES = 1 << 20  # bytes read to identify a file; ArcGIS puts its whole history before the FGDC record
_ROOT_BYTES = 16 << 10
_ROOTS = {"mods", "modsCollection", "MD_Metadata", "MI_Metadata", "dc", "qualifieddc", "simpledc", "dublin_core"}
_WRAPPERS = {"record", "records", "collection", "metadata", "RDF", "dublincore", "OAI-PMH", "searchRetrieveResponse"}
_DOCUMENTS = {"mets", "mets_profile", "tei", "tei.2", "ead"}  # these may embed a record, but are not record files


@dataclass(frozen=True)
class _SourceRecord:
    place: Phrase
    element: xml.Element
    data: bytes
    findings: list[Finding]

    @cached_property
    def marc(self) -> Record:
        """Return the record as MARC. A record in any other scheme yields no fields."""
        return read_record(self.element)


def reader_for(head: bytes, suffix: str) -> Reader | None:
    """Choose a file's reader by its first bytes. Fall back on the suffix, so that damaged MARC is reported."""
    if iso2709.looks_like(head):
        return read_iso2709
    if marc_mnemonic.looks_like(head):
        return read_mnemonic
    if _looks_like_xml(head):
        return read_xml
    if suffix in MNEMONIC_SUFFIXES:
        return read_mnemonic
    # Microscopes write .mrc too, with a header full of zeros.
    return read_iso2709 if suffix in BINARY_SUFFIXES and b"\0" not in head[:24] else None


def _looks_like_xml(head: bytes) -> bool:
    """Return True if the start of an XML file shows records. TEI or SVG with some Dublin Core does not count."""
    parser = xml.block_external(etree.XMLPullParser(events=("start",), recover=True, **xml.SAFE))

    def feed(data: bytes) -> list[xml.Element]:
        with suppress(etree.XMLSyntaxError):
            parser.feed(data)
        return [element for _, element in parser.read_events()]

    elements = feed(head[:_ROOT_BYTES])
    root = xml.local_name(elements[0]) if elements else ""
    if root in _ROOTS or (elements and scheme_of(elements[0]) == "DC"):  # Dublin Core prescribes no root
        return True
    if root.lower() not in _DOCUMENTS and any(map(is_record, elements)):  # library systems have roots of their own
        return True
    return root in _WRAPPERS and any(map(scheme_of, elements + feed(head[_ROOT_BYTES:])))


def read_xml(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    try:
        elements = _find_records(xml.parse_bytes(data))
    except xml.XmlError as error:
        raise UnreadableError(phrase("its XML cannot be read ({problem})", problem=error)) from error
    _check_count(len(elements))
    records = []
    for number, element in enumerate(elements, 1):
        place, faults = phrase("Record {number:,}", number=number), []
        named = (("controlfield", "tag"), ("datafield", "tag"), ("datafield/subfield", "code"))
        if any(not part.get(name) for step, name in named for part in xml.select(element, step)):
            faults.append(_damaged(path, place, phrase("a field without a tag or a code is left out")))
        raw = etree.tostring(element, encoding="utf-8", with_tail=False)
        records.append(_SourceRecord(place, element, raw, faults))
    return _entries(records, path, XML)


def read_iso2709(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    if not re.search(b"[\x1d\x1e]", data):
        raise UnreadableError(phrase("it is not MARC in ISO 2709"))
    _check_count(data.count(b"\x1d"))
    records, findings = [], []
    for number, raw in enumerate(iso2709.split(data), 1):
        place, collector = phrase("Record {number:,}", number=number), FindingCollector(path)
        try:
            records.append(_SourceRecord(place, iso2709.to_xml(raw, collector), raw, collector.findings()))
        except UnreadableError as error:
            findings.append(_damaged(path, place, phrase("it is left out, since {problem}", problem=error.problem)))
    entries, more = _entries(records, path, BINARY_MARC)
    return entries, findings + more


def read_mnemonic(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    file_collector = FindingCollector(path)
    content = marc_mnemonic.decode(data, file_collector)
    if not re.search(r"(?:\A|[\r\n])[ \t]*=[0-9]{3}", content):
        raise UnreadableError(
            phrase("it is not MARC in mnemonic form, where each field is a line such as `=245  10$a…`")
        )
    texts = marc_mnemonic.split(content)
    _check_count(len(texts))
    records = []
    for number, text in enumerate(texts, 1):
        place, collector = phrase("Record {number:,}", number=number), FindingCollector(path)
        element = record_xml(marc_mnemonic.read(text, collector), keep_leader=True)
        records.append(_SourceRecord(place, element, text.encode(), collector.findings()))
    entries, findings = _entries(records, path, marc_mnemonic.MIME)
    return entries, file_collector.findings() + findings


def _damaged(path: str, place: Phrase, problem: Phrase) -> Finding:
    return finding("description.damaged", path, place=place, problem=problem)


def _check_count(number: int) -> None:
    if number > MAX_ENTRIES:
        raise UnreadableError(phrase("it has more than {most:,} records; split it", most=MAX_ENTRIES))


def _find_records(element: xml.Element) -> list[xml.Element]:
    if scheme_of(element):
        return [element]
    return [record for child in xml.children(element) for record in _find_records(child)]


def _group_by_work(records: list[_SourceRecord]) -> list[list[_SourceRecord]]:
    """Group each record with its holdings: those whose 004 is its 001, or that follow it and name no other."""
    marcs = [record.marc for record in records]
    works = {index: [record] for index, record in enumerate(records) if not marcs[index].is_holdings}
    by_number, last = {marcs[index].number(): index for index in works}, None
    for index, (record, marc) in enumerate(zip(records, marcs, strict=True)):
        if not marc.is_holdings:
            last = index
            continue
        link = marc.number("004")
        if link and link in by_number:
            owner = by_number[link]
        elif last is not None and not (link and marcs[last].number()):
            owner = last
        else:
            owner = by_number.setdefault(link, index)
        works.setdefault(owner, []).append(record)
    return [works[index] for index in sorted(works)]


def _entries(records: list[_SourceRecord], path: str, mime: str) -> tuple[list[MetadataEntry], list[Finding]]:
    entries, findings = [], []
    for work in _group_by_work(records):
        collector, place, marc = FindingCollector(path), work[0].place, work[0].marc
        found = read_records([record.element for record in work], collector)
        if marc.tagged("200") and not marc.tagged("245"):
            findings.append(_damaged(path, place, phrase("it is left out, since it is UNIMARC and not MARC 21")))
        elif found.values().keys() <= {"scheme", "type", "material"}:
            findings.append(_damaged(path, place, phrase("it is left out, since none of its fields is known")))
        else:
            links = {uri.strip() for field in marc.tagged("856") for uri in field.each("u")}  # never an item's id
            identifiers = [value for value in found.identifier if value not in links]
            names = tuple(filter(None, (*found.copy_names, *identifiers, marc.number("004"))))
            faults = (*(fault for record in work for fault in record.findings), *collector.findings())
            original = Original(found.scheme[0], tuple(record.data for record in work), mime)
            entries.append(MetadataEntry(path, place, found, original, names, findings=faults))
    if not entries and not findings and mime == XML:
        raise UnreadableError(phrase("it holds no record"))
    return entries, findings
