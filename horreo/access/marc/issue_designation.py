"""Work out an issue's designation: the numbers, date and edition that distinguish it within its serial."""

from dataclasses import dataclass

from horreo.access.marc import from_mods
from horreo.access.search.issue_numbering import issue_name_pattern
from horreo.describe import issue_titles
from horreo.describe.dates import iso_date
from horreo.describe.model import Description
from horreo.describe.mods import Mods
from horreo.describe.text import alnum_key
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


def name_parts(item: Item) -> dict[str, str]:
    """Return the parts of an item's id if it follows the Galician naming rule for issues, or else an empty dict."""
    match = issue_name_pattern().fullmatch(item.id)
    return match.groupdict("") if match and iso_date(match["date"]) else {}


def issue_designation(issue: Description, own: Mods | None, name: dict[str, str], pattern: Field | None) -> Designation:
    levels, editions, qualified = [("", "", number) for number in issue.numbering], list(issue.edition), []
    if own is not None:
        # The description has more levels than the issue's MODS if the volume has a record of its own.
        levels = max(from_mods.numbering(own, pattern), levels, key=len)
        editions += own.editions
        qualified = from_mods.qualified_dates(own)[:1]
    qualified = qualified or [f"{date} ({qualifier})" for date in issue.issued for qualifier in issue.issued_qualifier]
    date, notes = "".join(issue.issued[:1]), [f"Date given as {text}." for text in qualified]
    # An id must include a day even if the issue has none, so it is never used to make the record's date more exact.
    if name and not date and not qualified:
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


def enumeration(pattern: Field | None, designation: Designation) -> Field:
    """Return an 863 with the values that have a caption in the 853 `pattern`. Without a caption they mean nothing."""
    if pattern is None:
        return field("863")
    units = {word: part for words, part in zip(_UNITS, designation.date.split("-"), strict=False) for word in words}
    values = {code: number for code, _, number in designation.levels if code and pattern.each(code)}
    for code, caption in pattern.subfields:
        if code in "abcdefijk" and (unit := units.get(alnum_key(caption))) and caption.startswith("("):
            values.setdefault(code, unit)
    link = next(iter(pattern.each("8")), "1")
    return field("863", "41", ("8", f"{link}.1"), *sorted(values.items())) if values else field("863")
