"""One fault should give one error, so a finding that only repeats another about the same file is dropped."""

from collections.abc import Sequence

from horreo.core.findings import Finding, errors

# A code -> those that say the same and more
_SAID_BY = {
    "format.extension": ("master.format", "file.format", "bag.extra-file"),
    "format.no-validator": ("master.format", "file.format"),
    "file.empty": ("mets.unreadable",),
    "xml.malformed": ("mets.unreadable",),
    "checksum.mismatch": ("mets.checksum",),
    "mets.size": ("mets.checksum",),
}


def without_echoes(findings: Sequence[Finding]) -> list[Finding]:
    """`findings` have the profile's severities. Only an error speaks for another, so none is ever lost."""
    said = {(found.code, found.path) for found in errors(findings)}
    return [found for found in findings if said.isdisjoint((code, found.path) for code in _SAID_BY.get(found.code, ()))]
