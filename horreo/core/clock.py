"""Read and write times as Horreo records them: ISO 8601, in UTC."""

import re
from datetime import UTC, datetime

_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)?", re.ASCII)
_NAMES = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 7 * 86_400, "year": 365 * 86_400}
_UNITS = {"ms": 0.001, "min": 60} | {
    form: size for name, size in _NAMES.items() for form in (name[0], name, f"{name}s")
}


def _format(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def now() -> str:
    return _format(datetime.now(UTC))


def today() -> str:
    """Return the current date in UTC, as YYYY-MM-DD."""
    return now()[:10]


def from_timestamp(seconds: float) -> str | None:
    try:
        return _format(datetime.fromtimestamp(seconds, UTC))
    except (OverflowError, OSError, ValueError):
        return None


def seconds(duration: str) -> float:
    """Convert a duration such as 90d or 1h30m to seconds. Raise ValueError if it is malformed."""
    text = duration.lower().replace(" ", "")
    parts = re.findall(r"([0-9]{1,9}(?:\.[0-9]+)?)([a-z]+)", text)
    if not parts or "".join(map("".join, parts)) != text or any(unit not in _UNITS for _, unit in parts):
        raise ValueError(f"`{duration}` is not a length of time such as 45s, 30m, 2h, 90d or 1h30m")
    return sum(float(number) * _UNITS[unit] for number, unit in parts)


def date_time(text: str | None) -> str | None:
    """Return the text if it is a valid xs:dateTime, or else None."""
    if not text or not _DATE_TIME.fullmatch(text):
        return None
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return None
    return text
