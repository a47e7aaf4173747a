"""Encode and decode an id as one segment of a URL path."""

from urllib.parse import quote, unquote

from horreo.core.safe_names import to_bytes

# Browsers resolve "." and ".." however they are escaped. "!" is a safe prefix, because `quote` always escapes it.
_DOTS = {".": "!.", "..": "!.."}


def to_segment(value: str) -> str:
    return _DOTS.get(value) or quote(to_bytes(value), safe="")


def from_segment(value: str) -> str:
    return value[1:] if value in _DOTS.values() else unquote(value, errors="surrogateescape")
