"""What an audit asks of a location before it reads any object, and where the answers allow a repair."""

from collections.abc import Mapping, Sequence

from horreo.core.findings import Finding
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies.journal_state import DISPUTED, look_at
from horreo.storage.copies.location_checks import check_journal, check_root_files, strays
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store


def glance(store: Store, db: Db, place: Location, item_ids: Sequence[str]) -> list[Finding]:
    """The journal's end; and in the primary, the segments that committed these items."""
    if place != store.location:
        return list(look_at(store, db, place).faults)
    objects = (queries.stored_item(db, queries.item(db, item_id)) for item_id in item_ids)
    segments = {sequence for stored in objects for sequence in queries.commit_segments(db, stored.id)}
    return list(check_journal(place, db, (segments | {database.head(db)[0]}) - {0}))


def whole_journal(store: Store, db: Db, place: Location, cached: bool) -> list[Finding]:
    state = None if place == store.location else look_at(store, db, place, whole=True)
    reach = state.reach if state else database.head(db)[0]
    found = [*check_journal(place, db, range(1, reach + 1), cached), *(state.faults if state else ())]
    return list(dict.fromkeys(found))


def survey(store: Store, db: Db, place: Location, cached: bool) -> list[Finding]:
    """The whole journal, and the OCFL root."""
    found = whole_journal(store, db, place, cached)
    if extra := strays(place, db):
        with reading(store, wait=True) as later:  # they may be objects that were committed meanwhile
            extra = [stray for stray in strays(place, later) if stray in extra]
    return [*found, *check_root_files(place), *extra]


def mendable(db: Db, faults: Mapping[Location, Sequence[Finding]]) -> list[Location]:
    """None while the journal is in doubt: a repair by the wrong one would take sound files out of use."""
    codes = {one.code for found in faults.values() for one in found}
    if codes & {*DISPUTED, "audit.catalogue"} or queries.skipped_segments(db):
        return []
    return [place for place, found in faults.items() if not any(map(_hides_history, found))]


def _hides_history(found: Finding) -> bool:
    return found.code == "audit.unchecked" and (found.path or "").startswith("journal")
