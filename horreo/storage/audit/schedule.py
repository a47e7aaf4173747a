"""Decide which copies and locations are due for audit, and in what order."""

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

_END_OF_TIME = "9999"  # sorts after every timestamp
_LEAD_TIME = 2 * 86_400  # copies are due this many seconds early, so that none becomes overdue between nightly audits


def cutoff(store: Store) -> str:
    """Return the cutoff time for an audit: a copy that was last checked then or earlier is due."""
    interval = store.settings.interval
    return _ago(interval - min(_LEAD_TIME, interval / 2))


def overdue_cutoff(store: Store) -> str:
    return _ago(store.settings.interval)


def _ago(seconds: float) -> str:
    return from_timestamp(max(0, time.time() - seconds)) or ""


def _due_copies(db: Db, location: Location, before: str | None) -> Iterator[tuple[str, int, str, Location]]:
    """Yield (last audit time, order, object id, location) for each due copy, oldest first, then each damaged one."""
    query = "SELECT checked, turn, object FROM copies INDEXED BY {} WHERE location = ? AND {} ORDER BY checked, turn"
    # Copies never audited sort first. Descending ids put items before delivery records.
    statements = [query.format("copies_by_turn", "held AND checked <= ?") + ", object DESC"]
    if before:
        statements.append(query.format("copies_damaged", "damaged AND checked > ?"))
    for statement in statements:
        for checked, turn, object_id in db.execute(statement, (location.id, before or _END_OF_TIME)):
            yield checked, turn, object_id, location


def copies_to_audit(
    store: Store, db: Db, selected: Sequence[Location], item_ids: Sequence[str] | None, before: str | None
) -> Iterator[Copy]:
    """Yield the copies to audit. They are fetched lazily, so a short audit of a large repository stays cheap."""
    if item_ids is not None:
        for stored in dict.fromkeys(queries.stored_item(db, queries.item(db, item_id)) for item_id in item_ids):
            for copy in locations.recorded_copies(store, db, stored, list(selected)):
                query = "SELECT 1 FROM copies WHERE object = ? AND location = ? AND (checked <= ? OR damaged)"
                if not before or db.execute(query, (stored.id, copy.location.id, before)).fetchone():
                    yield copy
        return
    queues = [_due_copies(db, location, before) for location in selected]
    for _, _, object_id, location in heapq.merge(*queues, key=lambda entry: entry[:2]):
        yield from locations.recorded_copies(store, db, queries.require_object(db, object_id), [location])


def had_faults(db: Db, location: Location) -> bool:
    """Return whether the last check of this location's journal and OCFL root found faults."""
    return bool(db.execute("SELECT 1 FROM locations WHERE id = ? AND faults", (location.id,)).fetchone())


def is_location_due(db: Db, location: Location, before: str | None) -> bool:
    row = db.execute("SELECT surveyed, faults FROM locations WHERE id = ?", (location.id,)).fetchone()
    # Missing OCFL root files may mean that the disk was emptied, so such a location is due immediately.
    return not (before and row) or row["surveyed"] <= before or bool(row["faults"]) or any(check_root_files(location))
