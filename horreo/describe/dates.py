"""Dates as cataloguers write them, into ISO 8601. No more is said than is known."""

import re
from collections.abc import Iterable
from datetime import date

from horreo.describe.text import folded

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january jan xaneiro enero ene gener", "february feb febreiro febrero febrer", "march mar marzo marc",
            "april apr abril abr", "may maio mayo maig", "june jun xuno junio juny", "july jul xullo julio juliol",
            "august aug agosto agost ago", "september sep sept setembro septiembre setembre",
            "october oct outubro octubre", "november nov novembro noviembre novembre",
            "december dec decembro diciembre dic desembre",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
_TIME = r"(?:[t ]\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.](\d\d?)(?:[-/.](\d\d?){_TIME})?|(\d\d)(\d\d))?", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d){_TIME}", re.ASCII)
_IN_WORDS = re.compile(r"(?:(\d\d?)[ -])?([a-z]+)\.?[ -](?:(\d\d?),? )?(\d{4})", re.ASCII)
_LEGAL = re.compile(r"^(?:[c©p]|cop\.?|copyright|d\.? ?l\.?|imp\.?) ?(?=\d{4}$)")


def iso_date(text: str) -> str:
    """YYYY, YYYY-MM or YYYY-MM-DD. Empty for a guess ("ca. 1850"), a span, or a day that never was."""
    text = _LEGAL.sub("", " ".join(re.sub(r"[\[\]]|\bdel?\b|\bd['\u2019]", "", folded(text)).split()).strip(" .,"))
    if match := _YEAR_FIRST.fullmatch(text):
        return _real(*filter(None, match.groups()))
    if (match := _YEAR_LAST.fullmatch(text)) and len(year := match[3]) == 4:
        readings = {_real(year, match[2], match[1]), _real(year, match[1], match[2])} - {""}
        return year if len(readings) > 1 else next(iter(readings), "")
    if (match := _IN_WORDS.fullmatch(text)) and match[2] in _MONTHS:
        return _real(match[4], str(_MONTHS[match[2]]), *filter(None, [match[1] or match[3]]))
    return ""


def first_date(texts: Iterable[str]) -> list[str]:
    return [found for found in map(iso_date, texts) if found][:1]


def is_unclear(text: str) -> bool:
    """Whether it is meant as one day, and does not say which: 01/02/1903, 1903-02-30, or Excel's count of days."""
    is_day = _YEAR_LAST.fullmatch(text) or re.fullmatch(r"\d{4}[-/.]\d\d?[-/.]\d\d?", text)
    is_count = re.fullmatch(r"\d{3,5}", text) and not iso_date(text)
    return bool(is_count or (is_day and len(iso_date(text)) < len("YYYY-MM-DD")))


def _real(*parts: str) -> str:
    year, month, day = [*map(int, parts), 1, 1][:3]
    try:
        return "-".join(date(year, month, day).isoformat().split("-")[: len(parts)]) if year < 2200 else ""
    except ValueError:
        return ""
