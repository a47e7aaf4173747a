"""These findings come from audits, replication, repairs and rebuilds."""

from horreo.core.finding_codes.code import Code

_RESTORE = (
    "Run `horreo audit --repair` to restore it from another location. "
    'See "No location has an intact copy" in docs/how-to/recovery.md if that fails.'
)
_JOURNAL_LOST = 'See "A journal file is lost in every location" in docs/how-to/recovery.md if no copy is intact.'
_UNKNOWN = 'See "An object or a version is unknown" in docs/how-to/recovery.md.'

# fmt: off
CODES = {
    "audit.changed-file": Code("error", "Changed file",
        "The file has changed: its digest is {found}, and was stored as {wanted}.", _RESTORE),
    "audit.missing-file": Code("error", "Missing file", "The file is missing from this location.", _RESTORE),
    "audit.unreadable": Code("error", "Unreadable file", "The file cannot be read: {cause}. Check the disk.", _RESTORE),
    "audit.extra-file": Code("error", "Stray file", "Horreo did not store this file.",
        "Find out where it came from. Then move it away, or run `horreo audit --repair` to quarantine it."),
    "audit.inventory": Code("error", "Damaged inventory",
        "This inventory or its digest file differs from what the journal recorded: it is damaged or forged.", _RESTORE),
    "audit.no-inventory": Code("error", "No intact inventory",
        "The newest inventory has no intact copy here, so the files of version {version} and later were not checked.",
        _RESTORE),
    "audit.missing-object": Code("error", "Missing object",
        "The whole object {object} is missing from this location.", _RESTORE),
    "audit.extra-object": Code("error", "Unknown object", "The journal has no record of this object.",
        f"Either someone copied it in, or the journal has lost its commit. A repair leaves it alone. {_UNKNOWN}"),
    "audit.extra-version": Code("error", "Unknown version",
        "The journal has no record of this version, although its inventory is well formed.",
        f"Either someone copied it in, or the journal has lost its commit. A repair leaves it alone. {_UNKNOWN}"),
    "audit.identity": Code("error", "Damaged location.json",
        "The replica's location.json has the wrong `{field}`: it should be {wanted}.",
        "Run `horreo audit --repair` to rewrite it."),
    "audit.root": Code("error", "Damaged OCFL root", "This OCFL root file {problem}.",
        "Run `horreo audit --repair` to rewrite it."),
    "audit.journal": Code("error", "Damaged journal", "This journal file {problem}.",
        f"Run `horreo audit --repair` to restore it from another location. {_JOURNAL_LOST}"),
    "audit.journal-short": Code("error", "Primary's journal is truncated",
        "The replica has newer journal files than the primary.",
        "If another copy of the repository is writing to this replica, stop it first. "
        f"Then run `horreo audit --repair` to copy the files to the primary. {_JOURNAL_LOST}"),
    "audit.catalogue": Code("error", "Catalogue disagrees with the journal",
        "The catalogue disagrees with the journal about {object}. No object was checked.",
        "Run `horreo rebuild`, and audit again."),
    "audit.unchecked": Code("error", "Could not be checked",
        "This could not be opened, so it was not checked: {cause}.",
        "Check the permissions and the mount, then try again."),
    "audit.unrecorded": Code("error", "Results not recorded",
        "The results could not be written to the journal: {cause}"),
    "location.offline": Code("error", "Location offline",
        "The location {name}, at {address}, is offline: {cause}. Nothing in it is counted as lost.",
        "Mount it, or check its server and keys, and run the command again. "
        'See "A location is offline" in docs/how-to/recovery.md.'),
    "location.full": Code("error", "Location full",
        "The location {name} needs {needed}, and has {free} free.", "Make room, then run `horreo replicate`."),
    "location.failed": Code("error", "Location could not be written",
        "The location {name} could not be written: {cause}"),
    "location.diverged": Code("error", "Replica has diverged",
        "The replica's journal has diverged from the primary's: this file is intact, but {problem}.",
        "Another copy of the repository wrote to the replica, or this repository was restored without the replica's "
        "newest commits, or one journal is forged. No object is repaired until you decide which journal is right. "
        'See "A replica has diverged" in docs/how-to/recovery.md.'),
    "location.journal-gap": Code("error", "Journal file not copied",
        "This journal file could not be copied to the location {name}, because no online location has it intact.",
        f"Restore it from a backup, and run `horreo replicate` again. {_JOURNAL_LOST}"),
    "repair.restored": Code("warning", "File restored", "{fault} It was restored from {source}.{kept}"),
    "repair.set-aside": Code("warning", "Stray file quarantined",
        "Horreo did not store this file, and has moved it to {folder}."),
    "repair.lost": Code("error", "No intact copy", "This was not repaired, because no location has an intact copy.",
        "It is lost unless a backup, an export or the delivered bag has it. "
        'See "No location has an intact copy" in docs/how-to/recovery.md.'),
    "repair.waiting": Code("error", "No intact copy online",
        "This was not repaired, because no online location has an intact copy. Offline: {locations}.",
        "Bring those locations online, and run `horreo audit --repair` again."),
    "rebuild.detached": Code("info", "Replica not attached",
        "The rebuilt repository does not use the replica {name}, at {address}.",
        "If the old repository is permanently gone, attach it with `horreo location add`, then `horreo replicate`."),
    "rebuild.offline": Code("warning", "Replica not read", "The replica {name}, at {address}, is offline: {cause}.",
        "Commits that reached only that replica were not restored. Run `horreo status` when it is online again."),
    "rebuild.identity": Code("warning", "Damaged location.json",
        "This file is damaged, so the rebuild used the repository id in the journal, which is {repository}.",
        "Once the replica is attached, run `horreo audit --repair` to rewrite the file."),
    "rebuild.gap": Code("error", "Journal file not restored",
        "This journal file {problem}, so what it recorded is not in the repository.",
        f"Rebuild into a new folder from a location where the file is intact. {_JOURNAL_LOST}"),
    "rebuild.left-out": Code("error", "Unknown object not copied",
        "The journal has no record of this object or version, so it was not copied.",
        f"Do not delete the source, which may have the only copy. {_UNKNOWN}"),
    "rebuild.lacking": Code("error", "Object not yet restored",
        "The restored journal lists a version of {object} that is missing from the primary.", _RESTORE),
}
# fmt: on
