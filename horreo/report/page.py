"""The report as one HTML file that loads nothing else."""

from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from posixpath import basename

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from horreo.core import findings
from horreo.core.findings import Finding
from horreo.core.language import language
from horreo.core.names import printable
from horreo.core.phrases import items_count, phrase, plural
from horreo.ingest.outcome import Delivery, ItemOutcome, is_trusted
from horreo.report import summary
from horreo.report.pictures import Allowance, Gallery, gallery

# Rows in one report, shared among its bags. The items to redo are all named, however many they are.
_MOST_FINDINGS = 2000
_MOST_OF_CODE = 200
_MOST_CARDS = 240
_MOST_OTHERS = 500
_FEWEST = 10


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
    kinds: dict[str | None, Counter[tuple[str, str]]]  # item -> its findings of each severity and code
    redo: list[ItemOutcome]
    cards: list[ItemOutcome]  # those shown in full: to redo, or with pictures
    others: list[ItemOutcome]
    most_others: int
    gallery: Gallery


def html_report(deliveries: Sequence[Delivery], lang: str = "en") -> str:
    """With thumbnails from each bag that still lies, unchanged, where it was judged."""
    template = _environment(lang).get_template("report.html")
    return template.render(lang=lang, parts=[_part(delivery, len(deliveries)) for delivery in deliveries])


def _part(delivery: Delivery, bags: int) -> _Part:
    grouped = findings.grouped(delivery.findings)
    most = max(_FEWEST, min(_MOST_OF_CODE, _MOST_FINDINGS // bags // max(1, len(grouped))))
    kinds: dict[str | None, Counter[tuple[str, str]]] = {}
    for found in (found for group in grouped for found in group if found.severity != "info"):
        kinds.setdefault(found.item, Counter())[found.severity, found.code] += 1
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
    return (path or "").partition(f"/{item}/")[2] or path or ""


@cache
def _environment(lang: str) -> Environment:
    """Whatever a template prints is said in the language, made printable, and then escaped."""
    say = language(lang).say

    def finish(value: object) -> object:
        return printable(say(value)) if isinstance(value, str) and not isinstance(value, Markup) else value

    environment = Environment(
        loader=PackageLoader("horreo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finish,
    )
    environment.globals.update(phrase=phrase, plural=plural, items_count=items_count, summary=summary, words=findings)
    environment.filters.update(base64=lambda data: b64encode(data).decode(), within=_within, basename=basename)
    return environment
