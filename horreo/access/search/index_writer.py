"""Add items and their pages to the search index, and remove them. The caller holds a transaction."""

import json
from dataclasses import dataclass

from horreo.access.search.item_entry import SEPARATOR, IndexEntry
from horreo.access.search.query import longitudes
from horreo.access.search.read_pages import PageKey, SearchablePage
from horreo.access.search.schema import CLOSED, ITEM_SHIFT, PDF_FAILED, PENDING, READ, UNDATED, Index, packed, unpacked
from horreo.access.search.tokenise import key, tokenisations, tokens


@dataclass(frozen=True)
class PageRow:
    """A page row is a SearchablePage that is ready to be written to the index."""

    position: int  # among the item's searchable pages, from 1
    public: bool
    row: tuple[object, ...]  # the columns of `pages` after the first
    words: str


def page_row(position: int, page: SearchablePage) -> PageRow:
    """Compress a page's text and normalise its words. This is slow, so it is done outside the transaction."""
    headings = "\n".join(page.headings) or None
    row = (page.page, page.label, packed(page.text), headings, page.file, page.file_page)
    return PageRow(position, page.public, row, _page_words(page.text, headings))


def _page_words(text: str, headings: str | None) -> str:
    words = " ".join(tokens(text))
    return SEPARATOR.join((_value_words(headings.split("\n")), words)) if headings else words


def _record_words(*columns: str) -> list[str]:
    return [_value_words(column.split(SEPARATOR)) for column in columns]


def _value_words(values: list[str]) -> str:
    """Normalise catalogue values. SQLite indexes the separator as a word, so no phrase can span two values."""
    return SEPARATOR.join(" ".join(token for token, _ in form) for value in values for form in tokenisations(value))


def add_item(index: Index, entry: IndexEntry) -> None:
    issue = entry.position
    item = (entry.id, issue.issued or UNDATED, issue.serial and key(issue.serial), entry.public, issue.institution)
    state = PENDING if entry.ocr_size else READ
    n = index.value("INSERT INTO items VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING n", (*item, state, entry.ocr_size))
    count = (
        "INSERT INTO terms VALUES (NULL, ?, ?, ?, 1, ?)"
        " ON CONFLICT DO UPDATE SET items = items + 1, public = public + excluded.public RETURNING term"
    )
    tags = {index.value(count, (tag.name, tag.key, tag.value, public)): public for tag, public in entry.tags.items()}
    index.each("INSERT INTO tags VALUES (?, ?, ?)", [(term, n, public) for term, public in tags.items()])
    serial = (issue.serial, issue.serial_id, issue.edition, issue.numbering)
    terms = json.dumps(list(tags), separators=(",", ":"))
    row = (n, entry.version, entry.inventory, entry.title, *serial, entry.shared, entry.own, terms, issue.approximate)
    index.rows("INSERT INTO details VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
    words = _record_words(entry.shared, entry.own)
    index.rows("INSERT INTO record_words (rowid, shared, own) VALUES (?, ?, ?)", (n, *words))
    for west, south, east, north in (map(float, box.split()) for box in entry.boxes):
        rows = [(n, left, south, right, north) for left, right in longitudes(west, east)]
        index.each("INSERT OR IGNORE INTO boxes VALUES (?, ?, ?, ?, ?)", rows)


def remove_item(index: Index, item_id: str) -> None:
    index.rows("DELETE FROM dated_rights WHERE id = ?", (item_id,))
    select = "SELECT n, shared, own, terms FROM items JOIN details USING (n) WHERE id = ?"
    for n, shared, own, terms in index.rows(select, (item_id,)):
        _remove_pages(index, n)
        # A contentless FTS5 table must be given the words that it is to delete.
        delete = "INSERT INTO record_words (record_words, rowid, shared, own) VALUES ('delete', ?, ?, ?)"
        index.rows(delete, (n, *_record_words(shared, own)))
        untag = "DELETE FROM tags WHERE n = ? AND term IN (SELECT value FROM json_each(?)) RETURNING public, term"
        tags = index.rows(untag, (n, terms))
        index.each("UPDATE terms SET items = items - 1, public = public - ? WHERE term = ?", map(tuple, tags))
        for table in ("boxes", "details", "items"):
            index.rows(f"DELETE FROM {table} WHERE n = ?", (n,))


def set_pages(index: Index, n: int, pages: list[PageRow], state: int) -> None:
    """Store an item's pages and text state. Do nothing if the item was replaced, and so renumbered, meanwhile."""
    before = index.value("SELECT wanting FROM items WHERE n = ?", (n,))
    if not before:
        return
    if before in PDF_FAILED:  # the whole item was read again, since a page may have been indexed with only its headings
        _remove_pages(index, n)
    if state != before:
        index.rows("UPDATE items SET wanting = ? WHERE n = ?", (state, n))
    by_rowid = {n << ITEM_SHIFT | (0 if page.public else CLOSED) | page.position: page for page in pages}
    new = sorted(by_rowid.items())  # FTS5 is fastest in rowid order
    index.each("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?, ?)", [(rowid, *page.row) for rowid, page in new])
    index.each("INSERT INTO page_words (rowid, text) VALUES (?, ?)", [(rowid, page.words) for rowid, page in new])


def indexed_positions(index: Index, n: int) -> dict[PageKey, int]:
    """Return the position of each page that an earlier attempt indexed."""
    rows = index.rows("SELECT leaf, page, file, file_page FROM pages WHERE leaf BETWEEN ? AND ?", _rowid_range(n))
    return {(page, file, file_page): rowid % CLOSED for rowid, page, file, file_page in rows}


def _rowid_range(n: int) -> tuple[int, int]:
    return n << ITEM_SHIFT, (n + 1 << ITEM_SHIFT) - 1


def _remove_pages(index: Index, n: int) -> None:
    removed = index.rows("DELETE FROM pages WHERE leaf BETWEEN ? AND ? RETURNING leaf, text, headings", _rowid_range(n))
    delete = "INSERT INTO page_words (page_words, rowid, text) VALUES ('delete', ?, ?)"
    index.each(delete, ((rowid, _page_words(unpacked(text), headings)) for rowid, text, headings in removed))
