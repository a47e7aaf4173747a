"""What is typed into a search: words, "phrases", begin* and -without. No other sign means anything."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from horreo.access.search.tokenise import SIGNS, TYPED_SIGNS, Span, readings, tokens
from horreo.core.errors import UsageError

MOST_WORDS = 200
SHORTEST_STEM = 3  # a shorter one stands for so many words that the search would hold most of the index in memory

_QUOTES = '"“”„‟«»\u2039\u203a\uff02'
# Single quotes count only around whole words, since they are apostrophes too.
_TERM = re.compile(
    f"(-?)(?:[{_QUOTES}]([^{_QUOTES}]*)[{_QUOTES}]?(\\*?)|\u2018([^\u2018]*?)\u2019(?!\\w)|([^\\s{_QUOTES}]+))"
)
_INNER_HYPHEN = re.compile(r"(?<=[^\W\d])[-\u2010\u2011](?=[^\W\d])")
_INNER_SIGN = re.compile(f"(?<=[^\\s\\d])[{SIGNS}{TYPED_SIGNS}]+(?=[^\\W\\d])")


@dataclass(frozen=True)
class Phrase:
    words: tuple[str, ...]
    is_stem: bool  # its last word may go on

    def fts(self) -> str:
        return f'"{" ".join(self.words)}"{"*" * self.is_stem}'  # a token holds only letters and digits

    def is_at(self, found: list[str], start: int) -> bool:
        *first, last = self.words
        there = found[start : start + len(self.words)]
        if len(there) < len(self.words) or there[:-1] != first:
            return False
        return there[-1].startswith(last) if self.is_stem else there[-1] == last


Term = tuple[Phrase, ...]  # any one of which will do


@dataclass(frozen=True)
class Sought:
    wanted: tuple[Term, ...]
    unwanted: tuple[Term, ...]

    def fts(self) -> str:
        def any_of(phrases: Term) -> str:
            return f"({' OR '.join(phrase.fts() for phrase in phrases)})"

        wanted = " AND ".join(map(any_of, self.wanted)) or '""'
        unwanted = tuple(phrase for term in self.unwanted for phrase in term)
        return f"({wanted}) NOT {any_of(unwanted)}" if unwanted else wanted

    def places(self, text: str) -> list[tuple[Span, int]]:
        """Where each wanted term stands in a text, in order, with the term's number."""
        return sorted({place for placed in readings(text) for place in self._places(placed)})

    def _places(self, placed: list[tuple[str, Span]]) -> Iterator[tuple[Span, int]]:
        found = [token for token, _ in placed]
        return (
            ((placed[start][1][0], placed[start + len(phrase.words) - 1][1][1]), number)
            for number, term in enumerate(self.wanted)
            for phrase in term
            for start, token in enumerate(found)
            if token.startswith(phrase.words[0]) and phrase.is_at(found, start)
        )


def parse(typed: str) -> Sought:
    terms: dict[bool, dict[Term, None]] = {False: {}, True: {}}
    for match in _TERM.finditer(typed):
        minus, quoted, star, single, bare = match.groups("")
        if term := _term(quoted + star + single + bare):
            # Only one that begins a word: "a"-b and --b exclude nothing.
            excludes = bool(minus) and not typed[match.start() - 1 : match.start()].strip() and bare[:1] != "-"
            terms[excludes][term] = None
    if (size := sum(len(term[0].words) for some in terms.values() for term in some)) > MOST_WORDS:
        raise UsageError(f"The search has {size:,} words. Give at most {MOST_WORDS}.")
    return Sought(tuple(terms[False]), tuple(terms[True]))


def _term(text: str) -> Term:
    """Return the forms in which a term may have been indexed.

    A compound that fell at the end of a line is one word there. So is Gor'kii with a true soft sign, while with an
    apostrophe it is two.
    """
    spellings = (text, _INNER_SIGN.sub("", text), _INNER_SIGN.sub(" ", text))
    forms = dict.fromkeys(tuple(tokens(form)) for one in spellings for form in (one, _INNER_HYPHEN.sub("", one)))
    starred = text.rstrip(" ,;.").endswith("*")
    return tuple(Phrase(words, starred and len(words[-1]) >= SHORTEST_STEM) for words in forms if words)
