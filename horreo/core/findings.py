"""Findings: what was found, where, and what to do about it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from horreo.core.codes import CODES, Severity
from horreo.core.phrases import Phrase, joined, phrase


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
    first = found.message.values["p0"] if isinstance(found.message, Phrase) else None
    return first if isinstance(first, Phrase) else found.message


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [found for found in findings if found.severity == "error"]


class Tally:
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
