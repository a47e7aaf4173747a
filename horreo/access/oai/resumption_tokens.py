"""Read and write resumption tokens. A token holds all the state of a harvest, so it never expires."""

import re
import zlib
from dataclasses import astuple, dataclass

from horreo.access.oai.request import ProtocolError

_SYNTAX = re.compile(r"(\w+),(\w*),([\w.~:-]*),([\dTZ:-]*),(\d{1,18}),(\d{1,18}),(\d{1,18}),[0-9a-f]{8}", re.ASCII)


@dataclass(frozen=True)
class ResumptionState:
    """A resumption state records how far a harvester has read in a list."""

    verb: str
    prefix: str = ""
    set: str = ""  # for ListSets, the last set sent
    until: str = ""
    after: int = 0  # a position in the index
    cursor: int = 0
    size: int = 0  # of the list, when the harvest began


def write_token(state: ResumptionState, repository: str) -> str:
    """Return a token. Its checksum detects truncation and other repositories' tokens; it is not a security measure."""
    text = ",".join(map(str, astuple(state)))
    return f"{text},{zlib.crc32(f'{repository},{text}'.encode()):08x}"


def read_token(token: str, verb: str, repository: str) -> ResumptionState:
    if match := _SYNTAX.fullmatch(token):
        state = ResumptionState(verb, match[2], match[3], match[4], *map(int, match.groups()[4:]))
        if write_token(state, repository) == token:
            return state
    raise ProtocolError("badResumptionToken", f"This repository issued no such token for {verb}. Start the list again.")
