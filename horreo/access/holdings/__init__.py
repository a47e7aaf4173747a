"""The serials held, and what is held of each."""

from horreo.access.holdings.frequency import Frequency
from horreo.access.holdings.gaps import Gap
from horreo.access.holdings.issues import Issue, Share
from horreo.access.holdings.titles import Holdings, Serial, find_serial, holdings, serial_count, serials

__all__ = [
    "Frequency",
    "Gap",
    "Holdings",
    "Issue",
    "Serial",
    "Share",
    "find_serial",
    "holdings",
    "serial_count",
    "serials",
]
