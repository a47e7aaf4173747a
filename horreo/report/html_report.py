"""Render the delivery report as one self-contained HTML file."""

import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from posixpath import basename

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from horreo.core import findings
from horreo.core.findings import Finding
from horreo.core.safe_names import printable
from horreo.core.translatable import Phrase, phrase, plural
from horreo.core.translate import language
from horreo.ingest.outcome import Delivery, ItemOutcome, is_trusted
from horreo.report import summary
from horreo.report.thumbnails import Budget, Gallery, make_gallery

# Row limits for one report, shared among its faulty bags. Every item to redo is named regardless.
_MAX_FINDINGS = 2000
_MAX_PER_CODE = 200
_MAX_CARDS = 240
_MAX_OTHERS = 500
_MIN_ROWS = 10

_FindingsByItem = dict[str | None, dict[tuple[str, str], list[Finding]]]  # item -> severity and code -> findings


@dataclass(frozen=True)
class _CodeGroup:
    findings: list[Finding]
    shown: list[Finding]
    items: int


@dataclass(frozen=True)
class _BagSection:
    """A section holds what the templates need to report on one bag."""

    delivery: Delivery
    trusted: bool
    groups: list[_CodeGroup]
    by_item: _FindingsByItem
    redo: list[ItemOutcome]
    cards: list[ItemOutcome]  # the items shown in full: those to redo, and those with thumbnails
    others: list[ItemOutcome]  # the items without errors
    max_others: int
    gallery: Gallery


def html_report(deliveries: Sequence[Delivery], lang: str = "en") -> str:
    """Return the HTML text. It has thumbnails from each bag that is still in place and unchanged."""
    template = _environment(lang).get_template("report.html")
    faulty = sum(any(found.severity != "info" for found in delivery.findings) for delivery in deliveries)
    return template.render(lang=lang, sections=[_bag_section(delivery, max(1, faulty)) for delivery in deliveries])


def _bag_section(delivery: Delivery, bags: int) -> _BagSection:
    grouped = findings.grouped(delivery.findings)
    max_rows = max(_MIN_ROWS, min(_MAX_PER_CODE, _MAX_FINDINGS // bags // max(1, len(grouped))))
    by_item: _FindingsByItem = {}
    for found in (found for group in grouped for found in group if found.severity != "info"):
        by_item.setdefault(found.item, {}).setdefault((found.severity, found.code), []).append(found)
    gallery = make_gallery(delivery, Budget().share(bags))
    redo = [item for item in delivery.items if item.errors]
    others = sorted((item for item in delivery.items if not item.errors), key=lambda item: item.id not in by_item)
    max_cards = max(_MIN_ROWS, _MAX_CARDS // bags)
    cards = [*redo[:max_cards], *(item for item in (*redo[max_cards:], *others) if item.id in gallery.by_item)]
    return _BagSection(
        delivery=delivery,
        trusted=is_trusted(delivery.findings),
        groups=[
            _CodeGroup(group, group[:max_rows], len({found.item for found in group} - {None})) for group in grouped
        ],
        by_item=by_item,
        redo=redo,
        cards=cards,
        others=others,
        max_others=max(_MIN_ROWS, _MAX_OTHERS // bags),
        gallery=gallery,
    )


def _relative_to_item(path: str | None, item: str | None) -> str:
    """Return the path relative to the item's folder, or the whole path if the item has no folder."""
    _, folder, rest = (path or "").partition(f"/{item}/")
    return rest if item and folder else path or ""


def _backticks_are_markup(text: str) -> bool:
    """Return whether every backtick comes from a message template, and none from a file name or other input."""
    if not isinstance(text, Phrase):
        return "`" not in text
    return all(_backticks_are_markup(value) for value in text.values.values() if isinstance(value, str))


@cache
def _environment(lang: str) -> Environment:
    """Create a Jinja environment that translates every printed value, makes it printable, and then escapes it."""
    translate = language(lang).translate

    def finalise(value: object) -> object:
        return printable(translate(value)) if isinstance(value, str) and not isinstance(value, Markup) else value

    def code_spans(text: str) -> str:
        if not _backticks_are_markup(text):
            return text
        return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(finalise(text)))))

    environment = Environment(
        loader=PackageLoader("horreo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finalise,
    )
    environment.globals.update(phrase=phrase, plural=plural, summary=summary, wording=findings)
    environment.filters.update(code_spans=code_spans, relative_to_item=_relative_to_item, basename=basename)
    environment.filters.update(base64=lambda data: b64encode(data).decode(), time=summary.format_time)
    return environment
