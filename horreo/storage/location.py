"""A storage location: an OCFL root, a journal and room for staging, under one identity."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

from horreo.config.settings import Settings, refuse_newer
from horreo.core import durable, jsontext
from horreo.core.digests import Sink
from horreo.core.errors import UnfinishedError, reason
from horreo.core.findings import Finding
from horreo.core.version import FORMAT_VERSION
from horreo.storage.backends import Backend, Fill
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.ocfl import ROOT_FILES, object_path

IDENTITY = "location.json"
PRIMARY = "primary"
REBUILDING = "rebuilding.json"  # in the primary, until `rebuild --from` has done all

_RENEW = "The runbook says how to write it again."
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


FRAME = {f"ocfl/{name}": data for name, data in ROOT_FILES.items()} | {"README.txt": _README.encode()}


class OfflineError(UnfinishedError):
    def __init__(self, backend: Backend, cause: str, cure: str = "Mount it and run the command again.") -> None:
        super().__init__(f"The storage at {backend.address} is offline: {cause}. {cure}")
        self.cause = cause


@dataclass(frozen=True)
class Location:
    name: str
    id: str
    backend: Backend

    def label(self, key: str) -> str:
        """A path in this location, as findings give it."""
        return key if self.name == PRIMARY else f"{self.name}:{key}"

    def placed(self, found: Finding) -> Finding:
        return replace(found, path=self.label(found.path or ""))


@dataclass(frozen=True)
class Primary(Location):
    """The repository's own storage folder, where work is staged and committed."""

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
    return f"ocfl/{object_path(object_id)}"


def bytes_fill(data: bytes) -> Fill:
    def fill(sink: Sink) -> None:
        sink.write(data)

    return fill


def read_bytes(backend: Backend, key: str, cached: bool = True) -> bytes:
    with backend.open(key, cached) as file:
        return file.read()


def write_frame(backend: Backend) -> None:
    """All of a new location but its identity, which comes last and makes it one."""
    if isinstance(backend, FolderBackend):
        for name in ("staging", "journal"):
            durable.make_lasting_folder(backend.root / name)
    with backend.workspace("frame") as space:
        for key, data in FRAME.items():
            space.put(key, bytes_fill(data))


def has_frame(backend: Backend) -> bool:
    """Whether a location is there, whatever has become of its identity. An empty mount point has none of this."""
    try:
        return any(map(backend.exists, FRAME))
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
    with backend.workspace("frame") as space:
        space.put(IDENTITY, bytes_fill(jsontext.document(identity_of(location_id, settings))))


def read_identity(backend: Backend) -> Identity:
    """A place without its identity is offline, not empty: it is never written to, nor reported as lost."""
    try:
        identity: Identity = json.loads(read_bytes(backend, IDENTITY))
        refuse_newer(identity["format_version"], f"{backend.address}/{IDENTITY}")
        return {**identity, "id": identity["id"], "repository": identity["repository"], "digest": identity["digest"]}
    except OSError as error:
        if isinstance(error, FileNotFoundError) and has_frame(backend):
            raise OfflineError(
                backend, f"its {IDENTITY} is missing, though its other files are there", _RENEW
            ) from error
        raise OfflineError(backend, f"cannot read {IDENTITY} ({reason(error)})") from error
    except (ValueError, KeyError, TypeError) as error:
        raise OfflineError(backend, f"its {IDENTITY} is damaged", _RENEW) from error


def require_online(location: Location) -> None:
    if read_identity(location.backend)["id"] != location.id:
        raise OfflineError(location.backend, f"another location is mounted there, or its {IDENTITY} is damaged")
