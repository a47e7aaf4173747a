"""Look up the repository's locations, whether they are online, and which objects each one has."""

import json
import time
from collections.abc import Iterable

from horreo.config.toml_files import did_you_mean
from horreo.core.errors import UsageError
from horreo.core.findings import Finding, finding
from horreo.storage.backends.addresses import recorded_backend
from horreo.storage.catalogue.queries import Db
from horreo.storage.fixity import Copy
from horreo.storage.location import Location, OfflineError, require_online
from horreo.storage.ocfl import StoredObject
from horreo.storage.repository_folder import Store

_RETRY_AFTER = 30.0  # seconds before a server that timed out is contacted again
_timed_out: dict[Location, tuple[float, str]] = {}  # when each timed out, and the error


def replicas(db: Db) -> list[Location]:
    rows = db.execute("SELECT name, id, medium FROM locations WHERE medium IS NOT NULL ORDER BY rowid")
    return [Location(name, location_id, recorded_backend(json.loads(backend))) for name, location_id, backend in rows]


def locations(store: Store, db: Db, name: str | None = None) -> list[Location]:
    """Return all locations with the primary first, or only the one with this name."""
    known = [store.location, *replicas(db)]
    if name is not None and name not in (names := [location.name for location in known]):
        raise UsageError(f"There is no location `{name}`{did_you_mean(name, names)}. There are: {', '.join(names)}.")
    return [location for location in known if name in (None, location.name)]


def offline_reason(location: Location) -> str | None:
    """Return the reason that a location is offline, or None if it is online."""
    since, cause = _timed_out.get(location, (-_RETRY_AFTER, ""))
    if (start := time.monotonic()) - since < _RETRY_AFTER and cause:
        return cause
    try:
        require_online(location)
    except OfflineError as error:
        if time.monotonic() - start > 5:
            _timed_out[location] = (time.monotonic(), error.cause)
        return error.cause
    except UsageError as error:  # a missing extra, or a newer format
        return str(error).rstrip(".")
    return None


def offline_finding(location: Location, cause: str) -> Finding:
    return finding("location.offline", name=location.name, address=location.backend.address, cause=cause)


def online(candidates: Iterable[Location]) -> list[Location]:
    return [location for location in candidates if not offline_reason(location)]


def recorded_versions(db: Db, object_id: str) -> dict[str, int]:
    """Map each location's id to the newest version of the object that is recorded there."""
    return dict(db.execute("SELECT location, held FROM copies WHERE object = ? AND held", (object_id,)).fetchall())


def copies(store: Store, db: Db, stored: StoredObject, among: list[Location] | None = None) -> list[Copy]:
    """Return the copies to read an object from, the primary's first. No replica is contacted.

    Locations with no recorded copy come last. They may still have one, as a replica does that was added again.
    """
    versions = recorded_versions(db, stored.id) | {store.location.id: stored.head}
    selected = locations(store, db) if among is None else among
    candidates = (Copy(location, stored, min(versions.get(location.id, 0), stored.head)) for location in selected)
    return sorted(candidates, key=lambda copy: not copy.version)


def recorded_copies(store: Store, db: Db, stored: StoredObject, among: list[Location]) -> list[Copy]:
    """Return only the copies that the catalogue records, which are the ones that an audit expects to find."""
    return [copy for copy in copies(store, db, stored, among) if copy.version]


def objects_behind(db: Db, location: Location, among: Iterable[str] | None = None) -> list[str]:
    """Return the ids of the objects with a version that has not been copied to the location."""
    if among is None:
        query = "SELECT object FROM copies INDEXED BY copies_behind WHERE location = ? AND held < head"
        return [row[0] for row in db.execute(query, (location.id,))]
    query = "SELECT 1 FROM copies WHERE object = ? AND location = ? AND held < head"
    return [object_id for object_id in sorted(among) if db.execute(query, (object_id, location.id)).fetchone()]
