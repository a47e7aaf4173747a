"""Validate a description against the `[description]` table of a profile."""

import re

from horreo.config.description_rules import DescriptionRules
from horreo.core.findings import Finding, finding
from horreo.describe.model import Description


def check_description(description: Description, rules: DescriptionRules, path: str) -> list[Finding]:
    values = {name: list(filter(None, given)) for name, given in description.values().items()}
    findings = [
        finding(code, path, fields=", ".join(missing))
        for code, wanted in (("description.missing", rules.required), ("description.recommended", rules.recommended))
        if (missing := [name for name in wanted if not values.get(name)])
    ]
    invalid = [
        (name, value, allowed)
        for name, allowed in rules.allowed.items()
        for value in values.get(name, ())
        if _fold(value) not in map(_fold, allowed)
    ]
    invalid += [
        (name, "; ".join(given), wanted)
        for name, wanted in rules.includes.items()
        if wanted and (given := values.get(name)) and not any(_fold(w) in _fold(v) for w in wanted for v in given)
    ]
    findings += [
        finding("description.value", path, field=name, value=value, allowed=", ".join(allowed))
        for name, value, allowed in invalid
        if allowed
    ]
    if rules.languages == "iso639-2":
        unknown = (code for code in description.language if not _is_language(code.lower()))
        findings += [finding("description.language", path, value=code) for code in unknown]
    return findings


def _fold(value: str) -> str:
    """Normalise a value for comparison, ignoring case, http or https, "www." and a final slash."""
    return re.sub(r"https?://(www\.)?", "//", value.casefold()).rstrip("/")


def _is_language(code: str) -> bool:
    from iso639 import is_language

    return is_language(code, ("pt2b", "pt2t")) or bool(re.fullmatch("q[a-t][a-z]", code))  # reserved for local use
