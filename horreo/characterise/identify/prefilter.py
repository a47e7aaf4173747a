"""Ruling out most of fido's formats by a look for their literal bytes. fido then judges the few that are left."""

from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from horreo.characterise.identify.regex_literals import Literal, literals

_Need = tuple[bool, Literal]  # whether it is looked for in the file's tail
_Signature = tuple[int, tuple[_Need, ...]]  # its format's place in fido's list
_IN_TAIL = {"BOF": False, "VAR": False, "IFB": False, "EOF": True}


class Sieve:
    def __init__(self, formats: Sequence[Element]) -> None:
        self._formats = list(formats)
        # Most signatures have bytes at a fixed offset, and are filed under that offset and the first of them.
        self._fixed: dict[int, dict[bytes, list[_Signature]]] = defaultdict(lambda: defaultdict(list))
        # The others go under their first need, which the versions of one format tend to share.
        self._floating: dict[_Need, list[_Signature]] = defaultdict(list)
        self._always: list[_Signature] = []
        for place, entry in enumerate(formats):
            for signature in entry.findall("signature"):
                self._add(place, _needs(signature))

    def _add(self, place: int, needs: tuple[_Need, ...]) -> None:
        for in_tail, literal in needs:
            if not in_tail and literal.first == literal.last:
                for start in {choice[:1] for choice in literal.choices}:
                    self._fixed[literal.first][start].append((place, needs))
                return
        (self._floating[needs[0]] if needs else self._always).append((place, needs[1:]))

    def candidates(self, head: bytes, tail: bytes) -> list[Element]:
        """In fido's order, on which its priorities depend."""

        def is_met(need: _Need) -> bool:
            in_tail, (choices, first, last) = need
            data = tail if in_tail else head
            for choice in choices:  # noqa: SIM110 - `any` is slower, in the hottest loop of identification
                if data.find(choice, first, last + len(choice)) >= 0:
                    return True
            return False

        left = [
            *(one for offset, starts in self._fixed.items() for one in starts.get(head[offset : offset + 1], ())),
            *(one for need in filter(is_met, self._floating) for one in self._floating[need]),
            *self._always,
        ]
        return [self._formats[place] for place in sorted({place for place, needs in left if all(map(is_met, needs))})]


def _needs(signature: Element) -> tuple[_Need, ...]:
    """The quickest to look for come first: those in a narrow range, and then the long ones."""
    needs = [
        (_IN_TAIL[position], literal)
        for pattern in signature.findall("pattern")
        if (position := pattern.findtext("position", "")) in _IN_TAIL
        for literal in literals(pattern.findtext("regex", "").encode(), position == "BOF")
    ]
    return tuple(sorted(needs, key=lambda need: (min(need[1].last - need[1].first, 1 << 17), -len(need[1].choices[0]))))
