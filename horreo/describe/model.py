"""Define the normalised description of an item, and write it as Dublin Core."""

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
    institution: tuple[str, ...] = ()  # parallel to shelfmark: one entry for each copy, "" if unknown
    shelfmark: tuple[str, ...] = ()
    issued: tuple[str, ...] = ()  # YYYY, YYYY-MM or YYYY-MM-DD
    issued_qualifier: tuple[str, ...] = ()  # "approximate" if `issued` is uncertain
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

    # About the digitisation
    producer: tuple[str, ...] = ()
    capture_device: tuple[str, ...] = ()
    resolution: tuple[str, ...] = ()
    compression: tuple[str, ...] = ()
    bit_depth: tuple[str, ...] = ()
    change_history: tuple[str, ...] = ()

    # About the description itself
    scheme: tuple[str, ...] = ()  # of its records: MARC, MODS, DC, FGDC, ISO 19115, sheet
    derived: tuple[str, ...] = ()  # the fields that were taken from the files, not from a record

    def values(self) -> dict[str, tuple[str, ...]]:
        return {name: values for name in FIELDS if (values := getattr(self, name))}

    @property
    def holdings(self) -> list[tuple[str, str]]:
        """Return each copy's institution and shelfmark."""
        return list(zip(self.institution, self.shelfmark, strict=True))

    @property
    def copy_names(self) -> list[str]:
        """Return the ids that an item may have if it is named after the copy that was scanned."""
        return [name for owner, mark in self.holdings if mark for name in (f"{owner} {mark}".strip(), mark)]


FIELDS = tuple(field.name for field in fields(Description))
ELEMENTS = FIELDS[: FIELDS.index("alternative")]


def describe(holdings: Iterable[tuple[str, str]] = (), **values: Iterable[str]) -> Description:
    """Build a description, omitting blank and repeated values. `holdings` are pairs of institution and shelfmark."""
    pairs = dict.fromkeys((nfc(institution), nfc(mark)) for institution, mark in holdings if institution or mark)
    cleaned = {
        name: [nfc(text) for text in map(without_sort_marks, filter(None, given)) if text]
        for name, given in values.items()
    }
    # Numbering may repeat, as in volume 3, number 3.
    kept = {name: tuple(given if name == "numbering" else dict.fromkeys(given)) for name, given in cleaned.items()}
    return Description(**kept, institution=tuple(p[0] for p in pairs), shelfmark=tuple(p[1] for p in pairs))


def merge(descriptions: list[Description]) -> Description:
    """Take each field from the first description that has it, and the holdings and schemes from all of them."""
    values: dict[str, tuple[str, ...]] = {}
    for description in descriptions:
        values = description.values() | values
    values["issued_qualifier"] = next((source.issued_qualifier for source in descriptions if source.issued), ())
    values["scheme"] = tuple(scheme for description in descriptions for scheme in description.scheme)
    holdings = (pair for description in descriptions for pair in description.holdings)
    return describe(holdings, **{name: v for name, v in values.items() if name not in ("institution", "shelfmark")})


def without_approximate_day(description: Description) -> Description:
    """Reduce an approximate date to its year, for cataloguing rules that invent a day to fill a calendar."""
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
