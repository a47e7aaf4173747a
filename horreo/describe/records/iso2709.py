"""Read binary MARC 21 (ISO 2709) in UTF-8 or MARC-8, and decode the MARC-8 character set."""

import logging
import re
import sys
import warnings
from collections.abc import Callable
from typing import cast

import pymarc
from pymarc import marc8_mapping
from pymarc.exceptions import PymarcException

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.text import around, unusual
from horreo.marc.marcxml import record_xml, valid_field, valid_record
from horreo.marc.record import Record

_END = b"\x1d"
_ESCAPE = b"\x1b"

logging.getLogger("pymarc").addHandler(logging.NullHandler())  # its errors are reported as findings instead


def looks_like(head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*\d{5}[ -~]{7}\d{5}[ -~]{19,}\x1e", head))


def split(data: bytes) -> list[bytes]:
    """Split a file at each record terminator, so that a wrong length affects only one record. Drop line ends."""
    *whole, rest = data.removeprefix(b"\xef\xbb\xbf").split(_END)
    records = [record.lstrip(b"\r\n \0") + _END for record in whole]
    return [*records, rest.lstrip()] if rest.strip(b"\r\n \0\x1a") else records


def read(data: bytes, collector: FindingCollector) -> Record:
    """Read one record. Raises UnreadableError if it is damaged."""
    if not data[:5].isdigit() or int(data[:5]) != len(data):
        raise UnreadableError(phrase("its length does not match its leader, so it was truncated or re-encoded"))
    try:
        with warnings.catch_warnings(action="ignore"):
            raw = pymarc.Record(data, to_unicode=False)
        decode = cast(Callable[[object], str], _decoder(data, collector))  # pymarc declares these bytes as text
        controls = [(field.tag, decode(field.data)) for field in raw.fields if field.control_field]
        fields = [
            valid_field(field.tag, field.indicators, [(code, decode(value)) for code, value in field.subfields])
            for field in raw.fields
            if field.indicators
        ]
    except (PymarcException, ValueError, IndexError) as error:
        raise UnreadableError(phrase("its leader, directory or fields are damaged")) from error
    return valid_record(str(raw.leader), controls, fields)


def to_xml(data: bytes, collector: FindingCollector) -> xml.Element:
    return record_xml(read(data, collector), keep_leader=True)


def _decoder(data: bytes, collector: FindingCollector) -> Callable[[bytes], str]:
    """Choose a record's decoder from its bytes, because the encoding in the leader is often wrong."""

    def warn(encoding: str, text: str, position: int) -> None:
        collector.add("description.encoding", encoding=encoding, sample=around(text, position))

    declares_utf8, text = data[9:10] == b"a", data.decode("utf-8", "replace")
    if "\ufffd" not in text and (declares_utf8 or _ESCAPE not in data):
        return bytes.decode if declares_utf8 else lambda value: resolve_references(value.decode())
    if _ESCAPE in data and not declares_utf8:
        return decode_marc8
    latin = data.decode("latin-1")
    # In MARC-8 an accent precedes its letter. Latin-1 decoded as MARC-8 leaves accents that combine with nothing.
    if not unusual(latin) and (declares_utf8 or re.search("[\u0300-\u035f]", decode_marc8(data))):
        warn("ISO 8859-1", latin, next(index for index, char in enumerate(latin) if not char.isascii()))
        return lambda value: value.decode("latin-1")
    if declares_utf8:
        warn("UTF-8", text, text.index("\ufffd"))
        return lambda value: value.decode("utf-8", "replace")
    known = marc8_mapping.CODESETS[ord("E")]  # ANSEL
    unknown = next((index for index, byte in enumerate(data) if byte >= 0xA0 and byte not in known), None)
    if unknown is not None:
        warn("MARC-8", decode_marc8(data[max(0, unknown - 15) : unknown + 15]), 15)
    return decode_marc8


def decode_marc8(data: bytes) -> str:
    """Decode MARC-8, with its character references. Raises ValueError if an escape sequence is truncated."""
    return resolve_references(pymarc.marc8_to_unicode(data, hide_utf8_warnings=True))


def resolve_references(text: str) -> str:
    """Replace each reference such as `&#x20AC;`, which is how MARC 21 writes a character that MARC-8 lacks."""

    def character(reference: re.Match[str]) -> str:
        number = int(reference[1], 16)
        return chr(number) if 0 < number <= sys.maxunicode and not 0xD800 <= number <= 0xDFFF else reference[0]

    return re.sub("&#x([0-9A-Fa-f]{2,6});", character, text)
