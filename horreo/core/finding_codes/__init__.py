"""This package defines every finding code, with its default severity and its wording.

docs/reference/findings.md is generated from it. Codes are public: never rename one, or give it another meaning.
"""

from horreo.core.finding_codes import (
    bags,
    contract,
    descriptions,
    exports,
    files,
    imports,
    items,
    migration,
    page_text,
    rights,
    storage,
    viruses,
)
from horreo.core.finding_codes.code import Code, Severity

__all__ = ["CODES", "TRANSLATED", "Code", "Severity", "has_fixed_severity"]

# The findings that can appear in a supplier's report. Those of audits, exports, imports and migrations stay in English.
TRANSLATED: dict[str, Code] = (
    bags.CODES
    | viruses.CODES
    | files.CODES
    | items.CODES
    | contract.CODES
    | descriptions.CODES
    | rights.CODES
    | page_text.CODES
)
CODES = TRANSLATED | storage.CODES | exports.CODES | migration.CODES | imports.CODES

_WAIVABLE = ("bag.unlisted-system-file", "bag.archive-beside", "bag.profile-")


def has_fixed_severity(code: str) -> bool:
    """Return whether no profile may lower this code's severity, because the stored item could not be trusted."""
    fixed = code.startswith(("bag.", "layout.", "item.", "audit.")) or code in ("mets.own-invalid", "virus.found")
    return fixed and CODES[code].severity == "error" and not code.startswith(_WAIVABLE)
