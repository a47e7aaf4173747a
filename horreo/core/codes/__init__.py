"""Every finding code, with its usual severity and its wording. docs/findings.md is made from this table.

A code is part of the public contract: never rename one, and never give it another meaning.
"""

from horreo.core.codes import bags, contract, descriptions, files, items, store
from horreo.core.codes.code import Code, Severity

__all__ = ["CODES", "Code", "Severity", "is_fixed"]

CODES: dict[str, Code] = bags.CODES | files.CODES | items.CODES | contract.CODES | descriptions.CODES | store.CODES

_WAIVABLE = ("bag.unlisted-system-file", "bag.archive-beside", "bag.profile-")


def is_fixed(code: str) -> bool:
    """Whether no profile may lower it: past such a fault, nobody could say that what is stored is what was sent."""
    fixed = code.startswith(("bag.", "layout.", "item.", "audit.")) or code == "mets.own-invalid"
    return fixed and CODES[code].severity == "error" and not code.startswith(_WAIVABLE)
