"""Query the OAI-PMH index. A page of results costs the same wherever it is in the list."""

import sqlite3
from dataclasses import dataclass

from horreo.access.oai.index_update import SPAN
from horreo.access.oai.resumption_tokens import ResumptionState
from horreo.storage.catalogue.queries import Db

_ENTRIES = "SELECT position, id, stamp, deleted, sets FROM {} JOIN segments ON sequence = position / " + str(SPAN)
_END = (1 << 63) - 1


@dataclass(frozen=True)
class OaiEntry:
    position: int
    id: str
    stamp: str
    deleted: bool
    sets: tuple[str, ...]


def _entry(row: sqlite3.Row) -> OaiEntry:
    return OaiEntry(row["position"], row["id"], row["stamp"], bool(row["deleted"]), tuple(row["sets"].split()))


def find_entry(index: Db, item_id: str | None) -> OaiEntry | None:
    row = index.execute(_ENTRIES.format("entries") + " WHERE id = ?", (item_id,)).fetchone()
    return _entry(row) if row else None


def first_id(index: Db) -> str | None:
    row = index.execute("SELECT id FROM entries WHERE NOT deleted ORDER BY position LIMIT 1").fetchone()
    return str(row[0]) if row else None


def earliest(index: Db) -> str | None:
    row = index.execute("SELECT stamp FROM segments ORDER BY sequence LIMIT 1").fetchone()
    return str(row[0]) if row else None


def position_before(index: Db, stamp: str, inclusive: bool = False) -> int:
    """Return the position that separates older entries from the rest. With `inclusive`, `stamp` counts as older."""
    query = f"SELECT sequence FROM segments WHERE stamp {'>' if inclusive else '>='} ? ORDER BY stamp, sequence LIMIT 1"
    row = index.execute(query, (stamp,)).fetchone()
    return int(row[0]) * SPAN if row else _END


def _selection(index: Db, state: ResumptionState) -> tuple[str, dict[str, object]]:
    end = position_before(index, state.until, inclusive=True) if state.until else _END
    condition = f"WHERE {'spec = :set AND ' if state.set else ''}position > :after AND position < :end"
    return condition, {"set": state.set, "after": state.after, "end": end}


def entries(index: Db, state: ResumptionState, limit: int) -> list[OaiEntry]:
    condition, values = _selection(index, state)
    tables = "members CROSS JOIN entries USING (position) CROSS" if state.set else "entries CROSS"
    query = f"{_ENTRIES.format(tables)} {condition} ORDER BY position LIMIT :limit"
    return [_entry(row) for row in index.execute(query, values | {"limit": limit})]


def count_entries(index: Db, state: ResumptionState) -> int:
    condition, values = _selection(index, state)
    query = f"SELECT count(*) FROM {'members' if state.set else 'entries'} {condition}"
    return int(index.execute(query, values).fetchone()[0])


def sets(index: Db, after: str, limit: int) -> list[tuple[str, str]]:
    """Return the setSpec and name of each non-empty set that sorts after `after`."""
    has_members = "EXISTS (SELECT 1 FROM members WHERE spec = sets.spec)"
    query = f"SELECT spec, name FROM sets WHERE spec > ? AND {has_members} ORDER BY spec LIMIT ?"
    return [(row[0], row[1]) for row in index.execute(query, (after, limit))]
