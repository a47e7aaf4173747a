"""A finding reports one problem or remark: what was found, where, and what to do about it."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from horreo.core.finding_codes import CODES, Severity
from horreo.core.jsontext import Json
from horreo.core.translatable import TEMPLATE_ERRORS, Phrase, joined, phrase, phrase_record, recorded_phrase

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    item: str | None
    path: str | None
    message: str


def finding(code: str, path: str | None = None, *, item: str | None = None, **values: object) -> Finding:
    """Create a finding with the code's default severity and wording. A value in English words must be a `phrase`."""
    return _with_advice(code, item, path, phrase(CODES[code].found, **values))


def _with_advice(code: str, item: str | None, path: str | None, found: Phrase) -> Finding:
    entry = CODES[code]
    return Finding(code, entry.severity, item, path, joined([found, *filter(None, [phrase(entry.advice)])], " "))


def detail(found: Finding) -> str:
    """Return the message without its advice, which is the same for every finding of a code."""
    return _part(found, "p0") or found.message


def severity_name(severity: Severity) -> Phrase:
    return {"error": phrase("error"), "warning": phrase("warning"), "info": phrase("info")}[severity]


def title(code: str) -> str:
    """Return the code's title, or the code itself if it is unknown, as one recorded by a newer Horreo may be."""
    return phrase(CODES[code].title) if code in CODES else code


def advice(found: Finding) -> str:
    """Return the part of the message that says what to do."""
    return _part(found, "p1") or ""


def _part(found: Finding, name: str) -> Phrase | None:
    part = found.message.values.get(name) if isinstance(found.message, Phrase) else None
    return part if isinstance(part, Phrase) else None


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Group findings by severity and code. The most severe come first, and otherwise the order is kept."""
    groups: dict[tuple[Severity, str], list[Finding]] = {}
    for found in findings:
        groups.setdefault((found.severity, found.code), []).append(found)
    return sorted(groups.values(), key=lambda group: SEVERITIES.index(group[0].severity))


def finding_record(found: Finding) -> Json:
    """Return the stored form of a finding: its English text, with the template and values needed to translate it."""
    return vars(found) | (phrase_record(found.message) if isinstance(found.message, Phrase) else {})


def recorded_finding(record: Json) -> Finding:
    message = record["message"]
    with suppress(*TEMPLATE_ERRORS):  # a finding that was stored without its template stays in English
        message = recorded_phrase(record)
    return Finding(record["code"], record["severity"], record["item"], record["path"], message)


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [found for found in findings if found.severity == "error"]


class FindingCollector:
    """A collector gathers the findings about one file. It keeps the first of each code, and counts the rest."""

    def __init__(self, path: str | None = None) -> None:
        self._path = path
        self._first: dict[str, Phrase] = {}
        self._counts: Counter[str] = Counter()

    def add(self, code: str, **values: object) -> None:
        self._counts[code] += 1
        if code not in self._first:
            self._first[code] = phrase(CODES[code].found, **values)

    def findings(self) -> list[Finding]:
        return [_with_advice(code, None, self._path, self._with_count(code)) for code in self._first]

    def _with_count(self, code: str) -> Phrase:
        first, more = self._first[code], self._counts[code] - 1
        return phrase("{first} ({more:,} more of this kind in this file.)", first=first, more=more) if more else first
