"""Breaches of the OCFL specification, by its own codes."""

from collections import Counter

from horreo.core.findings import Finding, finding

_MOST = 100  # of one code; each inventory may repeat a fault of the one before


class Faults:
    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._counts: Counter[str] = Counter()

    def add(self, rule: str, path: str | None, problem: str) -> None:
        self._counts[rule] += 1
        if self._counts[rule] <= _MOST:
            more = ". Any more of this kind are not listed" if self._counts[rule] == _MOST else ""
            code = "ocfl.warning" if rule.startswith("W") else "ocfl.invalid"
            self.findings.append(finding(code, path, rule=rule, problem=problem + more))
