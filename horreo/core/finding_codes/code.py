"""A `Code` holds the default severity and the wording of one kind of finding."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Code:
    severity: Severity
    title: str  # the heading of its group in a report
    found: str  # a template: what was found, and what was expected
    advice: str = ""  # what to do. It has no placeholders, and must suit both the archivist and the supplier
