"""This package lists the serials in the repository, with their issues, frequencies and gaps."""

from horreo.access.holdings.frequency import Frequency
from horreo.access.holdings.gaps import Gap
from horreo.access.holdings.issues import Issue, Share
from horreo.access.holdings.list_serials import Holdings, Serial, holdings, serial_count, serials

__all__ = ["Frequency", "Gap", "Holdings", "Issue", "Serial", "Share", "holdings", "serial_count", "serials"]
