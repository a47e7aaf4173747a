"""An `Import` reports the result of importing one package."""

from dataclasses import dataclass
from typing import Literal

from horreo.core.findings import Finding


@dataclass(frozen=True)
class Import:
    id: str  # the item's id, or the package's name if no id could be read
    outcome: Literal["accepted", "unchanged", "rejected"]
    path: str  # of the package
    kind: str  # such as "Horreo bag" or "OCFL object"
    version: int | None = None
    findings: tuple[Finding, ...] = ()
