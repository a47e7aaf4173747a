"""Parse search text: words, "phrases", prefixes (begin*) and exclusions (-word). There are no other operators."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from horreo.access.search.tokenise import SIGNS, TYPED_SIGNS, Span, tokenisations, tokens
from horreo.core.errors import UsageError

MAX_WORDS = 200
MIN_PREFIX = 3  # a shorter prefix matches so many words that the search would load most of the index

_QUOTES = '"“”„‟«»\u2039\u203a\uff02'
# Single quotes count only around whole words, since they are apostrophes too.
_TERM = re.compile(
    f"(-?)(?:[{_QUOTES}]([^{_QUOTES}]*)[{_QUOTES}]?(\\*?)|\u2018([^\u2018]*?)\u2019(?!\\w)|([^\\s{_QUOTES}]+))"
)
_INNER_HYPHEN = re.compile(r"(?<=[^\W\d])[-\u2010\u2011](?=[^\W\d])")
_INNER_SIGN = re.compile(f"(?<=[^\\s\\d])[{SIGNS}{TYPED_SIGNS}]+(?=[^\\W\\d])")


@dataclass(frozen=True)
class QueryPhrase:
    words: tuple[str, ...]
    is_prefix: bool  # the last word is a prefix

    def fts(self) -> str:
        return f'"{" ".join(self.words)}"{"*" if self.is_prefix else ""}'  # tokens need no escaping

    def is_at(self, words: list[str], start: int) -> bool:
        *first, last = self.words
        candidate = words[start : start + len(self.words)]
        if len(candidate) < len(self.words) or candidate[:-1] != first:
            return False
        return candidate[-1].startswith(last) if self.is_prefix else candidate[-1] == last


Term = tuple[QueryPhrase, ...]  # alternative spellings, any of which matches


@dataclass(frozen=True)
class ParsedQuery:
    required: tuple[Term, ...]
    excluded: tuple[Term, ...]

    def fts(self) -> str:
        def any_of(phrases: Term) -> str:
            return f"({' OR '.join(phrase.fts() for phrase in phrases)})"

        required = " AND ".join(map(any_of, self.required)) or '""'
        excluded = tuple(phrase for term in self.excluded for phrase in term)
        return f"({required}) NOT {any_of(excluded)}" if excluded else required

    def spans(self, text: str) -> list[tuple[Span, int]]:
        """Return the span of each required term in a text, in order, with the term's number."""
        return sorted({match for located in tokenisations(text) for match in self._spans(located)})

    def _spans(self, located: list[tuple[str, Span]]) -> Iterator[tuple[Span, int]]:
        words = [token for token, _ in located]
        return (
            ((located[start][1][0], located[start + len(phrase.words) - 1][1][1]), number)
            for number, term in enumerate(self.required)
            for phrase in term
            for start, token in enumerate(words)
            if token.startswith(phrase.words[0]) and phrase.is_at(words, start)
        )


def parse(typed: str) -> ParsedQuery:
    required: dict[Term, None] = {}
    excluded: dict[Term, None] = {}
    for match in _TERM.finditer(typed):
        minus, quoted, star, single, bare = match.groups("")
        if term := _term(quoted + star + single + bare):
            # Only a single minus at the start of a word excludes: "a"-b and --b do not.
            excludes = bool(minus) and not typed[match.start() - 1 : match.start()].strip() and bare[:1] != "-"
            (excluded if excludes else required)[term] = None
    if (size := sum(len(term[0].words) for term in (*required, *excluded))) > MAX_WORDS:
        raise UsageError(f"The search has {size:,} words. Give at most {MAX_WORDS}.")
    return ParsedQuery(tuple(required), tuple(excluded))


def _term(text: str) -> Term:
    """Return the forms in which a term may have been indexed.

    A compound that was hyphenated at the end of a line is indexed as one word. So is Gor'kii written with a true soft
    sign, whereas an apostrophe makes it two words.
    """
    spellings = (text, _INNER_SIGN.sub("", text), _INNER_SIGN.sub(" ", text))
    forms = dict.fromkeys(tuple(tokens(form)) for one in spellings for form in (one, _INNER_HYPHEN.sub("", one)))
    starred = text.rstrip(" ,;.").endswith("*")
    return tuple(QueryPhrase(words, starred and len(words[-1]) >= MIN_PREFIX) for words in forms if words)
