"""What lies in an inbox, and whether it has changed, told from names, sizes and times."""

import os
import re
import stat
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from horreo.bagit.listing import MANIFEST
from horreo.core.digests import ReadError, digest_of, hash_and_copy
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular, walk

# What browsers, WinSCP, aria2 and others add to the name of a file until it is whole.
_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".download", ".opdownload", ".aria2", ".tmp")
_RSYNC = re.compile(r"\..+\.[A-Za-z0-9]{6}|\.~tmp~|\.rsync-partial")
_NOTES = (".txt", ".md", ".md5", ".sha1", ".sha256", ".sha512", ".sig", ".asc")


def is_temporary(name: str) -> bool:
    return not is_system_file(name) and (name.lower().endswith(_SUFFIXES) or bool(_RSYNC.fullmatch(name)))


def has_temporary_twin(path: Path) -> bool:
    return any(os.path.lexists(f"{path}{suffix}") for suffix in _SUFFIXES)


def arrivals(inbox: Path, outbox: Path) -> list[Path]:
    return [path for path in sorted(inbox.iterdir()) if path != outbox and not _is_litter(path)]


def _is_litter(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith("."):
        return not is_temporary(path.name)
    is_note = name.endswith(_NOTES) or name == "readme"
    return is_system_file(name) or (is_note and not os.path.isdir(path))


@dataclass(frozen=True)
class Look:
    path: Path
    leaves: dict[str, os.stat_result | OSError]  # by path within it; "" is the thing itself

    @property
    def mark(self) -> str:
        """Differs after any change at all, even one that keeps a file's size and its time of modification."""
        return _digest(
            (name, info.errno)
            if isinstance(info, OSError)
            else (name, info.st_size, info.st_mtime_ns, info.st_ctime_ns)
            for name, info in self.leaves.items()
        )

    @property
    def changed(self) -> float:
        """When it last changed here. A sender can set the time of modification, but not this one."""
        return max((info.st_ctime for info in self.leaves.values() if not isinstance(info, OSError)), default=0)

    def content(self) -> str:
        """As `mark`, but blind to a new owner or mode, and to what a file manager leaves behind."""
        return _digest(
            (name, info.st_size, info.st_mtime_ns, MANIFEST.fullmatch(name) and self._read(name))
            for name, info in self.leaves.items()
            if not isinstance(info, OSError) and stat.S_ISREG(info.st_mode) and not is_system_file(name)
        )

    def _read(self, name: str) -> str | None:
        try:
            return hash_and_copy(lambda: open_regular(self.path / name), ["sha256"])[1]["sha256"]
        except ReadError:  # the ingest will say why
            return None


def look(path: Path) -> Look:
    info = path.lstat()
    return Look(path, {"": info, **dict(walk(path) if stat.S_ISDIR(info.st_mode) else ())})


def _digest(facts: Iterable[object]) -> str:
    return digest_of("\n".join(sorted(map(ascii, facts))).encode())
