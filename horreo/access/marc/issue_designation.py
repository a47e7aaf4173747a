"""What tells an issue from the others of its title: its numbers, date and edition."""

import re
from dataclasses import dataclass
from functools import cache

from horreo.access.marc import from_mods
from horreo.config.profile import load_profile
from horreo.describe import issue_titles
from horreo.describe.dates import iso_date
from horreo.describe.model import Description
from horreo.describe.mods import Mods
from horreo.describe.text import squashed
from horreo.marc.record import Field, field
from horreo.storage.catalogue.queries import Item

_UNITS = ({"year", "ano", "any"}, {"month", "mes"}, {"day", "dia"})  # as captions of a pattern


@dataclass(frozen=True)
class Designation:
    date: str
    levels: list[tuple[str, str, str]]  # the subfield code in a pattern, the caption and the number
    edition: str
    notes: list[str]

    def __str__(self) -> str:
        numbers = [f"{caption} {number}".strip() for _, caption, number in self.levels]
        return issue_titles.designation(numbers, self.date, self.edition)


@cache
def _name_pattern() -> str:
    return load_profile("mdg").names.issue


def name_parts(item: Item) -> dict[str, str]:
    """The parts of a Galician name for an issue."""
    match = re.fullmatch(_name_pattern(), item.id)
    return match.groupdict("") if match and iso_date(match["date"]) else {}


def designation(said: Description, own: Mods | None, name: dict[str, str], pattern: Field | None) -> Designation:
    levels, editions, doubts = [("", "", number) for number in said.numbering], list(said.edition), []
    if own is not None:
        # The description has more levels where the volume has a record of its own.
        levels = max(from_mods.numbering(own, pattern), levels, key=len)
        editions += own.editions
        doubts = from_mods.doubtful_dates(own)[:1]
    doubts = doubts or [f"{date} ({qualifier})" for date in said.issued for qualifier in said.issued_qualifier]
    date, notes = "".join(said.issued[:1]), [f"Date given as {doubt}." for doubt in doubts]
    # A name must have a day even where the issue has none, so it never sharpens the record's date.
    if name and not date and not doubts:
        date = iso_date(name["date"])
        notes.append("Date taken from the item's name.")
    suffix = name.get("edition", "")
    if suffix and not editions and suffix.lstrip("0") not in [number.lstrip("0") for _, _, number in levels]:
        if suffix.isdigit() and not levels:
            levels = [("", "", suffix)]
        else:
            editions = [suffix]
        notes.append("Edition or number taken from the item's name.")
    return Designation(date, levels, issue_titles.edition_statement("".join(editions[:1])), notes)


def enumeration(pattern: Field | None, which: Designation) -> Field:
    """863 has a meaning only beside the captions of an 853, so only what has one there is given."""
    if pattern is None:
        return field("863")
    units = {word: part for words, part in zip(_UNITS, which.date.split("-"), strict=False) for word in words}
    values = {code: number for code, _, number in which.levels if code and pattern.each(code)}
    for code, caption in pattern.subfields:
        if code in "abcdefijk" and (unit := units.get(squashed(caption))) and caption.startswith("("):
            values.setdefault(code, unit)
    link = next(iter(pattern.each("8")), "1")
    return field("863", "41", ("8", f"{link}.1"), *sorted(values.items())) if values else field("863")
