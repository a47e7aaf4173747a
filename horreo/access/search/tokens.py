"""Text into the folded words that are indexed, sought and marked. SQLite only splits them at the spaces."""

import re
from functools import lru_cache

from horreo.core.names import identifier
from horreo.describe.text import squashed

_IDEOGRAPH = "\u3040-\u30ff\u3400-\u9fff"  # written without spaces, so each is a word
_LETTER = f"[^\\W_{_IDEOGRAPH}]"
_MARK = "[\u0300-\u036f\u1dc0-\u1dff\u05b0-\u05bd\u064b-\u065f\xad\u200c\u200d\u2060]"
# Catalan l·l, with any of the dots that are typed for it
_DOT = r"(?<=[lL])[·\u0387•\u2027\u2219\u22c5](?=[lL])|(?<=l)\.(?=l)|(?<=L)\.(?=L)"
_WORD = re.compile(f"{_LETTER}+(?:(?:{_MARK}|{_DOT}){_LETTER}*)*|[{_IDEOGRAPH}]")
# Letters that Unicode does not take apart
_PLAIN = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "ꝛ": "r"})

Span = tuple[int, int]


@lru_cache(1 << 17)
def _fold(word: str) -> str:
    return squashed(word).lower().translate(_PLAIN)


def tokens(text: str) -> list[str]:
    return list(filter(None, map(_fold, _WORD.findall(text))))


def placed_tokens(text: str) -> list[tuple[str, Span]]:
    return [(token, match.span()) for match in _WORD.finditer(text) if (token := _fold(match[0]))]


def key(value: str) -> str:
    """What the spellings of one name share: "O Eco da Ría." is o-eco-da-ria."""
    return "-".join(tokens(value)) or identifier(value.strip())
