"""The report as one HTML file that loads nothing else."""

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
from horreo.core.phrases import Phrase, phrase, plural
from horreo.core.safe_names import printable
from horreo.core.translate import language
from horreo.ingest.outcome import Delivery, ItemOutcome, is_trusted
from horreo.report import summary
from horreo.report.thumbnails import Allowance, Gallery, gallery

# Rows in one report, shared among its faulty bags. The items to redo are all named, however many they are.
_MOST_FINDINGS = 2000
_MOST_OF_CODE = 200
_MOST_CARDS = 240
_MOST_OTHERS = 500
_FEWEST = 10

_Kinds = dict[str | None, dict[tuple[str, str], list[Finding]]]  # item -> severity and code -> findings


@dataclass(frozen=True)
class _Group:
    findings: list[Finding]
    shown: list[Finding]
    items: int


@dataclass(frozen=True)
class _Part:
    """One bag's part of the report."""

    delivery: Delivery
    trusted: bool
    groups: list[_Group]
    kinds: _Kinds
    redo: list[ItemOutcome]
    cards: list[ItemOutcome]  # those shown in full: to redo, or with pictures
    others: list[ItemOutcome]
    most_others: int
    gallery: Gallery


def html_report(deliveries: Sequence[Delivery], lang: str = "en") -> str:
    """With thumbnails from each bag that still lies, unchanged, where it was judged."""
    template = _environment(lang).get_template("report.html")
    faulty = sum(any(found.severity != "info" for found in delivery.findings) for delivery in deliveries)
    return template.render(lang=lang, parts=[_part(delivery, max(1, faulty)) for delivery in deliveries])


def _part(delivery: Delivery, bags: int) -> _Part:
    grouped = findings.grouped(delivery.findings)
    most = max(_FEWEST, min(_MOST_OF_CODE, _MOST_FINDINGS // bags // max(1, len(grouped))))
    kinds: _Kinds = {}
    for found in (found for group in grouped for found in group if found.severity != "info"):
        kinds.setdefault(found.item, {}).setdefault((found.severity, found.code), []).append(found)
    pictures = gallery(delivery, Allowance().share(bags))
    redo = [item for item in delivery.items if item.errors]
    others = sorted((item for item in delivery.items if not item.errors), key=lambda item: item.id not in kinds)
    most_cards = max(_FEWEST, _MOST_CARDS // bags)
    cards = [*redo[:most_cards], *(item for item in (*redo[most_cards:], *others) if item.id in pictures.by_item)]
    return _Part(
        delivery=delivery,
        trusted=is_trusted(delivery.findings),
        groups=[_Group(group, group[:most], len({found.item for found in group} - {None})) for group in grouped],
        kinds=kinds,
        redo=redo,
        cards=cards,
        others=others,
        most_others=max(_FEWEST, _MOST_OTHERS // bags),
        gallery=pictures,
    )


def _within(path: str | None, item: str | None) -> str:
    """The path from the item's own folder, where it has one."""
    _, folder, rest = (path or "").partition(f"/{item}/")
    return rest if item and folder else path or ""


def _has_own_marks(text: str) -> bool:
    """Whether every backtick is a template's, and none came with a name or other outside text."""
    if not isinstance(text, Phrase):
        return "`" not in text
    return all(_has_own_marks(value) for value in text.values.values() if isinstance(value, str))


@cache
def _environment(lang: str) -> Environment:
    """Whatever a template prints is said in the language, made printable, and then escaped."""
    say = language(lang).say

    def finish(value: object) -> object:
        return printable(say(value)) if isinstance(value, str) and not isinstance(value, Markup) else value

    def marked(text: str) -> str:
        if not _has_own_marks(text):
            return text
        return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(finish(text)))))

    environment = Environment(
        loader=PackageLoader("horreo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finish,
    )
    environment.globals.update(phrase=phrase, plural=plural, summary=summary, words=findings)
    environment.filters["marked"] = marked
    environment.filters.update(base64=lambda data: b64encode(data).decode(), within=_within, basename=basename)
    return environment
