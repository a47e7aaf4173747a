"""What `rebuild --from` starts with: whose location the source is, and whether the folder may be built in."""

import json
import uuid
from pathlib import Path

from horreo.config.dataclass_validation import build
from horreo.config.settings import FILE_NAME, Settings, read_settings, settings_text
from horreo.core import durable
from horreo.core.errors import UsageError
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.version import FORMAT_VERSION
from horreo.storage.backends import Backend
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.catalogue import queries
from horreo.storage.copies.write import Quarantine
from horreo.storage.location import (
    IDENTITY,
    PRIMARY,
    REBUILDING,
    Identity,
    Location,
    OfflineError,
    has_frame,
    read_identity,
)
from horreo.storage.location_identity import DIGESTS, IdentityError, open_primary, renew_identity, sealed_header
from horreo.storage.repository_folder import is_vacant


def is_standing(storage: FolderBackend) -> bool:
    """Whether it is a location already, with or without its identity."""
    return not storage.exists(REBUILDING) and (storage.exists(IDENTITY) or has_frame(storage))


def source_identity(root: Path, backend: Backend) -> tuple[Identity, list[Finding]]:
    """As its journal corrects it. The repository's own storage needs none, since it is about to be given one."""
    storage = FolderBackend(root / "storage")
    identity = Identity(format_version=FORMAT_VERSION, id="", repository="", digest="", institution="")
    is_own = isinstance(backend, FolderBackend) and backend.root.resolve() == storage.root.resolve()
    try:
        identity = read_identity(backend)
    except OfflineError:
        if not (is_own and is_standing(storage) and ((root / FILE_NAME).exists() or sealed_header(backend))):
            raise
    repository = (sealed_header(backend) or identity).get("repository") or read_settings(root).id
    wrong = not is_own and (identity["repository"] != repository or identity["digest"] not in DIGESTS)
    findings = [finding("rebuild.identity", f"source:{IDENTITY}", repository=repository)] if wrong else []
    return identity | {"repository": repository, "id": "" if is_own else identity["id"]}, findings


def require_fit(root: Path, repository: str, backend: Backend) -> None:
    storage = FolderBackend(root / "storage")
    owners = [read_settings(root).id] if (root / FILE_NAME).exists() else []
    if header := sealed_header(storage):
        owners.append(header["repository"])
    elif not owners and storage.exists(IDENTITY):
        owners.append(read_identity(storage)["repository"])
    if set(owners) - {repository}:
        raise UsageError(f"{backend.address} is a location of another repository than {root}. Name a new folder.")
    begun = owners or any(storage.root.glob(f"*{REBUILDING}*"))
    if root.exists() and not begun and not is_vacant(root):
        raise UsageError(f"{root} is neither a repository nor an empty folder. Name a new or empty one.")
    if isinstance(backend, FolderBackend) and root.resolve().is_relative_to(backend.root.resolve()):
        raise UsageError(f"{root} lies inside the location. Name a folder outside it.")


def begin(storage: Path, is_new: bool) -> bool:
    """Whether the repository was a new one when the first run began."""
    if not (note := storage / REBUILDING).exists():
        names = [entry.name for entry in storage.iterdir()] if storage.exists() else []
        if not all(name.startswith(".") or is_system_file(name) for name in names):
            raise UsageError(f"{storage} is neither a location nor empty. Move what it holds away, and try again.")
        durable.make_lasting_folder(storage)
        durable.publish(note, json.dumps({"new": is_new}).encode())
    return bool(json.loads(note.read_bytes())["new"])


def settle_settings(root: Path, identity: Identity, db: queries.Db) -> Settings:
    """If they are lost, they are written from what the journal and the source's identity know."""
    if not (root / FILE_NAME).exists():
        (used,) = db.execute("SELECT algorithm FROM versions ORDER BY segment").fetchone() or DIGESTS[:1]
        values = {
            "format_version": FORMAT_VERSION,
            "id": identity["repository"],
            "digest": identity["digest"] if identity["digest"] in DIGESTS else used,
            "institution": queries.totals(db)["institution"] or str(identity.get("institution", "")),
        }
        durable.publish(root / FILE_NAME, settings_text(build(Settings, values, root)).encode())
    return read_settings(root)


def primary_id(*media: Backend) -> str:
    """From the first of them that has a journal."""
    return str(next(filter(None, map(sealed_header, media)), {"location": uuid.uuid4()})["location"])


def settle_identity(storage: FolderBackend, settings: Settings, source: Backend) -> list[Finding]:
    """Give standing storage the primary's identity, if it has lost that."""
    try:
        open_primary(storage.root, settings)
    except IdentityError:
        quarantine = Quarantine().name
        kept = f" What was there is kept in {quarantine}." * storage.exists(IDENTITY)
        durable.make_lasting_folder(storage.root / "staging")
        with storage.workspace("frame") as space:
            renew_identity(Location(PRIMARY, primary_id(storage, source), storage), settings, space, quarantine)
        fault = "The primary's identity was missing or wrong."
        return [finding("repair.restored", IDENTITY, fault=fault, source="the journal", kept=kept)]
    return []
