"""Text. PRONOM has no signature for plain text, nor for XML without a declaration."""

import codecs
import re
from collections.abc import Callable

_BINARY = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_XML_START = re.compile(r"\s*<[A-Za-z_!?]")


def text_format(head: bytes, extension: str, by_extension: Callable[[], list[str]]) -> tuple[str, str] | None:
    """A PUID and its basis; None for binary data. `by_extension` gives the text formats that have no signature."""
    utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if utf16 else "utf-8-sig", "replace")
    # A legacy code page spoils many characters too, but comes in lines.
    if _BINARY.search(text) or (text.count("\ufffd") * 4 > len(text) and "\n" not in text):
        return None
    if extension == "xml" and _XML_START.match(text):
        return "fmt/101", "text that opens with markup, and the extension"
    if len(named := by_extension()) == 1:
        return named[0], "text, and the extension"
    return "x-fmt/111", "text, with no signature"
