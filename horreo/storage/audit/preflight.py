"""Check a location's journal and OCFL root before an audit reads objects, and decide where repair is safe."""

from collections.abc import Mapping, Sequence

from horreo.core.findings import Finding
from horreo.storage.catalogue import database, queries
from horreo.storage.catalogue.queries import Db
from horreo.storage.catalogue.sessions import reading
from horreo.storage.copies.journal_state import CONFLICT_CODES, check_replica
from horreo.storage.copies.location_checks import check_journal, check_root_files, find_strays
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store


def check_journal_head(store: Store, db: Db, location: Location, item_ids: Sequence[str]) -> list[Finding]:
    """Check the end of a location's journal and, in the primary, the segments that committed these items."""
    if location != store.location:
        return list(check_replica(store, db, location).faults)
    objects = (queries.stored_item(db, queries.item(db, item_id)) for item_id in item_ids)
    segments = {sequence for stored in objects for sequence in queries.commit_segments(db, stored.id)}
    return list(check_journal(location, db, (segments | {database.head(db)[0]}) - {0}))


def check_whole_journal(store: Store, db: Db, location: Location, cached: bool) -> list[Finding]:
    state = None if location == store.location else check_replica(store, db, location, whole=True)
    end = state.expected_end if state else database.head(db)[0]
    faults = [*check_journal(location, db, range(1, end + 1), cached=cached), *(state.faults if state else ())]
    return list(dict.fromkeys(faults))


def check_location(store: Store, db: Db, location: Location, cached: bool) -> list[Finding]:
    """Check a location's whole journal and its OCFL root."""
    faults = check_whole_journal(store, db, location, cached)
    if unexpected := find_strays(location, db):
        with reading(store, wait=True) as current_db:  # they may be objects that were committed meanwhile
            unexpected = [stray for stray in find_strays(location, current_db) if stray in unexpected]
    return [*faults, *check_root_files(location), *unexpected]


def repairable_locations(db: Db, faults: Mapping[Location, Sequence[Finding]]) -> list[Location]:
    """Return the locations that may be repaired, which excludes any whose journal could not be read."""
    codes = {fault.code for location_faults in faults.values() for fault in location_faults}
    if codes & {*CONFLICT_CODES, "audit.catalogue"} or queries.skipped_segments(db):
        return []  # the journal is in doubt, and a repair based on the wrong one would quarantine intact files
    return [location for location in faults if not any(map(_is_unchecked_journal, faults[location]))]


def _is_unchecked_journal(fault: Finding) -> bool:
    return fault.code == "audit.unchecked" and (fault.path or "").startswith("journal")
