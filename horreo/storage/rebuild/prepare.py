"""Prepare `rebuild --from`: identify the source, check the target folder, and restore settings and identity."""

import json
import uuid
from pathlib import Path

from horreo.config.settings import FILE_NAME, Settings, read_settings, settings_text
from horreo.config.validate_settings import validate_dataclass
from horreo.core import durable
from horreo.core.errors import UsageError
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.version import FORMAT_VERSION
from horreo.storage import location
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import queries
from horreo.storage.copies.write import Quarantine
from horreo.storage.location import IDENTITY, REBUILDING, Identity, Location, OfflineError, read_identity
from horreo.storage.location_identity import DIGESTS, IdentityError, first_intact_header, open_primary, rewrite_identity
from horreo.storage.repository_folder import is_empty


def is_initialised(storage: FolderBackend) -> bool:
    """Return whether the folder is already a location, with or without its location.json."""
    return not storage.exists(REBUILDING) and (storage.exists(IDENTITY) or location.has_root_files(storage))


def source_identity(root: Path, backend: Backend) -> tuple[Identity, list[Finding]]:
    """Return the source's identity, corrected by its journal. The target's own storage may lack location.json."""
    storage = FolderBackend(root / "storage")
    identity = Identity(format_version=FORMAT_VERSION, id="", repository="", digest="", institution="")
    is_own = isinstance(backend, FolderBackend) and backend.root.resolve() == storage.root.resolve()
    try:
        identity = read_identity(backend)
    except OfflineError:
        if not (is_own and is_initialised(storage) and ((root / FILE_NAME).exists() or first_intact_header(backend))):
            raise
    repository = (first_intact_header(backend) or identity).get("repository") or read_settings(root).id
    wrong = not is_own and (identity["repository"] != repository or identity["digest"] not in DIGESTS)
    findings = [finding("rebuild.identity", f"source:{IDENTITY}", repository=repository)] if wrong else []
    return identity | {"repository": repository, "id": "" if is_own else identity["id"]}, findings


def check_target(root: Path, repository: str, backend: Backend) -> None:
    """Raise unless `root` is a new or empty folder, or belongs to the same repository as the source."""
    storage = FolderBackend(root / "storage")
    owners = [read_settings(root).id] if (root / FILE_NAME).exists() else []
    if header := first_intact_header(storage):
        owners.append(header["repository"])
    elif not owners and storage.exists(IDENTITY):
        owners.append(read_identity(storage)["repository"])
    if set(owners) - {repository}:
        raise UsageError(f"{backend.address} and {root} belong to different repositories. Name a new folder.")
    begun = owners or any(storage.root.glob(f"*{REBUILDING}*"))
    if root.exists() and not begun and not is_empty(root):
        raise UsageError(f"{root} is neither a repository nor an empty folder. Choose a new or empty folder.")
    if isinstance(backend, FolderBackend) and root.resolve().is_relative_to(backend.root.resolve()):
        raise UsageError(f"{root} is inside the source location. Name a folder outside it.")


def mark_rebuilding(storage: Path, is_new: bool) -> bool:
    """Mark the storage as being rebuilt. Return whether the repository was new when the first attempt began."""
    if not (marker := storage / REBUILDING).exists():
        names = [entry.name for entry in storage.iterdir()] if storage.exists() else []
        if not all(name.startswith(".") or is_system_file(name) for name in names):
            raise UsageError(f"{storage} is neither a location nor empty. Move what it holds away, and try again.")
        durable.make_synced_folder(storage)
        durable.write_atomic(marker, json.dumps({"new": is_new}).encode())
    return bool(json.loads(marker.read_bytes())["new"])


def restore_settings(root: Path, identity: Identity, db: queries.Db) -> Settings:
    """Return the settings. If horreo.toml is lost, first write it from the journal and the source's identity."""
    if not (root / FILE_NAME).exists():
        (first_algorithm,) = db.execute("SELECT algorithm FROM versions ORDER BY segment").fetchone() or DIGESTS[:1]
        values = {
            "format_version": FORMAT_VERSION,
            "id": identity["repository"],
            "digest": identity["digest"] if identity["digest"] in DIGESTS else first_algorithm,
            "institution": queries.totals(db).institution or str(identity.get("institution", "")),
        }
        durable.write_atomic(root / FILE_NAME, settings_text(validate_dataclass(Settings, values, root)).encode())
    return read_settings(root)


def primary_id(*backends: Backend) -> str:
    """Return the primary's id from the first back end that has a journal, or a new id if none has."""
    return str(next(filter(None, map(first_intact_header, backends)), {"location": uuid.uuid4()})["location"])


def restore_identity(storage: FolderBackend, settings: Settings, source: Backend) -> list[Finding]:
    """Rewrite the primary's location.json if it is missing or wrong."""
    try:
        open_primary(storage.root, settings)
    except IdentityError:
        quarantine = Quarantine()
        kept = quarantine.note(existed=storage.exists(IDENTITY))
        durable.make_synced_folder(storage.root / "staging")
        with storage.workspace("frame") as workspace:
            primary = Location(location.PRIMARY, primary_id(storage, source), storage)
            rewrite_identity(primary, settings, workspace, quarantine.name)
        fault = "The primary's location.json was missing or wrong."
        return [finding("repair.restored", IDENTITY, fault=fault, source="the journal", kept=kept)]
    return []
