"""What the import of another system's package finds."""

from horreo.core.codes.code import Code

_AGAIN = "Copy the package again from the system that made it, or restore it there first."

# fmt: off
CODES = {
    "foreign.changed": Code("error", "File differs from its package",
        "The file's {measure} is {found}, but {source} says {wanted}.", _AGAIN),
    "foreign.missing": Code("error", "Listed file missing", "{source} lists this file, and it is not in the package.",
        _AGAIN),
    "foreign.mets": Code("error", "No usable METS", "The package's METS cannot be used: {problem}.", _AGAIN),
    "foreign.name": Code("error", "Name cannot be stored", "No file system allows this name, so it cannot be stored.",
        "Rename the file in the system that made the package."),
    "foreign.conflict": Code("error", "Another item has this id",
        "The repository holds an item with this id, and its version {version} is not this package's.",
        "Only a package that goes on from what is held can add to it. Import this one into another repository."),
    "foreign.unlisted": Code("warning", "File not listed",
        "No METS of the package lists this file. It is kept, but could not be verified."),
    "foreign.unverified": Code("warning", "File not verified", "This could not be verified: {problem}."),
    "foreign.metadata": Code("warning", "Metadata not read",
        "The file is kept, but no description or history is taken from it: {problem}."),
    "foreign.records": Code("info", "New records of a held item",
        "The item's files are held already. The package's logs or tag files are new, and were kept as {record}."),
    "ocfl.invalid": Code("error", "Invalid OCFL object", "OCFL {rule}: {problem}.", _AGAIN),
    "ocfl.warning": Code("warning", "OCFL object against advice", "OCFL {rule}: {problem}."),
}
# fmt: on
