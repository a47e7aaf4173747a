"""Waivers let an operator accept a known error, with a reason that is recorded under the operator's name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.config.toml_files import did_you_mean
from horreo.core.errors import UsageError
from horreo.core.finding_codes import CODES, has_fixed_severity
from horreo.core.findings import Finding, detail
from horreo.core.safe_names import printable
from horreo.core.translatable import Phrase, joined, phrase


@dataclass(frozen=True)
class Waiver:
    """A waiver accepts the errors of one finding code, for a stated reason."""

    code: str
    reason: str


def read_waivers(reasons: Mapping[str, str]) -> tuple[Waiver, ...]:
    """Return a waiver for each finding code and reason. Raise UsageError for a code that cannot be waived."""
    for code, reason in reasons.items():
        if code not in CODES:
            hint = did_you_mean(code, list(CODES))
            raise UsageError(f"There is no finding code `{code}`{hint}, so it cannot be waived.")
        if code == "virus.found":
            raise UsageError(f"`{code}` cannot be waived. If the alarm is false, put that file on clamd's allow list.")
        if has_fixed_severity(code) or code == "mets.checksum":
            raise UsageError(f"`{code}` cannot be waived: what is stored might not be what was sent. Fix the error.")
        if not reason.strip():
            raise UsageError(f"Give a reason for waiving `{code}`. It goes into the item's history.")
    return tuple(Waiver(code, printable(reason.strip())) for code, reason in reasons.items())


def _note(reason: str) -> Phrase:
    return phrase("Waived: {reason}", reason=reason)


def waive(findings: Iterable[Finding], waivers: Sequence[Waiver]) -> list[Finding]:
    """Turn each waived error into a warning, with the waiver's reason in place of the advice."""
    reasons = {waiver.code: waiver.reason for waiver in waivers}
    return [
        replace(found, severity="warning", message=joined([detail(found), _note(reasons[found.code])], " "))
        if found.severity == "error" and found.code in reasons
        else found
        for found in findings
    ]


def used_waivers(findings: Sequence[Finding], waivers: Sequence[Waiver]) -> dict[Waiver, list[Finding]]:
    """Return each waiver that was applied, with the findings that it covered."""
    covered = {w: [f for f in findings if f.code == w.code and f.message.endswith(_note(w.reason))] for w in waivers}
    return {waiver: found for waiver, found in covered.items() if found}
