"""A bag that is a folder. Only what a scan of it has listed is ever opened."""

import stat
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from horreo.core.errors import reason
from horreo.core.files import open_regular, walk
from horreo.core.findings import Finding, finding


@dataclass(frozen=True)
class BagFile:
    path: str  # from the top of the bag
    size: int
    modified: float
    expected: tuple[tuple[str, str, str], ...] = ()  # algorithm, digest, and the manifest that gives it


@dataclass(frozen=True)
class Folder:
    root: Path

    def open(self, path: str) -> BinaryIO:
        return open_regular(self.root / path)

    def scan(self) -> tuple[dict[str, BagFile], list[Finding]]:
        """The regular files, and a finding for everything else."""
        files, findings = {}, []
        for path, info in sorted(walk(self.root), key=lambda leaf: leaf[0]):
            if isinstance(info, OSError):
                findings.append(finding("bag.unreadable", path, cause=reason(info)))
            elif stat.S_ISREG(info.st_mode):
                files[path] = BagFile(path, info.st_size, info.st_mtime)
            elif not stat.S_ISDIR(info.st_mode):
                kind = "a symbolic link" if stat.S_ISLNK(info.st_mode) else "a device, pipe or socket"
                findings.append(finding("bag.special-file", path, kind=kind))
            elif path != "data":
                findings.append(finding("bag.empty-folder", path))
        return files, findings
