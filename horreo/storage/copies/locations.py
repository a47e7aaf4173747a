"""The locations that the journal names, which of them can be reached, and what each holds."""

import json
import time
from collections.abc import Iterable

from horreo.config.toml_files import suggestion
from horreo.core.errors import UsageError
from horreo.core.findings import Finding, finding
from horreo.storage.backends.addresses import recorded_backend
from horreo.storage.catalogue.queries import Db
from horreo.storage.fixity import Copy
from horreo.storage.location import Location, OfflineError, require_online
from horreo.storage.ocfl import StoredObject
from horreo.storage.repository_folder import Store

_MEMORY = 30.0  # seconds for which a server that did not answer is not waited for again
_silent: dict[Location, tuple[float, str]] = {}


def replicas(db: Db) -> list[Location]:
    rows = db.execute("SELECT name, id, medium FROM locations WHERE medium IS NOT NULL ORDER BY rowid")
    return [Location(name, location_id, recorded_backend(json.loads(backend))) for name, location_id, backend in rows]


def locations(store: Store, db: Db, name: str | None = None) -> list[Location]:
    """All of them, the primary first; or the one of this name."""
    known = [store.location, *replicas(db)]
    if name is not None and name not in (names := [location.name for location in known]):
        raise UsageError(f"There is no location `{name}`{suggestion(name, names)}. There are: {', '.join(names)}.")
    return [location for location in known if name in (None, location.name)]


def offline(location: Location) -> str | None:
    """Why it cannot be used; None if it can."""
    since, cause = _silent.get(location, (-_MEMORY, ""))
    if (start := time.monotonic()) - since < _MEMORY and cause:
        return cause
    try:
        require_online(location)
    except OfflineError as error:
        if time.monotonic() - start > 5:
            _silent[location] = (time.monotonic(), error.cause)
        return error.cause
    except UsageError as error:  # a missing extra, or a newer format
        return str(error).rstrip(".")
    return None


def offline_finding(location: Location, cause: str) -> Finding:
    return finding("location.offline", name=location.name, address=location.backend.address, cause=cause)


def reachable(wanted: list[Location]) -> tuple[list[Location], list[Finding]]:
    causes = {location: offline(location) for location in wanted}
    findings = [offline_finding(location, cause) for location, cause in causes.items() if cause]
    return [location for location in wanted if not causes[location]], findings


def held(db: Db, object_id: str) -> dict[str, int]:
    """Location id -> the newest version that it has."""
    return dict(db.execute("SELECT location, held FROM copies WHERE object = ? AND held", (object_id,)).fetchall())


def copies(store: Store, db: Db, stored: StoredObject, among: list[Location] | None = None) -> list[Copy]:
    """Where to read it from, the primary first. A replica is not asked anything until a file is wanted from it.

    One that is not known to hold the object comes last. It may well have it, as after it was added again.
    """
    versions = held(db, stored.id) | {store.location.id: stored.head}
    chosen = locations(store, db) if among is None else among
    found = (Copy(place, stored, min(versions.get(place.id, 0), stored.head)) for place in chosen)
    return sorted(found, key=lambda copy: not copy.held)


def held_copies(store: Store, db: Db, stored: StoredObject, among: list[Location]) -> list[Copy]:
    """Those that it is known to have reached, and that can be held to account for it."""
    return [copy for copy in copies(store, db, stored, among) if copy.held]


def behind(db: Db, location: Location, among: Iterable[str] | None = None) -> list[str]:
    """The objects of which it lacks a version."""
    if among is None:
        query = "SELECT object FROM copies INDEXED BY copies_behind WHERE location = ? AND held < head"
        return [row[0] for row in db.execute(query, (location.id,))]
    query = "SELECT 1 FROM copies WHERE object = ? AND location = ? AND held < head"
    return [object_id for object_id in sorted(among) if db.execute(query, (object_id, location.id)).fetchone()]
