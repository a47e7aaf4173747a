"""What the MODS of an issue, and of the title embedded in it, say in MARC's terms."""

import re
from collections.abc import Iterator

from horreo.access.marc.coded import language_fields
from horreo.access.marc.record import Field, Record, field, in_order
from horreo.core import xml
from horreo.core.findings import Tally
from horreo.core.xml import Element
from horreo.describe.mods import read_mods

_HEADINGS = {"topic": "650", "geographic": "651", "temporal": "648", "genre": "655", "titleInfo": "630"}
_SUBDIVISIONS = {"geographic": "z", "temporal": "y", "genre": "v"}
_NAMES = {"personal": ("600", "1"), "corporate": ("610", "2"), "conference": ("611", "2")}
_PLACES = {"country": "a", "state": "b", "region": "b", "province": "c", "county": "c", "city": "d", "citySection": "f"}
_COPY = "location/holdingSimple/copyInformation"
_NOTES = ("note", "physicalDescription/note", "part/text", f"{_COPY}/note")


def host_of(mods: Element | None) -> Element | None:
    related = [] if mods is None else xml.select(mods, "relatedItem")
    return next((element for element in related if element.get("type") == "host"), None)


def as_marc(mods: Element | None) -> Record:
    """The fields that an issue's record draws on, from a `mods` or a `relatedItem`."""
    if mods is None:
        return Record()
    said = read_mods(mods, Tally())
    info = min(xml.select(mods, "titleInfo"), key=lambda found: "type" in found.attrib, default=mods)
    article = xml.first_text(info, "nonSort")
    skipped = min(len(article) + 1, 9) if article else 0
    fields = [
        *(field("010", a=number) for number in _identifiers(mods, "lccn")),
        *(field("020", a=number) for number in _identifiers(mods, "isbn")),
        *(field("022", a=number) for number in _identifiers(mods, "issn")),
        *language_fields(said.language),
        field("245", f"0{skipped}", a=said.title, b=xml.texts(info, "subTitle")[:1]),
        field("260", a=said.place, b=said.publisher, c=said.date),
        *(field("310", a=value) for value in xml.texts(mods, "originInfo/frequency")[:1]),
        *(field("500", a=note) for path in _NOTES for note in xml.texts(mods, path)),
        *(found for subject in xml.select(mods, "subject") for found in _subject(subject)),
        *(field("655", " 4", a=genre) for genre in xml.texts(mods, "genre")),
        *map(_pattern, xml.select(mods, f"{_COPY}/enumerationAndChronology")),
    ]
    numbers = xml.texts(mods, "recordInfo/recordIdentifier")[:1]
    return Record(controls=tuple(("001", number) for number in numbers), fields=in_order(fields))


def _identifiers(mods: Element, kind: str) -> list[str]:
    found = [element for element in xml.select(mods, "identifier") if element.get("invalid") != "yes"]
    return [xml.text(element) for element in found if element.get("type", "").lower() == kind]


def _subject(subject: Element) -> Iterator[Field]:
    for place in xml.select(subject, "hierarchicalGeographic"):
        # MARC's $b does not repeat, so a second region counts among the lesser divisions.
        steps = [(_PLACES.get(xml.local_name(step), "g"), xml.text(step)) for step in xml.children(place)]
        first = next((step for step in steps if step[0] == "b"), None)
        yield field("752", "  ", *(("c", step[1]) if step[0] == "b" and step != first else step for step in steps))
    terms = [term for term in xml.children(subject) if xml.local_name(term) in (*_HEADINGS, "name")]
    if not terms:
        return
    head, *rest = terms
    if xml.local_name(head) == "name":
        (tag, first_indicator), text = _NAMES.get(head.get("type", ""), ("653", " ")), xml.texts(head, "namePart")
    else:
        tag, text = _HEADINGS[xml.local_name(head)], xml.texts(head, "title") or [xml.text(head)]
        first_indicator = "0" if tag == "630" else " "
    more = [(_SUBDIVISIONS.get(xml.local_name(term), "x"), xml.text(term)) for term in rest]
    if tag == "653":
        yield field(tag, a=[", ".join(text), *(words for _, words in more)])
    else:
        source = subject.get("authority", "")
        yield field(tag, first_indicator + ("7" if source else "4"), ("a", ", ".join(text)), *more, ("2", source))


def _pattern(element: Element) -> Field:
    """The Galician rules write the subfields of 853 here, after `marc:`. Anything else is a statement in words."""
    unit = {"2": 1, "3": 2}.get(element.get("unitType", ""), 0)  # supplements and indexes have the next tags
    text = xml.text(element)
    if not re.match(r"(marc:)?\s*\$[a-z0-9]", text):
        return field(str(866 + unit), " 0", a=text)
    subfields = [(code, value.strip()) for code, value in re.findall(r"\$([a-z0-9])([^$]*)", text) if code != "8"]
    return field(str(853 + unit), "  " if unit == 2 else "33", ("8", "1"), *subfields)


def numbering(mods: Element, pattern: Field | None) -> list[tuple[str, str, str]]:
    """Each level's subfield code, caption and number. A level with no caption of its own has the pattern's."""
    details = [detail for detail in _parts(mods, "detail") if detail.get("type") != "edition"]
    levels: dict[str, tuple[str, str, str]] = {}
    for position, detail in enumerate(details, 1):
        code = dict(zip("123456", "abcdef", strict=True)).get(detail.get("level", str(position)), "")
        # A caption in brackets is not for display.
        usual = [text for text in pattern.each(code) if not text.startswith("(")] if pattern else []
        if number := " ".join(xml.texts(detail, "number")):
            caption = xml.first_text(detail, "caption") or "".join(usual[:1])
            levels.setdefault(f"{detail.get('level', position)} {number}", (code, caption, number))
    return list(levels.values())


def editions(mods: Element) -> list[str]:
    details = [detail for detail in _parts(mods, "detail") if detail.get("type") == "edition"]
    return [words for detail in details if (words := " ".join(xml.texts(detail, "*")))]


def doubtful_dates(mods: Element) -> list[str]:
    dates = [*xml.select(mods, "originInfo/dateIssued"), *_parts(mods, "date")]
    return [f"{xml.text(date)} ({date.get('qualifier')})" for date in dates if date.get("qualifier") and xml.text(date)]


def _parts(mods: Element, name: str) -> list[Element]:
    """The host's, or else the record's own: some suppliers write both."""
    host = host_of(mods)
    return ([] if host is None else xml.select(host, f"part/{name}")) or xml.select(mods, f"part/{name}")
