"""Reading the bases, acts and dates that PREMIS and Archivematica's rights.csv share."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass, replace

from horreo.core.phrases import phrase
from horreo.describe.dates import iso_date
from horreo.premis.rights import ALLOW, Grant, Rights, Term, category_of, status_named

_OPEN = ("", "open", "..", "none", "n/a", "indefinite", "indefinitely", "permanent", "perpetual", "perpetuity")
_DAY_OR_MONTH_FIRST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?:[T ]\d\d?:\d\d.*)?", re.ASCII)
_NEVER = re.compile(r"(?<!\d)(2[2-9]|[3-9]\d)\d\d(?!\d)", re.ASCII)  # as in 9999-12-31

Dates = tuple[str, str]  # a start and an end, as they were written


@dataclass(frozen=True)
class StatedGrant:
    """A grant as it was written."""

    act: str
    restriction: str
    dates: Dates
    note: str | None


def basis_category(basis: str, copyright_status: str) -> str:
    """Return the category for a PREMIS basis. A copyright whose status is not a known word is taken to be in force."""
    if status := status_named(copyright_status):
        return category_of(status)
    if basis.lower() == "copyright" or (copyright_status and not basis):
        return "COPYRIGHTED"
    return "LICENSED" if basis.lower() in ("license", "licence") else basis or "OTHER"


def with_grants(rights: Rights, dates: Dates, stated: Iterable[StatedGrant]) -> Rights:
    """Return the statement with its term and its grants. A restriction that has no dates has those of its basis."""
    doubts: list[str] = []
    gives_leave = rights.status in ("public-domain", "licensed")
    term = _term(dates, not gives_leave, doubts)
    grants = [] if term is not None else [refusal()]
    for one in stated:
        word = one.restriction.lower()
        restriction = {"none": ALLOW, "allowed": ALLOW, "disallowed": "disallow"}.get(word, word)
        grant = Grant(one.act.lower() or "access", restriction, note=one.note)
        own = _term(dates if grant.restricts and not any(one.dates) else one.dates, grant.restricts, doubts)
        if own is None:  # with dates that cannot be read, a restriction has no end and leave is not given
            grants.append(grant if grant.restricts else replace(grant, restriction="conditional"))
        else:
            grants.append(replace(grant, term=own))
    return replace(rights, term=term or Term(), grants=tuple(grants), doubts=tuple(dict.fromkeys(doubts)))


def refusal() -> Grant:
    """Return the grant that keeps closed what a statement is about, when the statement cannot be read."""
    return Grant("disseminate", "disallow", note="Added at ingest, because the statement could not be read.")


def grant_words(grant: Grant) -> str:
    """Return a grant as a line of text, for METSRights, which has no place for dates."""
    span = [f"{word} {day}" for word, day in (("from", grant.term.start), ("until", grant.term.end)) if day]
    return " ".join((f"{grant.act.capitalize()}: {grant.restriction or 'granted'}", *span))


def _term(dates: Dates, widest: bool, doubts: list[str]) -> Term | None:
    """Return None if a date cannot be read. Of a date's two readings, the one that closes more is taken."""
    ends: list[str | None] = []
    for text, is_end in zip(dates, (False, True), strict=True):
        if text.lower() in _OPEN or (is_end and _NEVER.search(text) and not iso_date(text)):
            ends.append(None)
            continue
        if not (days := _days(text, is_end)):
            doubts.append(phrase("`{text}` is not a date, so what the statement covers stays closed", text=text))
            return None
        ends.append(max(days) if widest == is_end else min(days))
        if len(days) > 1:
            doubts.append(phrase("`{text}` can be read in two ways, and the one that closes more is taken", text=text))
    term = Term(*ends)
    if term.start and term.end and term.end < term.start:
        doubts.append(phrase("it ends on {end}, before it starts, so what it covers stays closed", end=term.end))
        return None
    return term


def _days(text: str, is_end: bool) -> set[str]:
    """Return each day that the text may mean. A year or a month starts on its first day and ends on its last."""
    if match := _DAY_OR_MONTH_FIRST.fullmatch(text):
        readings = {iso_date(f"{match[3]}-{match[2]}-{match[1]}"), iso_date(f"{match[3]}-{match[1]}-{match[2]}")}
        return {day for day in readings if len(day) == len("YYYY-MM-DD")}
    if not (known := iso_date(re.sub(r"(-00)+$|(?<=-\d\d)(Z|[+-]\d\d:\d\d)$", "", text))):
        return set()
    year, month, day = [*map(int, known.split("-")), 0, 0][:3]
    month = month or (12 if is_end else 1)
    return {f"{year:04}-{month:02}-{day or (monthrange(year, month)[1] if is_end else 1):02}"}
