"""Add, move and remove replicas."""

import re
import uuid
from contextlib import suppress

from horreo.core.errors import DamageError, UnfinishedError, UsageError, explain, on_os_error
from horreo.core.progress import Progress
from horreo.core.safe_names import is_system_file
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.commit import commit
from horreo.storage.copies import locations
from horreo.storage.copies.journal_state import compare_journals
from horreo.storage.journal.build_records import location_record
from horreo.storage.journal.record_types import RebuildRecord
from horreo.storage.journal.segments import SegmentError, intact_segment, read_segment, segment_key
from horreo.storage.location import IDENTITY, PRIMARY, ROOT_FILES, Location, create_location, read_identity
from horreo.storage.location_identity import first_intact_header
from horreo.storage.replication.last_copy import require_removable
from horreo.storage.repository_folder import Store


def add_location(store: Store, name: str, backend: Backend, operator: str) -> Location:
    """Make a new or empty folder or bucket a replica, or re-attach a former replica of this repository."""
    if not re.fullmatch(r"\w[\w.-]{0,39}", name) or name == PRIMARY:
        raise UsageError(f"Name the location with up to 40 letters, digits, dots and hyphens, and not `{PRIMARY}`.")
    with reading(store) as db:
        known = locations.locations(store, db)
    try:
        identity = read_identity(backend) if backend.exists(IDENTITY) else None
        if identity and (first_intact_header(backend) or identity)["repository"] != store.settings.id:
            raise UsageError(
                f"{backend.address} is a location of another repository. Choose an empty folder or prefix."
            )
        location = Location(name, identity["id"] if identity else str(uuid.uuid4()), backend)
        moved = any((old.id, old.name) == (location.id, name) and old.backend != backend for old in known)
        if not moved:
            _require_distinct(location, known)
        if identity:
            with reading(store, wait=True) as db:
                _require_compatible_journal(store, db, location)
        else:
            _require_empty(backend)
            create_location(backend, location.id, store.settings)
    except OSError as error:
        raise UnfinishedError(f"Could not use {backend.address}: {explain(error)}") from error
    with on_os_error("Could not record the location"):
        commit(store, [location_record("move" if moved else "add", location, operator)])
    return location


def _require_compatible_journal(store: Store, db: queries.Db, new: Location) -> None:
    state, address = compare_journals(store, db, new, whole=True), new.backend.address
    if state.has("audit.journal-short"):
        raise DamageError(
            f"{address} was not added, because it has newer journal files than this repository. "
            f"Copy them first with: horreo rebuild --repo {store.root} --from {address}"
        )
    if not state.has("location.diverged"):
        return
    fork = state.expected_end
    while fork:  # find the last segment that the two journals share
        if (segment := intact_segment(new.backend, fork)) and segment.sha256 == queries.segment_digest(db, fork):
            break
        fork -= 1
    with suppress(SegmentError):
        if any(read_segment(store.location.journal, fork + 1).records_of(RebuildRecord)):
            raise DamageError(
                f"{address} was not added, because it has newer commits than the location that this repository was "
                f"rebuilt from, starting at {segment_key(fork + 1)}. Rebuild from it instead, and use the result: "
                f"horreo rebuild --repo NEW-FOLDER --from {address}"
            )
    raise DamageError(
        f"{address} was not added, because its journal diverges from this repository's at {segment_key(fork + 1)}. "
        "Another copy of the repository has written to it, or one of the two journals is forged. "
        'See "A replica has diverged" in docs/how-to/recovery.md.'
    )


def _require_distinct(new: Location, known: list[Location]) -> None:
    """Raise if the new location shares a name or an id with a known one, or if one is inside the other."""
    for old in known:
        first, second = _canonical_address(old.backend), _canonical_address(new.backend)
        if old.name == new.name:
            raise UsageError(f"The location `{old.name}` already exists, at {old.backend.address}. Use another name.")
        if old.id == new.id or first.startswith(second) or second.startswith(first):
            raise UsageError(f"{new.backend.address} is or overlaps the location `{old.name}`. Use another address.")


def _canonical_address(backend: Backend) -> str:
    if isinstance(backend, FolderBackend):
        return f"{backend.root.resolve()}/"
    return f"{getattr(backend, 'endpoint', '')} {backend.address}/"


def _require_empty(backend: Backend) -> None:
    if isinstance(backend, FolderBackend) and backend.exists("") and not backend.root.is_dir():
        raise UsageError(f"{backend.address} is not a folder. Choose a new or empty folder.")
    if isinstance(backend, FolderBackend):
        backend = FolderBackend(backend.root.resolve())
    for path, entry in backend.walk("", 4):
        if is_system_file(path) or path.partition("/")[0] == "staging" or path in ROOT_FILES:
            continue  # a new disk or an interrupted `location add` leaves these
        if isinstance(entry, OSError):
            raise entry
        if entry != "empty folder" or not path.startswith(("journal", "ocfl")):
            raise UsageError(f"{backend.address} is not empty: it has {path}. Choose an empty folder or prefix.")


def remove_location(store: Store, name: str, gone: bool, operator: str, progress: Progress | None) -> Location:
    """Stop using a replica, after verifying that other locations have all that it holds. Nothing is deleted."""
    with reading(store, wait=True) as db:
        (location,) = locations.locations(store, db, name)
        if location == store.location:
            raise UsageError("The primary location is the repository's own storage folder, and cannot be removed.")
        with on_os_error(f"Could not read the location {name}, so it was not removed"):
            require_removable(store, db, location, gone=gone, progress=progress)
    with on_os_error("Could not record the removal"):
        commit(store, [location_record("remove", location, operator)])
    return location
