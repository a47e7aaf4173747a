"""The ledger's tables, and what each commit does to them."""

from collections.abc import Iterable
from dataclasses import replace

from horreo.access.oai.sets import PARENTS, sets_of
from horreo.access.permissions import lasting_public
from horreo.core.clock import now
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.journal.record_types import VersionRecord, WithdrawalRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.repository_folder import Store

# A position is a segment's number times this, plus the item's place in it: the same each time the ledger is made.
SPAN = 1 << 28

TABLES = """
CREATE TABLE segments (sequence INTEGER PRIMARY KEY, sha256 TEXT, stamp TEXT);
CREATE INDEX segments_by_stamp ON segments (stamp);
CREATE TABLE states (id TEXT PRIMARY KEY, version INTEGER, withdrawn INTEGER DEFAULT 0) WITHOUT ROWID;
CREATE TABLE entries (position INTEGER PRIMARY KEY, id TEXT UNIQUE, deleted INTEGER, sets TEXT);
CREATE TABLE members (spec TEXT, position INTEGER, PRIMARY KEY (spec, position)) WITHOUT ROWID;
CREATE TABLE sets (spec TEXT PRIMARY KEY, name TEXT) WITHOUT ROWID
"""


def play(ledger: Db, store: Store, db: Db, sequence: int) -> None:
    """An item is judged as the whole commit left it: a version that was never the newest was never seen."""
    try:
        segment = read_segment(store.location.journal, sequence)
        time = segment.header["time"]
        versions = {r["item"]["id"]: r["version"] for r in segment.records_of(VersionRecord) if r["item"]}
        withdrawals = {record["item"]: record["reason"] is not None for record in segment.records_of(WithdrawalRecord)}
    except SegmentError:
        time, (versions, withdrawals) = now(), _remembered(ledger, db, sequence)
    # Datestamps never go back, even if the clock did.
    ledger.execute(
        "INSERT INTO segments SELECT ?, ?, max(?, ifnull(max(stamp), '')) FROM segments",
        (sequence, queries.segment_digest(db, sequence), time),
    )
    ledger.executemany(
        "INSERT INTO states (id, version) VALUES (?, ?) ON CONFLICT DO UPDATE SET version = excluded.version",
        versions.items(),
    )
    ledger.executemany("UPDATE states SET withdrawn = ?2 WHERE id = ?1", withdrawals.items())
    for place, item_id in enumerate(sorted({*versions, *withdrawals}), 1):
        version, withdrawn = ledger.execute("SELECT version, withdrawn FROM states WHERE id = ?", (item_id,)).fetchone()
        then = replace(queries.at_version(db, queries.item(db, item_id), version), withdrawn=None)
        _enter(ledger, then, not withdrawn and lasting_public(db, then).discover, sequence * SPAN + place)


def _remembered(ledger: Db, db: Db, sequence: int) -> tuple[dict[str, int], dict[str, bool]]:
    """What the catalogue knows of a damaged segment. It does not know which withdrawals were in it, so all count."""
    rows = db.execute("SELECT item, version FROM versions WHERE segment = ? AND item NOT NULL ORDER BY 2", (sequence,))
    was = {row[0] for row in ledger.execute("SELECT id FROM states WHERE withdrawn")}
    withdrawn = {item.id for item in queries.items(db, withdrawn=True)}
    known = (i for i in was ^ withdrawn if ledger.execute("SELECT 1 FROM states WHERE id = ?", (i,)).fetchone())
    return dict(rows.fetchall()), {item_id: item_id in withdrawn for item_id in known}


def _enter(ledger: Db, item: Item, discoverable: bool, position: int) -> None:
    """A deleted entry keeps the sets that it was last seen in, and tells nothing of what happens to the item later."""
    last = ledger.execute("SELECT * FROM entries WHERE id = ?", (item.id,)).fetchone()
    if not discoverable and (last is None or last["deleted"]):
        return
    specs = last["sets"].split() if last else []
    ledger.executemany(
        "DELETE FROM members WHERE spec = ? AND position = ?", ((s, last["position"]) for s in _with_parents(specs))
    )
    if discoverable:
        named = sets_of(item)
        specs = list(named)
        names = PARENTS | named
        ledger.executemany("INSERT OR IGNORE INTO sets VALUES (?, ?)", ((s, names[s]) for s in _with_parents(specs)))
    row = (position, item.id, not discoverable, " ".join(specs))
    ledger.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", row)
    ledger.executemany("INSERT INTO members VALUES (?, ?)", ((spec, position) for spec in _with_parents(specs)))


def _with_parents(specs: Iterable[str]) -> set[str]:
    return {name for spec in specs for name in (spec, spec.partition(":")[0])}
