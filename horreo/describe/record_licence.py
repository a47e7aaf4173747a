"""Distinguish the licence of a catalogue record from the licence of the item that it describes."""

import re

from horreo.describe.text import folded

_RECORD = re.compile(r"metad+a[dt]|metadonn|(?:bibliographic|catalog(?:ue)?)[ _-]?record|re[gx]istros? bibliogr")
_AND_CONTENT = re.compile(r"\b(?:ima[gx]|imatg|scan|content|contenido|contido|digitalisat|objects?\b)")


def is_about_record(text: str) -> bool:
    """Return True if terms of use, or their label, cover only the metadata. Such terms must not open the item."""
    words = re.sub(r"\S+://\S+", "", folded(text))
    return bool(_RECORD.search(words)) and not _AND_CONTENT.search(words)
