"""Questions put to the catalogue."""

import difflib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.core.names import from_bytes, identifier
from horreo.premis.records import Agent, Event, Part
from horreo.storage.ocfl import StoredObject, item_uri, representation

Db = sqlite3.Connection


@dataclass(frozen=True)
class Item:
    id: str
    title: str | None
    version: int
    contract: str | None
    rights: tuple[str, ...]  # the status of each statement about the whole item
    ingested: str
    delivery: str
    description: dict[str, list[str]]


@dataclass(frozen=True)
class File:
    path: str
    size: int
    sha256: str
    puid: str | None
    mime: str
    use: str
    verdict: str


def _whole(row: sqlite3.Row) -> list[Json]:
    return [statement for statement in json.loads(row["rights"]) if not statement["files"]]


def _item(row: sqlite3.Row) -> Item:
    rights = tuple(dict.fromkeys(statement["status"] for statement in _whole(row)))
    description = json.loads(row["description"])
    return Item(
        row["id"], row["title"], row["version"], row["contract"], rights, row["time"], row["delivery"], description
    )


def items(db: Db, contract: str | None = None) -> Iterator[Item]:
    if contract is None:
        return map(_item, db.execute("SELECT * FROM items ORDER BY id"))
    return map(_item, db.execute("SELECT * FROM items WHERE contract = ? ORDER BY id", (identifier(contract),)))


def find_item(db: Db, item_id: str) -> Item | None:
    row = db.execute("SELECT * FROM items WHERE id = ?", (identifier(item_id),)).fetchone()
    return _item(row) if row else None


def item(db: Db, item_id: str) -> Item:
    if found := find_item(db, item_id):
        return found
    typed = identifier(item_id)
    neighbours = db.execute(
        "SELECT id FROM (SELECT id FROM items WHERE id >= :id ORDER BY id LIMIT 200)"
        " UNION SELECT id FROM (SELECT id FROM items WHERE id < :id ORDER BY id DESC LIMIT 200)",
        {"id": typed},
    )
    close = difflib.get_close_matches(typed.lower(), [row[0] for row in neighbours], 1, 0.75)
    hint = f" Did you mean `{close[0]}`?" if close else ""
    raise UsageError(f"There is no item `{typed}`.{hint} `horreo list` shows what is held.")


def files(db: Db, held: Item) -> list[File]:
    rows = db.execute(
        "SELECT path, size, sha256, puid, mime, use, verdict FROM files WHERE item = ? AND version = ? ORDER BY path",
        (held.id, held.version),
    )
    return [File(from_bytes(row[0]), *row[1:]) for row in rows]


def events(db: Db, item_id: str) -> list[Event]:
    """An item's history in the order that it was recorded. Each event is linked to the versions that it concerns."""
    agents: dict[str, Agent] = {}

    def agent(agent_id: str) -> Agent:
        if agent_id not in agents:
            row = db.execute("SELECT name, type, version, note FROM agents WHERE id = ?", (agent_id,)).fetchone()
            agents[agent_id] = Agent(*row)
        return agents[agent_id]

    history = []
    for row in db.execute("SELECT * FROM events WHERE object = ? ORDER BY rowid", (item_uri(item_id),)).fetchall():
        parts = tuple(Part(agent(part["id"]), part["role"]) for part in json.loads(row["agents"]))
        versions = range(1 if row["source"] == "audit" else row["version"], row["version"] + 1)
        objects = tuple(representation(row["object"], version) for version in versions)
        notes = tuple(json.loads(row["notes"]))
        history.append(Event(row["id"], row["type"], row["time"], row["outcome"], row["detail"], parts, objects, notes))
    return history


def _objects(rows: sqlite3.Cursor) -> Iterator[StoredObject]:
    for object_id, group in groupby(rows, key=lambda row: row["object"]):
        versions = list(group)
        digests = tuple(row["inventory"] for row in versions)
        yield StoredObject(object_id, versions[0]["item"], versions[0]["algorithm"], digests)


def stored_objects(db: Db) -> Iterator[StoredObject]:
    return _objects(db.execute("SELECT * FROM versions ORDER BY object, version"))


def _versions(db: Db, object_id: str) -> sqlite3.Cursor:
    return db.execute("SELECT * FROM versions WHERE object = ? ORDER BY version", (object_id,))


def stored_object(db: Db, object_id: str) -> StoredObject | None:
    return next(_objects(_versions(db, object_id)), None)


def stored_item(db: Db, held: Item) -> StoredObject:
    (stored,) = _objects(_versions(db, item_uri(held.id)))
    return stored


def commit_segments(db: Db, object_id: str) -> list[int]:
    return [row[0] for row in db.execute("SELECT segment FROM versions WHERE object = ?", (object_id,))]


def segment_digests(db: Db) -> dict[int, str]:
    return {row[0]: row[1] for row in db.execute("SELECT sequence, sha256 FROM segments")}


def skipped_segments(db: Db) -> dict[int, str | None]:
    """Number -> what is wrong with it; None for a commit whose objects are still in staging."""
    return {row[0]: row[1] for row in db.execute("SELECT sequence, problem FROM skipped ORDER BY sequence")}


def item_rights(db: Db, item_id: str) -> list[Json]:
    """The statements about the whole item."""
    return _whole(db.execute("SELECT rights FROM items WHERE id = ?", (item_id,)).fetchone())


def last_audit(db: Db, item_id: str) -> dict[str, str] | None:
    row = db.execute(
        "SELECT time, outcome FROM events WHERE object = ? AND source = 'audit' ORDER BY rowid DESC",
        (item_uri(item_id),),
    ).fetchone()
    return dict(row) if row else None


def delivery_record(db: Db, fingerprint: str) -> StoredObject | None:
    """The newest record that holds these very tag files and loose files."""
    row = db.execute(
        "SELECT object FROM deliveries WHERE fingerprint = ? AND object IS NOT NULL ORDER BY rowid DESC",
        (fingerprint,),
    ).fetchone()
    return stored_object(db, row[0]) if row else None


def item_size(db: Db, item_id: str) -> int:
    """The bytes of an item's distinct files, over all its versions."""
    sizes = "SELECT DISTINCT path, sha256, size FROM files WHERE item = ?"
    return int(db.execute(f"SELECT total(size) FROM ({sizes})", (item_id,)).fetchone()[0])
