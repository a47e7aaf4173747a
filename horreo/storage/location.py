"""Model a storage location, create its OCFL root files, and read and write its identity (location.json)."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

from horreo.config.settings import Settings, check_format_version
from horreo.core import durable, jsontext
from horreo.core.digests import Sink
from horreo.core.errors import UnfinishedError, reason
from horreo.core.findings import Finding
from horreo.core.version import FORMAT_VERSION
from horreo.storage import ocfl
from horreo.storage.backends import Backend, Fill
from horreo.storage.backends.folder import FolderBackend

IDENTITY = "location.json"
PRIMARY = "primary"
REBUILDING = "rebuilding.json"  # exists in the primary until `rebuild --from` has finished

_REWRITE_ADVICE = """See "A replica's location.json is lost or damaged" in docs/how-to/recovery.md."""
_README = """\
This folder is a storage location of Horreo, a digital preservation repository.
No special software is needed to read it.

ocfl/      An OCFL 1.1 (Oxford Common File Layout) storage root. Each folder with a
           file named 0=ocfl_object_1.1 is one object. In its inventory.json, the
           "state" of the "head" version maps digests to file names, and "manifest"
           maps the same digests to the stored files.
           urn:horreo:item:... is an item: METS.xml, and its files under objects/.
           urn:horreo:delivery:... is the record of a delivery that brought items.
journal/   What was done, in order, as JSON Lines: commits, audits, repairs, exports.
           The first line of each file holds the SHA-256 of the file before it.
staging/   Work in progress. It is empty when Horreo has finished.
quarantine/  Damaged or stray files that a repair has taken out of use, if any.
"""
# These files are the same in every location.
ROOT_FILES = {f"ocfl/{name}": data for name, data in ocfl.ROOT_FILES.items()} | {"README.txt": _README.encode()}


class OfflineError(UnfinishedError):
    def __init__(self, backend: Backend, cause: str, advice: str = "Mount it and run the command again.") -> None:
        super().__init__(f"The storage at {backend.address} is offline: {cause}. {advice}")
        self.cause = cause


@dataclass(frozen=True)
class Location:
    name: str
    id: str
    backend: Backend

    def label(self, key: str) -> str:
        """Return a key as findings show it: prefixed with the location's name, except in the primary."""
        return key if self.name == PRIMARY else f"{self.name}:{key}"

    def with_label(self, found: Finding) -> Finding:
        return replace(found, path=self.label(found.path or ""))


@dataclass(frozen=True)
class Primary(Location):
    """The primary is the repository's own storage folder, where work is staged and committed."""

    root: Path

    @property
    def ocfl(self) -> Path:
        return self.root / "ocfl"

    @property
    def journal(self) -> Path:
        return self.root / "journal"

    @property
    def staging(self) -> Path:
        return self.root / "staging"

    @property
    def lock(self) -> Path:
        return self.root / "writer.lock"

    def folder(self, object_id: str) -> Path:
        return self.root / object_prefix(object_id)


def object_prefix(object_id: str) -> str:
    return f"ocfl/{ocfl.object_path(object_id)}"


def bytes_fill(data: bytes) -> Fill:
    def fill(sink: Sink) -> None:
        sink.write(data)

    return fill


def read_bytes(backend: Backend, key: str, cached: bool = True) -> bytes:
    with backend.open(key, cached) as file:
        return file.read()


def write_root_files(backend: Backend) -> None:
    """Write everything in a new location except location.json, which is written last and brings it online."""
    if isinstance(backend, FolderBackend):
        for name in ("staging", "journal"):
            durable.make_synced_folder(backend.root / name)
    with backend.workspace("frame") as workspace:
        for key, data in ROOT_FILES.items():
            workspace.put(key, bytes_fill(data))


def has_root_files(backend: Backend) -> bool:
    """Return whether a location exists here, even without its location.json. An empty mount point is not one."""
    try:
        return any(map(backend.exists, ROOT_FILES))
    except OSError:
        return False


class Identity(TypedDict):
    """This is the content of location.json."""

    format_version: int
    id: str
    repository: str
    digest: str
    institution: str


def identity_of(location_id: str, settings: Settings) -> Identity:
    return {
        "format_version": FORMAT_VERSION,
        "id": location_id,
        "repository": settings.id,
        "digest": settings.digest,
        "institution": settings.institution,
    }


def write_identity(backend: Backend, location_id: str, settings: Settings) -> None:
    with backend.workspace("frame") as workspace:
        workspace.put(IDENTITY, bytes_fill(jsontext.document(identity_of(location_id, settings))))


def create_location(backend: Backend, location_id: str, settings: Settings) -> None:
    write_root_files(backend)
    write_identity(backend, location_id, settings)


def read_identity(backend: Backend) -> Identity:
    """Read location.json. Without it a location is offline, so it is never written to or reported as lost."""
    try:
        identity: Identity = json.loads(read_bytes(backend, IDENTITY))
        check_format_version(identity["format_version"], f"{backend.address}/{IDENTITY}")
        # Reading each required field raises KeyError if it is missing.
        return {**identity, "id": identity["id"], "repository": identity["repository"], "digest": identity["digest"]}
    except OSError as error:
        if isinstance(error, FileNotFoundError) and has_root_files(backend):
            cause = f"its {IDENTITY} is missing, though its other files are there"
            raise OfflineError(backend, cause, _REWRITE_ADVICE) from error
        raise OfflineError(backend, f"cannot read {IDENTITY} ({reason(error)})") from error
    except (ValueError, KeyError, TypeError) as error:
        raise OfflineError(backend, f"its {IDENTITY} is damaged", _REWRITE_ADVICE) from error


def require_online(location: Location) -> None:
    if read_identity(location.backend)["id"] != location.id:
        raise OfflineError(location.backend, f"another location is mounted there, or its {IDENTITY} is damaged")
