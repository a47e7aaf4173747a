"""Define what the format identifiers share: their interface, their result, and the fallback for text files."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Protocol

from horreo.characterise.result import Format, Tool

WINDOW = 128 << 10  # fido matches signatures in this many bytes at each end of a file

SIGNATURE, CONTAINER = "signature", "container signature"
_BINARY = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_XML_START = re.compile(r"\s*<[A-Za-z_!?]")


@dataclass(frozen=True)
class FormatMatch:
    format: Format
    extensions: tuple[str, ...] = ()  # the usual extension first; "*" if the format has some but they are unknown

    @property
    def by_signature(self) -> bool:
        return self.format.basis in (SIGNATURE, CONTAINER)


UNKNOWN = FormatMatch(Format(None, "Unknown", "application/octet-stream", "no signature matched"))
EMPTY = FormatMatch(Format(None, "Empty file", UNKNOWN.format.mime, "the file is empty"))


class FormatIdentifier(Protocol):
    tool: Tool
    signatures: str  # the version of the signature set, as PREMIS records it

    def identify(self, path: Path, file: BinaryIO, size: int, extension: str) -> list[FormatMatch]:
        """Return the best matches. The extension only chooses among formats that the content allows."""


def text_format(head: bytes, extension: str, by_extension: Callable[[], list[str]]) -> tuple[str, str] | None:
    """Return a PUID and its basis for a file that matched no signature, or None if the file is not text.

    PRONOM has no signature for plain text or for XML without a declaration. `by_extension` returns the text formats
    that have this extension and no signature.
    """
    utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if utf16 else "utf-8-sig", "replace")
    # Text in a legacy code page also has many undecodable bytes, but unlike binary data it has lines.
    if _BINARY.search(text) or (text.count("\ufffd") * 4 > len(text) and "\n" not in text):
        return None
    if extension == "xml" and _XML_START.match(text):
        return "fmt/101", "text that opens with markup, and the extension"
    if len(named := by_extension()) == 1:
        return named[0], "text, and the extension"
    return "x-fmt/111", "text, with no signature"
