"""These findings report faults in page text, such as OCR."""

from horreo.core.finding_codes.code import Code

# fmt: off
CODES: dict[str, Code] = {
    "text.malformed": Code("warning", "hOCR that is not well-formed",
        "The hOCR declares itself XHTML, but is not well-formed: {problem}. It is searched as far as it can be read "
        "as HTML.", "Check that the file is complete."),
    "text.unread": Code("warning", "Page text that cannot be searched",
        "The file looks like page text, but will not be searched: {problem}.",
        "Page text can be searched as ALTO, PAGE XML, hOCR, plain text, or the text layer of a PDF."),
    "text.pages": Code("warning", "Text that does not match the pages",
        "The file's page count is {found:,}, not {wanted:,}, so its text is not linked to any page.",
        "Its words can still be found. To link them to pages, send one text file for each page, or one file with "
        "exactly the item's pages."),
}
# fmt: on
