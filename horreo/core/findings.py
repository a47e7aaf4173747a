"""Findings: what was found, where, and what to do about it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from horreo.core.codes import CODES, Severity
from horreo.core.names import printable

_LONGEST_VALUE = 400


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    item: str | None
    path: str | None
    message: str


def finding(code: str, path: str | None = None, *, item: str | None = None, **values: object) -> Finding:
    """A finding with the code's own severity and wording."""
    severity, template = CODES[code]
    return Finding(code, severity, item, path, template.format_map({k: _short(v) for k, v in values.items()}))


def _short(value: object) -> str:
    text = str(value)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "...")


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [found for found in findings if found.severity == "error"]


class Tally:
    """The findings about one file: the first of each code, with a count of the rest."""

    def __init__(self, path: str | None = None) -> None:
        self._path = path
        self._first: dict[str, Finding] = {}
        self._counts: Counter[str] = Counter()

    def add(self, code: str, **values: object) -> None:
        self._counts[code] += 1
        if code not in self._first:
            self._first[code] = finding(code, self._path, item=None, **values)

    def findings(self) -> list[Finding]:
        return [
            replace(found, message=f"{found.message} ({more:,} more of this kind in this file.)")
            if (more := self._counts[code] - 1)
            else found
            for code, found in self._first.items()
        ]
