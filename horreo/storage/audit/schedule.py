"""Which copies an audit takes, and in what order."""

import heapq
import time
from collections.abc import Iterator, Sequence

from horreo.core.clock import from_timestamp
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.copies import locations
from horreo.storage.copies.location_checks import check_root_files
from horreo.storage.fixity import Copy
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store

_NEVER_DUE = "9999"
_LEAD = 2 * 86_400  # seconds. Without it, a copy would turn overdue between one night's audit and the next


def cutoff(store: Store) -> str:
    """What was last checked at this time or before is due."""
    interval = store.settings.interval
    return _ago(interval - min(_LEAD, interval / 2))


def overdue_cutoff(store: Store) -> str:
    return _ago(store.settings.interval)


def _ago(seconds: float) -> str:
    return from_timestamp(max(0, time.time() - seconds)) or ""


def oldest_first(db: Db, location: Location, before: str | None) -> Iterator[tuple[str, int, str]]:
    """Time, turn and object of each copy that is due. Never checked comes first, and damaged is always due."""
    columns = "SELECT checked, turn, object FROM copies"
    yield from map(
        tuple,
        db.execute(
            f"{columns} INDEXED BY copies_by_turn WHERE location = ? AND held AND checked <= ?"
            " ORDER BY checked, turn, object DESC",  # which puts items before delivery records
            (location.id, before or _NEVER_DUE),
        ),
    )
    if before:
        query = (
            f"{columns} INDEXED BY copies_damaged WHERE location = ? AND damaged AND checked > ? ORDER BY checked, turn"
        )
        yield from map(tuple, db.execute(query, (location.id, before)))


def chosen(
    store: Store, db: Db, places: Sequence[Location], item_ids: Sequence[str] | None, before: str | None
) -> Iterator[Copy]:
    """Read as it is wanted, so that a night's audit of a large repository lists only a night's work."""
    if item_ids is not None:
        for stored in dict.fromkeys(queries.stored_item(db, queries.item(db, item_id)) for item_id in item_ids):
            for copy in locations.held_copies(store, db, stored, list(places)):
                query = "SELECT 1 FROM copies WHERE object = ? AND location = ? AND (checked <= ? OR damaged)"
                if not before or db.execute(query, (stored.id, copy.location.id, before)).fetchone():
                    yield copy
        return

    def rota(place: Location) -> Iterator[tuple[str, int, str, Location]]:
        return ((*entry, place) for entry in oldest_first(db, place, before))

    for _, _, object_id, place in heapq.merge(*map(rota, places), key=lambda entry: entry[:2]):
        yield from locations.held_copies(store, db, queries.require_object(db, object_id), [place])


def had_faults(db: Db, location: Location) -> bool:
    """At its last survey."""
    return bool(db.execute("SELECT 1 FROM locations WHERE id = ? AND faults", (location.id,)).fetchone())


def needs_survey(db: Db, location: Location, before: str | None) -> bool:
    row = db.execute("SELECT surveyed, faults FROM locations WHERE id = ?", (location.id,)).fetchone()
    # A root that has lost its own files may have been emptied, which cannot wait for its turn.
    return not (before and row) or row["surveyed"] <= before or bool(row["faults"]) or any(check_root_files(location))
