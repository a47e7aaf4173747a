"""Run searches. SQLite does the counting, grouping and sorting; Python reads only the requested rows."""

import sqlite3

from horreo.access.search import filters
from horreo.access.search.item_entry import SEPARATOR
from horreo.access.search.open_index import Need, query_index
from horreo.access.search.query import FILTERS, KINDS, Kind, Query
from horreo.access.search.query_syntax import ParsedQuery, parse
from horreo.access.search.results import Found, Hit, Results, snippet
from horreo.access.search.schema import CLOSED, ITEM_SHIFT, PUBLIC_FAILED, UNDATED, UNREAD, Index, unpacked
from horreo.core.errors import UsageError
from horreo.core.progress import Progress
from horreo.storage.repository_folder import Store

_MAX_INTEGER = 1 << 62  # keeps offsets and limits within SQLite's integers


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
    """Return at most `limit` matching items, each with at most `pages` page hits. None means no limit."""
    if kind not in (None, *KINDS):
        raise UsageError(f"There is no kind `{kind}`. Use one of: {', '.join(KINDS)}.")
    if min(offset, limit or 0, pages or 0) < 0:
        raise UsageError("`offset`, `limit` and `pages` cannot be negative.")
    window = {"offset": min(offset, _MAX_INTEGER), "limit": -1 if limit is None else min(limit, _MAX_INTEGER)}
    parsed, need, has_words = parse(query.words), _needed_data(query, kind), bool(query.words.strip())

    def work(index: Index) -> Results:
        where, params = filters.condition(index, query, public)
        sql, params = _results_sql(query, kind, public, where), params | window | _match_parameters(parsed)
        order = "described DESC, pages DESC, issued, id" if has_words and query.order == "hits" else "issued, id"
        # Hits are collected once. A listing without words is faster read from the date index, as far as needed.
        materialized = "MATERIALIZED" if has_words or kind == "titles" else "NOT MATERIALIZED"
        rows = index.rows(
            f"WITH found AS {materialized} ({sql}) SELECT *, (SELECT count(*) FROM found) AS total"
            f" FROM (SELECT * FROM found ORDER BY {order} LIMIT :limit OFFSET :offset) CROSS JOIN details USING (n)"
            f" ORDER BY {order}",
            params,
        )
        total = rows[0]["total"] if rows else 0
        if not rows and (offset or limit == 0):
            total = _count(index, sql, params)
        states = f"IN {PUBLIC_FAILED}" if public else f">= {UNREAD}"
        unread = f"FROM items INDEXED BY items_wanting WHERE wanting AND wanting {states}"
        ids = index.column(f"SELECT id {unread} AND {where} ORDER BY id", params) if need == "text" else []
        return Results(total, [_result(index, row, parsed, pages) for row in rows], ids)

    return query_index(store, work, need, progress)


def counts(store: Store, query: Query, public: bool = False) -> dict[Kind, int]:
    """Return the `total` that `find` would return for each kind of result."""

    def work(index: Index) -> dict[Kind, int]:
        where, params = filters.condition(index, query, public)
        params |= _match_parameters(parse(query.words))
        return {kind: _count(index, _results_sql(query, kind, public, where), params) for kind in KINDS}

    return query_index(store, work, _needed_data(query, kind=None))


def facets(store: Store, public: bool = False) -> dict[str, list[tuple[str, int]]]:
    """Return each filter's values with their item counts, the most common first."""
    by_filter = query_index(store, lambda index: {name: filters.values(index, name, public) for name in FILTERS})
    return {name: sorted(values.values(), key=lambda pair: -pair[1]) for name, values in by_filter.items()}


def _needed_data(query: Query, kind: Kind | None) -> Need:
    return "text" if query.words.strip() and kind in (None, "pages") else "records"


def _match_parameters(parsed: ParsedQuery) -> dict[str, object]:
    return {"match": parsed.fts(), "shared": f"shared: ({parsed.fts()})"}


def _count(index: Index, sql: str, params: dict[str, object]) -> int:
    return int(index.value(f"SELECT count(*) FROM ({sql})", params))


def _results_sql(query: Query, kind: Kind | None, public: bool, where: str) -> str:
    """Return SQL that selects one row for each result."""
    described = f"FROM record_words WHERE record_words MATCH {':shared' if kind == 'titles' else ':match'}"
    in_pages = "FROM page_words WHERE page_words MATCH :match" + (f" AND NOT rowid & {CLOSED}" if public else "")
    matches = f"SELECT rowid >> {ITEM_SHIFT} AS n, rowid & {(1 << ITEM_SHIFT) - 1} AS leaf {in_pages}"
    if not query.words.strip():
        source, hits = "items", "0 AS described, 0 AS pages, NULL AS leaves"
        where += " AND false" if kind == "pages" else ""
    elif kind in ("titles", "issues"):
        source = f"(SELECT rowid AS n {described}) CROSS JOIN items USING (n)"
        hits = "1 AS described, 0 AS pages, NULL AS leaves"
    else:
        matches += f" UNION ALL SELECT rowid, NULL {described}" if kind is None else ""
        sums = "count(*) > count(leaf) AS described, count(leaf) AS pages, group_concat(leaf) AS leaves"
        source = f"(SELECT n, {sums} FROM ({matches}) GROUP BY n) CROSS JOIN items USING (n)"
        hits = "described, pages, leaves"
    where += " AND serial IS NOT NULL" if kind == "issues" else ""
    rows = f"{hits}, n, id, serial FROM {source} WHERE {where}"
    if kind != "titles":
        return f"SELECT issued, 0 AS issues, {rows}"
    # With min(), SQLite takes the other columns from the earliest issue.
    serials = f"SELECT min(issued), count(*), {rows} AND serial IS NOT NULL GROUP BY serial"
    return f"SELECT issued, 0 AS issues, {rows} AND serial IS NULL UNION ALL {serials}"


def _result(index: Index, row: sqlite3.Row, parsed: ParsedQuery, max_pages: int | None) -> Found:
    issued, serial = None if row["issued"] == UNDATED else row["issued"], row["serial_title"]
    common = {"issued": issued, "serial": serial, "serial_key": row["serial"]}
    if row["issues"]:
        return Found(id=None, title=serial, hits=[], pages_hit=0, issues=row["issues"], **common)
    hits = []
    if row["described"]:
        text = SEPARATOR.join(filter(None, (row["own"], row["shared"]))).replace(SEPARATOR, " · ")
        excerpt, marks = snippet(text, parsed)
        hits.append(Hit(row["id"], page=None, label=None, snippet=excerpt, marks=marks))
    slots = sorted(map(int, row["leaves"].split(",")) if row["leaves"] else [], key=lambda slot: slot % CLOSED)
    for slot in slots[:max_pages]:
        pages = index.rows("SELECT * FROM pages WHERE leaf = ?", (row["n"] << ITEM_SHIFT | slot,))
        hits += (_page_hit(row["id"], page, parsed) for page in pages)
    is_approximate = bool(row["approximate"])
    return Found(row["id"], row["title"], hits=hits, pages_hit=row["pages"], approximate=is_approximate, **common)


def _page_hit(item_id: str, page: sqlite3.Row, parsed: ParsedQuery) -> Hit:
    """Return the hit for a page. A heading that has all the words makes a better snippet than the page's text."""
    headings = [(one, {term for _, term in parsed.spans(one)}) for one in (page["headings"] or "").split("\n")]
    heading = next((one for one, terms in headings if len(terms) == len(parsed.required)), None)
    text = heading or " · ".join(filter(None, (*(one for one, terms in headings if terms), unpacked(page["text"]))))
    if not (page["page"] or page["file"]):  # the words are spread over headings that have no page
        heading = text
    source = {name: page[name] for name in ("file", "file_page")}
    return Hit(item_id, page["page"], page["label"], *snippet(text, parsed), heading=heading, **source)
