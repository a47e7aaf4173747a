"""Letting a known fault in, under the operator's name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.config.toml_files import suggestion
from horreo.core.codes import CODES, is_fixed
from horreo.core.errors import UsageError
from horreo.core.findings import Finding, detail
from horreo.core.phrases import Phrase, joined, phrase
from horreo.core.safe_names import printable


@dataclass(frozen=True)
class Waiver:
    """A known fault that the operator let in."""

    code: str
    reason: str


def read_waivers(reasons: Mapping[str, str]) -> tuple[Waiver, ...]:
    for code, reason in reasons.items():
        if code not in CODES:
            raise UsageError(
                f"There is no finding code `{code}`{suggestion(code, list(CODES))}, so it cannot be waived."
            )
        if code == "virus.found":
            raise UsageError(f"`{code}` cannot be waived. If the alarm is false, put that file on clamd's allow list.")
        if is_fixed(code) or code == "mets.checksum":
            raise UsageError(
                f"`{code}` cannot be waived: nobody could then say that what is stored is what was sent. "
                "The fault must be mended."
            )
        if not reason.strip():
            raise UsageError(f"Give a reason for waiving `{code}`. It goes into the item's history.")
    return tuple(Waiver(code, printable(reason.strip())) for code, reason in reasons.items())


def _remark(reason: str) -> Phrase:
    return phrase("Waived: {reason}", reason=reason)


def waive(findings: Iterable[Finding], waivers: Sequence[Waiver]) -> list[Finding]:
    """A waived error becomes a warning, with the reason in place of its advice."""
    reasons = {waiver.code: waiver.reason for waiver in waivers}
    return [
        replace(found, severity="warning", message=joined([detail(found), _remark(reasons[found.code])], " "))
        if found.severity == "error" and found.code in reasons
        else found
        for found in findings
    ]


def used(findings: Sequence[Finding], waivers: Sequence[Waiver]) -> dict[Waiver, list[Finding]]:
    """The waivers that let something in, with what that was."""
    covered = {w: [f for f in findings if f.code == w.code and f.message.endswith(_remark(w.reason))] for w in waivers}
    return {waiver: found for waiver, found in covered.items() if found}
