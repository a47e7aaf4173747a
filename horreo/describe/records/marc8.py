"""MARC-8, the character set of older MARC records."""

import re
import sys

import pymarc


def decode(data: bytes) -> str:
    """Decode MARC-8, with its character references. Raises ValueError if an escape sequence is cut short."""
    return resolve_references(pymarc.marc8_to_unicode(data, hide_utf8_warnings=True))


def resolve_references(text: str) -> str:
    """Replace each reference such as `&#x20AC;`, which is how MARC 21 writes a character that MARC-8 lacks."""

    def character(reference: re.Match[str]) -> str:
        number = int(reference[1], 16)
        return chr(number) if 0 < number <= sys.maxunicode and not 0xD800 <= number <= 0xDFFF else reference[0]

    return re.sub("&#x([0-9A-Fa-f]{2,6});", character, text)
