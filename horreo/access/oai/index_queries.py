"""Questions put to the ledger. A page costs the same wherever it lies in a list."""

import sqlite3
from dataclasses import dataclass

from horreo.access.oai.index_update import SPAN
from horreo.access.oai.resumption_tokens import Place
from horreo.storage.catalogue.queries import Db

_ENTRIES = "SELECT position, id, stamp, deleted, sets FROM {} JOIN segments ON sequence = position / " + str(SPAN)
_END = (1 << 63) - 1


@dataclass(frozen=True)
class Entry:
    position: int
    id: str
    stamp: str
    deleted: bool
    sets: tuple[str, ...]


def _entry(row: sqlite3.Row) -> Entry:
    return Entry(row["position"], row["id"], row["stamp"], bool(row["deleted"]), tuple(row["sets"].split()))


def find_entry(ledger: Db, item_id: str | None) -> Entry | None:
    row = ledger.execute(_ENTRIES.format("entries") + " WHERE id = ?", (item_id,)).fetchone()
    return _entry(row) if row else None


def first_id(ledger: Db) -> str | None:
    row = ledger.execute("SELECT id FROM entries WHERE NOT deleted ORDER BY position LIMIT 1").fetchone()
    return str(row[0]) if row else None


def earliest(ledger: Db) -> str | None:
    row = ledger.execute("SELECT stamp FROM segments ORDER BY sequence LIMIT 1").fetchone()
    return str(row[0]) if row else None


def position_before(ledger: Db, stamp: str, inclusive: bool = False) -> int:
    """It parts the entries that are older than the datestamp (or as old, if inclusive) from the rest."""
    query = f"SELECT sequence FROM segments WHERE stamp {'>' if inclusive else '>='} ? ORDER BY stamp, sequence LIMIT 1"
    row = ledger.execute(query, (stamp,)).fetchone()
    return int(row[0]) * SPAN if row else _END


def _selection(ledger: Db, place: Place) -> tuple[str, dict[str, object]]:
    end = position_before(ledger, place.until, inclusive=True) if place.until else _END
    condition = f"WHERE {'spec = :set AND ' if place.set else ''}position > :after AND position < :end"
    return condition, {"set": place.set, "after": place.after, "end": end}


def entries(ledger: Db, place: Place, most: int) -> list[Entry]:
    condition, values = _selection(ledger, place)
    tables = "members CROSS JOIN entries USING (position) CROSS" if place.set else "entries CROSS"
    query = f"{_ENTRIES.format(tables)} {condition} ORDER BY position LIMIT :most"
    return [_entry(row) for row in ledger.execute(query, values | {"most": most})]


def count_entries(ledger: Db, place: Place) -> int:
    condition, values = _selection(ledger, place)
    query = f"SELECT count(*) FROM {'members' if place.set else 'entries'} {condition}"
    return int(ledger.execute(query, values).fetchone()[0])


def sets(ledger: Db, after: str, most: int) -> list[tuple[str, str]]:
    """Those that have a member."""
    query = (
        "SELECT spec, name FROM sets WHERE spec > ? AND EXISTS (SELECT 1 FROM members WHERE spec = sets.spec)"
        " ORDER BY spec LIMIT ?"
    )
    return [(row[0], row[1]) for row in ledger.execute(query, (after, most))]
