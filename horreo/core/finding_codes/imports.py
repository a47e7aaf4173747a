"""These findings come from imports: `import.*` of any package, and `foreign.*` of external packages."""

from horreo.core.finding_codes.code import Code

_COPY = "Copy the package again, or export it again."
_COPY_AGAIN = "Copy the package again from the system that made it, or restore it there first."

# fmt: off
CODES = {
    "import.unknown": Code("error", "Not a package",
        "This is not a Horreo export, an Archivematica AIP, an E-ARK package or an OCFL object.{remark}",
        "Use `horreo ingest` for a supplier's bag."),
    "import.absent": Code("error", "Package missing",
        "The transfer list names this package, but it is missing.", _COPY),
    "import.not-as-listed": Code("error", "Package differs from the transfer list",
        "The package's file count, size or digest differs from the transfer list.", _COPY),
    "import.dossier": Code("error", "Damaged history",
        "The package's journal records cannot be used: {problem}.", _COPY),
    "import.changed": Code("error", "File changed since the export",
        "The file's {algorithm} is {found}, and it was exported as {wanted}.", _COPY),
    "import.missing": Code("error", "File missing from the package", "The package should have this file.", _COPY),
    "import.extra": Code("error", "File added to the package",
        "The export did not write this file, so it would not be imported.", "Move it out of the package."),
    "import.litter": Code("warning", "System file in the package",
        "Windows or macOS left this file behind. It was not imported."),
    "import.bare": Code("warning", "Object without its journal",
        "The object came without its journal records, so it has only the history that its METS files hold. "
        "Later audits, repairs, exports and withdrawals were not imported.",
        "If the item had been withdrawn, withdraw it again. An export carries the whole history."),
    "import.conflict": Code("error", "Another item has this id",
        "The repository holds version {version} of an item with this id, and its history differs from this package's.",
        "Import it into another repository."),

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
