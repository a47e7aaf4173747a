"""What an audit or an export finds in the store."""

from horreo.core.codes.code import Code

_RESTORE = "Restore it from a backup, then audit again."

# fmt: off
CODES = {
    "audit.changed-file": Code("error", "Changed file",
        "The file has changed: its digest is {found}, and was stored as {wanted}.", _RESTORE),
    "audit.missing-file": Code("error", "Missing file", "The file is missing from the store.", _RESTORE),
    "audit.unreadable": Code("error", "Unreadable file", "The file cannot be read: {cause}. Check the disk.", _RESTORE),
    "audit.extra-file": Code("error", "Stray file",
        "This was not put here by any commit.", "Find out where it came from, then move it out of the store."),
    "audit.inventory": Code("error", "Damaged inventory",
        "This is not the inventory, or its digest, that the journal recorded: it is damaged or forged.", _RESTORE),
    "audit.no-inventory": Code("error", "No sound inventory",
        "Neither copy of the newest inventory is sound, so the object's files could not be checked.", _RESTORE),
    "audit.missing-object": Code("error", "Missing object",
        "The whole object {object} is missing from the store.", _RESTORE),
    "audit.extra-object": Code("error", "Unknown object",
        "The journal knows no object here.",
        "Either it was copied in, and should be moved out of the store, or the journal has lost its end and should be "
        "restored from a backup."),
    "audit.root": Code("error", "Damaged OCFL root", "This file of the OCFL root {problem}.", _RESTORE),
    "audit.journal": Code("error", "Damaged journal", "This part of the journal {problem}.", _RESTORE),
    "audit.catalogue": Code("error", "Catalogue disagrees with the journal",
        "The catalogue disagrees with the journal about {object}. No object was checked.",
        "Delete catalogue.sqlite, which is then rebuilt from the journal, and audit again."),
    "audit.unchecked": Code("error", "Could not be checked",
        "This could not be opened, so it is unchecked: {cause}.",
        "Check the permissions and the mount, then try again."),
    "audit.unrecorded": Code("error", "Results not recorded",
        "The results could not be written to the journal: {cause}"),
    "export.exists": Code("error", "Export exists already",
        "{folder} exists already, and was left as it is.", "Move it away, or export to another folder."),
    "export.history": Code("warning", "Damaged older METS",
        "This older METS is damaged, so premis.xml has that version's events from the journal, and not its files.",
        "Run `horreo audit`."),
    "export.name": Code("warning", "Name is not UTF-8",
        "This name is not UTF-8.", "It was exported byte for byte, so other BagIt tools may refuse the manifest."),
    "export.unrecorded": Code("warning", "Export not recorded",
        "The export could not be written to the journal: {cause}"),
}
# fmt: on
