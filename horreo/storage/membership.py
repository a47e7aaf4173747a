"""Adding and removing replicas."""

import re
import uuid
from collections.abc import Iterator

from horreo.core.errors import DamageError, UnfinishedError, UsageError, explain, unfinished
from horreo.core.progress import Meter, Progress
from horreo.storage import queries, replicas
from horreo.storage.commit import commit
from horreo.storage.fixity import Copy, check_object
from horreo.storage.journal import journal_end
from horreo.storage.location import FRAME, IDENTITY, PRIMARY, Location, read_identity, write_frame, write_identity
from horreo.storage.media import Medium
from horreo.storage.media.folder import FolderMedium
from horreo.storage.mirror import require_ours
from horreo.storage.records import location_record
from horreo.storage.sessions import reading
from horreo.storage.store import Store


def add_location(store: Store, name: str, medium: Medium, operator: str) -> Location:
    """A new or empty place becomes a replica. One that has been a replica of this repository is taken up again."""
    if not re.fullmatch(r"\w[\w.-]{0,39}", name) or name == PRIMARY:
        raise UsageError(f"Name the location with up to 40 letters, digits, dots and hyphens, and not `{PRIMARY}`.")
    with reading(store) as db:
        known = replicas.locations(store, db)
    try:
        found = read_identity(medium) if medium.exists(IDENTITY) else None
        if found and found["repository"] != store.settings.id:
            raise UsageError(f"{medium.address} is a location of another repository. Name a new or empty place.")
        location = Location(name, found["id"] if found else str(uuid.uuid4()), medium)
        moved = _require_distinct(store, location, known)
        if found and (end := journal_end(medium)):
            with reading(store) as db:
                require_ours(db, location, end)
        if not found:
            _require_empty(medium)
            write_frame(medium)
            write_identity(medium, location.id, store.settings)
    except OSError as error:
        raise UnfinishedError(f"Could not use {medium.address}: {explain(error)}") from error
    with unfinished("Could not record the location"):
        commit(store, [location_record("move" if moved else "add", location, operator)])
    return location


def _require_distinct(store: Store, new: Location, known: list[Location]) -> bool:
    """Whether it is a known replica at another address."""
    for old in known:
        if old.id == new.id and old.name == new.name and old.medium != new.medium:
            return True
    for old in known:
        first, second = (_place(location.medium) for location in (old, new))
        if old.name == new.name:
            raise UsageError(f"There is a location `{old.name}` already, at {old.medium.address}. Choose another name.")
        if old.id == new.id or first.startswith(second) or second.startswith(first):
            raise UsageError(
                f"{new.medium.address} is, holds or lies in the location `{old.name}`. Name another place."
            )
    return False


def _place(medium: Medium) -> str:
    if isinstance(medium, FolderMedium):
        return f"{medium.root.resolve()}/"
    return f"{getattr(medium, 'endpoint', '')} {medium.address}/"


def _require_empty(medium: Medium) -> None:
    if isinstance(medium, FolderMedium) and medium.exists("") and not medium.root.is_dir():
        raise UsageError(f"{medium.address} is not a folder. Name a new or empty folder.")
    if isinstance(medium, FolderMedium):
        medium = FolderMedium(medium.root.resolve())
    for path, leaf in medium.walk("", 4):
        if path.partition("/")[0] in ("lost+found", "staging") or path in FRAME:
            continue  # what a fresh disk has, or an earlier try has left
        if isinstance(leaf, OSError):
            raise leaf
        if leaf != "empty folder" or not path.startswith(("journal", "ocfl")):
            raise UsageError(f"{medium.address} is not empty: it has {path}. Name a new or empty place.")


def remove_location(store: Store, name: str, gone: bool, operator: str, progress: Progress | None) -> Location:
    """Forget a replica, once another location has been read and found to hold all that it does. Nothing is deleted."""
    with reading(store, wait=True) as db:
        (location,) = replicas.locations(store, db, name)
        if location == store.location:
            raise UsageError("The primary location is the repository's own storage folder, and cannot be removed.")
        if gone and not replicas.offline(location):
            raise UsageError(f"The location `{name}` is online, so it is not gone. Leave out --gone.")
        if not gone and (alone := next(_held_alone(store, db, location, progress), None)):
            raise DamageError(
                f"No other location that is online has a sound copy of {alone.stored.item or alone.stored.id}, "
                f"so `{name}` may hold the last, and was not removed. Run `horreo audit --repair` first. "
                "If the location has been destroyed, say so with --gone."
            )
    with unfinished("Could not record the removal"):
        commit(store, [location_record("remove", location, operator)])
    return location


def _held_alone(store: Store, db: queries.Db, location: Location, progress: Progress | None) -> Iterator[Copy]:
    online = replicas.reachable([place for place in replicas.locations(store, db) if place != location])[0]
    meter = Meter(queries.totals(db)["stored_bytes"], progress)

    def is_sound(copy: Copy) -> bool:
        faults = check_object(copy, meter.tick).findings
        meter.report()
        return all(found.code == "audit.extra-file" for found in faults)

    for stored in queries.stored_objects(db):
        for own in replicas.copies(store, db, stored, [location]):
            if not any(
                other.held >= own.held and is_sound(other) for other in replicas.copies(store, db, stored, online)
            ):
                yield own
