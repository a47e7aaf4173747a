"""These functions apply journal records to the catalogue. If their effect changes, so must SCHEMA_VERSION."""

from collections.abc import Mapping

from horreo.core import jsontext
from horreo.core.errors import UsageError
from horreo.core.safe_names import to_bytes, xml_text
from horreo.storage.catalogue.queries import Db
from horreo.storage.journal import record_types as types


def apply(db: Db, record: types.JournalRecord, sequence: int) -> None:
    match record["record"]:
        case "segment":
            db.execute("INSERT OR IGNORE INTO locations (id, name) VALUES (:location, 'primary')", record)
        case "version":
            _version(db, record, sequence)
        case "agent":
            db.execute("INSERT OR IGNORE INTO agents VALUES (:id, :name, :type, :version, :note)", _as_text(record))
        case "event":
            _event(db, record)
        case "delivery":
            _delivery(db, record, sequence)
        case "location":
            _location(db, record)
        case "survey":
            db.execute("UPDATE locations SET surveyed = :time, faults = :faults WHERE id = :location", record)
        case "rebuild":
            _rebuild(db, record)
        case "withdrawal":
            _withdrawal(db, record)
        case "repair":
            _mark_incomplete(db, record)
        case "seal":
            pass
        case kind:  # an unknown record may hide an item or change its meaning, so it cannot be ignored
            raise UsageError(f"The journal has `{kind}` records, which a newer Horreo wrote. Upgrade Horreo.")


def _version(db: Db, record: types.VersionRecord, sequence: int) -> None:
    item = record["item"]
    (earlier,) = db.execute("SELECT count(*) FROM versions WHERE object = :object", record).fetchone()
    if earlier != record["version"] - 1:
        return  # this happens only in `database.salvage`, when it skipped the commit of an earlier version
    db.execute(
        "INSERT INTO versions VALUES (:object, :version, :item, :algorithm, :inventory, :segment, :size, :time)",
        {**record, "item": item["id"] if item else None, "segment": sequence},
    )
    db.execute(
        "UPDATE totals SET objects = objects + ?, items = items + ?, stored_bytes = stored_bytes + ?",
        (not earlier, bool(item and not earlier), record["size"]),
    )
    db.execute(
        "INSERT INTO copies (object, location, head, held, seen)"
        " SELECT :object, id, :version, iif(medium IS NULL, :version, 0), :time FROM locations WHERE true"
        " ON CONFLICT DO UPDATE SET head = excluded.head, held = max(held, excluded.held)",
        record,
    )
    if item:
        _item(db, item, record["version"], record["time"])


def _item(db: Db, item: types.ItemRecord, version: int, time: str) -> None:
    values = {**item, "version": version, "time": time}
    db.execute("INSERT INTO superseded SELECT * FROM items WHERE id = :id", item)
    db.execute(
        "INSERT OR REPLACE INTO items VALUES (:id, :version, :title, :contract, :delivery, :time, :description,"
        " :rights, (SELECT withdrawn FROM items WHERE id = :id), :time)",
        _as_text(values, "description", "rights"),
    )
    # A path is bytes here, since a file's name need not be UTF-8.
    db.executemany(
        "INSERT INTO files VALUES (:item, :version, :path, :size, :sha256, :puid, :mime, :use, :verdict)",
        ({**file, "item": item["id"], "version": version, "path": to_bytes(file["path"])} for file in item["files"]),
    )
    db.execute(
        "INSERT INTO formats SELECT ifnull(puid, ''), mime, sum(sign), sum(sign * size) FROM"
        " (SELECT *, iif(version = :version, 1, -1) AS sign FROM files WHERE item = :id AND version >= :version - 1)"
        " GROUP BY 1, 2 ON CONFLICT DO UPDATE SET files = files + excluded.files, bytes = bytes + excluded.bytes",
        values,
    )


def _event(db: Db, record: types.EventRecord) -> None:
    # A supplier's event comes again with each new version of its item.
    db.execute(
        "INSERT OR IGNORE INTO events VALUES"
        " (:object, :id, :version, :source, :location, :type, :time, :outcome, :detail, :notes, :agents)",
        _as_text(record, "notes", "agents"),
    )
    if not record["location"]:
        return
    change = None
    if record["source"] == "replicate":
        change = "seen = iif(held, seen, :time), held = max(held, :version)"
    elif record["source"] == "audit" and record["outcome"] != "unchecked":
        db.execute("UPDATE totals SET turns = turns + 1")
        change = "checked = :time, seen = :time, turn = (SELECT turns FROM totals), damaged = :outcome = 'fail'"
    elif (record["type"], record["outcome"]) == ("fixity check", "fail"):
        change = "damaged = 1"
    if change:
        db.execute(f"UPDATE copies SET {change} WHERE object = :object AND location = :location", record)


def _delivery(db: Db, record: types.DeliveryRecord, sequence: int) -> None:
    outcomes = [item["outcome"] for item in record["items"]]
    items = {outcome: outcomes.count(outcome) for outcome in ("accepted", "rejected", "unchanged")}
    db.execute(
        "INSERT INTO deliveries VALUES (:id, :name, :time, :outcome, :object, :fingerprint, :segment,"
        " :profile, :operator, :supplier, :accepted, :rejected, :unchanged, :errors, :warnings)",
        dict.fromkeys(("supplier", "errors", "warnings")) | _as_text(record) | items | {"segment": sequence},
    )
    db.execute("UPDATE totals SET institution = ifnull(?, institution)", (_as_text(record).get("institution"),))


def _location(db: Db, record: types.LocationRecord) -> None:
    values = _as_text(record, "medium")
    if record["action"] == "remove":
        db.execute("DELETE FROM locations WHERE id = :id", record)
        db.execute("DELETE FROM copies WHERE location = :id", record)
        return
    db.execute(
        "INSERT INTO locations (id, name, medium) VALUES (:id, :name, :medium)"
        " ON CONFLICT DO UPDATE SET medium = excluded.medium",
        values,
    )
    db.execute(
        "INSERT OR IGNORE INTO copies (object, location, head)"
        " SELECT object, :id, max(version) FROM versions GROUP BY 1",
        values,
    )


def _rebuild(db: Db, record: types.RebuildRecord) -> None:
    """Record that the primary's copies are new, and so have not been audited."""
    db.execute(
        "INSERT OR REPLACE INTO copies (object, location, head, held, seen)"
        " SELECT object, :location, max(version), max(version), :time FROM versions GROUP BY 1",
        record,
    )
    _mark_incomplete(db, record)
    if record.get("detached"):  # forget every replica, including any that a journal gap hid from the rebuild
        db.execute("DELETE FROM copies WHERE location IN (SELECT id FROM locations WHERE medium IS NOT NULL)")
        db.execute("DELETE FROM locations WHERE medium IS NOT NULL")


def _mark_incomplete(db: Db, record: types.RebuildRecord | types.RepairRecord) -> None:
    query = "UPDATE copies SET damaged = 1 WHERE object = ? AND location = ?"
    db.executemany(query, ((object_id, record["location"]) for object_id in record.get("incomplete", ())))


def _withdrawal(db: Db, record: types.WithdrawalRecord) -> None:
    values = _as_text(record)
    db.execute(
        "UPDATE totals SET withdrawn = withdrawn + ifnull("
        "(SELECT (:reason IS NOT NULL) - (items.withdrawn IS NOT NULL) FROM items WHERE id = :item), 0)",
        values,
    )
    db.execute("UPDATE items SET withdrawn = :reason, changed = :time WHERE id = :item", values)


def _as_text(record: Mapping[str, object], *keys: str) -> dict[str, object]:
    """Return the record with `keys` encoded as JSON, and its other text made valid UTF-8 for SQLite."""
    texts = {key: xml_text(value) for key, value in record.items() if isinstance(value, str)}
    return {**record, **texts} | {key: jsontext.dumps(record[key]) for key in keys}
