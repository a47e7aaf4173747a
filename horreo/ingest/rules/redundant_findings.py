"""Drop findings that only repeat another finding about the same file, so that one fault gives one error."""

from collections.abc import Sequence

from horreo.core.findings import Finding, errors

# The code of an error -> the codes that it makes redundant
_COVERS = {
    "master.format": ("format.extension", "format.no-validator"),
    "file.format": ("format.extension", "format.no-validator"),
    "bag.extra-file": ("format.extension",),
    "mets.unreadable": ("file.empty", "xml.malformed"),
    "mets.checksum": ("checksum.mismatch", "mets.size"),
}


def drop_redundant(findings: Sequence[Finding]) -> list[Finding]:
    """Drop each finding that an error covers. Apply the profile's severities first, or an error could be lost."""
    covered = {(code, error.path) for error in errors(findings) for code in _COVERS.get(error.code, ())}
    return [found for found in findings if (found.code, found.path) not in covered]
