"""A repository folder: making one and opening one."""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path

from horreo.config.dataclass_validation import build
from horreo.config.settings import FILE_NAME, Settings, read_settings, settings_text
from horreo.core import durable
from horreo.core.errors import UsageError, unfinished
from horreo.core.safe_names import is_system_file, printable
from horreo.core.version import FORMAT_VERSION
from horreo.storage.backends.folder import FolderBackend
from horreo.storage.location import IDENTITY, Primary, write_frame, write_identity
from horreo.storage.location_identity import open_primary

CATALOGUE = "catalogue.sqlite"


@dataclass(frozen=True)
class Store:
    root: Path
    settings: Settings
    location: Primary

    @property
    def catalogue(self) -> Path:
        return self.root / CATALOGUE


def open_store(root: Path) -> Store:
    with unfinished(f"Could not open {root}"):
        if not (root / FILE_NAME).exists() and (root / "storage" / IDENTITY).exists():
            raise UsageError(
                f"{root} has storage but has lost its {FILE_NAME}. Restore it, or have it written again: "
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
    settings = build(Settings, values, "The new repository")
    with unfinished(f"Could not make a repository at {root}"):
        if (root / FILE_NAME).exists():
            raise UsageError(f"{root} is a Horreo repository already. Use it as it is, or name another folder.")
        if os.path.lexists(root) and not is_vacant(root):
            raise UsageError(f"{root} is not an empty folder. Name a new or empty one.")
        durable.make_lasting_folder(root)
        write_frame(storage := FolderBackend(root / "storage"))
        write_identity(storage, str(uuid.uuid4()), settings)
        durable.publish(root / FILE_NAME, settings_text(settings).encode())  # last: it makes the folder a repository
    return open_store(root)


def is_vacant(folder: Path) -> bool:
    """Empty but for what a fresh disk holds, mounted at the folder or at its storage."""
    return folder.is_dir() and all(
        is_system_file(entry.name) or (entry.name == "storage" and is_vacant(entry)) for entry in folder.iterdir()
    )
