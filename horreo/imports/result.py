"""How the import of one package ended."""

from dataclasses import dataclass
from typing import Literal

from horreo.core.findings import Finding


@dataclass(frozen=True)
class Import:
    id: str  # the item's; the package's name, if no id could be read
    outcome: Literal["accepted", "unchanged", "rejected"]
    path: str  # of the package
    kind: str  # such as "Horreo bag" or "OCFL object"
    version: int | None = None
    findings: tuple[Finding, ...] = ()
