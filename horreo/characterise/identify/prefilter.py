"""Speed up fido by ruling out the formats whose literal signature bytes are missing from the file."""

from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from horreo.characterise.identify.regex_literals import Literal, literals

_Requirement = tuple[bool, Literal]  # the flag is True if the literal must be in the file's tail
_Signature = tuple[int, tuple[_Requirement, ...]]  # the number is its format's index in fido's list
_IN_TAIL = {"BOF": False, "VAR": False, "IFB": False, "EOF": True}


class Prefilter:
    def __init__(self, formats: Sequence[Element]) -> None:
        self._formats = list(formats)
        # Most signatures have bytes at a fixed offset, and are indexed by that offset and their first byte.
        self._fixed: dict[int, dict[bytes, list[_Signature]]] = defaultdict(lambda: defaultdict(list))
        # The others are indexed by their first requirement, which the versions of one format tend to share.
        self._floating: dict[_Requirement, list[_Signature]] = defaultdict(list)
        self._always: list[_Signature] = []
        for index, entry in enumerate(formats):
            for signature in entry.findall("signature"):
                self._add(index, _requirements(signature))

    def _add(self, index: int, required: tuple[_Requirement, ...]) -> None:
        for in_tail, literal in required:
            if not in_tail and literal.first == literal.last:
                for start in {choice[:1] for choice in literal.choices}:
                    self._fixed[literal.first][start].append((index, required))
                return
        (self._floating[required[0]] if required else self._always).append((index, required[1:]))

    def candidates(self, head: bytes, tail: bytes) -> list[Element]:
        """Return the formats that may match, in fido's order, on which its priorities depend."""

        def is_present(requirement: _Requirement) -> bool:
            in_tail, (choices, first, last) = requirement
            data = tail if in_tail else head
            for choice in choices:  # noqa: SIM110 - `any` is slower, in the hottest loop of identification
                if data.find(choice, first, last + len(choice)) >= 0:
                    return True
            return False

        possible = list(self._always)
        for offset, starts in self._fixed.items():
            possible += starts.get(head[offset : offset + 1], ())
        for requirement in filter(is_present, self._floating):
            possible += self._floating[requirement]
        indexes = {index for index, required in possible if all(map(is_present, required))}
        return [self._formats[index] for index in sorted(indexes)]


def _requirements(signature: Element) -> tuple[_Requirement, ...]:
    """Return the literals that a signature requires, the quickest to find first: narrow ranges, then long literals."""
    found = [
        (_IN_TAIL[position], literal)
        for pattern in signature.findall("pattern")
        if (position := pattern.findtext("position", "")) in _IN_TAIL
        for literal in literals(pattern.findtext("regex", "").encode(), anchored=position == "BOF")
    ]
    return tuple(sorted(found, key=lambda pair: (min(pair[1].last - pair[1].first, 1 << 17), -len(pair[1].choices[0]))))
