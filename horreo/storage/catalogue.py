"""The SQLite catalogue: an index of the journal, and nothing more.

It has no migrations. When its tables change, SCHEMA_VERSION goes up and the journal is played again.
"""

import sqlite3
from pathlib import Path

from horreo.core import jsontext
from horreo.core.errors import UsageError
from horreo.core.jsontext import Json
from horreo.core.names import to_bytes, xml_text
from horreo.storage.journal import Segment, SegmentError, last_sequence, read_segment

SCHEMA_VERSION = 2

_TABLES = """
CREATE TABLE repository (id TEXT NOT NULL);
CREATE TABLE segments (sequence INTEGER PRIMARY KEY, sha256 TEXT NOT NULL);
CREATE TABLE skipped (sequence INTEGER PRIMARY KEY, problem TEXT);
CREATE TABLE versions (
    object TEXT, version INTEGER, item TEXT, algorithm TEXT, inventory TEXT, segment INTEGER,
    PRIMARY KEY (object, version)
) WITHOUT ROWID;
CREATE TABLE items (
    id TEXT PRIMARY KEY, version INTEGER, title TEXT, contract TEXT, delivery TEXT, time TEXT,
    description TEXT, rights TEXT
);
CREATE INDEX items_by_contract ON items (contract, id);
CREATE TABLE files (
    item TEXT, version INTEGER, path BLOB, size INTEGER, sha256 TEXT, puid TEXT, mime TEXT, use TEXT, verdict TEXT,
    PRIMARY KEY (item, version, path)
) WITHOUT ROWID;
CREATE TABLE agents (id TEXT PRIMARY KEY, name TEXT, type TEXT, version TEXT, note TEXT);
CREATE TABLE events (
    object TEXT, id TEXT, version INTEGER, source TEXT, location TEXT, type TEXT, time TEXT, outcome TEXT,
    detail TEXT, notes TEXT, agents TEXT,
    UNIQUE (object, id)
);
CREATE TABLE deliveries (
    id TEXT PRIMARY KEY, name TEXT, time TEXT, outcome TEXT, object TEXT, fingerprint TEXT, segment INTEGER,
    profile TEXT, operator TEXT, supplier TEXT, accepted INTEGER, rejected INTEGER, unchanged INTEGER,
    errors INTEGER, warnings INTEGER
);
CREATE INDEX deliveries_by_fingerprint ON deliveries (fingerprint)
"""


def connect(path: Path | None) -> sqlite3.Connection:
    """None gives a private database that vanishes when closed."""
    db = sqlite3.connect(path or "", isolation_level=None, timeout=60)
    db.row_factory = sqlite3.Row
    return db


def is_ready(db: sqlite3.Connection, repository: str) -> bool:
    if db.execute("PRAGMA user_version").fetchone()[0] != SCHEMA_VERSION:
        return False
    return bool(db.execute("SELECT 1 FROM repository WHERE id = ?", (repository,)).fetchone())


def head(db: sqlite3.Connection) -> tuple[int, str | None]:
    """The number and digest of the newest segment that the catalogue has seen."""
    row = db.execute("SELECT sequence, sha256 FROM segments ORDER BY sequence DESC LIMIT 1").fetchone()
    return (row[0], row[1]) if row else (0, None)


def catch_up(db: sqlite3.Connection, journal: Path, repository: str) -> None:
    """Play the segments that the catalogue lacks, in one transaction: no reader sees half of a rebuild."""
    db.execute("PRAGMA journal_mode = WAL")
    with db:
        db.execute("BEGIN IMMEDIATE")
        if not is_ready(db, repository):
            _start_again(db, repository)
        newest, previous = head(db)
        for sequence in range(newest + 1, last_sequence(journal) + 1):
            previous = _play(db, _next_segment(journal, sequence, previous, repository))


def salvage(journal: Path, staging: Path, repository: str) -> sqlite3.Connection:
    """A private catalogue of all that can be read. Its table `skipped` says what could not."""
    db = connect(None)
    with db:
        db.execute("BEGIN")
        _start_again(db, repository)
        previous = None
        for sequence in range(1, last_sequence(journal) + 1):
            try:
                segment = _next_segment(journal, sequence, previous, repository)
            except SegmentError as error:
                db.execute("INSERT INTO skipped VALUES (?, ?)", (sequence, error.problem))
                previous = None
                continue
            if segment.header["run"] and (staging / segment.header["run"]).exists():
                db.execute("INSERT INTO skipped VALUES (?, NULL)", (sequence,))  # committed, and not yet in place
                break
            previous = _play(db, segment)
    return db


def _next_segment(journal: Path, sequence: int, previous: str | None, repository: str) -> Segment:
    segment = read_segment(journal, sequence)
    if (previous and segment.header["previous"] != previous) or segment.header["repository"] != repository:
        raise SegmentError(segment.path, "does not follow from the one before it")
    return segment


def _play(db: sqlite3.Connection, segment: Segment) -> str:
    for record in segment.records():
        _apply(db, record, segment.header["sequence"])
    db.execute("INSERT INTO segments VALUES (?, ?)", (segment.header["sequence"], segment.sha256))
    return segment.sha256


def _start_again(db: sqlite3.Connection, repository: str) -> None:
    for (name,) in db.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    ).fetchall():
        db.execute('DROP TABLE IF EXISTS "{}"'.format(name.replace('"', '""')))
    for statement in _TABLES.split(";"):
        db.execute(statement)
    db.execute("INSERT INTO repository VALUES (?)", (repository,))
    db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _apply(db: sqlite3.Connection, record: Json, sequence: int) -> None:
    match record["record"]:
        case "version":
            item = record["item"]
            (earlier,) = db.execute("SELECT count(*) FROM versions WHERE object = :object", record).fetchone()
            if earlier != record["version"] - 1:
                return  # only in a salvage, which has skipped the commit of an earlier version
            db.execute(
                "INSERT INTO versions VALUES (:object, :version, :item, :algorithm, :inventory, :segment)",
                record | {"item": item and item["id"], "segment": sequence},
            )
            if item:
                _apply_item(db, item | {"version": record["version"], "time": record["time"]})
        case "agent":
            db.execute("INSERT OR IGNORE INTO agents VALUES (:id, :name, :type, :version, :note)", _as_text(record))
        case "event":
            # A supplier's event comes again with each new version of its item.
            db.execute(
                "INSERT OR IGNORE INTO events VALUES"
                " (:object, :id, :version, :source, :location, :type, :time, :outcome, :detail, :notes, :agents)",
                _as_text(record, "notes", "agents"),
            )
        case "delivery":
            _apply_delivery(db, record, sequence)
        case "segment" | "seal":
            pass
        case kind:  # it may hide an item or change its meaning, so it cannot be passed over
            raise UsageError(f"The journal holds `{kind}` records, which a newer Horreo wrote. Install that one.")


def _apply_delivery(db: sqlite3.Connection, record: Json, sequence: int) -> None:
    outcomes = [item["outcome"] for item in record["items"]]
    items = {outcome: outcomes.count(outcome) for outcome in ("accepted", "rejected", "unchanged")}
    db.execute(
        "INSERT INTO deliveries VALUES (:id, :name, :time, :outcome, :object, :fingerprint, :segment,"
        " :profile, :operator, :supplier, :accepted, :rejected, :unchanged, :errors, :warnings)",
        dict.fromkeys(("supplier", "errors", "warnings")) | _as_text(record) | items | {"segment": sequence},
    )


def _apply_item(db: sqlite3.Connection, item: Json) -> None:
    db.execute(
        "INSERT OR REPLACE INTO items VALUES"
        " (:id, :version, :title, :contract, :delivery, :time, :description, :rights)",
        _as_text(item, "description", "rights"),
    )
    # A path is bytes here, since a file's name need not be UTF-8.
    db.executemany(
        "INSERT INTO files VALUES (:item, :version, :path, :size, :sha256, :puid, :mime, :use, :verdict)",
        (
            file | {"item": item["id"], "version": item["version"], "path": to_bytes(file["path"])}
            for file in item["files"]
        ),
    )


def _as_text(record: Json, *keys: str) -> Json:
    """The record with these keys as JSON, and its other text fit for SQLite, which takes only UTF-8."""
    texts = {key: xml_text(value) for key, value in record.items() if isinstance(value, str)}
    return record | texts | {key: jsontext.dumps(record[key]) for key in keys}
