"""Detect byte-order marks, and recover text that is not valid UTF-8."""

import codecs

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark states, or None if there is no mark."""
    return next((name for marks, name in _MARKS if data.startswith(marks)), None)


def as_windows_text(text: str) -> str:
    """Read any undecoded bytes (lone surrogates) as Windows-1252, by far the commonest cause of them."""
    return text.translate(_WINDOWS_1252)
