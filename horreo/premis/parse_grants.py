"""Parse the rights bases, acts and dates that PREMIS and Archivematica's rights.csv have in common."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass, replace

from horreo.core.translatable import phrase
from horreo.describe.dates import iso_date
from horreo.premis.rights import ALLOW, DateRange, Grant, Rights, category_of, parse_status

_OPEN_ENDED = ("", "open", "..", "none", "n/a", "indefinite", "indefinitely", "permanent", "perpetual", "perpetuity")
_DAY_OR_MONTH_FIRST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?:[T ]\d\d?:\d\d.*)?", re.ASCII)
_FAR_FUTURE = re.compile(r"(?<!\d)(2[2-9]|[3-9]\d)\d\d(?!\d)", re.ASCII)  # as in 9999-12-31

Dates = tuple[str, str]  # a start and an end, as they were written


@dataclass(frozen=True)
class StatedGrant:
    """A stated grant holds the supplier's own text, before it is parsed into a `Grant`."""

    act: str
    restriction: str
    dates: Dates
    note: str | None


def basis_category(basis: str, copyright_status: str) -> str:
    """Return the METSRights category for a PREMIS basis. A copyright with an unrecognised status is in force."""
    if status := parse_status(copyright_status):
        return category_of(status)
    if basis.lower() == "copyright" or (copyright_status and not basis):
        return "COPYRIGHTED"
    return "LICENSED" if basis.lower() in ("license", "licence") else basis or "OTHER"


def with_grants(rights: Rights, dates: Dates, stated: Iterable[StatedGrant]) -> Rights:
    """Return the statement with its dates and grants parsed. An undated restriction takes the dates of its basis."""
    doubts: list[str] = []
    permits = rights.status in ("public-domain", "licensed")
    term = _parse_dates(dates, doubts, widest=not permits)
    grants = [] if term is not None else [fallback_refusal()]
    for entry in stated:
        word = entry.restriction.lower()
        restriction = {"none": ALLOW, "allowed": ALLOW, "disallowed": "disallow"}.get(word, word)
        grant = Grant(entry.act.lower() or "access", restriction, note=entry.note)
        grant_dates = dates if grant.restricts and not any(entry.dates) else entry.dates
        grant_term = _parse_dates(grant_dates, doubts, widest=grant.restricts)
        if grant_term is None:  # unreadable dates make a restriction permanent, and cancel a permission
            grants.append(grant if grant.restricts else replace(grant, restriction="conditional"))
        else:
            grants.append(replace(grant, term=grant_term))
    return replace(rights, term=term or DateRange(), grants=tuple(grants), doubts=tuple(dict.fromkeys(doubts)))


def fallback_refusal() -> Grant:
    """Return the grant that keeps an item or file closed when its statement cannot be read."""
    return Grant("disseminate", "disallow", note="Added at ingest, because the statement could not be read.")


def grant_text(grant: Grant) -> str:
    """Return a grant as a line of text, for METSRights, which has no place for dates."""
    span = [f"{word} {day}" for word, day in (("from", grant.term.start), ("until", grant.term.end)) if day]
    return " ".join((f"{grant.act.capitalize()}: {grant.restriction or 'granted'}", *span))


def _parse_dates(dates: Dates, doubts: list[str], *, widest: bool) -> DateRange | None:
    """Parse a date range, or return None if it is invalid.

    An ambiguous date is read so as to close more: `widest` is true for a restriction, and false for a permission.
    """
    ends: list[str | None] = []
    for text, is_end in zip(dates, (False, True), strict=True):
        if text.lower() in _OPEN_ENDED or (is_end and _FAR_FUTURE.search(text) and not iso_date(text)):
            ends.append(None)
            continue
        if not (days := _possible_days(text, is_end)):
            doubts.append(phrase("`{text}` is not a date, so the statement's item or files stay closed", text=text))
            return None
        ends.append(max(days) if widest == is_end else min(days))
        if len(days) > 1:
            doubts.append(phrase("`{text}` can be read in two ways, so the more restrictive one is used", text=text))
    term = DateRange(*ends)
    if term.start and term.end and term.end < term.start:
        doubts.append(phrase("it ends on {end}, before it starts, so its item or files stay closed", end=term.end))
        return None
    return term


def _possible_days(text: str, is_end: bool) -> set[str]:
    """Return each day that the text may mean. A year or a month starts on its first day and ends on its last."""
    if match := _DAY_OR_MONTH_FIRST.fullmatch(text):
        readings = {iso_date(f"{match[3]}-{match[2]}-{match[1]}"), iso_date(f"{match[3]}-{match[1]}-{match[2]}")}
        return {day for day in readings if len(day) == len("YYYY-MM-DD")}
    if not (known := iso_date(re.sub(r"(-00)+$|(?<=-\d\d)(Z|[+-]\d\d:\d\d)$", "", text))):
        return set()
    year, month, day = [*map(int, known.split("-")), 0, 0][:3]
    month = month or (12 if is_end else 1)
    return {f"{year:04}-{month:02}-{day or (monthrange(year, month)[1] if is_end else 1):02}"}
