"""Resumption tokens. Each holds all that its request needs, so the server keeps nothing and none expires."""

import re
import zlib
from dataclasses import astuple, dataclass

from horreo.access.oai.request import ProtocolError

_FORM = re.compile(r"(\w+),(\w*),([\w.~:-]*),([\dTZ:-]*),(\d{1,18}),(\d{1,18}),(\d{1,18}),[0-9a-f]{8}", re.ASCII)


@dataclass(frozen=True)
class Place:
    """How far a harvester has come in a list."""

    verb: str
    prefix: str = ""
    set: str = ""  # in a list of sets, the last one given
    until: str = ""
    after: int = 0  # a position in the ledger
    cursor: int = 0
    size: int = 0  # of the list, when it was begun


def write_token(place: Place, repository: str) -> str:
    """The checksum finds a token that was cut short, or is another repository's. It guards no secret."""
    text = ",".join(map(str, astuple(place)))
    return f"{text},{zlib.crc32(f'{repository},{text}'.encode()):08x}"


def read_token(token: str, verb: str, repository: str) -> Place:
    if match := _FORM.fullmatch(token):
        place = Place(verb, match[2], match[3], match[4], *map(int, match.groups()[4:]))
        if write_token(place, repository) == token:
            return place
    raise ProtocolError("badResumptionToken", f"This repository gave no such token for {verb}. Start the list again.")
