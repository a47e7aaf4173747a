"""Questions put to the catalogue."""

import difflib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.core.safe_names import from_bytes, identifier
from horreo.premis.model import Agent, Event, LinkingAgent
from horreo.premis.rights import Rights
from horreo.storage.journal.record_types import RightsRecord
from horreo.storage.journal.records import recorded_rights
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
    withdrawn: str | None = None  # the reason


@dataclass(frozen=True)
class File:
    path: str
    size: int
    sha256: str
    puid: str | None
    mime: str
    use: str
    verdict: str


def _whole(row: sqlite3.Row) -> list[RightsRecord]:
    return [statement for statement in json.loads(row["rights"]) if not statement["files"]]


def _item(row: sqlite3.Row) -> Item:
    rights = tuple(dict.fromkeys(statement["status"] for statement in _whole(row)))
    description = json.loads(row["description"])
    return Item(
        row["id"],
        row["title"],
        row["version"],
        row["contract"],
        rights,
        row["time"],
        row["delivery"],
        description,
        row["withdrawn"],
    )


def items(db: Db, contract: str | None = None, withdrawn: bool = False, after: str = "") -> Iterator[Item]:
    """Those that are not withdrawn, or those that are; by id, starting after the one given."""
    of_contract = "" if contract is None else "contract = :contract AND"
    query = f"SELECT * FROM items WHERE {of_contract} id > :after AND (withdrawn IS NOT NULL) = :withdrawn ORDER BY id"
    values = {"contract": identifier(contract or ""), "withdrawn": withdrawn, "after": identifier(after)}
    return map(_item, db.execute(query, values))


def at_version(db: Db, held: Item, version: int | None) -> Item:
    if version in (None, held.version):
        return held
    row = db.execute("SELECT * FROM superseded WHERE id = ? AND version = ?", (held.id, version)).fetchone()
    if row is None:
        raise UsageError(f"{held.id} has no version {version}. Its newest is {held.version}.")
    return replace(_item(row), withdrawn=held.withdrawn)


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
    rows = db.execute("SELECT * FROM events WHERE object = ? ORDER BY rowid", (item_uri(item_id),)).fetchall()
    return list(events_in(db, rows))


def events_in(db: Db, rows: Iterable[sqlite3.Row]) -> Iterator[Event]:
    """Yield the event in each row of the table `events`."""

    @cache
    def agent(agent_id: str) -> Agent:
        return Agent(*db.execute("SELECT name, type, version, note FROM agents WHERE id = ?", (agent_id,)).fetchone())

    for row in rows:
        parts = tuple(LinkingAgent(agent(part["id"]), part["role"]) for part in json.loads(row["agents"]))
        versions = range(1 if row["source"] in ("audit", "replicate", "repair") else row["version"], row["version"] + 1)
        objects = tuple(representation(row["object"], version) for version in versions)
        notes = tuple(json.loads(row["notes"]))
        yield Event(row["id"], row["type"], row["time"], row["outcome"], row["detail"], parts, objects, notes)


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


def require_object(db: Db, object_id: str) -> StoredObject:
    (stored,) = _objects(_versions(db, object_id))
    return stored


def stored_item(db: Db, held: Item) -> StoredObject:
    return require_object(db, item_uri(held.id))


def object_ids(db: Db) -> Iterator[str]:
    return (row[0] for row in db.execute("SELECT object FROM versions WHERE version = 1"))


def commit_segments(db: Db, object_id: str) -> list[int]:
    return [row[0] for row in db.execute("SELECT segment FROM versions WHERE object = ?", (object_id,))]


def segment_digest(db: Db, sequence: int) -> str | None:
    row = db.execute("SELECT sha256 FROM segments WHERE sequence = ?", (sequence,)).fetchone()
    return str(row[0]) if row else None


def totals(db: Db) -> Json:
    return dict(db.execute("SELECT * FROM totals").fetchone())


def skipped_segments(db: Db) -> dict[int, str | None]:
    """Number -> what is wrong with it; None for a commit whose objects are still in staging."""
    return {row[0]: row[1] for row in db.execute("SELECT sequence, problem FROM skipped ORDER BY sequence")}


def item_rights(db: Db, item_id: str) -> list[RightsRecord]:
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


def object_size(db: Db, object_id: str) -> int:
    """The bytes of its files, over all its versions."""
    return int(db.execute("SELECT total(size) FROM versions WHERE object = ?", (object_id,)).fetchone()[0])


def copy_states(db: Db, object_id: str) -> list[Json]:
    rows = db.execute(
        "SELECT name AS location, held AS version, nullif(checked, '') AS checked, damaged"
        " FROM copies JOIN locations ON id = location WHERE object = ? ORDER BY locations.rowid",
        (object_id,),
    )
    return [dict(row) | {"damaged": bool(row["damaged"])} for row in rows]


def statements(db: Db, held: Item) -> list[RightsRecord]:
    """Every statement of rights in this version, those about single files too."""
    query = "SELECT rights FROM {} WHERE id = :id AND version = :version"
    row = db.execute(f"{query.format('items')} UNION ALL {query.format('superseded')}", vars(held)).fetchone()
    return list(json.loads(row[0]))


def rights(db: Db, held: Item) -> list[Rights]:
    """Return every statement of rights in this version."""
    return [recorded_rights(record) for record in statements(db, held)]


def deliveries_of(db: Db, held: Item) -> list[str]:
    """The records of the deliveries that brought this version and those before it."""
    earlier = db.execute("SELECT delivery FROM superseded WHERE id = :id AND version < :version", vars(held))
    return list(dict.fromkeys([*(row[0] for row in earlier), held.delivery]))
