"""Adding and removing replicas."""

import re
import uuid
from contextlib import suppress

from horreo.core.errors import DamageError, UnfinishedError, UsageError, explain, unfinished
from horreo.core.progress import Progress
from horreo.core.safe_names import is_system_file
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import standing
from horreo.storage.journal.record_types import RebuildRecord
from horreo.storage.journal.records import location_record
from horreo.storage.journal.segments import SegmentError, read_segment, segment_key, sound_seal
from horreo.storage.location import FRAME, IDENTITY, PRIMARY, Location, read_identity, write_frame, write_identity
from horreo.storage.location_identity import sealed_header
from horreo.storage.replication.last_copy import require_dispensable
from horreo.storage.repository_folder import Store


def add_location(store: Store, name: str, backend: Backend, operator: str) -> Location:
    """A new or empty place becomes a replica. One that has been a replica of this repository is taken up again."""
    if not re.fullmatch(r"\w[\w.-]{0,39}", name) or name == PRIMARY:
        raise UsageError(f"Name the location with up to 40 letters, digits, dots and hyphens, and not `{PRIMARY}`.")
    with reading(store) as db:
        known = locations.locations(store, db)
    try:
        found = read_identity(backend) if backend.exists(IDENTITY) else None
        if found and (sealed_header(backend) or found)["repository"] != store.settings.id:
            raise UsageError(f"{backend.address} is a location of another repository. Name a new or empty place.")
        location = Location(name, found["id"] if found else str(uuid.uuid4()), backend)
        moved = _require_distinct(store, location, known)
        if found:
            with reading(store, wait=True) as db:
                _require_same_history(store, db, location)
        if not found:
            _require_empty(backend)
            write_frame(backend)
            write_identity(backend, location.id, store.settings)
    except OSError as error:
        raise UnfinishedError(f"Could not use {backend.address}: {explain(error)}") from error
    with unfinished("Could not record the location"):
        commit(store, [location_record("move" if moved else "add", location, operator)])
    return location


def _require_same_history(store: Store, db: queries.Db, new: Location) -> None:
    state, address = standing(store, db, new, whole=True), new.backend.address
    if state.has("audit.journal-short"):
        raise DamageError(
            f"The journal at {address} goes on after this repository's ends, so it was not added. "
            f"Take up the rest first: horreo rebuild --repo {store.root} --from {address}"
        )
    if not state.has("location.diverged"):
        return
    fork = state.reach
    while fork and not ((seal := sound_seal(new.backend, fork)) and seal.sha256 == queries.segment_digest(db, fork)):
        fork -= 1
    with suppress(SegmentError):
        if any(read_segment(store.location.journal, fork + 1).records_of(RebuildRecord)):
            raise DamageError(
                f"{address} has later work than the location from which this repository was rebuilt, from "
                f"{segment_key(fork + 1)} on, so it was not added. Rebuild from it instead, and use that repository: "
                f"horreo rebuild --repo NEW-FOLDER --from {address}"
            )
    raise DamageError(
        f"{address} has a {segment_key(fork + 1)} that is not this repository's, so it was not added. Another copy of "
        "the repository has written to it, or one of the two journals is forged; see the runbook."
    )


def _require_distinct(store: Store, new: Location, known: list[Location]) -> bool:
    """Whether it is a known replica at another address."""
    for old in known:
        if old.id == new.id and old.name == new.name and old.backend != new.backend:
            return True
    for old in known:
        first, second = (_place(location.backend) for location in (old, new))
        if old.name == new.name:
            raise UsageError(
                f"There is a location `{old.name}` already, at {old.backend.address}. Choose another name."
            )
        if old.id == new.id or first.startswith(second) or second.startswith(first):
            raise UsageError(
                f"{new.backend.address} is, holds or lies in the location `{old.name}`. Name another place."
            )
    return False


def _place(backend: Backend) -> str:
    if isinstance(backend, FolderBackend):
        return f"{backend.root.resolve()}/"
    return f"{getattr(backend, 'endpoint', '')} {backend.address}/"


def _require_empty(backend: Backend) -> None:
    if isinstance(backend, FolderBackend) and backend.exists("") and not backend.root.is_dir():
        raise UsageError(f"{backend.address} is not a folder. Name a new or empty folder.")
    if isinstance(backend, FolderBackend):
        backend = FolderBackend(backend.root.resolve())
    for path, leaf in backend.walk("", 4):
        if is_system_file(path) or path.partition("/")[0] == "staging" or path in FRAME:
            continue  # what a fresh disk has, or an earlier try has left
        if isinstance(leaf, OSError):
            raise leaf
        if leaf != "empty folder" or not path.startswith(("journal", "ocfl")):
            raise UsageError(f"{backend.address} is not empty: it has {path}. Name a new or empty place.")


def remove_location(store: Store, name: str, gone: bool, operator: str, progress: Progress | None) -> Location:
    """Forget a replica, once another location has been read and found to hold all that it does. Nothing is deleted."""
    with reading(store, wait=True) as db:
        (location,) = locations.locations(store, db, name)
        if location == store.location:
            raise UsageError("The primary location is the repository's own storage folder, and cannot be removed.")
        with unfinished(f"Could not read the location {name}, so it was not removed"):
            require_dispensable(store, db, location, gone, progress)
    with unfinished("Could not record the removal"):
        commit(store, [location_record("remove", location, operator)])
    return location
