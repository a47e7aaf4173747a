"""Putting an item into the index, and taking it out. The caller holds a transaction."""

import json
from dataclasses import dataclass

from horreo.access.search.item_entry import BETWEEN, Entry
from horreo.access.search.query import longitudes
from horreo.access.search.read_pages import Key, Leaf
from horreo.access.search.schema import CLOSED, ITEM_SHIFT, PDF_FAILED, PENDING, READ, UNDATED, Index, packed, unpacked
from horreo.access.search.tokenise import key, readings, tokens


@dataclass(frozen=True)
class Page:
    """A leaf as it is written to the index."""

    place: int  # among the item's leaves, from 1
    public: bool
    row: tuple[object, ...]  # the columns of `pages` after the first
    words: str


def page(place: int, leaf: Leaf) -> Page:
    """Compress a leaf's text and fold its words. This is slow, so it is done outside the transaction."""
    headings = "\n".join(leaf.headings) or None
    row = (leaf.page, leaf.label, packed(leaf.text), headings, leaf.file, leaf.file_page)
    return Page(place, leaf.public, row, _page_words(leaf.text, headings))


def _page_words(text: str, headings: str | None) -> str:
    words = " ".join(tokens(text))
    return BETWEEN.join((_value_words(headings.split("\n")), words)) if headings else words


def _record_words(*columns: str) -> list[str]:
    return [_value_words(column.split(BETWEEN)) for column in columns]


def _value_words(values: list[str]) -> str:
    """Fold a cataloguer's values. To SQLite the sign between two is a word, so no phrase runs into the next."""
    return BETWEEN.join(" ".join(token for token, _ in reading) for value in values for reading in readings(value))


def add_item(index: Index, entry: Entry) -> None:
    at = entry.placing
    item = (entry.id, at.issued or UNDATED, at.serial and key(at.serial), entry.public, at.institution)
    n = index.value(
        "INSERT INTO items VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING n",
        (*item, PENDING if entry.ocr_size else READ, entry.ocr_size),
    )
    count = (
        "INSERT INTO terms VALUES (NULL, ?, ?, ?, 1, ?)"
        " ON CONFLICT DO UPDATE SET items = items + 1, public = public + excluded.public RETURNING term"
    )
    tags = {index.value(count, (tag.name, tag.key, tag.value, known)): known for tag, known in entry.tags.items()}
    index.each("INSERT INTO tags VALUES (?, ?, ?)", [(term, n, known) for term, known in tags.items()])
    details = (entry.version, entry.inventory, entry.title, at.serial, at.serial_id, at.edition, at.numbering)
    index.rows(
        "INSERT INTO details VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (n, *details, entry.shared, entry.own, json.dumps(list(tags), separators=(",", ":")), at.approximate),
    )
    index.rows(
        "INSERT INTO record_words (rowid, shared, own) VALUES (?, ?, ?)", (n, *_record_words(entry.shared, entry.own))
    )
    for west, south, east, north in (map(float, box.split()) for box in entry.boxes):
        stretches = [(n, left, south, right, north) for left, right in longitudes(west, east)]
        index.each("INSERT OR IGNORE INTO boxes VALUES (?, ?, ?, ?, ?)", stretches)


def remove_item(index: Index, item_id: str) -> None:
    for n, shared, own, terms in index.rows(
        "SELECT n, shared, own, terms FROM items JOIN details USING (n) WHERE id = ?", (item_id,)
    ):
        _remove_pages(index, n)
        # A table without content must be told the words that it is to forget.
        forget = "INSERT INTO record_words (record_words, rowid, shared, own) VALUES ('delete', ?, ?, ?)"
        index.rows(forget, (n, *_record_words(shared, own)))
        tags = index.rows(
            "DELETE FROM tags WHERE n = ? AND term IN (SELECT value FROM json_each(?)) RETURNING public, term",
            (n, terms),
        )
        index.each("UPDATE terms SET items = items - 1, public = public - ? WHERE term = ?", map(tuple, tags))
        for table in ("boxes", "details", "items"):
            index.rows(f"DELETE FROM {table} WHERE n = ?", (n,))


def set_pages(index: Index, n: int, pages: list[Page], wanting: int) -> None:
    """Nothing is done for an item that has been replaced since its pages were read: the new one has another number."""
    before = index.value("SELECT wanting FROM items WHERE n = ?", (n,))
    if not before:
        return
    if before in PDF_FAILED:  # the whole item was read again, since a page may have been indexed with only its headings
        _remove_pages(index, n)
    if wanting != before:
        index.rows("UPDATE items SET wanting = ? WHERE n = ?", (wanting, n))
    by_leaf = {n << ITEM_SHIFT | CLOSED * (not one.public) | one.place: one for one in pages}
    new = [(leaf, by_leaf[leaf]) for leaf in sorted(by_leaf)]  # FTS5 is quickest in this order
    index.each("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?, ?)", [(leaf, *one.row) for leaf, one in new])
    index.each("INSERT INTO page_words (rowid, text) VALUES (?, ?)", [(leaf, one.words) for leaf, one in new])


def places_held(index: Index, n: int) -> dict[Key, int]:
    """Return the leaves that an earlier try has read, with the place of each."""
    rows = index.rows("SELECT leaf, page, file, file_page FROM pages WHERE leaf BETWEEN ? AND ?", _leaves(n))
    return {(page, file, file_page): leaf % CLOSED for leaf, page, file, file_page in rows}


def _leaves(n: int) -> tuple[int, int]:
    return n << ITEM_SHIFT, (n + 1 << ITEM_SHIFT) - 1


def _remove_pages(index: Index, n: int) -> None:
    gone = index.rows("DELETE FROM pages WHERE leaf BETWEEN ? AND ? RETURNING leaf, text, headings", _leaves(n))
    forget = "INSERT INTO page_words (page_words, rowid, text) VALUES ('delete', ?, ?)"
    index.each(forget, ((leaf, _page_words(unpacked(text), headings)) for leaf, text, headings in gone))
