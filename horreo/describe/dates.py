"""Convert dates as cataloguers write them to ISO 8601, without adding precision that the text lacks."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache

from horreo.describe.text import folded

YEAR, MONTH, DAY = len("YYYY"), len("YYYY-MM"), len("YYYY-MM-DD")
APPROXIMATE = "approximate"

# The commonest names, and those that Babel lacks: Latin and older spellings.
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january jan xaneiro enero ene gener janner jenner ianuarii januarii",
            "february feb febreiro febrero febrer febr feber hornung februarii",
            "march mar marzo marc maerz merz martii",
            "april apr abril abr aprilis",
            "may maio mayo maig maii maji",
            "june jun xuno junio juny iunii junii",
            "july jul xullo julio juliol iulii julii",
            "august aug agosto agost ago augusti",
            "september sep sept setembro septiembre setiembre setembre septembris",
            "october oct outubro octubre octobris",
            "november nov novembro noviembre novembre novembris",
            "december dec decembro diciembre dic desembre decembris",
        ),
        1,
    )
    for name in names.split()
}
_LANGUAGES = (
    "ast be bg bs ca cs cy da de el en es et eu fi fr ga gl hr hu is it lb lt lv mk mt nb nl pl pt ro ru sk sl sq sr "
    "sv tr uk"
)
_ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ROMAN_DIGITS = {"m": 1000, "d": 500, "c": 100, "l": 50, "x": 10, "v": 5, "i": 1}
# Articles, prepositions, ordinal endings, and the words for "year" that follow one
_FILLERS = "de del d di do du vom of the le den dem am il op st nd rd th er o e ten r roku anno ano any gada"
_FILLERS += " \u0433 \u0433\u043e\u0434\u0430 \u0440"

_TIME = r"(?:[t ]\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.] ?(\d\d?)(?:[-/.] ?(\d\d?)(?:z|{_TIME}))?|(\d\d)(\d\d))?", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{{4}}|\d\d){_TIME}", re.ASCII)
_MONTH_FIRST = re.compile(r"(\d\d?)[-/.] ?(\d{4})", re.ASCII)
_LEGAL_PREFIX = re.compile(r"^(?:[c©p]|cop\.?|copyright|d\.? ?l\.?|imp\.?) ?(?=\d{4}$)")
_ROMAN_YEAR = re.compile("m{1,2}(?:cm|cd|d?c{0,4})(?:xc|xl|l?x{0,4})(?:ix|iv|v?i{0,4})")
_VAGUE = re.compile(
    r"\?|~|\b(?:ca?|circa|um|vers|approx|aprox|hacia|cara|about|entre|between|zwischen|before|after|vor|nach|ante|post"
    r"|avant|apres|despues|antes|s|sec|siglo|seculo|segle|siecle|century|jh|unknown|undated|sin|sen|sans|ohne)\b"
    r"|\b(?:n\.? ?d|o\.? ?j|sd)\b|\b\d{2,3}(?:[-_.ux]{1,2})(?!\w)|\b\d{4}s\b"
)
_MAX_LENGTH = 100  # characters in a date


def iso_date(text: str) -> str:
    """Return the date as YYYY, YYYY-MM or YYYY-MM-DD.

    The result is empty for a guess ("ca. 1850"), a span or an impossible day. For 01/02/1903 it is only the year.
    """
    found = readings(text)
    return found[0][:YEAR] if len(found) > 1 else "".join(found)


def readings(text: str) -> list[str]:
    """Return each ISO date that the text can mean. With dots, as in 02.04.1893, the day always comes first."""
    if len(text) > _MAX_LENGTH:
        return []
    text = _LEGAL_PREFIX.sub("", " ".join(re.sub(r"[\[\]]", "", folded(text)).split()).strip(" .,"))
    if match := _YEAR_FIRST.fullmatch(text):
        found = [_valid_date(*filter(None, match.groups()))]
    elif match := _YEAR_LAST.fullmatch(text):
        first, separator, second, year = match.groups()
        found = [_valid_date(year, second, first), _valid_date(year, first, second)] if len(year) == YEAR else []
        found = found[:1] if separator == "." and any(found[:1]) else found
    elif match := _MONTH_FIRST.fullmatch(text):
        found = [_valid_date(match[2], match[1])]
    else:
        found = _parse_words(text)
    return list(dict.fromkeys(filter(None, found)))


def first_date(texts: Iterable[str]) -> list[str]:
    return [found for found in map(iso_date, texts) if found][:1]


def most_exact(dates: Iterable[str]) -> str:
    """Return the first ISO date, or a later one in the list that agrees with it and is more precise."""
    known = list(filter(None, dates))
    return max((found for found in known if found.startswith(known[0])), key=len, default="")


def span_start(text: str) -> str:
    """Return the ISO date on which a span such as 1992/93 or 1890-1895 starts, or "" if the text is not a span."""
    text = re.sub(r"[\[\]]", "", text[:_MAX_LENGTH]).strip()
    halves = [(text[: mark.start()], text[mark.end() :].strip()) for mark in re.finditer("[-\u2013/]", text)]
    starts = [
        iso_date(start)
        for start, end in halves
        if not end or iso_date(end) or (re.fullmatch(r"\d\d", end) and re.fullmatch(r"\d{4}", start))
    ]
    return "" if iso_date(text) else max(starts, key=len, default="")


def is_unclear(text: str) -> bool:
    """Return True for a day that is ambiguous or impossible: 01/02/1903, 1903-02-30, or an Excel serial number."""
    is_day = _YEAR_LAST.fullmatch(text) or re.fullmatch(r"\d{4}[-/.]\d\d?[-/.]\d\d?", text)
    is_count = re.fullmatch(r"\d{3,5}", text) and not iso_date(text)
    return bool(is_count or (is_day and len(iso_date(text)) < DAY))


def is_unreadable(text: str) -> bool:
    """Return True if the text is meant as a date but cannot be read. A guess, a span or "s.d." is acceptable."""
    if is_unclear(text) or len(readings(text)) > 1:
        return True
    return not (iso_date(text) or span_start(text) or _VAGUE.search(folded(text)))


def _parse_words(text: str) -> list[str]:
    """Read a date whose month is a name or a roman numeral, or a year in roman numerals."""
    if len(numeral := re.sub("[. ]", "", text)) > 2 and _ROMAN_YEAR.fullmatch(numeral):
        return [_valid_date(str(_roman_value(numeral)))]
    if not re.search(r"\d{4}", text) or re.search(r"[^\w .,/'\u2019°-]", text):
        return []
    words = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", text) if word not in _FILLERS.split()]
    # In "The Sun 3 May 1902", Sun is a title and not a weekday.
    if len(words) == 4 and not text.startswith("the ") and words[0].isalpha() and words[0] in _calendar()[1]:
        del words[0]
    names, numbers = [w for w in words if not w.isdecimal()], [w for w in words if w.isdecimal()]
    years, days = [n for n in numbers if len(n) == YEAR], [n for n in numbers if len(n) != YEAR]
    if len(names) != 1 or len(years) != 1 or len(days) > 1 or years[0] not in (words[0], words[-1]):
        return []
    if names[0] in _ROMAN_MONTHS:  # "IV 1902" could equally be a volume number
        months = {_ROMAN_MONTHS.index(names[0]) + 1} if days or re.search(r"[ivx][./-]\d", text) else set()
    else:
        months = {_MONTHS[names[0]]} if names[0] in _MONTHS else _calendar()[0].get(names[0], set())
    return [_valid_date(years[0], str(month), *days) for month in sorted(months)]


@cache
def _calendar() -> tuple[dict[str, set[int]], set[str]]:
    """Return the month numbers for each month name in the languages of Europe, and the names of the weekdays."""
    from babel import Locale

    months: dict[str, set[int]] = defaultdict(set)
    weekdays: set[str] = {"sonnabend"}
    for locale in map(Locale, _LANGUAGES.split()):
        for context, width in ((c, w) for c in ("format", "stand-alone") for w in ("wide", "abbreviated")):
            for number, name in locale.months[context][width].items():
                word = "".join(re.findall(r"[^\W\d_]+", folded(name))[-1:])
                if len(word) > 2:
                    months[word].add(number)
            weekdays.update(folded(name).strip(".") for name in locale.days[context][width].values())
    return dict(months), weekdays


def _roman_value(numeral: str) -> int:
    values = [_ROMAN_DIGITS[digit] for digit in numeral]
    return sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True))


def _valid_date(*parts: str) -> str:
    """Return a year with an optional month and day as an ISO date, or "" if it is impossible or after 2199."""
    year, month, day = [*map(int, parts), 1, 1][:3]
    try:
        return "-".join(date(year, month, day).isoformat().split("-")[: len(parts)]) if year < 2200 else ""
    except (ValueError, OverflowError):
        return ""
