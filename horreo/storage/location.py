"""A storage location: an OCFL root, a journal and room for staging, under one identity."""

import json
import uuid
from dataclasses import dataclass
from pathlib import Path

from horreo.config.settings import Settings, refuse_newer
from horreo.core import durable, jsontext
from horreo.core.errors import UnfinishedError, UsageError, reason
from horreo.core.version import FORMAT_VERSION
from horreo.storage.ocfl import ROOT_FILES, object_path

IDENTITY = "location.json"

_README = """\
This folder is a storage location of Horreo, a digital preservation repository.
No special software is needed to read it.

ocfl/      An OCFL 1.1 (Oxford Common File Layout) storage root. Each folder with a
           file named 0=ocfl_object_1.1 is one object. In its inventory.json, the
           "state" of the "head" version maps digests to file names, and "manifest"
           maps the same digests to the stored files.
           urn:horreo:item:... is an item: METS.xml, and its files under objects/.
           urn:horreo:delivery:... is the record of a delivery that brought items.
journal/   What was done, in order, as JSON Lines: commits, audits, exports, refusals.
           The first line of each file holds the SHA-256 of the file before it.
staging/   Work in progress. It is empty when Horreo has finished.
"""


@dataclass(frozen=True)
class Location:
    root: Path
    id: str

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
        return self.ocfl / object_path(object_id)


def create_location(root: Path, settings: Settings) -> None:
    location = Location(root, str(uuid.uuid4()))
    identity = {
        "format_version": FORMAT_VERSION,
        "id": location.id,
        "repository": settings.id,
        "digest": settings.digest,
    }
    files = {location.ocfl / name: data for name, data in ROOT_FILES.items()}
    files |= {root / "README.txt": _README.encode(), root / IDENTITY: jsontext.document(identity)}
    for folder in (location.journal, location.staging, *(path.parent for path in files)):
        durable.make_folder(folder)
    for path, data in files.items():
        durable.write(path, data)
    durable.sync_tree(root)


def open_location(root: Path, settings: Settings) -> Location:
    """A folder without its identity is offline, not empty: it is never written to, nor reported as lost."""
    path = root / IDENTITY
    try:
        identity = json.loads(path.read_bytes())
        refuse_newer(identity["format_version"], path)
        location, owner, digest = Location(root, identity["id"]), identity["repository"], identity["digest"]
    except OSError as error:
        raise UnfinishedError(
            f"The storage at {root} is offline: cannot read {IDENTITY} ({reason(error)}). "
            "Mount it and run the command again."
        ) from error
    except (ValueError, KeyError, TypeError) as error:
        raise UnfinishedError(f"{path} is damaged, so the storage is not trusted. Restore it from a backup.") from error
    if owner != settings.id:
        raise UnfinishedError(
            f"The storage at {root} belongs to repository {owner}, but the settings say {settings.id}. "
            "Mount the right disk, or put back the id in horreo.toml."
        )
    if digest != settings.digest:
        raise UsageError(f'The digest is fixed when a repository is made. Put digest = "{digest}" back in horreo.toml.')
    return location
