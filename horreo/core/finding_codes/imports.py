"""These findings report problems in another system's package during an import."""

from horreo.core.finding_codes.code import Code

_COPY_AGAIN = "Copy the package again from the system that made it, or restore it there first."

# fmt: off
CODES = {
    "foreign.changed": Code("error", "File differs from its package",
        "The file's {measure} is {found}, but {source} says {wanted}.", _COPY_AGAIN),
    "foreign.missing": Code("error", "Listed file missing", "{source} lists this file, and it is not in the package.",
        _COPY_AGAIN),
    "foreign.mets": Code("error", "No usable METS", "The package's METS cannot be used: {problem}.", _COPY_AGAIN),
    "foreign.name": Code("error", "Name cannot be stored", "No file system allows this name, so it cannot be stored.",
        "Rename the file in the system that made the package."),
    "foreign.conflict": Code("error", "Another item has this id",
        "The repository holds an item with this id, and its version {version} differs from this package's.",
        "A package can only add versions after the stored ones. Import this one into another repository."),
    "foreign.unlisted": Code("warning", "File not listed",
        "No METS of the package lists this file. It is kept, but could not be verified."),
    "foreign.unverified": Code("warning", "File not verified", "This could not be verified: {problem}."),
    "foreign.metadata": Code("warning", "Metadata not read",
        "The file is kept, but no description or history is taken from it: {problem}."),
    "foreign.records": Code("info", "New records for a stored item",
        "The item's files are already stored. The package's logs or tag files are new, and were kept as {record}."),
    "ocfl.invalid": Code("error", "Invalid OCFL object", "OCFL {rule}: {problem}.", _COPY_AGAIN),
    "ocfl.warning": Code("warning", "OCFL recommendation not followed", "OCFL {rule}: {problem}."),
}
# fmt: on
