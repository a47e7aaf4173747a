"""These are the finding codes for the descriptive sections of a METS, and for missing titles and dates."""

from horreo.core.codes.code import Code

# fmt: off
CODES: dict[str, Code] = {
    "description.section-unused": Code("warning", "Descriptive section not used",
        "The dmdSec `{name}` gives no description: {problem}.",
        "It is kept in the supplier's METS. Embed a MODS, MARC or Dublin Core record, or send one beside the files."),
    "description.section-extra": Code("info", "Further descriptive section",
        "The dmdSec `{name}` adds nothing to the description: {problem}.", "It is kept in the supplier's METS."),
    "description.untitled": Code("warning", "Item without a title",
        "Neither a record nor a label gives this item a title, so it is listed by its id.",
        "Add a title to its record, or send a metadata.csv with a `title` column."),
    "description.unnamed-serial": Code("warning", "Issue of an unnamed serial",
        "This item is part of a serial, and nothing gives the serial's title.",
        "Send the serial's own record or METS with it, or a metadata.csv with a `serial` column."),
    "description.undated": Code("warning", "Issue without a date",
        "This item is part of a serial, and nothing gives its date, so it is not in the serial's calendar.",
        "Add the date to its record, or send a metadata.csv with an `issued` column."),
}
# fmt: on
