"""Bringing the index's descriptions level with the catalogue."""

import json
from collections.abc import Iterator
from itertools import islice

from horreo.access.search.index_writer import add_item, remove_item
from horreo.access.search.item_entry import entry
from horreo.access.search.schema import Index
from horreo.core.clock import now
from horreo.core.progress import Progress
from horreo.core.safe_names import xml_text
from horreo.premis.public_access import unchanged_term
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.journal.record_types import VersionRecord, WithdrawalRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.repository_folder import Store

BATCH = 1000  # items in a transaction

State = tuple[int | None, str | None, str | None]  # the newest segment's number and digest, and those skipped


def _state(db: Db) -> State:
    return *database.head(db), json.dumps(list(queries.skipped_segments(db)))


def _seen(index: Index) -> State:
    sequence, digest, skipped = index.rows("SELECT sequence, sha256, skipped FROM state")[0]
    return sequence, digest, skipped


def _with_changed_rights(index: Index) -> list[str]:
    """Return a batch of the items that were indexed under other rights than today's."""
    query = "SELECT id FROM dated_rights WHERE first_day > ?1 OR last_day < ?1 LIMIT ?2"
    return [row[0] for row in index.rows(query, (now()[:10], BATCH))]


def is_level(store: Store, index: Index) -> bool:
    with index.transaction():
        if index.value("SELECT 1 FROM queue LIMIT 1") or _with_changed_rights(index):
            return False
        seen = _seen(index)
    with reading(store) as db:
        return seen == _state(db)


def catch_up(store: Store, index: Index, progress: Progress | None) -> None:
    """The caller holds the lock, so this view of the catalogue is no older than any that the index has seen."""
    with reading(store) as db:
        if (seen := _seen(index)) != _state(db):
            with index.transaction(write=True):
                _enqueue(store, db, index, seen)
                index.rows("UPDATE state SET sequence = ?, sha256 = ?, skipped = ?", _state(db))
        while ids := _with_changed_rights(index):
            with index.transaction(write=True):
                for item_id in ids:
                    _forget(index, item_id)
                _add(index, iter(ids))
        to_read = 0
        while ids := [row[0] for row in index.rows("SELECT id FROM queue ORDER BY id LIMIT ?", (BATCH,))]:
            with index.transaction(write=True):
                to_read += sum(_renew(db, index, item_id) for item_id in ids)
                index.rows("DELETE FROM queue WHERE id <= ?", (ids[-1],))
            if progress and to_read:
                progress(0, to_read)


def _enqueue(store: Store, db: Db, index: Index, seen: State) -> None:
    """The items that the new segments name. Where those cannot tell, as after a restore, every item."""
    sequence, digest, skipped = seen
    if sequence and queries.segment_digest(db, sequence) == digest and skipped == _state(db)[2]:
        try:
            return _add(index, _named(store, range(sequence + 1, database.head(db)[0] + 1)))
        except (SegmentError, OSError):
            pass  # the catalogue has played it, and an audit will report it
    index.rows("INSERT OR IGNORE INTO queue SELECT id FROM items")
    return _add(index, (row[0] for row in db.execute("SELECT id FROM items")))


def _named(store: Store, sequences: range) -> Iterator[str]:
    for sequence in sequences:
        segment = read_segment(store.location.journal, sequence)
        yield from (xml_text(record["item"]["id"]) for record in segment.records_of(VersionRecord) if record["item"])
        yield from (xml_text(record["item"]) for record in segment.records_of(WithdrawalRecord))


def _add(index: Index, ids: Iterator[str]) -> None:
    while some := [(item_id,) for item_id in islice(ids, BATCH)]:
        index.each("INSERT OR IGNORE INTO queue VALUES (?)", some)


def _renew(db: Db, index: Index, item_id: str) -> int:
    """Gives the bytes of OCR that are now to be read."""
    held = queries.find_item(db, item_id)
    if held is None or held.withdrawn is not None:
        _forget(index, item_id)
        return 0
    inventory = queries.stored_item(db, held).inventories[-1]
    if inventory == index.value("SELECT inventory FROM items JOIN details USING (n) WHERE id = ?", (item_id,)):
        return 0
    _forget(index, item_id)
    # This comes first: if midnight passes before the entry is made, the item is only indexed once more.
    if term := unchanged_term(queries.rights(db, held), now()[:10]):
        index.rows("INSERT INTO dated_rights VALUES (?, ?, ?)", (item_id, term.start, term.end))
    add_item(index, new := entry(db, held, inventory))
    return new.ocr_size


def _forget(index: Index, item_id: str) -> None:
    remove_item(index, item_id)
    index.rows("DELETE FROM dated_rights WHERE id = ?", (item_id,))
