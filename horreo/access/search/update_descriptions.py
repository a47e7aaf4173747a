"""Synchronise the descriptions in the search index with the catalogue."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice

from horreo.access.search.index_writer import add_item, remove_item
from horreo.access.search.item_entry import build_entry
from horreo.access.search.schema import Index
from horreo.core.clock import today
from horreo.core.progress import Progress
from horreo.core.safe_names import xml_text
from horreo.premis.public_access import unchanged_range
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.journal.record_types import VersionRecord, WithdrawalRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.repository_folder import Store

BATCH = 1000  # items in a transaction

State = tuple[int | None, str | None, str | None]  # the newest segment's number and digest, and the skipped segments


def _state(db: Db) -> State:
    return *database.head(db), json.dumps(list(queries.skipped_segments(db)))


def _indexed_state(index: Index) -> State:
    sequence, digest, skipped = index.rows("SELECT sequence, sha256, skipped FROM state")[0]
    return sequence, digest, skipped


def _with_changed_rights(index: Index) -> list[str]:
    """Return a batch of the items whose dated rights have changed since they were indexed."""
    query = "SELECT id FROM dated_rights WHERE first_day > ?1 OR last_day < ?1 LIMIT ?2"
    return index.column(query, (today(), BATCH))


def is_in_sync(store: Store, index: Index) -> bool:
    with index.transaction():
        if index.value("SELECT 1 FROM queue LIMIT 1") or _with_changed_rights(index):
            return False
        indexed = _indexed_state(index)
    with reading(store) as db:
        return indexed == _state(db)


def synchronise(store: Store, index: Index, progress: Progress | None) -> None:
    """Index every change. The caller holds the lock, so no other process can have indexed a newer catalogue."""
    with reading(store) as db:
        if (indexed := _indexed_state(index)) != _state(db):
            with index.transaction(write=True):
                _enqueue(store, db, index, indexed)
                index.rows("UPDATE state SET sequence = ?, sha256 = ?, skipped = ?", _state(db))
        while ids := _with_changed_rights(index):
            with index.transaction(write=True):
                for item_id in ids:
                    remove_item(index, item_id)
                _add_to_queue(index, ids)
        to_read = 0
        while ids := index.column("SELECT id FROM queue ORDER BY id LIMIT ?", (BATCH,)):
            with index.transaction(write=True):
                to_read += sum(_reindex(db, index, item_id) for item_id in ids)
                index.rows("DELETE FROM queue WHERE id <= ?", (ids[-1],))
            if progress and to_read:
                progress(0, to_read)


def _enqueue(store: Store, db: Db, index: Index, indexed: State) -> None:
    """Queue the items that the new segments mention. If that is not enough, as after a restore, queue every item."""
    sequence, digest, skipped = indexed
    if sequence and queries.segment_digest(db, sequence) == digest and skipped == _state(db)[2]:
        try:
            return _add_to_queue(index, _changed_ids(store, range(sequence + 1, database.head(db)[0] + 1)))
        except (SegmentError, OSError):
            pass  # the catalogue has already applied the segment, and an audit will report the damage
    index.rows("INSERT OR IGNORE INTO queue SELECT id FROM items")
    return _add_to_queue(index, (row[0] for row in db.execute("SELECT id FROM items")))


def _changed_ids(store: Store, sequences: range) -> Iterator[str]:
    for sequence in sequences:
        segment = read_segment(store.location.journal, sequence)
        yield from (xml_text(record["item"]["id"]) for record in segment.records_of(VersionRecord) if record["item"])
        yield from (xml_text(record["item"]) for record in segment.records_of(WithdrawalRecord))


def _add_to_queue(index: Index, ids: Iterable[str]) -> None:
    rows = ((item_id,) for item_id in ids)
    while batch := list(islice(rows, BATCH)):
        index.each("INSERT OR IGNORE INTO queue VALUES (?)", batch)


def _reindex(db: Db, index: Index, item_id: str) -> int:
    """Index an item again if it has changed, and return the bytes of page text that now need to be read."""
    item = queries.find_item(db, item_id)
    if item is None or item.withdrawn is not None:
        remove_item(index, item_id)
        return 0
    inventory = queries.stored_item(db, item).inventories[-1]
    if inventory == index.value("SELECT inventory FROM items JOIN details USING (n) WHERE id = ?", (item_id,)):
        return 0
    remove_item(index, item_id)
    # Do this first: if midnight passes before the entry is built, the item is merely indexed again.
    if term := unchanged_range(queries.rights(db, item), today()):
        index.rows("INSERT INTO dated_rights VALUES (?, ?, ?)", (item_id, term.start, term.end))
    add_item(index, new := build_entry(db, item, inventory))
    return new.ocr_size
