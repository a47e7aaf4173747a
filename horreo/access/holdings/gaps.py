"""Find a serial's publication frequencies over time, and the issues that are probably missing."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise

from horreo.access.holdings.frequency import Frequency, Schedule, infer_schedules, weekdays_of
from horreo.access.holdings.issues import Issue, number_of
from horreo.describe.dates import DAY, MONTH, YEAR


@dataclass(frozen=True)
class Gap:
    after: str  # `after` and `before` are the dates of the issues on either side
    before: str
    missing: int
    dates: tuple[str, ...]  # when issues were due: days, or months or years where the frequency fixes no day
    numbers: tuple[int, int] | None  # the first and last missing issue numbers, if the numbering shows them


@dataclass(frozen=True)
class _Point:
    date: str
    day: int
    numbers: list[int]


def _points(issues: list[Issue]) -> list[_Point]:
    """Return a point for each date. A month or year counts as its middle day, unless it has a more exact date."""
    by_date: dict[str, list[Issue]] = defaultdict(list)
    for issue in issues:
        if issue.date:
            by_date[issue.date].append(issue)
    refined = {issued[:length] for issued in by_date for length in (YEAR, MONTH) if length < len(issued)}
    points = []
    for issued in sorted(by_date.keys() - refined):
        day = date.fromisoformat(issued + {YEAR: "-07-01", MONTH: "-15"}.get(len(issued), "")).toordinal()
        points.append(_Point(issued, day, [n for issue in by_date[issued] if (n := number_of(issue)) is not None]))
    return points


def frequencies_and_gaps(issues: list[Issue]) -> tuple[list[Frequency], list[Gap]]:
    points = _points(issues)
    steps = list(zip(infer_schedules([point.day for point in points]), pairwise(points), strict=True))
    frequencies = []
    for schedule, group in groupby(steps if len(steps) > 1 else [], key=lambda step: step[0]):
        pairs = [pair for _, pair in group]
        days = [pairs[0][0].day, *(before.day for _, before in pairs)]
        frequencies.append(Frequency(schedule.name, weekdays_of(schedule, days), pairs[0][0].date, pairs[-1][1].date))
    exact_dates = {point.date for point in points}
    # An issue with no exact day may be one that seems to be missing, so note its year and number.
    undated = {((issue.date or "")[:YEAR], number_of(issue)) for issue in issues if issue.date not in exact_dates}
    gaps = (_gap(schedule, after, before, undated) for schedule, (after, before) in steps)
    return frequencies, list(filter(None, gaps))


def _gap(schedule: Schedule, after: _Point, before: _Point, undated: set[tuple[str, int | None]]) -> Gap | None:
    """Return the gap between two dates, if any. Plausible numbering overrides the schedule: no jump, no gap."""
    length = YEAR if schedule.name == "yearly" else MONTH if schedule.tolerance else DAY
    due = tuple(date.fromordinal(day).isoformat()[:length] for day in schedule.expected(after.day, before.day))
    if after.numbers and before.numbers:
        first, end = max(after.numbers) + 1, min(before.numbers)
        # A jump greater than the number of days between the issues is a misprint or a new series.
        if first <= end and end - first < before.day - after.day:
            years = ("", after.date[:YEAR], before.date[:YEAR])
            missing = [number for number in range(first, end) if all((year, number) not in undated for year in years)]
            return Gap(after.date, before.date, len(missing), due, (missing[0], missing[-1])) if missing else None
    return Gap(after.date, before.date, len(due), due, numbers=None) if due else None
