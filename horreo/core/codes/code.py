"""What a finding code is."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Code:
    severity: Severity
    title: str  # heads its group in a report
    found: str  # a template: what was found, and what was wanted
    advice: str = ""  # what to do. It has no values, and suits the archivist and the supplier alike
