"""Split text into normalised words for indexing, searching and highlighting. SQLite only splits them at spaces."""

import re
from functools import lru_cache

from horreo.core.safe_names import identifier
from horreo.describe.text import alnum_key

_IDEOGRAPH = "\u3040-\u30ff\u3400-\u9fff"  # written without spaces, so each is a word
_LETTER = f"[^\\W_{_IDEOGRAPH}]"
# Combining marks, with the halves of the tie that library romanisation puts over two letters
_MARK = "[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\ufe20-\ufe2f\u05b0-\u05bd\u064b-\u065f\xad\u200c\u200d\u2060]"
# Catalan l·l, with any of the dots that are typed for it
_DOT = r"(?<=[lL])[·\u0387•\u2027\u2219\u22c5](?=[lL])|(?<=l)\.(?=l)|(?<=L)\.(?=L)"
_WORD = re.compile(f"{_LETTER}+(?:(?:{_MARK}|{_DOT}){_LETTER}*)*|[{_IDEOGRAPH}]")
# Romanisation's soft and hard signs, ayn and alif. Unicode counts them as letters, but nobody types them.
SIGNS = "\u02b9\u02ba\u02bb\u02bc\u02bd\u02be\u02bf\u02c0\u02c1\u02c8\u02ca\u02cb\u02ee\ua723\ua725\ua78c"
# What is typed for those signs inside a word. The same characters are apostrophes and quotes.
TYPED_SIGNS = "'\"`\xb4\u2018\u2019\u201b\u201d\u2032\u2033·"
_TYPED_SIGN = re.compile(f"[{TYPED_SIGNS}]{{1,2}}")
# Letters that Unicode does not decompose
_PLAIN = str.maketrans(
    dict(zip("øłđðħŧ\u0131ŋəǝɛɔƒɓɗƙƴƶǥɨʉꝛ", "olddhtineeeofbdkyzgiur", strict=True))
    | {"æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys(SIGNS, "")
)

Span = tuple[int, int]


@lru_cache(1 << 17)
def _fold(word: str) -> str:
    return alnum_key(word).lower().translate(_PLAIN)


def tokens(text: str) -> list[str]:
    return list(filter(None, map(_fold, _WORD.findall(text))))


def tokenisations(text: str) -> list[list[tuple[str, Span]]]:
    """Return a text's tokens and spans. If an apostrophe may be a soft sign (Gor'kii), add a list with it joined."""
    separate = [(token, match.span()) for match in _WORD.finditer(text) if (token := _fold(match[0]))]
    joined = separate[:1]
    for token, (start, end) in separate[1:]:
        before, (begin, gap) = joined[-1]
        # One letter on either side is an elision or a genitive, as in l'aigua and John's.
        if min(len(before), len(token)) > 1 and _TYPED_SIGN.fullmatch(text, gap, start):
            joined[-1] = before + token, (begin, end)
        else:
            joined.append((token, (start, end)))
    return [separate, joined] if len(joined) < len(separate) else [separate]


def key(value: str) -> str:
    """Return a key that all spellings of a name share: "O Eco da Ría." becomes o-eco-da-ria."""
    return "-".join(tokens(value)) or identifier(value.strip())
