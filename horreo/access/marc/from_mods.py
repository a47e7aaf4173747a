"""Convert the MODS record of an issue or its serial to MARC fields."""

from collections.abc import Iterator

from horreo.core.findings import FindingCollector
from horreo.describe.mods import Mods, describe_mods
from horreo.describe.mods.parse import Enumeration, ModsSubject
from horreo.describe.mods.to_description import title_text
from horreo.marc.fixed_fields import language_fields
from horreo.marc.record import Field, Record, field, in_order

_IDENTIFIERS = {"lccn": "010", "isbn": "020", "issn": "022"}
_HEADINGS = {"topic": "650", "geographic": "651", "temporal": "648", "genre": "655", "titleInfo": "630"}
_SUBDIVISIONS = {"geographic": "z", "temporal": "y", "genre": "v"}
_NAMES = {"personal": ("600", "1"), "corporate": ("610", "2"), "conference": ("611", "2")}
_PLACES = {"country": "a", "state": "b", "region": "b", "province": "c", "county": "c", "city": "d", "citySection": "f"}
# These genres only mark the levels of a METS. They do not describe the publication.
_LEVEL_GENRES = ("title", "volume", "issue")


def as_marc(mods: Mods) -> Record:
    """Return a partial MARC record with the fields that an issue's record needs."""
    description = describe_mods(mods, FindingCollector())
    fields = [
        *(field(_IDENTIFIERS[kind], a=number) for kind, number in mods.identifiers if kind in _IDENTIFIERS),
        *language_fields(description.language),
        *(
            field("245", f"0{min(len(title.main) - len(title.title), 9)}", a=title_text(title), b=title.subtitle)
            for title in mods.titles[:1]
        ),
        field("260", a=description.place, b=description.publisher, c=description.date),
        field("310", a=mods.imprint.frequency),
        *(field("500", a=note) for note in mods.notes),
        *(entry for subject in mods.subjects for entry in _subject(subject)),
        *(field("655", " 4", a=genre) for genre in mods.genres if genre not in _LEVEL_GENRES),
        *map(_pattern, mods.enumerations),
    ]
    return Record(controls=tuple(("001", number) for number in mods.record_ids[:1]), fields=in_order(fields))


def _subject(subject: ModsSubject) -> Iterator[Field]:
    for place in subject.places:
        # $b is not repeatable in MARC, so a second region goes in $c.
        steps = [(_PLACES.get(step.kind, "g"), step.text) for step in place]
        first = next((step for step in steps if step[0] == "b"), None)
        yield field("752", "  ", *(("c", step[1]) if step[0] == "b" and step != first else step for step in steps))
    terms = [term for term in subject.terms if term.kind in (*_HEADINGS, "name")]
    if not terms:
        return
    head, *rest = terms
    if head.kind == "name":
        tag, first_indicator = _NAMES.get(head.type, ("653", " "))
    else:
        tag, first_indicator = _HEADINGS[head.kind], "0" if head.kind == "titleInfo" else " "
    if tag == "653":
        yield field(tag, a=[term.text for term in terms])
    else:
        more, source = [(_SUBDIVISIONS.get(term.kind, "x"), term.text) for term in rest], subject.authority
        yield field(tag, first_indicator + ("7" if source else "4"), ("a", head.text), *more, ("2", source))


def _pattern(enumeration: Enumeration) -> Field:
    """Return an 853 for a numbering pattern, or an 866 for a statement in words."""
    unit = {"2": 1, "3": 2}.get(enumeration.unit, 0)  # supplements and indexes use the next two tags
    if not enumeration.subfields:
        return field(str(866 + unit), " 0", a=enumeration.text)
    subfields = [subfield for subfield in enumeration.subfields if subfield[0] != "8"]
    return field(str(853 + unit), "  " if unit == 2 else "33", ("8", "1"), *subfields)


def numbering(mods: Mods, pattern: Field | None) -> list[tuple[str, str, str]]:
    """Return each level's subfield code, caption and number. A missing caption is taken from the 853 pattern."""
    levels = []
    for detail in mods.levels:
        code = "abcdef"[detail.level - 1 : detail.level]
        # A caption in brackets is not for display.
        usual = [text for text in pattern.each(code) if not text.startswith("(")] if pattern and code else []
        levels.append((code, detail.caption or "".join(usual[:1]), detail.number))
    return levels


def qualified_dates(mods: Mods) -> list[str]:
    """Return each date that has a qualifier, with that qualifier."""
    dates = (*mods.imprint.issued, *(mods.host.part_dates or mods.part_dates))
    return [f"{date.text} ({date.qualifier})" for date in dates if date.qualifier]
