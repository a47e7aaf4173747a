"""Times as they are recorded: ISO 8601, in UTC."""

import re
from datetime import UTC, datetime

_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)?", re.ASCII)


def _stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def now() -> str:
    return _stamp(datetime.now(UTC))


def from_timestamp(seconds: float) -> str | None:
    try:
        return _stamp(datetime.fromtimestamp(seconds, UTC))
    except (OverflowError, OSError, ValueError):
        return None


def date_time(text: str | None) -> str | None:
    """The text if it is a real moment in the form of xs:dateTime, else None."""
    if not text or not _DATE_TIME.fullmatch(text):
        return None
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return None
    return text
