"""Find and remove the fields and notes that a MARC 21 record marks as private."""

import re
from collections.abc import Sequence

from horreo.core import xml
from horreo.core.xml import Element
from horreo.marc.marcxml import read_field
from horreo.marc.record import Field, Record

# A first indicator of 0 means "private". 590 is a local note, to which OCLC gives the same indicator.
_WITH_PRIVACY_INDICATOR = frozenset({"361", "541", "542", "561", "583", "590"})
# $x is a nonpublic note. In other fields it is a subdivision, an ISSN or a calendar change.
# 952 and 956 are local fields for copies and links, which commonly use $x as 852 and 856 do.
_WITH_NONPUBLIC_NOTE = frozenset({
    "361", "363", "526", "583", "754", "852", "856", "857", "863", "864", "865", "866", "867", "868", "876", "877",
    "878", "885", "952", "956",
})  # fmt: skip
_NONPUBLIC_GENERAL_NOTE = "667"  # of authority records, which some exports include
_UNKNOWN = "880"  # an 880 that does not name its regular field could be any field
_NONPUBLIC_MODS_NOTE = re.compile(r"(?i)\s*(non[ -]?public|private)( note)?\s*")  # what $x becomes in MODS


def public_record(record: Record) -> Record:
    """Return a copy of the record without its private fields and nonpublic notes."""
    return record.with_fields(entry for entry in _public_fields(record.data_fields) if entry is not None)


def has_private(record: Record) -> bool:
    return _public_fields(record.data_fields) != record.data_fields


def remove_private(document: Element) -> bool:
    """Remove what is private from all MARCXML and MODS inside a document, and return whether there was any."""
    removed = False
    for note in list(document.iterdescendants("{*}note")):
        if _NONPUBLIC_MODS_NOTE.fullmatch(note.get("type", "")) and (container := note.getparent()) is not None:
            container.remove(note)
            removed = True
    for parent in {element.getparent() for element in document.iter("{*}datafield")}:
        if parent is None:
            continue
        parsed = {element: read_field(element) for element in xml.select(parent, "datafield")}
        fields = {element: entry for element, entry in parsed.items() if entry is not None}
        for (element, entry), public in zip(fields.items(), _public_fields(list(fields.values())), strict=True):
            if public is None:
                parent.remove(element)
            elif public != entry:
                element[:] = [part for part in xml.children(element) if part.get("code", "").lower() != "x"]
            removed |= public != entry
    return removed


def _public_fields(fields: Sequence[Field]) -> list[Field | None]:
    """Return each field's public part, or None. If a field or its linked 880 is private, both are."""
    private = {link for entry in fields if _is_private(entry) and (link := entry.link) and link.occurrence}
    return [
        None if _is_private(entry) or (private and entry.link in private) else _without_notes(entry) for entry in fields
    ]


def _is_private(entry: Field) -> bool:
    tag = entry.regular_tag
    may_be_private = tag in _WITH_PRIVACY_INDICATOR or tag == _UNKNOWN
    return tag == _NONPUBLIC_GENERAL_NOTE or (may_be_private and entry.indicator1 == "0")


def _without_notes(entry: Field) -> Field | None:
    tag = entry.regular_tag
    if not (tag in _WITH_NONPUBLIC_NOTE or tag == _UNKNOWN) or not entry.each("xX"):
        return entry
    rest = [(code, text) for code, text in entry.subfields if code not in "xX"]
    return entry.with_subfields(rest) if any(code not in "68" for code, _ in rest) else None
