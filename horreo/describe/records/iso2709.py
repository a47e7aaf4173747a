"""MARC 21 in ISO 2709, in UTF-8 or MARC-8."""

import logging
import re
import warnings
from collections.abc import Callable
from typing import cast

import pymarc
from pymarc import marc8_mapping
from pymarc.exceptions import PymarcException

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.records import marc8
from horreo.describe.text import around, unusual
from horreo.marc.marcxml import record_xml, valid_field, valid_record
from horreo.marc.record import Record

_END = b"\x1d"
_ESCAPE = b"\x1b"

logging.getLogger("pymarc").addHandler(logging.NullHandler())  # what it would print becomes a finding


def looks_like(head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*\d{5}[ -~]{7}\d{5}[ -~]{19,}\x1e", head))


def split(data: bytes) -> list[bytes]:
    """At each record's end mark, so that a wrong length spoils one record only. Line ends between them go."""
    *whole, rest = data.removeprefix(b"\xef\xbb\xbf").split(_END)
    records = [record.lstrip(b"\r\n \0") + _END for record in whole]
    return [*records, rest.lstrip()] if rest.strip(b"\r\n \0\x1a") else records


def read(data: bytes, collector: FindingCollector) -> Record:
    """Read one record. Raises UnreadableError if it is damaged."""
    if not data[:5].isdigit() or int(data[:5]) != len(data):
        raise UnreadableError(phrase("its length is not the one in its leader, so it was cut short or recoded"))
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
    """The leader's word on the encoding is often wrong, so the bytes decide."""

    def doubt(encoding: str, text: str, position: int) -> None:
        collector.add("description.encoding", encoding=encoding, sample=around(text, position))

    says_utf8, text = data[9:10] == b"a", data.decode("utf-8", "replace")
    if "\ufffd" not in text and (says_utf8 or _ESCAPE not in data):
        return bytes.decode if says_utf8 else lambda value: marc8.resolve_references(value.decode())
    if _ESCAPE in data and not says_utf8:
        return marc8.decode
    latin = data.decode("latin-1")
    # In MARC-8 an accent stands before its letter. Latin-1 read so gives accents that fit no letter.
    if not unusual(latin) and (says_utf8 or re.search("[\u0300-\u035f]", marc8.decode(data))):
        doubt("ISO 8859-1", latin, next(at for at, char in enumerate(latin) if not char.isascii()))
        return lambda value: value.decode("latin-1")
    if says_utf8:
        doubt("UTF-8", text, text.index("\ufffd"))
        return lambda value: value.decode("utf-8", "replace")
    known = marc8_mapping.CODESETS[ord("E")]  # ANSEL
    if (odd := next((at for at, byte in enumerate(data) if byte >= 0xA0 and byte not in known), None)) is not None:
        doubt("MARC-8", marc8.decode(data[max(0, odd - 15) : odd + 15]), 15)
    return marc8.decode
