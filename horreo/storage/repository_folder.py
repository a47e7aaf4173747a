"""Create and open a repository's folder."""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path

from horreo.config.settings import FILE_NAME, Settings, read_settings, settings_text
from horreo.config.validate_settings import validate_dataclass
from horreo.core import durable
from horreo.core.errors import UsageError, on_os_error
from horreo.core.safe_names import is_system_file, printable
from horreo.core.version import FORMAT_VERSION
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.location import IDENTITY, Primary, create_location
from horreo.storage.location_identity import open_primary

CATALOGUE = "catalogue.sqlite"


@dataclass(frozen=True)
class Store:
    """A store is an open repository: its folder, its settings and its primary location."""

    root: Path
    settings: Settings
    location: Primary

    @property
    def catalogue(self) -> Path:
        return self.root / CATALOGUE


def open_store(root: Path) -> Store:
    with on_os_error(f"Could not open {root}"):
        if not (root / FILE_NAME).exists() and (root / "storage" / IDENTITY).exists():
            raise UsageError(
                f"{root} has storage but has lost its {FILE_NAME}. Restore it, or recreate it with: "
                f"horreo rebuild --repo {root} --from {root / 'storage'}"
            )
        settings = read_settings(root)
    return Store(root, settings, open_primary(root / "storage", settings))


def create_store(root: Path, institution: str, digest: str) -> Store:
    values = {
        "format_version": FORMAT_VERSION,
        "id": str(uuid.uuid4()),
        "digest": digest,
        "institution": printable(institution),
    }
    settings = validate_dataclass(Settings, values, "The new repository")
    with on_os_error(f"Could not make a repository at {root}"):
        if (root / FILE_NAME).exists():
            raise UsageError(f"{root} is a Horreo repository already. Use it as it is, or name another folder.")
        if os.path.lexists(root) and not is_empty(root):
            raise UsageError(f"{root} is not an empty folder. Choose a new or empty folder.")
        durable.make_synced_folder(root)
        create_location(FolderBackend(root / "storage"), str(uuid.uuid4()), settings)
        durable.write_atomic(root / FILE_NAME, settings_text(settings).encode())  # last, as it marks a repository
    return open_store(root)


def is_empty(folder: Path) -> bool:
    """Return whether a folder is empty, ignoring the system files of a new disk mounted there or at storage/."""
    return folder.is_dir() and all(
        is_system_file(entry.name) or (entry.name == "storage" and is_empty(entry)) for entry in folder.iterdir()
    )
