"""Define the templates' functions and filters. Everything they print is translated, made printable and escaped."""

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

from horreo.access.terms_of_use import is_url
from horreo.access.web import labels
from horreo.access.web.request_context import context
from horreo.access.web.urls import current_url, link
from horreo.core import findings
from horreo.core.safe_names import printable
from horreo.core.translatable import files_count, phrase, plural, size_phrase
from horreo.core.translate import languages
from horreo.report import summary


def _display_line(text: str) -> str:
    return printable(re.sub(r"[\t\r\n]", " ", context().language.translate(text)))


@pass_context  # stops Jinja from evaluating constants at compile time, in one language
def _finalize(_: object, value: object) -> object:
    return _display_line(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _code_spans(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(_display_line(text)))))


def _highlight(text: str, ranges: Iterable[tuple[int, int]]) -> Markup:
    def lines(part: str) -> Markup:
        return Markup("<br>").join(map(_display_line, part.split("\n")))

    parts, done = [], 0
    for start, end in sorted(ranges):
        start = max(start, done)
        parts += [lines(text[done:start]), Markup("<mark>%s</mark>") % lines(text[start:end])]
        done = max(done, end)
    return Markup().join([*parts, lines(text[done:])])


def _day(text: str, form: str = "long") -> str:
    """Format a full date in the visitor's language. Return any other text unchanged."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return format_date(date.fromisoformat(text), form, _locale())
    return text


def _months(year: str) -> list[tuple[str, str, list[list[str]]]]:
    """Return each month's YYYY-MM, name and weeks. A week starts on Monday; a day is YYYY-MM-DD, or "" as padding."""
    months = []
    for month in range(1, 13):
        prefix, weeks = f"{year}-{month:02}", Calendar().monthdayscalendar(int(year), month)
        days = [[f"{prefix}-{day:02}" if day else "" for day in week] for week in weeks]
        months.append((prefix, _locale().months["stand-alone"]["wide"][month], days))
    return months


def _locale() -> Locale:
    return Locale("en", "GB") if (code := context().language.code) == "en" else Locale(code)


def _language_name(code: str) -> str:
    short = Lang(code).pt1 if is_language(code) else ""
    return str(_locale().languages.get(short or code, code))


def _value(text: str, field: str) -> str:
    """Format one value of a description's field or of a filter for display."""
    if field == "language":
        return _language_name(text)
    if field == "scale" and text.isascii() and text.isdigit() and len(text) < 16:
        return phrase("1:{n:,}", n=int(text))
    if field == "date":
        return _day(text)
    return labels.VALUES.get(field, {}).get(text, text)


def configure_jinja(environment: Environment) -> None:
    environment.undefined, environment.finalize = StrictUndefined, _finalize
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.globals.update(phrase=phrase, plural=plural, summary=summary, finding_texts=findings, labels=labels)
    environment.globals.update(context=context, link=link, current_url=current_url, locale=_locale, months=_months)
    environment.globals["languages"] = {code: str(Locale(code).display_name).capitalize() for code in languages()}
    environment.filters.update(code_spans=_code_spans, highlight=_highlight, day=_day, value=_value, size=size_phrase)
    environment.filters.update(number=summary.number, moment=summary.format_time, files=files_count)
    environment.tests["url"] = is_url
