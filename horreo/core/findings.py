"""Findings: what was found, where, and what to do about it."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from horreo.core.codes import CODES, Severity
from horreo.core.jsontext import Json
from horreo.core.phrases import UNFIT, Phrase, joined, phrase, phrase_record, recorded_phrase

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    item: str | None
    path: str | None
    message: str


def finding(code: str, path: str | None = None, *, item: str | None = None, **values: object) -> Finding:
    """A finding with the code's own severity and wording. A value in English words must be a `phrase`."""
    return _worded(code, item, path, phrase(CODES[code].found, **values))


def _worded(code: str, item: str | None, path: str | None, found: Phrase) -> Finding:
    entry = CODES[code]
    return Finding(code, entry.severity, item, path, joined([found, *filter(None, [phrase(entry.advice)])], " "))


def detail(found: Finding) -> str:
    """The message without its advice, which is the same for every finding of a code."""
    return _part(found, "p0") or found.message


def severity_name(severity: Severity) -> Phrase:
    return {"error": phrase("error"), "warning": phrase("warning"), "info": phrase("info")}[severity]


def title(code: str) -> str:
    """A record that a newer Horreo wrote may have a code that is not known here."""
    return phrase(CODES[code].title) if code in CODES else code


def advice(found: Finding) -> str:
    """What `detail` leaves out."""
    return _part(found, "p1") or ""


def _part(found: Finding, name: str) -> Phrase | None:
    part = found.message.values.get(name) if isinstance(found.message, Phrase) else None
    return part if isinstance(part, Phrase) else None


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """By severity and code: errors first, and otherwise in the order found."""
    groups: dict[tuple[Severity, str], list[Finding]] = {}
    for found in findings:
        groups.setdefault((found.severity, found.code), []).append(found)
    return sorted(groups.values(), key=lambda group: SEVERITIES.index(group[0].severity))


def finding_record(found: Finding) -> Json:
    """As it is kept: in English, and with what it takes to say it in another language."""
    return vars(found) | (phrase_record(found.message) if isinstance(found.message, Phrase) else {})


def recorded_finding(record: Json) -> Finding:
    message = record["message"]
    with suppress(*UNFIT):  # one that was kept without its template stays in English
        message = recorded_phrase(record)
    return Finding(record["code"], record["severity"], record["item"], record["path"], message)


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [found for found in findings if found.severity == "error"]


class FindingCollector:
    """The findings about one file: the first of each code, with a count of the rest."""

    def __init__(self, path: str | None = None) -> None:
        self._path = path
        self._first: dict[str, Phrase] = {}
        self._counts: Counter[str] = Counter()

    def add(self, code: str, **values: object) -> None:
        self._counts[code] += 1
        if code not in self._first:
            self._first[code] = phrase(CODES[code].found, **values)

    def findings(self) -> list[Finding]:
        return [_worded(code, None, self._path, self._counted(code)) for code in self._first]

    def _counted(self, code: str) -> Phrase:
        first, more = self._first[code], self._counts[code] - 1
        return phrase("{first} ({more:,} more of this kind in this file.)", first=first, more=more) if more else first
