"""Read MARC 21 as mnemonic text (`.mrk`), which MarcEdit and MARCBreaker write.

pymarc's reader is not used, because it supports neither the mnemonics nor the backslash for a blank.
"""

import html.entities
import re
from contextlib import suppress

from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe import text
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.records.iso2709 import decode_marc8, resolve_references
from horreo.marc.marcxml import valid_field, valid_record
from horreo.marc.record import Field, Record

MIME = "text/x-marc-mnemonic"

_LINE = re.compile(r"\s*=([0-9]{3}|[0-9A-Z]{3}(?=\s))\s{0,2}(.*)")
# Also matches the start of a damaged field, which must not be joined to the previous field
_FIELD_START = re.compile(r"^\s*=[0-9A-Za-z]|(?:^\s*|=)[0-9]{3}\s{1,3}[0-9\\#_ ]{1,2} ?\$")
_LEADER_TAGS = ("LDR", "000")
_MNEMONIC = re.compile(r"\{([0-9A-Za-z+]{2,10})\}")
# Accented letters that are common in MARC-8, and that would be unlikely pairs of letters in a code page
_MARC8_ACCENT = re.compile(rb"(?i)[\xe2\xe5][aeiou]|[aeiou]\xe4n[aeiou]|\xe8[aou]|\xf0c|\xeb.\xec")
# The MARC-8 bytes of the accents. As in MARC-8, an accent is written before its letter.
_ACCENTS = dict(
    zip(
        (
            "hooka", "grave", "acute", "circ", "tilde", "macr", "breve", "dot", "uml", "caron", "ring", "llig", "rlig",
            "rcommaa", "dblac", "candra", "cedil", "ogon", "dotb", "dbldotb", "ringb", "dblunder", "under", "commab",
            "rcedil", "breveb", "ldbltil", "rdbltil",
        ),
        range(0xE0, 0xFC),
        strict=True,
    ),
    commaa=0xFE,
    hookr=0xF1,
)  # fmt: skip
# The other mnemonics are the names that HTML also has for its characters, such as {dollar}, {eacute} and {Lstrok}.
_SIGNS = {
    "esc": 0x1B, "pipe": 0x7C, "sptilde": 0x7E, "spcirc": 0x5E, "spundscr": 0x5F, "spgrave": 0x60, "joiner": 0x8D,
    "nonjoin": 0x8E, "Ostrok": 0xA2, "softsign": 0xA7, "Ohorn": 0xAC, "Uhorn": 0xAD, "mlrhring": 0xAE,
    "mllhring": 0xB0, "ostrok": 0xB2, "hardsign": 0xB7, "ohorn": 0xBC, "uhorn": 0xBD, "scriptl": 0xC1, "phono": 0xC2,
}  # fmt: skip


def looks_like(head: bytes) -> bool:
    """Return True if a file starts with a leader or a field, in UTF-8, UTF-16 or a code page."""
    start = head[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb"=(LDR|00[0-9])[ \t\xc2\xa0]|=[0-9]{3}[ \t]{1,2}[^\r\n]{2}\$", start))


def decode(data: bytes, collector: FindingCollector) -> str:
    """Return a file's text. Bytes in MARC-8 become the mnemonics for them, such as `{E2}`."""
    if _is_marc8(data):
        return re.sub(b"[\x80-\xff]", lambda byte: b"{%X}" % byte[0][0], data).decode()
    try:
        return text.decode(data, collector)
    except UnreadableError as error:
        raise UnreadableError(phrase("its lines are not all in one encoding; save it as UTF-8")) from error


def split(content: str) -> list[str]:
    """Return each record's text, ending in a blank line. A record need not have a leader."""
    lines = re.split(r"\r\n?|\n", content.rstrip("\x1a\0 \t\r\n"))
    has_leaders = any(_tag(line) in _LEADER_TAGS for line in lines)
    records: list[list[str]] = []
    after_blank, last_tag = True, ""
    for line in lines:
        if line.strip():
            tag = _tag(line)
            # If there are leaders, a blank line alone does not end a record: some editors double every line end.
            starts_again = after_blank and bool(tag) and (not has_leaders or tag < "010" <= last_tag < "A")
            if not records or tag in _LEADER_TAGS or starts_again:
                records.append([])
            records[-1].append(line)
            last_tag = tag or last_tag
        after_blank = not line.strip()
    return ["\n".join(record) + "\n\n" for record in records]


def read(content: str, collector: FindingCollector) -> Record:
    """Read one record's text. A line that is not a field is reported and left out."""
    leader, controls, fields = "", [], []
    for line in _unwrapped(content):
        tag, data = match.groups() if (match := _LINE.fullmatch(line)) else ("", "")
        if tag in _LEADER_TAGS:
            leader = data
        elif tag.startswith("00"):
            controls.append((tag, _expand(data.replace("\\", " "))))
        elif tag and "$" in data:
            fields.append(_field(tag, data))
        elif not tag or tag.isdigit():  # a system's own control field, such as FMT, is not an error
            place = phrase("Line `{start}`", start=line[:12].strip())
            collector.add("description.damaged", place=place, problem=phrase("it is not a field, so it is left out"))
    return valid_record(leader, controls, fields)


def _tag(line: str) -> str:
    return match[1] if (match := _LINE.match(line)) else ""


def _unwrapped(content: str) -> list[str]:
    """Return the lines of a record, with each wrapped field joined into one line."""
    groups: list[list[str]] = []
    for line in filter(str.strip, content.split("\n")):
        if groups and not _FIELD_START.search(line):
            groups[-1].append(line.strip())
        else:
            groups.append([line])
    return [" ".join(group) for group in groups]


def _field(tag: str, data: str) -> Field | None:
    if tag == "010":  # the only data field in which blanks are significant
        data = data.replace("\\", " ")
    indicators, *subfields = data.rstrip().split("$")
    return valid_field(tag, indicators[:2].ljust(2), [(part[:1], _expand(part[1:])) for part in subfields])


def _expand(value: str) -> str:
    """Replace the mnemonics and character references in a value. An unknown mnemonic stays as it is written."""
    if "\x1b" not in value and not _MNEMONIC.search(value):
        return resolve_references(value)
    # Mnemonics encode MARC-8 bytes, including escapes to other scripts, so the whole value is decoded as MARC-8.
    parts = _MNEMONIC.split(value)
    data = b"".join(_mnemonic_bytes(part) if index % 2 else _text_bytes(part) for index, part in enumerate(parts))
    try:
        return decode_marc8(data)
    except ValueError:
        return value


def _text_bytes(value: str) -> bytes:
    return re.sub("[^\0-\x7f]", lambda char: f"&#x{ord(char[0]):04X};", value).encode()


def _mnemonic_bytes(name: str) -> bytes:
    if byte := _ACCENTS.get(name) or _SIGNS.get(name):
        return bytes([byte])
    if re.fullmatch("[0-9A-F]{2}", name):
        return bytes.fromhex(name)
    if re.fullmatch(r"U\+[0-9A-Fa-f]{4,6}", name):
        return f"&#x{name[2:]};".encode()
    if name[1:] in _ACCENTS:
        return bytes([_ACCENTS[name[1:]], ord(name[0])])
    return _text_bytes(html.entities.html5.get(f"{name};", f"{{{name}}}"))


def _is_marc8(data: bytes) -> bool:
    """Distinguish MARC-8 from a Windows code page: in MARC-8, every accent combines with the next letter."""
    if b"\0" in data or not _MARC8_ACCENT.search(data):
        return False
    with suppress(ValueError):
        return not re.search("[\u0300-\u035f]", decode_marc8(data))
    return False
