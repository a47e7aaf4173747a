"""Serials and their holdings, from the search index. They need no page text, and wait for none."""

from collections import defaultdict
from dataclasses import dataclass

from horreo.access.holdings.frequency import Frequency
from horreo.access.holdings.gaps import Gap, survey
from horreo.access.holdings.issues import Issue, Share, distinct, edition_key, shares, spellings
from horreo.access.search import filters
from horreo.access.search.open_index import consult
from horreo.access.search.schema import UNDATED, Index
from horreo.core.errors import UsageError
from horreo.core.safe_names import natural
from horreo.describe.dates import DAY
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class Serial:
    key: str  # its title, folded: o-eco-da-ria
    title: str
    first: str | None
    last: str | None
    issues: int  # items; `Holdings.together` counts two copies of an issue once
    institutions: tuple[str, ...]


@dataclass(frozen=True)
class Holdings:
    serial: Serial
    years: dict[int, list[Issue]]
    undated: list[Issue]
    editions: dict[str, list[Issue]]  # the days that have more than one edition
    frequencies: list[Frequency]
    gaps: list[Gap]  # in the virtual copy, which is all the institutions' issues together
    shares: list[Share]
    together: int  # distinct issues in the virtual copy
    records: tuple[str, ...]  # the control numbers that the issues give for the title; several may mean namesakes


def serials(store: Store, public: bool = False, offset: int = 0, limit: int | None = None) -> list[Serial]:
    """By title."""
    if min(offset, limit or 0) < 0:
        raise UsageError("`offset` and `limit` cannot be negative.")

    def work(index: Index) -> list[Serial]:
        chosen = list(filters.values(index, "serial", public).items())[offset:][:limit]
        return [_serial(index, key, title, issues, public) for key, (title, issues) in chosen]

    return consult(store, work)


def serial_count(store: Store, public: bool = False) -> int:
    return consult(store, lambda index: len(filters.values(index, "serial", public)))


def find_serial(store: Store, typed: str, public: bool = False) -> Serial:
    """By key, title, control number, title code, or a part of the title. Raises UsageError, with suggestions."""
    return consult(store, lambda index: _named(index, typed, public))


def holdings(store: Store, serial: Serial | str, public: bool = False) -> Holdings:
    def work(index: Index) -> tuple[Serial, list[Issue], set[str]]:
        found = _named(index, serial if isinstance(serial, str) else serial.key, public)
        rows = index.rows(
            f"SELECT id, nullif(issued, '{UNDATED}'), edition, numbering, institution, serial_id, approximate"
            " FROM items JOIN details USING (n) WHERE serial = ? AND public >= ?",
            (found.key, public),
        )
        return (
            found,
            [Issue(row[0], row[1], row[2], row[3], row[4], bool(row[6])) for row in rows],
            {row[5] for row in rows if row[5]},
        )

    found, issues, records = consult(store, work)
    issues.sort(key=lambda one: (one.date or UNDATED, edition_key(one), natural(one.numbering or ""), one.id))
    years: dict[int, list[Issue]] = defaultdict(list)
    days: dict[str, list[Issue]] = defaultdict(list)
    for issue in issues:
        if issue.date:
            years[int(issue.date[:4])].append(issue)
            days[issue.date].append(issue)
    editions = {day: held for day, held in days.items() if len(day) == DAY and len(set(map(edition_key, held))) > 1}
    undated, copies = [issue for issue in issues if not issue.date], distinct(issues)
    return Holdings(
        found, dict(years), undated, editions, *survey(issues), shares(copies), len(copies), tuple(sorted(records))
    )


def _named(index: Index, typed: str, public: bool) -> Serial:
    key = filters.serial_key(index, typed, public)
    return _serial(index, key, *filters.values(index, "serial", public)[key], public)


def _serial(index: Index, key: str, title: str, issues: int, public: bool) -> Serial:
    own, given = "FROM items WHERE serial = ? AND public >= ?", (key, public)
    first, last = (index.value(f"SELECT {end}(issued) {own} AND issued < '{UNDATED}'", given) for end in ("min", "max"))
    keepers = spellings(row[0] for row in index.rows(f"SELECT DISTINCT institution {own}", given))
    return Serial(key, title, first, last, issues, tuple(keepers[name] for name in sorted(keepers)))
