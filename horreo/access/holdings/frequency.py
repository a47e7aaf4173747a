"""How often a serial came out, judged from the dates that are held.

Each step from one date to the next is put down to a rhythm. A step costs nothing where the rhythm foresees it, and
something where issues would be missing or out of turn; a change of rhythm costs much. The cheapest reading wins.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

Name = Literal[
    "daily", "four times a week", "three times a week", "twice a week", "weekly", "three times a month", "fortnightly",
    "twice a month", "monthly", "every two months", "quarterly", "twice a year", "yearly", "irregular",
]  # fmt: skip

# A step with a gap costs more than an irregular one, so dates that never follow one another show no rhythm.
_IRREGULAR, _GAP, _LONG_GAP, _OUT_OF_TURN, _CHANGE = 1.9, 2.0, 4.0, 3.0, 12.0
_FEWEST_DATES, _MOST_WEEKS = 3, 20
_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Frequency:
    name: Name
    weekdays: tuple[int, ...]  # 0 is Monday; none where the issues keep to no day of the week
    first: str
    last: str


def weekday(day: int) -> int:
    """Days are ordinals here, and day 1 was a Monday."""
    return (day - 1) % 7


@dataclass(frozen=True)
class Rhythm:
    """Issues on some days of the week, or one in every period."""

    name: Name
    weekdays: frozenset[int] = frozenset()
    period: float = 0  # days
    slack: float = 0  # by which an issue may be early or late
    rarity: float = 0  # the cost of supposing it at all

    def expected(self, after: int, before: int) -> list[int]:
        """The days between two issues on which others were due."""
        if self.weekdays:
            return [day for day in range(after + 1, before) if weekday(day) in self.weekdays]
        turns = round((before - after) / self.period) if self.period else 0
        return [after + round(turn * self.period) for turn in range(1, turns)]

    def cost(self, after: int, before: int) -> float:
        if self.name == "irregular":
            return _IRREGULAR
        if self.weekdays:
            in_turn = weekday(before) in self.weekdays
        else:
            in_turn = abs(before - after - self.period * max(1, round((before - after) / self.period))) <= self.slack
        missed = len(self.expected(after, min(before, after + 4000)))
        gap = min(_GAP + math.log2(missed) / 2, _LONG_GAP) if missed else 0
        return gap + _OUT_OF_TURN * (not in_turn) + 0.2 * bool(self.slack)  # a loose rhythm fits by chance too


_WEEK = frozenset(range(7))
IRREGULAR = Rhythm("irregular")
_USUAL = (
    Rhythm("daily", _WEEK),
    Rhythm("daily", _WEEK - {6}, rarity=1),
    Rhythm("daily", _WEEK - {0}, rarity=1),
    Rhythm("daily", _WEEK - {5, 6}, rarity=1.5),
    Rhythm("weekly", period=7),
    Rhythm("fortnightly", period=14),
    Rhythm("three times a month", period=_MONTH / 3, slack=2.2, rarity=1),
    Rhythm("twice a month", period=_MONTH / 2, slack=2.8),
    Rhythm("monthly", period=_MONTH, slack=5),
    Rhythm("every two months", period=2 * _MONTH, slack=8),
    Rhythm("quarterly", period=3 * _MONTH, slack=12),
    Rhythm("twice a year", period=6 * _MONTH, slack=20),
    Rhythm("yearly", period=12 * _MONTH, slack=45),
    IRREGULAR,
)
_BY_DAYS: dict[int, Name] = {2: "twice a week", 3: "three times a week", 4: "four times a week"}


def _candidates(days: list[int]) -> list[Rhythm]:
    """The usual rhythms, and each set of weekdays that is seen in more than one week."""
    weeks: dict[int, set[int]] = defaultdict(set)
    for day in days:
        weeks[(day - 1) // 7].add(weekday(day))
    seen = Counter(frozenset(week) for week in weeks.values() if len(week) > 1).most_common(_MOST_WEEKS)
    return [*_USUAL, *(Rhythm(_BY_DAYS.get(len(week), "daily"), week, rarity=2.5) for week, n in seen if n > 1)]


def rhythms(days: list[int]) -> list[Rhythm]:
    """One for each step between these days, which are in order. Too few days show none."""
    if len(days) < _FEWEST_DATES:
        return [IRREGULAR] * (len(days) - 1)
    known = _candidates(days)
    totals, costs = [rhythm.rarity for rhythm in known], dict[tuple[int, int], list[float]]()
    trail = []  # at each step, the best reading so far, and the rhythms that do best to take over from it
    for after, before in pairwise(days):
        if (step := (weekday(after), before - after)) not in costs:
            costs[step] = [rhythm.cost(after, before) for rhythm in known]
        changed = (least := min(totals)) + _CHANGE
        trail.append((totals.index(least), bytes(total > changed for total in totals)))
        totals = [
            (changed if total > changed else total) + cost for total, cost in zip(totals, costs[step], strict=True)
        ]
    chosen, found = totals.index(min(totals)), []
    for best, takes_over in reversed(trail):
        found.append(known[chosen])
        chosen = best if takes_over[chosen] else chosen
    return found[::-1]


def weekdays_of(rhythm: Rhythm, days: list[int]) -> tuple[int, ...]:
    """A weekly's day is the one that most of its issues have."""
    if rhythm.name not in ("weekly", "fortnightly"):
        return tuple(sorted(rhythm.weekdays))
    return tuple(sorted(day for day, n in Counter(map(weekday, days)).items() if 3 * n > len(days)))
