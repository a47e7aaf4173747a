"""Collect an object's journal records, so that an export can carry them to another repository."""

import sqlite3
from typing import cast

from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.deliveries import journal_record
from horreo.storage.journal.build_records import event_record, version_record
from horreo.storage.journal.record_types import FileRecord, ItemRecord, ObjectRecord, VersionRecord
from horreo.storage.ocfl import StoredObject
from horreo.storage.repository_folder import Store


def object_records(db: Db, stored: StoredObject, version: int, store: Store | None = None) -> list[ObjectRecord]:
    """Return the records of an object's versions up to this one, then those of their events.

    With `store`, a delivery record's list begins with the delivery's own journal record.
    """
    entry = store and not stored.item and journal_record(store, db, stored.id.removeprefix(ocfl.delivery_uri("")))
    rows = db.execute("SELECT * FROM versions WHERE object = ? AND version <= ? ORDER BY version", (stored.id, version))
    records: list[ObjectRecord] = [entry] if entry else []
    records += [_version(db, stored, row) for row in rows.fetchall()]
    query = "SELECT * FROM events WHERE object = ? AND version <= ? ORDER BY rowid"
    events = db.execute(query, (stored.id, version)).fetchall()
    for row, event in zip(events, queries.events_in(db, events), strict=True):
        records.append(event_record(event, stored.id, row["version"], row["source"], row["location"]))
    return records


def _version(db: Db, stored: StoredObject, row: sqlite3.Row) -> VersionRecord:
    item = catalogued_item(db, stored.item, row["version"]) if stored.item else None
    fields = {name: row[name] for name in ("algorithm", "inventory", "size", "time")}
    return version_record(stored.id, row["version"], item=item, **fields)


def catalogued_item(db: Db, item_id: str, version: int) -> ItemRecord:
    """Return what the journal recorded of one version of an item."""
    item = queries.at_version(db, queries.item(db, item_id), version)
    return ItemRecord(
        id=item.id,
        title=item.title,
        contract=item.contract,
        delivery=item.delivery,
        description=item.description,
        rights=queries.statements(db, item),
        files=[cast(FileRecord, vars(file)) for file in queries.files(db, item)],
    )
