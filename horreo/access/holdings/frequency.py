"""Infer how often a serial was published from the dates of its stored issues.

Each interval between two dates is assigned a publication schedule. An interval costs nothing if the schedule predicts
it, and more if issues would be missing or off schedule. A change of schedule costs most. The cheapest assignment is
found by dynamic programming (the Viterbi algorithm). Days are `date` ordinals.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

FrequencyName = Literal[
    "daily", "four times a week", "three times a week", "twice a week", "weekly", "three times a month", "fortnightly",
    "twice a month", "monthly", "every two months", "quarterly", "twice a year", "yearly", "irregular",
]  # fmt: skip

# A gap costs more than an irregular interval, so a schedule is inferred only where some issues are consecutive.
_IRREGULAR, _GAP, _LONG_GAP, _OFF_SCHEDULE, _CHANGE = 1.9, 2.0, 4.0, 3.0, 12.0
_MIN_DATES, _MAX_WEEK_PATTERNS = 3, 20
_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Frequency:
    name: FrequencyName
    weekdays: tuple[int, ...]  # 0 is Monday; empty if the issues have no fixed weekday
    first: str
    last: str


def weekday(day: int) -> int:
    return (day - 1) % 7  # ordinal 1 was a Monday


@dataclass(frozen=True)
class Schedule:
    """A schedule has issues either on fixed weekdays or once in each period."""

    name: FrequencyName
    weekdays: frozenset[int] = frozenset()
    period: float = 0  # days
    tolerance: float = 0  # days by which an issue may be early or late
    base_cost: float = 0  # higher for less common schedules

    def expected(self, after: int, before: int) -> list[int]:
        """Return the days between two issues on which other issues were due."""
        if self.weekdays:
            return [day for day in range(after + 1, before) if weekday(day) in self.weekdays]
        periods = round((before - after) / self.period) if self.period else 0
        return [after + round(n * self.period) for n in range(1, periods)]

    def cost(self, after: int, before: int) -> float:
        if self.name == "irregular":
            return _IRREGULAR
        if self.weekdays:
            on_schedule = weekday(before) in self.weekdays
        else:
            periods = max(1, round((before - after) / self.period))
            on_schedule = abs(before - after - self.period * periods) <= self.tolerance
        missed = len(self.expected(after, min(before, after + 4000)))
        gap = min(_GAP + math.log2(missed) / 2, _LONG_GAP) if missed else 0
        return gap + (0 if on_schedule else _OFF_SCHEDULE) + (0.2 if self.tolerance else 0)  # loose ones fit by chance


_WEEK = frozenset(range(7))
IRREGULAR = Schedule("irregular")
_COMMON = (
    Schedule("daily", _WEEK),
    Schedule("daily", _WEEK - {6}, base_cost=1),
    Schedule("daily", _WEEK - {0}, base_cost=1),
    Schedule("daily", _WEEK - {5, 6}, base_cost=1.5),
    Schedule("weekly", period=7),
    Schedule("fortnightly", period=14),
    Schedule("three times a month", period=_MONTH / 3, tolerance=2.2, base_cost=1),
    Schedule("twice a month", period=_MONTH / 2, tolerance=2.8),
    Schedule("monthly", period=_MONTH, tolerance=5),
    Schedule("every two months", period=2 * _MONTH, tolerance=8),
    Schedule("quarterly", period=3 * _MONTH, tolerance=12),
    Schedule("twice a year", period=6 * _MONTH, tolerance=20),
    Schedule("yearly", period=12 * _MONTH, tolerance=45),
    IRREGULAR,
)
_BY_DAYS: dict[int, FrequencyName] = {2: "twice a week", 3: "three times a week", 4: "four times a week"}


def _candidates(days: list[int]) -> list[Schedule]:
    """Return the common schedules, plus one for each set of weekdays that occurs in more than one week."""
    weeks: dict[int, set[int]] = defaultdict(set)
    for day in days:
        weeks[(day - 1) // 7].add(weekday(day))
    seen = Counter(frozenset(week) for week in weeks.values() if len(week) > 1).most_common(_MAX_WEEK_PATTERNS)
    return [*_COMMON, *(Schedule(_BY_DAYS.get(len(week), "daily"), week, base_cost=2.5) for week, n in seen if n > 1)]


def infer_schedules(days: list[int]) -> list[Schedule]:
    """Return the best schedule for each interval between these sorted days. With too few days, all are irregular."""
    if len(days) < _MIN_DATES:
        return [IRREGULAR] * (len(days) - 1)
    candidates = _candidates(days)
    totals, costs = [schedule.base_cost for schedule in candidates], dict[tuple[int, int], list[float]]()
    history = []  # for each interval: the cheapest schedule so far, and which others should switch from it
    for after, before in pairwise(days):
        if (step := (weekday(after), before - after)) not in costs:
            costs[step] = [schedule.cost(after, before) for schedule in candidates]
        with_change = (least := min(totals)) + _CHANGE
        history.append((totals.index(least), bytes(total > with_change for total in totals)))
        totals = [min(total, with_change) + cost for total, cost in zip(totals, costs[step], strict=True)]
    chosen, path = totals.index(min(totals)), []
    for best, switches in reversed(history):
        path.append(candidates[chosen])
        chosen = best if switches[chosen] else chosen
    return path[::-1]


def weekdays_of(schedule: Schedule, days: list[int]) -> tuple[int, ...]:
    """Return a schedule's weekdays. For a weekly or fortnightly, these are the days with over a third of the issues."""
    if schedule.name not in ("weekly", "fortnightly"):
        return tuple(sorted(schedule.weekdays))
    return tuple(sorted(day for day, n in Counter(map(weekday, days)).items() if 3 * n > len(days)))
