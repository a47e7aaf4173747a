"""These findings come from format migration. They are not translated."""

from horreo.core.finding_codes.code import Code

# fmt: off
CODES = {
    "migrate.unfit": Code("warning", "TIFF not migrated",
        "No JP2 was made: {cause}.", "The TIFF stays the only master, and nothing is lost."),
    "migrate.profile": Code("warning", "ICC profile that JP2 cannot hold",
        "No JP2 was made: the ICC profile {cause}. JP2 allows only a complete matrix-based or greyscale profile for"
        " a scanner or display.",
        "The TIFF stays the only master, since without its profile the colours would change."),
    "migrate.limit": Code("warning", "TIFF too large to migrate",
        "No JP2 was made: {cause}.", "The TIFF stays the only master, and nothing is lost."),
    "migrate.extra": Code("warning", "Migration needs an extra",
        "No JP2 was made. {cause}", "Then run the command again."),
    "migrate.failed": Code("error", "JP2 failed its check",
        "The JP2 made from this TIFF {cause}, so nothing was added to the item.",
        "The item is unchanged. This is a fault in Horreo or in an image library. Please report it."),
    "migrate.replica": Code("warning", "File taken from another copy",
        "{fault} An intact copy from a replica was used.", "Run `horreo audit --repair`."),
    "migrate.unreplicated": Code("warning", "Not copied to a replica",
        "The new version is stored, but may not have reached the location {name}. {cause}", "Run `horreo replicate`."),
    "migrate.unrecorded": Code("warning", "Damage not recorded",
        "The damage that was found could not be written to the journal: {cause}", "Run `horreo audit`."),
}
# fmt: on
