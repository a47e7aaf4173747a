"""Normalise text for comparison, and decode text in the encodings that spreadsheets save."""

import re
import unicodedata
from collections.abc import Sequence

from horreo.core.encodings import marked_encoding
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase
from horreo.describe.metadata_entry import UnreadableError

# What Excel calls CSV, CSV (Macintosh) and CSV (MS-DOS). The first wins a tie.
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "code page 850"}
_LETTERS = "áàâãäçéèêëíîïñóòôõöúùûü"
_USUAL = frozenset(_LETTERS + _LETTERS.upper() + "·ºª°¿¡«»€©\xa0\u2018\u2019“”\u2013—…")


def first(values: Sequence[str]) -> str:
    return values[0] if values else ""


def folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))


def alnum_key(text: str) -> str:
    """Return only the letters and digits of the text, in lower case and without accents."""
    return "".join(filter(str.isalnum, folded(text)))


def unusual(text: str) -> list[str]:
    """Return the characters that are unusual in the languages of western Europe."""
    return [char for char in re.findall("[^\0-\x7f]", text) if char not in _USUAL]


def decode(data: bytes, collector: FindingCollector) -> str:
    """Decode UTF-8, UTF-16 or a legacy code page. Report suspect characters, and refuse mixed encodings."""
    encoding = marked_encoding(data)
    if not encoding and 4 * (head := data[:200]).count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8").replace("\ufeff", "")
    except UnicodeDecodeError as error:
        if not encoding and not re.search(b"\xc3[\xa0-\xbf]", data):
            return _from_code_page(data, collector)
        line = data.count(b"\n", 0, error.start) + 1
        problem = phrase("line {line:,} is not in the encoding of the rest; save it as CSV UTF-8", line=line)
        raise UnreadableError(problem) from error
    if garbled := re.search("Ã[\xa0-\xbf]|\ufffd", text):
        sample = around(text, garbled.start())
        collector.add("description.encoding", encoding=(encoding or "utf-8").upper(), sample=sample)
    return text


def around(text: str, position: int) -> str:
    return " ".join(text[max(0, position - 15) : position + 15].split())


def _from_code_page(data: bytes, collector: FindingCollector) -> str:
    def penalty(text: str) -> int:
        # The wrong code page turns accented letters into capitals or punctuation in the middle of a word.
        return len(unusual(text)) + len(re.findall("[a-z](?:[À-Þ]|[¡¿«»¢“”—…\u2013\xa0][a-z])", text))

    page = min(_CODE_PAGES, key=lambda page: penalty(data.decode(page, "replace")))
    text = data.decode(page, "replace")
    if suspect := unusual(text) if page == "cp1252" else re.findall("[^\0-\x7f]", text):
        collector.add("description.encoding", encoding=_CODE_PAGES[page], sample=around(text, text.index(suspect[0])))
    return text
