"""A file of descriptive records, in XML, ISO 2709 or MARC's mnemonic text."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from horreo.core import xml
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.phrases import Phrase, phrase
from horreo.describe.metadata_entry import (
    BINARY_MARC,
    MOST_ENTRIES,
    XML,
    MetadataEntry,
    Original,
    UnreadableError,
    copy_names,
)
from horreo.describe.records import iso2709, marc_mnemonic
from horreo.describe.records.read import read_records, scheme_of
from horreo.marc.marcxml import is_record, read_record, record_xml
from horreo.marc.record import Record

Reader = Callable[[bytes, str], tuple[list[MetadataEntry], list[Finding]]]

BINARY_SUFFIXES = (".mrc", ".marc", ".mrc8", ".iso2709")
MNEMONIC_SUFFIXES = (".mrk", ".mrk8")
HEAD = 1 << 20  # bytes that tell what a file is; ArcGIS puts its whole history before the FGDC record
_ROOT_WITHIN = 16 << 10
_ROOTS = {"mods", "modsCollection", "MD_Metadata", "MI_Metadata", "dc", "qualifieddc", "simpledc", "dublin_core"}
_WRAPPERS = {"record", "records", "collection", "metadata", "RDF", "dublincore", "OAI-PMH", "searchRetrieveResponse"}
_DOCUMENTS = {"mets", "mets_profile", "tei", "tei.2", "ead"}  # which may embed a record, and are more than that


@dataclass(frozen=True)
class _Record:
    place: Phrase
    element: xml.Element
    data: bytes
    findings: list[Finding]

    @cached_property
    def marc(self) -> Record:
        """Return the record as MARC. One in any other scheme has no fields."""
        return read_record(self.element)


def reader_for(head: bytes, suffix: str) -> Reader | None:
    """Choose a file's reader by its first bytes. A damaged MARC file is known by its suffix, so as to be reported."""
    if iso2709.looks_like(head):
        return read_iso2709
    if marc_mnemonic.looks_like(head):
        return read_mnemonic
    if looks_like(head):
        return read_xml
    if suffix in MNEMONIC_SUFFIXES:
        return read_mnemonic
    # Microscopes write .mrc too, with a header full of zeros.
    return read_iso2709 if suffix in BINARY_SUFFIXES and b"\0" not in head[:24] else None


def looks_like(head: bytes) -> bool:
    """Whether XML that starts so holds descriptions. A TEI text or an SVG with some Dublin Core in it does not."""
    parser = xml.closed(etree.XMLPullParser(events=("start",), recover=True, **xml.SAFE))

    def feed(data: bytes) -> list[xml.Element]:
        with suppress(etree.XMLSyntaxError):
            parser.feed(data)
        return [element for _, element in parser.read_events()]

    elements = feed(head[:_ROOT_WITHIN])
    root = xml.local_name(elements[0]) if elements else ""
    if root in _ROOTS or (elements and scheme_of(elements[0]) == "DC"):  # Dublin Core prescribes no root
        return True
    if root.lower() not in _DOCUMENTS and any(map(is_record, elements)):  # library systems have roots of their own
        return True
    return root in _WRAPPERS and any(map(scheme_of, elements + feed(head[_ROOT_WITHIN:])))


def read_xml(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    try:
        elements = _find(xml.parse_bytes(data))
    except xml.XmlError as error:
        raise UnreadableError(phrase("its XML cannot be read ({problem})", problem=error)) from error
    _require_few(len(elements))
    records = []
    for number, element in enumerate(elements, 1):
        place, faults = phrase("Record {number:,}", number=number), []
        named = (("controlfield", "tag"), ("datafield", "tag"), ("datafield/subfield", "code"))
        if any(not part.get(name) for step, name in named for part in xml.select(element, step)):
            faults.append(_damaged(path, place, phrase("a field without a tag or a code is left out")))
        records.append(_Record(place, element, etree.tostring(element, encoding="utf-8", with_tail=False), faults))
    return _entries(records, path, XML)


def read_iso2709(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    if not re.search(b"[\x1d\x1e]", data):
        raise UnreadableError(phrase("it is not MARC in ISO 2709"))
    _require_few(data.count(b"\x1d"))
    records, findings = [], []
    for number, raw in enumerate(iso2709.split(data), 1):
        place, collector = phrase("Record {number:,}", number=number), FindingCollector(path)
        try:
            records.append(_Record(place, iso2709.to_xml(raw, collector), raw, collector.findings()))
        except UnreadableError as error:
            findings.append(_damaged(path, place, phrase("it is left out, since {problem}", problem=error.problem)))
    entries, more = _entries(records, path, BINARY_MARC)
    return entries, findings + more


def read_mnemonic(data: bytes, path: str) -> tuple[list[MetadataEntry], list[Finding]]:
    of_file = FindingCollector(path)
    content = marc_mnemonic.decode(data, of_file)
    if not re.search(r"(?:\A|[\r\n])[ \t]*=[0-9]{3}", content):
        raise UnreadableError(
            phrase("it is not MARC in mnemonic form, where each field is a line such as `=245  10$a…`")
        )
    texts = marc_mnemonic.split(content)
    _require_few(len(texts))
    records = []
    for number, text in enumerate(texts, 1):
        place, collector = phrase("Record {number:,}", number=number), FindingCollector(path)
        element = record_xml(marc_mnemonic.read(text, collector), keep_leader=True)
        records.append(_Record(place, element, text.encode(), collector.findings()))
    entries, findings = _entries(records, path, marc_mnemonic.MIME)
    return entries, of_file.findings() + findings


def _damaged(path: str, place: Phrase, problem: Phrase) -> Finding:
    return finding("description.damaged", path, place=place, problem=problem)


def _require_few(number: int) -> None:
    if number > MOST_ENTRIES:
        raise UnreadableError(phrase("it has more than {most:,} records; split it", most=MOST_ENTRIES))


def _find(element: xml.Element) -> list[xml.Element]:
    return [element] if scheme_of(element) else [found for child in xml.children(element) for found in _find(child)]


def _works(records: list[_Record]) -> list[list[_Record]]:
    """Each record with its holdings: those whose 004 is its 001, or that follow it and name no other."""
    marcs = [record.marc for record in records]
    works = {at: [record] for at, record in enumerate(records) if not marcs[at].is_holdings}
    by_number, last = {marcs[at].number(): at for at in works}, None
    for at, (record, marc) in enumerate(zip(records, marcs, strict=True)):
        if not marc.is_holdings:
            last = at
            continue
        link = marc.number("004")
        follows = last is not None and not (link and marcs[last].number())
        owner = by_number[link] if link and link in by_number else last if follows else by_number.setdefault(link, at)
        works.setdefault(at if owner is None else owner, []).append(record)
    return [works[at] for at in sorted(works)]


def _entries(records: list[_Record], path: str, mime: str) -> tuple[list[MetadataEntry], list[Finding]]:
    entries, findings = [], []
    for work in _works(records):
        collector, place, marc = FindingCollector(path), work[0].place, work[0].marc
        found = read_records([record.element for record in work], collector)
        if marc.tagged("200") and not marc.tagged("245"):
            findings.append(_damaged(path, place, phrase("it is left out, since it is UNIMARC and not MARC 21")))
        elif found.values().keys() <= {"scheme", "type", "material"}:
            findings.append(_damaged(path, place, phrase("it is left out, since none of its fields is known")))
        else:
            links = {uri.strip() for field in marc.tagged("856") for uri in field.each("u")}  # these name no item
            identifiers = [value for value in found.identifier if value not in links]
            names = tuple(filter(None, (*copy_names(found), *identifiers, marc.number("004"))))
            faults = (*(fault for record in work for fault in record.findings), *collector.findings())
            original = Original(found.scheme[0], tuple(record.data for record in work), mime)
            entries.append(MetadataEntry(path, place, found, original, names, (), faults))
    if not entries and not findings and mime == XML:
        raise UnreadableError(phrase("it holds no record"))
    return entries, findings
