"""Putting an item into the index, and taking it out. The caller holds a transaction."""

import json
from dataclasses import dataclass

from horreo.access.search.database import CLOSED, ITEM_SHIFT, PENDING, READ, UNDATED, Index, packed, unpacked
from horreo.access.search.entry import BETWEEN, Entry
from horreo.access.search.query import longitudes
from horreo.access.search.tokens import key, tokens


@dataclass(frozen=True)
class Page:
    place: int  # among the item's leaves, from 1
    number: int | None
    label: str | None
    public: bool
    text: bytes
    words: str


def page(place: int, number: int | None, label: str | None, public: bool, text: str) -> Page:
    """The slow part, for outside the transaction."""
    return Page(place, number, label, public, packed(text), _words(text))


def _words(text: str) -> str:
    return " ".join(tokens(text))


def _record_words(*columns: str) -> list[str]:
    """To SQLite the sign between two values is a word, so no phrase runs from one into the next."""
    return [BETWEEN.join(map(_words, column.split(BETWEEN))) for column in columns]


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
        "INSERT INTO details VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (n, *details, entry.shared, entry.own, json.dumps(list(tags), separators=(",", ":"))),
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
    if wanting != before:
        index.rows("UPDATE items SET wanting = ? WHERE n = ?", (wanting, n))
    by_leaf = {n << ITEM_SHIFT | CLOSED * (not one.public) | one.place: one for one in pages}
    new = [(leaf, by_leaf[leaf]) for leaf in sorted(by_leaf)]  # FTS5 is quickest in this order
    index.each("INSERT INTO pages VALUES (?, ?, ?, ?)", [(leaf, one.number, one.label, one.text) for leaf, one in new])
    index.each("INSERT INTO page_words (rowid, text) VALUES (?, ?)", [(leaf, one.words) for leaf, one in new])


def places_held(index: Index, n: int) -> set[int]:
    """The pages that an earlier try has read."""
    return {row[0] % CLOSED for row in index.rows("SELECT leaf FROM pages WHERE leaf BETWEEN ? AND ?", _leaves(n))}


def _leaves(n: int) -> tuple[int, int]:
    return n << ITEM_SHIFT, (n + 1 << ITEM_SHIFT) - 1


def _remove_pages(index: Index, n: int) -> None:
    gone = index.rows("DELETE FROM pages WHERE leaf BETWEEN ? AND ? RETURNING leaf, text", _leaves(n))
    forget = "INSERT INTO page_words (page_words, rowid, text) VALUES ('delete', ?, ?)"
    index.each(forget, ((leaf, _words(unpacked(text))) for leaf, text in gone))
