"""Detect private MARC data in whole files, and remove it from descriptions that are already stored."""

import base64
import json
import re
from collections.abc import Iterable, Iterator, Mapping

from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.safe_names import nfc
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.records import iso2709, marc_mnemonic
from horreo.marc.marcxml import find_records, read_record, valid_field, valid_record
from horreo.marc.privacy import has_private, public_record, remove_private
from horreo.marc.record import Field, Record

_MAX_DEPTH = 4  # levels of records encoded inside other XML
# Signatures of each form of MARC, which may occur anywhere in a file
_DIRECTORY = re.compile(rb"[0-9]{9}\x1e")
_MNEMONIC_LINE = re.compile(rb"=[0-9]{3}[ \t\xc2\xa0]{1,4}[0-9\\#_ ]{1,2}\$[0-9a-z]")
_MARCXML = re.compile(rb"(?:<|&lt;)(?:[\w.-]{1,40}:)?(?:datafield|binData)")
_MODS_NOTE = re.compile(rb"(?i)note\s[^<>]{0,200}type\s*=\s*.\s*(?:non[ -]?public|private)")
_JSON_FIELD = re.compile(r'"([0-9]{3})"\s*:\s*(?=\{\s*"(?:ind1|ind2|subfields)")')
_ALEPH_LINE = re.compile(r"^[0-9]{9} ([0-9]{3})(..) \w \$\$(.*)", re.MULTILINE)


def has_private_marc(data: bytes, depth: int = 0) -> bool:
    """Return True if any record in a file has private MARC data. Unreadable MARC counts as private."""
    plain = data.replace(b"\0", b"")  # decodes UTF-16 well enough to find the signatures
    try:
        if _DIRECTORY.search(data) and b"\x1f" in data and b"\0" not in data[:24]:
            return any(has_private(iso2709.read(record, FindingCollector())) for record in iso2709.split(data))
        is_xml = _MARCXML.search(plain) or _MODS_NOTE.search(plain)
        if is_xml and (depth > _MAX_DEPTH or _xml_has_private(data, depth)):
            return True
        if marc_mnemonic.looks_like(data) or _MNEMONIC_LINE.search(plain):
            collector = FindingCollector()
            texts = marc_mnemonic.split(marc_mnemonic.decode(data, FindingCollector()))
            records = (marc_mnemonic.read(text, collector) for text in texts)
            return any(map(has_private, records)) or bool(collector.findings())
        return has_private(valid_record("", (), _other_fields(plain.decode("latin-1"))))
    except (UnreadableError, xml.XmlError, ValueError, AttributeError, TypeError, RecursionError):
        return True


def may_hold_marc(head: bytes) -> bool:
    """Return True if the start of a file has a MARC signature. This is for files too large to read whole."""
    plain = head.replace(b"\0", b"")
    text = plain.decode("latin-1")
    is_marc = iso2709.looks_like(head) or _MARCXML.search(plain) or _MNEMONIC_LINE.search(plain)
    return bool(is_marc or _JSON_FIELD.search(text) or _ALEPH_LINE.search(text))


def _xml_has_private(data: bytes, depth: int) -> bool:
    root = xml.parse_bytes(data) if depth == 0 or b"<?xml" in data[:100] else xml.parse_bytes(b"<all>%s</all>" % data)
    inner = [base64.b64decode(xml.text(element) + "==") for element in root.iter("{*}binData")]
    # A record may also be in a comment, or escaped as text, as SRU servers send it.
    inner += [node.text.strip().encode() for node in root.iter() if node.text and "datafield" in node.text]
    return remove_private(root) or any(has_private_marc(part, depth + 1) for part in inner)


def _other_fields(text: str) -> Iterator[Field | None]:
    """Yield the fields of MARC-in-JSON and of Aleph's sequential form, which are not read as descriptions."""
    for match in _JSON_FIELD.finditer(text):
        field, _ = json.JSONDecoder().raw_decode(text, match.end())
        subfields = [pair for subfield in field.get("subfields", ()) for pair in subfield.items()]
        yield valid_field(match[1], (field.get("ind1", ""), field.get("ind2", "")), subfields)
    for tag, indicators, data in _ALEPH_LINE.findall(text):
        yield valid_field(tag, indicators, [(part[:1], part[1:]) for part in data.split("$$")])


def public_values(description: Mapping[str, list[str]], records: Iterable[xml.Element] | None) -> dict[str, list[str]]:
    """Return a stored description without anything that came from a private field of the item's `records`.

    Descriptions stored by older versions of Horreo may have the `$u` of a private 542 among their `rights`.
    If the records cannot be read (None), every bare URI in `rights` is removed.
    """
    rights = description.get("rights", [])
    if not rights or "MARC" not in description.get("scheme", ()):
        return dict(description)
    if records is None:
        kept = [text for text in rights if " " in text]
    else:
        marc = [read_record(element) for element in find_records(records)]
        private = _rights_uris(marc) - _rights_uris(map(public_record, marc))
        kept = [text for text in rights if _comparable(text) not in private]
    return {name: values for name, values in {**description, "rights": kept}.items() if values}


def _rights_uris(records: Iterable[Record]) -> set[str]:
    return {_comparable(uri) for record in records for field in record.tagged("506|54[02]") for uri in field.each("u")}


def _comparable(uri: str) -> str:
    """Return a URI without the closing punctuation that older versions of Horreo stripped."""
    return nfc(" ".join(uri.split())).rstrip(" /:;,=.")
