"""Check one item against the rules of its profile.

Each rule module has a function `check(item)`, which reads an `ItemView` and yields findings. To add a rule:

1. Add its finding code, with a severity and wording, to core/finding_codes/contract.py.
2. If a profile turns it on or sets a value, add a key to config/contract_rules.py, with a default that demands nothing.
   A new table also needs a field on `Profile`. Set the key in the built-in profiles (config/profiles) that want it.
3. Yield `item.finding(code, path, ...)` from the `check` of a module here. List a new module in `_RULE_MODULES`.
   Wrap English words that are passed as values in `phrase`.
4. Add a case to `ERRORS` or `WARNINGS` in tests/ingest/test_rules.py, and a row to docs/reference/profiles.md.
5. Run `make docs locale surface`, and translate the new messages in horreo/locale.
"""

from horreo.core.findings import Finding
from horreo.ingest.rules import (
    descriptive_record,
    duplicate_images,
    folders,
    master_images,
    names,
    ocr_and_pdf,
    page_sequence,
    searchable_text,
    supplier_mets,
)
from horreo.ingest.rules.item_view import ItemView
from horreo.ingest.rules.redundant_findings import drop_redundant

__all__ = ["ItemView", "apply_rules", "drop_redundant"]

_RULE_MODULES = (
    names, folders, master_images, page_sequence, duplicate_images, ocr_and_pdf, searchable_text, supplier_mets,
    descriptive_record,
)  # fmt: skip


def apply_rules(item: ItemView) -> list[Finding]:
    return [found for module in _RULE_MODULES for found in module.check(item)]
