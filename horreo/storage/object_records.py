"""An object's records as the journal has them, for a package to carry to another repository."""

import json

from horreo.core.jsontext import Json
from horreo.storage import ocfl
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.deliveries import journal_record
from horreo.storage.ocfl import StoredObject
from horreo.storage.repository_folder import Store


def object_records(db: Db, stored: StoredObject, version: int, store: Store | None = None) -> list[Json]:
    """Its versions up to this one, then their events in order. A delivery record's own entry needs the `store`."""
    rows = db.execute("SELECT * FROM versions WHERE object = ? AND version <= ? ORDER BY version", (stored.id, version))
    records = [_version(db, stored, dict(row)) for row in rows.fetchall()]
    if (
        store
        and not stored.item
        and (entry := journal_record(store, db, stored.id.removeprefix(ocfl.delivery_uri(""))))
    ):
        records.insert(0, entry)
    events = db.execute("SELECT * FROM events WHERE object = ? AND version <= ? ORDER BY rowid", (stored.id, version))
    return records + [_event(db, dict(row)) for row in events.fetchall()]


def _version(db: Db, stored: StoredObject, row: Json) -> Json:
    record = {"record": "version"} | {
        key: row[key] for key in ("object", "version", "algorithm", "inventory", "size", "time")
    }
    if not stored.item:
        return record | {"item": None}
    item = queries.at_version(db, queries.item(db, stored.item), row["version"])
    fields = {"id": item.id, "title": item.title, "contract": item.contract, "delivery": item.delivery}
    files = [vars(file) for file in queries.files(db, item)]
    return record | {
        "item": fields | {"description": item.description, "rights": queries.statements(db, item), "files": files}
    }


def _event(db: Db, row: Json) -> Json:
    """With its agents in full, as `with_agents` takes them."""
    agents = json.loads(row["agents"])
    for part in agents:
        part["agent"] = dict(db.execute("SELECT name, type, version, note FROM agents WHERE id = :id", part).fetchone())
    return {"record": "event"} | row | {"notes": json.loads(row["notes"]), "agents": agents}
