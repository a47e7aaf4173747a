"""The normalised description, and its Dublin Core form."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from horreo.core import xml
from horreo.core.safe_names import nfc, xml_text
from horreo.marc.nonsort import without_sort_marks


@dataclass(frozen=True)
class Description:
    # The Dublin Core elements of these names
    title: tuple[str, ...] = ()
    creator: tuple[str, ...] = ()
    contributor: tuple[str, ...] = ()
    publisher: tuple[str, ...] = ()
    date: tuple[str, ...] = ()
    language: tuple[str, ...] = ()
    subject: tuple[str, ...] = ()
    description: tuple[str, ...] = ()
    type: tuple[str, ...] = ()
    format: tuple[str, ...] = ()
    identifier: tuple[str, ...] = ()
    source: tuple[str, ...] = ()
    relation: tuple[str, ...] = ()
    coverage: tuple[str, ...] = ()
    rights: tuple[str, ...] = ()

    alternative: tuple[str, ...] = ()  # other titles
    material: tuple[str, ...] = ()  # print, manuscript, map, picture, music or other
    institution: tuple[str, ...] = ()  # in step with shelfmark: one entry a copy, "" where it lacks that part
    shelfmark: tuple[str, ...] = ()
    issued: tuple[str, ...] = ()  # YYYY, YYYY-MM or YYYY-MM-DD
    issued_qualifier: tuple[str, ...] = ()  # "approximate" where the record does not vouch for `issued`
    created: tuple[str, ...] = ()  # as written
    serial: tuple[str, ...] = ()  # the title of the newspaper or periodical that the item is part of
    serial_id: tuple[str, ...] = ()  # the host record's control number
    host: tuple[str, ...] = ()  # the title of the multi-volume work or the book that the item is part of
    numbering: tuple[str, ...] = ()
    edition: tuple[str, ...] = ()
    place: tuple[str, ...] = ()
    physical: tuple[str, ...] = ()  # the original's size and state
    scale: tuple[str, ...] = ()  # denominators
    bbox: tuple[str, ...] = ()  # "west south east north" in degrees; west > east where it crosses 180°
    access_rights: tuple[str, ...] = ()
    repository: tuple[str, ...] = ()

    # Of the digitisation
    producer: tuple[str, ...] = ()
    capture_device: tuple[str, ...] = ()
    resolution: tuple[str, ...] = ()
    compression: tuple[str, ...] = ()
    bit_depth: tuple[str, ...] = ()
    change_history: tuple[str, ...] = ()

    # Of the description itself
    scheme: tuple[str, ...] = ()  # of its records: MARC, MODS, DC, FGDC, ISO 19115, sheet
    derived: tuple[str, ...] = ()  # the fields that were taken from the files, not from a record

    def values(self) -> dict[str, tuple[str, ...]]:
        return {name: values for name in FIELDS if (values := getattr(self, name))}

    @property
    def holdings(self) -> list[tuple[str, str]]:
        """Each copy's institution and shelfmark."""
        return list(zip(self.institution, self.shelfmark, strict=True))


FIELDS = tuple(field.name for field in fields(Description))
ELEMENTS = FIELDS[: FIELDS.index("alternative")]


def describe(holdings: Iterable[tuple[str, str]] = (), **values: Iterable[str]) -> Description:
    """A description without blanks or repeats. `holdings` are pairs of institution and shelfmark."""
    pairs = dict.fromkeys((nfc(institution), nfc(mark)) for institution, mark in holdings if institution or mark)
    found = {
        name: [nfc(text) for text in map(without_sort_marks, filter(None, given)) if text]
        for name, given in values.items()
    }
    # Volume 3, number 3 is no repeat.
    kept = {name: tuple(given if name == "numbering" else dict.fromkeys(given)) for name, given in found.items()}
    return Description(**kept, institution=tuple(p[0] for p in pairs), shelfmark=tuple(p[1] for p in pairs))


def merge(descriptions: list[Description]) -> Description:
    """Each field from the first description that has it; the holdings and schemes of all."""
    values: dict[str, tuple[str, ...]] = {}
    for description in descriptions:
        values = description.values() | values
    values["issued_qualifier"] = next((one.issued_qualifier for one in descriptions if one.issued), ())
    values["scheme"] = tuple(scheme for description in descriptions for scheme in description.scheme)
    holdings = (pair for description in descriptions for pair in description.holdings)
    return describe(holdings, **{name: v for name, v in values.items() if name not in ("institution", "shelfmark")})


def without_approximate_day(description: Description) -> Description:
    """Keep only the year of an approximate day or month, for rules under which it is there to fill a calendar."""
    if not description.issued_qualifier or all(date.isdecimal() for date in description.issued):
        return description
    return replace(description, issued=tuple(date[:4] for date in description.issued), issued_qualifier=())


def dublin_core(description: Description) -> xml.Element:
    record = xml.root("oai_dc", xml.OAI_DC, "dc", dc=xml.DC)
    for name in ELEMENTS:
        for value in getattr(description, name):
            element = xml.root("dc", xml.DC, name)
            element.text = xml_text(value)
            record.append(element)
    return record
