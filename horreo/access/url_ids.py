"""An id as one segment of a URL's path."""

from urllib.parse import quote, unquote

from horreo.core.safe_names import to_bytes

# A browser takes these segments for steps, however they are escaped. `quote` never leaves a bare "!".
_DOTS = {".": "!.", "..": "!.."}


def to_segment(value: str) -> str:
    return _DOTS.get(value) or quote(to_bytes(value), safe="")


def from_segment(value: str) -> str:
    return value[1:] if value in _DOTS.values() else unquote(value, errors="surrogateescape")
