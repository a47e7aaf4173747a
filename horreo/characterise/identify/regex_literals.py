"""The bytes that must be there for a regular expression to match, and where they can lie."""

import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

ANYWHERE = sys.maxsize // 2

_BYTE = rb"(?:\\x[0-9a-fA-F]{2}|\\[nrt]|\\[^0-9A-Za-z]|[^\\.()\[\]{}|*+?^$])"
_RUN = rb"(?:%s(?![*+?{]))++" % _BYTE
_TOKEN = re.compile(
    rb"(?P<run>%s)" % _RUN
    + rb"|\((?:\?:)?(?P<choice>%s(?:\|%s)*)\)(?![*+?{])" % (_RUN, _RUN)
    + rb"|(?P<gap>\.(?:\{(?P<least>\d+)(?P<comma>,(?P<most>\d*))?\})?)(?![*+?{])"
    + rb"|(?P<other>%s|\\[AZ]|\[\^?\]?(?:\\.|[^\]\\])*\]|\{\d*,?\d*\}|\(\?[:!=]|\((?!\?)|[.)|*+?^$])" % _BYTE
    + rb"|(?P<strange>.)",
    re.DOTALL,
)
_ESCAPE = re.compile(rb"\\(x..|.)", re.DOTALL)
_NAMED = {b"n": b"\n", b"r": b"\r", b"t": b"\t"}


class Literal(NamedTuple):
    choices: tuple[bytes, ...]  # one of these
    first: int  # starts at this offset,
    last: int  # or up to this one


def literals(regex: bytes, anchored: bool) -> list[Literal]:
    """Never too much: whatever is not understood adds no demand. `anchored` is for `re.match`, against `re.search`."""
    regex = regex.removeprefix(b"(?s)")
    first, last = 0, 0 if anchored or regex.startswith(rb"\A") else ANYWHERE
    found = []
    for token in _outermost(regex.removeprefix(rb"\A")):
        if token is None:
            return []
        if text := token["run"] or token["choice"]:
            choices = tuple(_ESCAPE.sub(_unescape, run) for run in re.findall(_RUN, text))
            found.append(Literal(choices, first, last))
            least, most = min(map(len, choices)), max(map(len, choices))
        elif token["gap"]:
            least = int(token["least"] or 1)
            most = int(token["most"] or ANYWHERE) if token["comma"] else least
        else:
            least, most = 0, ANYWHERE
        first, last = min(first + least, ANYWHERE), min(last + most, ANYWHERE)
    return found


def _outermost(regex: bytes) -> Iterator[re.Match[bytes] | None]:
    """The tokens outside all groups. None for one that may change what the others mean, such as a flag or a bar."""
    depth = 0
    for token in _TOKEN.finditer(regex):
        other = token["other"] or b""
        if token["strange"] or (other == b"|" and not depth):
            yield None
        elif not depth:
            yield token
        depth += other.startswith(b"(") - (other == b")")


def _unescape(escape: re.Match[bytes]) -> bytes:
    text = escape[1]
    return bytes([int(text[1:], 16)]) if len(text) == 3 else _NAMED.get(text, text)
