"""The searches. SQLite counts, groups and sorts; Python sees only the items that are asked for."""

import sqlite3

from horreo.access.search import filters
from horreo.access.search.item_entry import BETWEEN
from horreo.access.search.open_index import Need, consult
from horreo.access.search.query import FILTERS, KINDS, Kind, Query
from horreo.access.search.query_syntax import Sought, parse
from horreo.access.search.results import Found, Hit, Results, snippet
from horreo.access.search.schema import CLOSED, ITEM_SHIFT, MISSED, PDF_MISSED, UNDATED, UNREAD, Index, unpacked
from horreo.core.errors import UsageError
from horreo.core.progress import Progress
from horreo.storage.repository_folder import Store

_LARGEST = 1 << 62  # SQLite takes no larger number


def find(
    store: Store,
    query: Query,
    *,
    kind: Kind | None = None,
    public: bool = False,
    offset: int = 0,
    limit: int | None = 20,
    pages: int | None = 5,
    progress: Progress | None = None,
) -> Results:
    """`limit` is the most items to give, and `pages` the most page hits of each. None means all."""
    if kind not in (None, *KINDS):
        raise UsageError(f"There is no kind `{kind}`. Use one of: {', '.join(KINDS)}.")
    if min(offset, limit or 0, pages or 0) < 0:
        raise UsageError("`offset`, `limit` and `pages` cannot be negative.")
    window = {"offset": min(offset, _LARGEST), "limit": -1 if limit is None else min(limit, _LARGEST)}
    sought, need, has_words = parse(query.words), _need(query, kind), bool(query.words.strip())

    def work(index: Index) -> Results:
        where, given = filters.condition(index, query, public)
        found, given = _found(query, kind, public, where), given | window | _match(sought)
        order = "described DESC, pages DESC, " * (has_words and query.order == "hits") + "issued, id"
        # The hits are gathered once. A plain list is better read from the index of dates, as far as is needed.
        rows = index.rows(
            f"WITH found AS {'NOT' * (not has_words and kind != 'titles')} MATERIALIZED ({found})"
            " SELECT *, (SELECT count(*) FROM found) AS total"
            f" FROM (SELECT * FROM found ORDER BY {order} LIMIT :limit OFFSET :offset) CROSS JOIN details USING (n)"
            f" ORDER BY {order}",
            given,
        )
        total = rows[0]["total"] if rows else (offset or limit == 0) and _count(index, found, given)
        states = f"IN ({MISSED}, {PDF_MISSED})" if public else f">= {UNREAD}"
        unread = f"FROM items INDEXED BY items_wanting WHERE wanting AND wanting {states}"
        ids = index.rows(f"SELECT id {unread} AND {where} ORDER BY id", given) if need == "text" else []
        return Results(int(total), [_item(index, row, sought, pages) for row in rows], [row[0] for row in ids])

    return consult(store, work, need, progress)


def counts(store: Store, query: Query, public: bool = False) -> dict[Kind, int]:
    """The `total` that `find` gives for each kind."""

    def work(index: Index) -> dict[Kind, int]:
        where, given = filters.condition(index, query, public)
        given |= _match(parse(query.words))
        return {kind: _count(index, _found(query, kind, public, where), given) for kind in KINDS}

    return consult(store, work, _need(query, None))


def facets(store: Store, public: bool = False) -> dict[str, list[tuple[str, int]]]:
    """For each filter its values, the commonest first, with how many items have each."""

    def commonest(index: Index, name: str) -> list[tuple[str, int]]:
        return sorted(filters.values(index, name, public).values(), key=lambda pair: -pair[1])

    return consult(store, lambda index: {name: commonest(index, name) for name in FILTERS})


def _need(query: Query, kind: Kind | None) -> Need:
    return "text" if query.words.strip() and kind in (None, "pages") else "records"


def _match(sought: Sought) -> dict[str, object]:
    return {"match": sought.fts(), "shared": f"shared: ({sought.fts()})"}


def _count(index: Index, found: str, given: dict[str, object]) -> int:
    return int(index.value(f"SELECT count(*) FROM ({found})", given))


def _found(query: Query, kind: Kind | None, public: bool, where: str) -> str:
    """SQL for a row a result."""
    described = f"FROM record_words WHERE record_words MATCH {':shared' if kind == 'titles' else ':match'}"
    in_pages = f"FROM page_words WHERE page_words MATCH :match{f' AND NOT rowid & {CLOSED}' * public}"
    leaves = f"SELECT rowid >> {ITEM_SHIFT} AS n, rowid & {(1 << ITEM_SHIFT) - 1} AS leaf {in_pages}"
    if not query.words.strip():
        source, hits = "items", "0 AS described, 0 AS pages, NULL AS leaves"
        where += " AND false" * (kind == "pages")
    elif kind in ("titles", "issues"):
        source = f"(SELECT rowid AS n {described}) CROSS JOIN items USING (n)"
        hits = "1 AS described, 0 AS pages, NULL AS leaves"
    else:
        leaves += f" UNION ALL SELECT rowid, NULL {described}" * (kind is None)
        sums = "count(*) > count(leaf) AS described, count(leaf) AS pages, group_concat(leaf) AS leaves"
        source = f"(SELECT n, {sums} FROM ({leaves}) GROUP BY n) CROSS JOIN items USING (n)"
        hits = "described, pages, leaves"
    where += " AND serial IS NOT NULL" * (kind == "issues")
    rows = f"{hits}, n, id, serial FROM {source} WHERE {where}"
    if kind != "titles":
        return f"SELECT issued, 0 AS issues, {rows}"
    # With min(), SQLite takes the other columns from the earliest issue.
    serials = f"SELECT min(issued), count(*), {rows} AND serial IS NOT NULL GROUP BY serial"
    return f"SELECT issued, 0 AS issues, {rows} AND serial IS NULL UNION ALL {serials}"


def _item(index: Index, row: sqlite3.Row, sought: Sought, most: int | None) -> Found:
    issued, serial = None if row["issued"] == UNDATED else row["issued"], row["serial_title"]
    if row["issues"]:
        return Found(None, serial, issued, serial, row["serial"], [], 0, row["issues"])
    hits = []
    if row["described"]:
        text = BETWEEN.join(filter(None, (row["own"], row["shared"]))).replace(BETWEEN, " · ")
        hits.append(Hit(row["id"], None, None, *snippet(text, sought)))
    leaves = sorted(map(int, row["leaves"].split(",")) if row["leaves"] else [], key=lambda leaf: leaf % CLOSED)
    for leaf in leaves[:most]:
        found = index.rows("SELECT * FROM pages WHERE leaf = ?", (row["n"] << ITEM_SHIFT | leaf,))
        hits += (_page_hit(row["id"], page, sought) for page in found)
    return Found(
        row["id"], row["title"], issued, serial, row["serial"], hits, row["pages"], 0, bool(row["approximate"])
    )


def _page_hit(item_id: str, page: sqlite3.Row, sought: Sought) -> Hit:
    """Make the hit of a page. A heading that has all the words is a better snippet than the page's text."""
    headings = [(one, {term for _, term in sought.places(one)}) for one in (page["headings"] or "").split("\n")]
    heading = next((one for one, terms in headings if len(terms) == len(sought.wanted)), None)
    text = heading or " · ".join(filter(None, (*(one for one, terms in headings if terms), unpacked(page["text"]))))
    if not (page["page"] or page["file"]):  # the words are spread over headings that have no page
        heading = text
    return Hit(item_id, page["page"], page["label"], *snippet(text, sought), heading, page["file"], page["file_page"])
