"""Decode and parse page text as leniently as possible, so that whatever can be read is searched."""

import codecs
import re
from contextlib import suppress

from lxml import etree

from horreo.core import xml
from horreo.core.encodings import as_windows_text, marked_encoding

_WESTERN = ("áéíóúüñïºª", "áàâãçéêíóôõúüºª", "àâçéèêëîïôùûüœ", "àçéèíïóòúü", "àèéìòù", "äöüßé", "åäöæøé", "áðéíóúýþæö")
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")
# The usual code pages for the Latin script, the likeliest first, with the alphabets that each is used for.
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1254": ("çğ\u0131İöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_PUNCTUATION = "«»„“”\u201a\u2018\u2019\u2013—…·•°§¡¿£€©¬½¼¾\xa0\xad"
_REFERENCE = re.compile("&#(?:x0*([0-9A-Fa-f]{4})|0*([0-9]{5}));")
_SAMPLE = 1 << 16  # bytes from which an encoding is guessed


def unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that the bytes are in, or None if they are in a legacy code page."""
    if marked := marked_encoding(data):
        return marked
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) * 20 > len(data[:4096]):  # every space and line end has a zero byte on the same side
        return "utf-16-le" if odd > even else "utf-16-be"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    decodable = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if broken <= decodable else None


def guess_encoding(data: bytes) -> str:
    """Return the legacy encoding under which the bytes read most like text."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    # Statistical detectors confuse the Latin code pages with each other, above all in a short text.
    fits = {name: _fit(sample.decode(name, "replace"), alphabets) for name, alphabets in _CODE_PAGES.items()}
    best = max(fits, key=fits.__getitem__)
    if fits[best] >= 0.8:
        return "cp1252" if fits["cp1252"] >= fits[best] - 0.02 else best
    if len(re.findall(b"[\x80-\xff]{3}", sample)) * 20 <= len(re.findall(b"[\x80-\xff]", sample)):
        return best  # single letters among ASCII: the Latin script, with several languages or OCR noise
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return guess.encoding if guess else "cp1252"


def _fit(text: str, alphabets: tuple[str, ...]) -> float:
    """Return the share of the non-ASCII characters that one language would use in those positions."""
    others = re.findall("[^\0-\x7f]", text)
    known = max(sum(map(frozenset(abc + abc.upper() + _PUNCTUATION).__contains__, others)) for abc in alphabets)
    capitals = sum(char.isupper() for char in re.findall("(?<=[a-z])[^\0-\x7f]", text))
    signs = len(re.findall("(?<=[A-Za-z])[«»„“”\u201a\u2018•°§¡¿£€©½¼¾](?=[a-z])", text))
    runs = sum(map(len, re.findall("[^\\W\0-\x7f]{4,}", text)))
    return (known - capitals - signs - runs) / max(len(others), 1)


def decode(data: bytes, declared: str | None = None) -> str:
    """Decode text in any usual encoding. `declared` is trusted only for bytes that are not Unicode."""
    encoding = unicode_encoding(data)
    if not encoding and declared:
        with suppress(LookupError, ValueError):
            name = codecs.lookup(declared).name
            if not name.startswith(("utf", "ascii")):
                return data.decode("cp1252" if name == "iso8859-1" else name)
    if encoding == "utf-8":
        return as_windows_text(data.decode("utf-8", "surrogateescape")).replace("\ufeff", "")
    return data.decode(encoding or guess_encoding(data), "replace").replace("\ufeff", "")


def parse_xml(data: bytes) -> xml.Element | None:
    """Parse as much of a document as can be read. Return None if nothing can."""
    try:
        root = etree.fromstring(data, parser := xml.parser(recover=True))
        if parser.error_log:  # it may not be in the encoding that it claims
            recoded = _without_surrogates(decode(data, declared_encoding(data))).encode(errors="replace")
            root = etree.fromstring(recoded, xml.parser(recover=True, encoding="utf-8"))
    except etree.XMLSyntaxError:
        return None
    return root


def _without_surrogates(text: str) -> str:
    """Replace each reference to half of a surrogate pair, which libxml2 recovers as text that lxml cannot decode."""

    def replaced(found: re.Match[str]) -> str:
        code = int(found[1], 16) if found[1] else int(found[2])
        return "\ufffd" if 0xD800 <= code <= 0xDFFF else found[0]

    return _REFERENCE.sub(replaced, text)


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML declaration or an HTML meta element names."""
    found = re.search(rb"(?i)\b(?:encoding|charset)\s*=\s*[\"']?([\w-]+)", data[:2048])
    return found[1].decode() if found else None
