"""Define and validate a search query."""

from dataclasses import dataclass
from typing import Literal, get_args

from horreo.access.search.query_syntax import parse
from horreo.core.errors import UsageError
from horreo.describe.coordinates import Box
from horreo.describe.dates import iso_date
from horreo.premis.rights import STATUSES

Kind = Literal["titles", "issues", "pages"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Order = Literal["hits", "date"]
FILTERS = ("serial", "institution", "language", "place", "contract", "rights", "format")
_RIGHTS = (*STATUSES, "licensed", "contractual", "other")


@dataclass(frozen=True)
class Query:
    """A query has words and filters. A blank filter is ignored. With no words, only the filters apply."""

    words: str = ""
    since: str | None = None  # of the original, as YYYY, YYYY-MM or YYYY-MM-DD; both limits are inclusive
    until: str | None = None
    serial: str | None = None
    institution: str | None = None
    language: str | None = None
    place: str | None = None
    contract: str | None = None
    rights: str | None = None
    format: str | None = None
    bbox: Box | None = None  # west, south, east, north; west > east where it crosses 180°
    order: Order = "hits"

    def __post_init__(self) -> None:
        parse(self.words)
        for name in ("since", "until"):
            if (day := getattr(self, name)) and iso_date(str(day)) != day:
                raise UsageError(f"`{name}` is `{day}`. Give a real date as YYYY, YYYY-MM or YYYY-MM-DD.")
        if self.since and self.until and self.since > f"{self.until}~":
            raise UsageError(f"`since` ({self.since}) is later than `until` ({self.until}). Swap them.")
        if self.rights and self.rights not in _RIGHTS:
            raise UsageError(f"There is no rights status `{self.rights}`. Use one of: {', '.join(_RIGHTS)}.")
        if self.order not in get_args(Order):
            raise UsageError(f"There is no order `{self.order}`. Use `hits` or `date`.")
        if self.bbox is not None and not _is_box(self.bbox):
            raise UsageError(
                "`bbox` must be west, south, east and north in degrees, as in -9.3,41.8,-6.7,43.8: "
                "longitudes from -180 to 180, latitudes from -90 to 90, and south no higher than north."
            )


def _is_box(box: Box) -> bool:
    if len(box) != 4 or not all(isinstance(side, int | float) for side in box):
        return False
    west, south, east, north = box
    return abs(west) <= 180 and abs(east) <= 180 and -90 <= south <= north <= 90


def longitudes(west: float, east: float) -> list[tuple[float, float]]:
    """Return a range of longitudes as a list, split in two if it crosses 180°."""
    return [(west, east)] if west <= east else [(west, 180), (-180, east)]
