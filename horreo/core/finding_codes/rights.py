"""These finding codes report problems in a delivery's rights statements."""

from horreo.core.finding_codes.code import Code

_CORRECT = "Correct whichever is wrong, and deliver the item again."

# fmt: off
CODES: dict[str, Code] = {
    "rights.missing": Code("warning", "No rights statement",
        "There is no rights statement, so the item's rights are not evaluated.{remark}",
        "They should be stated in the METS, or as a URI in the description. The operator can also set them with "
        "--rights or in a profile."),
    "rights.overruled": Code("warning", "Rights in the delivery take precedence",
        "The supplier's METS or rights.csv says {stated}, which overrides --rights {asked}.",
        "If it is wrong, it must be corrected."),
    "rights.conflict": Code("warning", "Rights statements disagree",
        "The statements disagree ({stated}), so the more restrictive one applies to visitors.", _CORRECT),
    "rights.described": Code("warning", "Rights in the description take precedence",
        "The description says {stated}, which overrides --rights {asked}.", "If it is wrong, it must be corrected."),
    "rights.restricted": Code("warning", "Open rights conflict with a restriction",
        "The rights are given as {stated}, but {source} says `{words}`. The more restrictive one applies.", _CORRECT),
    "rights.denied": Code("warning", "Open rights conflict with the permissions",
        "The rights are given as {stated}, but the permissions do not let the public see it ({source}). "
        "It stays closed.", _CORRECT),
    "rights.closed-page": Code("warning", "Closed page inside an open file",
        "Page {page} is closed to the public, and this file may contain it. Visitors cannot download the file while"
        " a page is closed.",
        "To offer the other pages, deliver a file for each page."),
    "rights.unread": Code("warning", "Rights section not understood",
        "A rightsMD that says `{words}` is not understood. The files that point to it stay closed. "
        "If it is about the whole item, neither --rights nor a profile can open the item.",
        "State the rights in METSRights or PREMIS, or as a Creative Commons or RightsStatements.org URI."),
    "rights.unstated": Code("info", "Rights section states no rights",
        "The rightsMD {section} gives no licence and no known status, so it is ignored."),
    "rights.unused": Code("warning", "Rights file not read",
        "This file looks like a licence or a statement of rights. It is stored, but has no effect on access.",
        "Read it. State what it says in the METS, in the description or in a rights.csv."),
    "rights.unreadable": Code("warning", "Rights sheet cannot be read",
        "The sheet cannot be read: {problem}. Every item that it might apply to is closed.",
        "Correct the sheet, and deliver it again."),
    "rights.unmatched": Code("warning", "Rights for a file that is not there",
        "Row {row} names `{name}`, which matches no file, folder or item.{remark}",
        "Give the file's path in the column `file`, as in objects/0001.tif."),
    "rights.doubtful": Code("warning", "Unclear rights statement",
        "{place}: {problem}.",
        "Correct it, and deliver it again. Write dates as YYYY-MM-DD, and an open end as `open`."),
}
# fmt: on
