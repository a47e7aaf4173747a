"""Read serials and their holdings from the search index, without waiting for page text to be indexed."""

from collections import defaultdict
from dataclasses import dataclass

from horreo.access.holdings.frequency import Frequency
from horreo.access.holdings.gaps import Gap, frequencies_and_gaps
from horreo.access.holdings.issues import Issue, Share, common_spellings, edition_key, group_copies, shares
from horreo.access.search import filters
from horreo.access.search.open_index import query_index
from horreo.access.search.schema import UNDATED, Index
from horreo.core.errors import UsageError
from horreo.core.safe_names import natural_key
from horreo.describe.dates import DAY
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class Serial:
    key: str  # the normalised title, such as o-eco-da-ria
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
    records: tuple[str, ...]  # the title's control numbers in the issues; several may mean serials that share a title


def serials(store: Store, public: bool = False, offset: int = 0, limit: int | None = None) -> list[Serial]:
    """Return the serials in order of title."""
    if min(offset, limit or 0) < 0:
        raise UsageError("`offset` and `limit` cannot be negative.")

    def work(index: Index) -> list[Serial]:
        selected = list(filters.values(index, "serial", public).items())[offset:][:limit]
        return [_read_serial(index, key, title, issues, public) for key, (title, issues) in selected]

    return query_index(store, work)


def serial_count(store: Store, public: bool = False) -> int:
    return query_index(store, lambda index: len(filters.values(index, "serial", public)))


def holdings(store: Store, serial: Serial | str, public: bool = False) -> Holdings:
    """Return the holdings of a serial. For the names accepted and the errors raised, see `filters.serial_key`."""

    def work(index: Index) -> tuple[Serial, list[Issue], set[str]]:
        key = filters.serial_key(index, serial if isinstance(serial, str) else serial.key, public)
        summary = _read_serial(index, key, *filters.values(index, "serial", public)[key], public)
        rows = index.rows(
            f"SELECT id, nullif(issued, '{UNDATED}'), edition, numbering, institution, serial_id, approximate"
            " FROM items JOIN details USING (n) WHERE serial = ? AND public >= ?",
            (key, public),
        )
        issues = [Issue(row[0], row[1], row[2], row[3], row[4], approximate=bool(row["approximate"])) for row in rows]
        return summary, issues, {row["serial_id"] for row in rows if row["serial_id"]}

    summary, issues, records = query_index(store, work)
    issues.sort(key=lambda one: (one.date or UNDATED, edition_key(one), natural_key(one.numbering or ""), one.id))
    years: dict[int, list[Issue]] = defaultdict(list)
    days: dict[str, list[Issue]] = defaultdict(list)
    for issue in issues:
        if issue.date:
            years[int(issue.date[:4])].append(issue)
            days[issue.date].append(issue)
    editions = {day: group for day, group in days.items() if len(day) == DAY and len(set(map(edition_key, group))) > 1}
    undated, copies = [issue for issue in issues if not issue.date], group_copies(issues)
    frequencies, gaps = frequencies_and_gaps(issues)
    return Holdings(
        serial=summary,
        years=dict(years),
        undated=undated,
        editions=editions,
        frequencies=frequencies,
        gaps=gaps,
        shares=shares(copies),
        together=len(copies),
        records=tuple(sorted(records)),
    )


def _read_serial(index: Index, key: str, title: str, issues: int, public: bool) -> Serial:
    source, values = "FROM items WHERE serial = ? AND public >= ?", (key, public)
    first, last = index.rows(f"SELECT min(issued), max(issued) {source} AND issued < '{UNDATED}'", values)[0]
    names = common_spellings(index.column(f"SELECT DISTINCT institution {source}", values))
    return Serial(key, title, first, last, issues=issues, institutions=tuple(names[name] for name in sorted(names)))
