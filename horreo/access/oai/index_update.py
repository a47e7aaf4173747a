"""Define the tables of the OAI-PMH index, and apply each commit to its entries and sets."""

import re
from collections.abc import Iterable
from dataclasses import replace

from horreo.access.permissions import permanent_public_access
from horreo.core.clock import now
from horreo.describe.text import folded
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.journal.record_types import VersionRecord, WithdrawalRecord
from horreo.storage.journal.segments import SegmentError, read_segment
from horreo.storage.repository_folder import Store

# An entry's position is its segment's number times SPAN, plus its rank in the segment. Rebuilds keep positions.
SPAN = 1 << 28
_PARENT_SETS = {"contract": "Contracts", "material": "Materials", "serial": "Serials"}

TABLES = """
CREATE TABLE segments (sequence INTEGER PRIMARY KEY, sha256 TEXT, stamp TEXT);
CREATE INDEX segments_by_stamp ON segments (stamp);
CREATE TABLE states (id TEXT PRIMARY KEY, version INTEGER, withdrawn INTEGER DEFAULT 0) WITHOUT ROWID;
CREATE TABLE entries (position INTEGER PRIMARY KEY, id TEXT UNIQUE, deleted INTEGER, sets TEXT);
CREATE TABLE members (spec TEXT, position INTEGER, PRIMARY KEY (spec, position)) WITHOUT ROWID;
CREATE TABLE sets (spec TEXT PRIMARY KEY, name TEXT) WITHOUT ROWID
"""


def apply_segment(index: Db, store: Store, db: Db, sequence: int) -> None:
    """Apply one journal segment. Only each item's state after the whole commit counts, as no other was visible."""
    try:
        segment = read_segment(store.location.journal, sequence)
        time = segment.header["time"]
        versions = {r["item"]["id"]: r["version"] for r in segment.records_of(VersionRecord) if r["item"]}
        withdrawals = {record["item"]: record["reason"] is not None for record in segment.records_of(WithdrawalRecord)}
    except SegmentError:
        time, (versions, withdrawals) = now(), _changes_from_catalogue(index, db, sequence)
    # Datestamps never decrease, even if the clock was set back.
    index.execute(
        "INSERT INTO segments SELECT ?, ?, max(?, ifnull(max(stamp), '')) FROM segments",
        (sequence, queries.segment_digest(db, sequence), time),
    )
    upsert = "INSERT INTO states (id, version) VALUES (?, ?) ON CONFLICT DO UPDATE SET version = excluded.version"
    index.executemany(upsert, versions.items())
    index.executemany("UPDATE states SET withdrawn = ?2 WHERE id = ?1", withdrawals.items())
    for rank, item_id in enumerate(sorted({*versions, *withdrawals}), 1):
        version, withdrawn = index.execute("SELECT version, withdrawn FROM states WHERE id = ?", (item_id,)).fetchone()
        item = replace(queries.at_version(db, queries.item(db, item_id), version), withdrawn=None)
        _write_entry(index, item, not withdrawn and permanent_public_access(db, item).discover, sequence * SPAN + rank)


def _changes_from_catalogue(index: Db, db: Db, sequence: int) -> tuple[dict[str, int], dict[str, bool]]:
    """Recover a damaged segment's changes from the catalogue. All withdrawals count, as their segment is unknown."""
    rows = db.execute("SELECT item, version FROM versions WHERE segment = ? AND item NOT NULL ORDER BY 2", (sequence,))
    previous = {row[0] for row in index.execute("SELECT id FROM states WHERE withdrawn")}
    withdrawn = {item.id for item in queries.items(db, withdrawn=True)}
    known = (i for i in previous ^ withdrawn if index.execute("SELECT 1 FROM states WHERE id = ?", (i,)).fetchone())
    return dict(rows.fetchall()), {item_id: item_id in withdrawn for item_id in known}


def _write_entry(index: Db, item: Item, discoverable: bool, position: int) -> None:
    """Add or replace an item's entry. A deleted entry keeps its last sets, and reveals no later change."""
    last = index.execute("SELECT * FROM entries WHERE id = ?", (item.id,)).fetchone()
    if not discoverable and (last is None or last["deleted"]):
        return
    specs = last["sets"].split() if last else []
    old_rows = ((spec, last["position"]) for spec in _with_parents(specs))
    index.executemany("DELETE FROM members WHERE spec = ? AND position = ?", old_rows)
    if discoverable:
        named = _sets_of(item)
        specs = list(named)
        names = _PARENT_SETS | named
        index.executemany("INSERT OR IGNORE INTO sets VALUES (?, ?)", ((s, names[s]) for s in _with_parents(specs)))
    row = (position, item.id, not discoverable, " ".join(specs))
    index.execute("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", row)
    index.executemany("INSERT INTO members VALUES (?, ?)", ((spec, position) for spec in _with_parents(specs)))


def _with_parents(specs: Iterable[str]) -> set[str]:
    return {name for spec in specs for name in (spec, spec.partition(":")[0])}


def _sets_of(item: Item) -> dict[str, str]:
    """Map setSpec to setName for an item's sets, without their parents. Case, accents and punctuation are ignored."""
    sets = {f"contract:{_escape_spec(item.contract)}": item.contract} if item.contract else {}
    for parent in ("material", "serial"):
        for name in item.description.get(parent, ()):
            words = "-".join(re.findall(r"\w+", folded(name)))
            sets.setdefault(f"{parent}:{_escape_spec(words or name)}", name)
    return sets


def _escape_spec(text: str) -> str:
    """Percent-encode text, but with a tilde, because a setSpec cannot contain a percent sign."""
    return re.sub("[^A-Za-z0-9_.-]", lambda match: "".join(f"~{byte:02X}" for byte in match[0].encode()), text[:200])
