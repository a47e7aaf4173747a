"""What the templates can call. Whatever they print is said in the visitor's language, made printable, and escaped."""

import re
from calendar import Calendar
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from babel import Locale
from babel.dates import format_date
from iso639 import Lang, is_language
from jinja2 import Environment, StrictUndefined, pass_context
from markupsafe import Markup, escape

from horreo.access.terms_of_use import is_address
from horreo.access.web import labels
from horreo.access.web.request_context import visit
from horreo.access.web.urls import here, link
from horreo.core import findings
from horreo.core.phrases import files_count, items_count, phrase, plural, size_phrase
from horreo.core.safe_names import printable
from horreo.core.translate import languages
from horreo.report import summary


def _line(text: str) -> str:
    return printable(re.sub(r"[\t\r\n]", " ", visit().language.say(text)))


@pass_context  # so that nothing is settled when the template is compiled
def _finish(_: object, value: object) -> object:
    return _line(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _coded(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(_line(text)))))


def _marked(text: str, ranges: Iterable[tuple[int, int]]) -> Markup:
    def lines(part: str) -> Markup:
        return Markup("<br>").join(map(_line, part.split("\n")))

    parts, done = [], 0
    for start, end in sorted(ranges):
        start = max(start, done)
        parts += [lines(text[done:start]), Markup("<mark>%s</mark>") % lines(text[start:end])]
        done = max(done, end)
    return Markup().join([*parts, lines(text[done:])])


def _day(text: str, form: str = "long") -> str:
    """A whole day in words. Anything vaguer stays as it was written."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return format_date(date.fromisoformat(text), form, _locale())
    return text


def _months(year: str) -> list[tuple[str, str, list[list[str]]]]:
    """Each month as YYYY-MM and by name, with its weeks from Monday. A day is YYYY-MM-DD, or empty as padding."""
    return [
        (
            stem := f"{year}-{month:02}",
            _locale().months["stand-alone"]["wide"][month],
            [
                [f"{stem}-{day:02}" if day else "" for day in week]
                for week in Calendar().monthdayscalendar(int(year), month)
            ],
        )
        for month in range(1, 13)
    ]


def _locale() -> Locale:
    return Locale("en", "GB") if (code := visit().language.code) == "en" else Locale(code)


def _language_name(code: str) -> str:
    short = Lang(code).pt1 if is_language(code) else ""
    return str(_locale().languages.get(short or code, code))


def _value(text: str, field: str) -> str:
    """One value of a description's field, or of a filter."""
    if field == "language":
        return _language_name(text)
    if field == "scale" and text.isascii() and text.isdigit() and len(text) < 16:
        return phrase("1:{n:,}", n=int(text))
    if field == "date":
        return _day(text)
    return labels.VALUES.get(field, {}).get(text, text)


def equip(environment: Environment) -> None:
    environment.undefined, environment.finalize = StrictUndefined, _finish
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.globals.update(phrase=phrase, plural=plural, summary=summary, words_for=findings, labels=labels)
    environment.globals.update(visit=visit, link=link, here=here, locale=_locale, months=_months)
    environment.globals["languages"] = {code: str(Locale(code).display_name).capitalize() for code in languages()}
    environment.filters.update(coded=_coded, marked=_marked, day=_day, value=_value, size=size_phrase)
    environment.filters.update(number=summary.number, moment=summary.moment, files=files_count, things=items_count)
    environment.tests["address"] = is_address
