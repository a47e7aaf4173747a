"""Find the literal bytes that a regular expression requires, and the offsets at which they can occur."""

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
    + rb"|(?P<gap>\.(?:\{(?P<min_size>\d+)(?P<comma>,(?P<max_size>\d*))?\})?)(?![*+?{])"
    + rb"|(?P<other>%s|\\[AZ]|\[\^?\]?(?:\\.|[^\]\\])*\]|\{\d*,?\d*\}|\(\?[:!=]|\((?!\?)|[.)|*+?^$])" % _BYTE
    + rb"|(?P<unknown>.)",
    re.DOTALL,
)
_ESCAPE = re.compile(rb"\\(x..|.)", re.DOTALL)
_NAMED = {b"n": b"\n", b"r": b"\r", b"t": b"\t"}


class Literal(NamedTuple):
    choices: tuple[bytes, ...]  # one of these must occur
    first: int  # the lowest offset at which it may start
    last: int  # the highest


def literals(regex: bytes, *, anchored: bool) -> list[Literal]:
    """Return the literals that every match contains. Syntax that is not understood adds none.

    `anchored` says that the expression is used with `re.match`, not `re.search`.
    """
    regex = regex.removeprefix(b"(?s)")
    first, last = 0, 0 if anchored or regex.startswith(rb"\A") else ANYWHERE
    found = []
    for token in _outermost(regex.removeprefix(rb"\A")):
        if token is None:
            return []
        if text := token["run"] or token["choice"]:
            choices = tuple(_ESCAPE.sub(_unescape, run) for run in re.findall(_RUN, text))
            found.append(Literal(choices, first, last))
            min_size, max_size = min(map(len, choices)), max(map(len, choices))
        elif token["gap"]:
            min_size = int(token["min_size"] or 1)
            max_size = int(token["max_size"] or ANYWHERE) if token["comma"] else min_size
        else:
            min_size, max_size = 0, ANYWHERE
        first, last = min(first + min_size, ANYWHERE), min(last + max_size, ANYWHERE)
    return found


def _outermost(regex: bytes) -> Iterator[re.Match[bytes] | None]:
    """Yield the tokens outside all groups, or None for a token (a flag, `|`) that may change what the others mean."""
    depth = 0
    for token in _TOKEN.finditer(regex):
        other = token["other"] or b""
        if token["unknown"] or (other == b"|" and not depth):
            yield None
        elif not depth:
            yield token
        if other.startswith(b"("):
            depth += 1
        elif other == b")":
            depth -= 1


def _unescape(escape: re.Match[bytes]) -> bytes:
    text = escape[1]
    return bytes([int(text[1:], 16)]) if len(text) == 3 else _NAMED.get(text, text)
