"""These functions read items, files, events and objects from the catalogue."""

import difflib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from typing import NamedTuple, TypedDict

from horreo.core.errors import UsageError
from horreo.core.safe_names import from_bytes, identifier
from horreo.premis.model import Agent, Event, LinkingAgent
from horreo.premis.rights import Rights
from horreo.storage.journal.build_records import recorded_rights
from horreo.storage.journal.record_types import RightsRecord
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
    withdrawn: str | None = None  # the reason, if the item is withdrawn


@dataclass(frozen=True)
class File:
    path: str
    size: int
    sha256: str
    puid: str | None
    mime: str
    use: str
    verdict: str


class Totals(NamedTuple):
    items: int  # including those that are withdrawn
    withdrawn: int
    objects: int
    stored_bytes: int
    institution: str | None


class CopyState(TypedDict):
    location: str
    version: int
    checked: str | None
    damaged: bool


def _whole_item_rights(row: sqlite3.Row) -> list[RightsRecord]:
    return [statement for statement in json.loads(row["rights"]) if not statement["files"]]


def _item(row: sqlite3.Row) -> Item:
    columns = {name: row[name] for name in ("id", "title", "version", "contract", "delivery", "withdrawn")}
    rights = tuple(dict.fromkeys(statement["status"] for statement in _whole_item_rights(row)))
    return Item(**columns, rights=rights, ingested=row["time"], description=json.loads(row["description"]))


def items(db: Db, contract: str | None = None, withdrawn: bool = False, after: str = "") -> Iterator[Item]:
    """Yield items in order of id, starting after the id `after`. With `withdrawn`, yield only withdrawn items."""
    of_contract = "" if contract is None else "contract = :contract AND"
    query = f"SELECT * FROM items WHERE {of_contract} id > :after AND (withdrawn IS NOT NULL) = :withdrawn ORDER BY id"
    values = {"contract": identifier(contract or ""), "withdrawn": withdrawn, "after": identifier(after)}
    return map(_item, db.execute(query, values))


def at_version(db: Db, item: Item, version: int | None) -> Item:
    if version in (None, item.version):
        return item
    row = db.execute("SELECT * FROM superseded WHERE id = ? AND version = ?", (item.id, version)).fetchone()
    if row is None:
        raise UsageError(f"{item.id} has no version {version}. Its newest is {item.version}.")
    return replace(_item(row), withdrawn=item.withdrawn)


def find_item(db: Db, item_id: str) -> Item | None:
    row = db.execute("SELECT * FROM items WHERE id = ?", (identifier(item_id),)).fetchone()
    return _item(row) if row else None


def item(db: Db, item_id: str) -> Item:
    """Return the item with this id, or raise a UsageError that suggests a similar id."""
    if found := find_item(db, item_id):
        return found
    typed = identifier(item_id)
    neighbours = db.execute(
        "SELECT id FROM (SELECT id FROM items WHERE id >= :id ORDER BY id LIMIT 200)"
        " UNION SELECT id FROM (SELECT id FROM items WHERE id < :id ORDER BY id DESC LIMIT 200)",
        {"id": typed},
    )
    similar = difflib.get_close_matches(typed.lower(), [row[0] for row in neighbours], 1, 0.75)
    hint = f" Did you mean `{similar[0]}`?" if similar else ""
    raise UsageError(f"There is no item `{typed}`.{hint} `horreo list` shows the stored items.")


def files(db: Db, item: Item) -> list[File]:
    rows = db.execute(
        "SELECT path, size, sha256, puid, mime, use, verdict FROM files WHERE item = ? AND version = ? ORDER BY path",
        (item.id, item.version),
    )
    return [File(from_bytes(row[0]), *row[1:]) for row in rows]


def events(db: Db, item_id: str) -> list[Event]:
    """Return an item's events in the order that they were recorded, each linked to the versions that it concerns."""
    rows = db.execute("SELECT * FROM events WHERE object = ? ORDER BY rowid", (item_uri(item_id),)).fetchall()
    return list(events_in(db, rows))


def events_in(db: Db, rows: Iterable[sqlite3.Row]) -> Iterator[Event]:
    """Yield the event in each row of the table `events`."""

    @cache
    def agent(agent_id: str) -> Agent:
        return Agent(*db.execute("SELECT name, type, version, note FROM agents WHERE id = ?", (agent_id,)).fetchone())

    for row in rows:
        links = tuple(LinkingAgent(agent(link["id"]), link["role"]) for link in json.loads(row["agents"]))
        versions = range(1 if row["source"] in ("audit", "replicate", "repair") else row["version"], row["version"] + 1)
        objects = tuple(representation(row["object"], version) for version in versions)
        columns = {name: row[name] for name in ("id", "type", "time", "outcome", "detail")}
        yield Event(**columns, agents=links, objects=objects, notes=tuple(json.loads(row["notes"])))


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


def stored_item(db: Db, item: Item) -> StoredObject:
    return require_object(db, item_uri(item.id))


def object_ids(db: Db) -> Iterator[str]:
    return (row[0] for row in db.execute("SELECT object FROM versions WHERE version = 1"))


def commit_segments(db: Db, object_id: str) -> list[int]:
    return [row[0] for row in db.execute("SELECT segment FROM versions WHERE object = ?", (object_id,))]


def segment_digest(db: Db, sequence: int) -> str | None:
    row = db.execute("SELECT sha256 FROM segments WHERE sequence = ?", (sequence,)).fetchone()
    return str(row[0]) if row else None


def totals(db: Db) -> Totals:
    return Totals(*db.execute("SELECT items, withdrawn, objects, stored_bytes, institution FROM totals").fetchone())


def skipped_segments(db: Db) -> dict[int, str | None]:
    """Map each segment that could not be applied to its problem, or to None if its objects are still in staging."""
    return {row[0]: row[1] for row in db.execute("SELECT sequence, problem FROM skipped ORDER BY sequence")}


def item_rights(db: Db, item_id: str) -> list[RightsRecord]:
    """Return the rights statements that apply to the whole item."""
    return _whole_item_rights(db.execute("SELECT rights FROM items WHERE id = ?", (item_id,)).fetchone())


def last_audit(db: Db, item_id: str) -> dict[str, str] | None:
    query = "SELECT time, outcome FROM events WHERE object = ? AND source = 'audit' ORDER BY rowid DESC"
    row = db.execute(query, (item_uri(item_id),)).fetchone()
    return dict(row) if row else None


def delivery_record(db: Db, fingerprint: str) -> StoredObject | None:
    """Return the newest delivery record whose tag files and loose files have this fingerprint."""
    query = "SELECT object FROM deliveries WHERE fingerprint = ? AND object IS NOT NULL ORDER BY rowid DESC"
    row = db.execute(query, (fingerprint,)).fetchone()
    return stored_object(db, row[0]) if row else None


def object_size(db: Db, object_id: str) -> int:
    """Return the size in bytes of an object's files, summed over all its versions."""
    return int(db.execute("SELECT total(size) FROM versions WHERE object = ?", (object_id,)).fetchone()[0])


def copy_states(db: Db, object_id: str) -> list[CopyState]:
    query = "SELECT name, held, checked, damaged FROM copies JOIN locations ON id = location WHERE object = ?"
    return [
        CopyState(location=name, version=version, checked=checked or None, damaged=bool(damaged))
        for name, version, checked, damaged in db.execute(f"{query} ORDER BY locations.rowid", (object_id,))
    ]


def statements(db: Db, item: Item) -> list[RightsRecord]:
    """Return the record of every rights statement in this version, including those about single files."""
    query = "SELECT rights FROM {} WHERE id = :id AND version = :version"
    row = db.execute(f"{query.format('items')} UNION ALL {query.format('superseded')}", vars(item)).fetchone()
    return list(json.loads(row[0]))


def rights(db: Db, item: Item) -> list[Rights]:
    """Return every statement of rights in this version."""
    return [recorded_rights(record) for record in statements(db, item)]


def deliveries_of(db: Db, item: Item) -> list[str]:
    """Return the ids of the delivery records for this version and the versions before it."""
    earlier = db.execute("SELECT delivery FROM superseded WHERE id = :id AND version < :version", vars(item))
    return list(dict.fromkeys([*(row[0] for row in earlier), item.delivery]))
