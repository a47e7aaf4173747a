"""Every finding code, with its usual severity and its wording. docs/reference/findings.md is made from this table.

A code is part of the public contract: never rename one, and never give it another meaning.
"""

from horreo.core.codes import (
    bags,
    contract,
    descriptions,
    eark,
    external_packages,
    files,
    galiciana,
    items,
    migration,
    mods,
    page_text,
    rights,
    storage,
    viruses,
)
from horreo.core.codes.code import Code, Severity

__all__ = ["CODES", "TRANSLATED", "Code", "Severity", "is_fixed"]

# What a supplier may read in a report. Audits, exports, imports and migrations speak English.
TRANSLATED: dict[str, Code] = (
    bags.CODES
    | viruses.CODES
    | files.CODES
    | items.CODES
    | contract.CODES
    | descriptions.CODES
    | mods.CODES
    | rights.CODES
    | page_text.CODES
)
CODES = TRANSLATED | storage.CODES | eark.CODES | galiciana.CODES | migration.CODES | external_packages.CODES

_WAIVABLE = ("bag.unlisted-system-file", "bag.archive-beside", "bag.profile-")


def is_fixed(code: str) -> bool:
    """Whether no profile may lower it: past such a fault, nobody could trust what is stored."""
    fixed = code.startswith(("bag.", "layout.", "item.", "audit.")) or code in ("mets.own-invalid", "virus.found")
    return fixed and CODES[code].severity == "error" and not code.startswith(_WAIVABLE)
