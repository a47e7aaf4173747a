"""List the arrivals in an inbox, and detect changes to them from their names, sizes and times."""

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

# Browsers, WinSCP, aria2 and others add one of these to a file's name until it is complete.
_TEMPORARY_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".download", ".opdownload", ".aria2", ".tmp")
_RSYNC = re.compile(r"\..+\.[A-Za-z0-9]{6}|\.~tmp~|\.rsync-partial")
_NOTE_SUFFIXES = (".txt", ".md", ".md5", ".sha1", ".sha256", ".sha512", ".sig", ".asc")


def is_temporary(name: str) -> bool:
    return not is_system_file(name) and (name.lower().endswith(_TEMPORARY_SUFFIXES) or bool(_RSYNC.fullmatch(name)))


def has_temporary_sibling(path: Path) -> bool:
    return any(os.path.lexists(f"{path}{suffix}") for suffix in _TEMPORARY_SUFFIXES)


def list_arrivals(inbox: Path, outbox: Path) -> list[Path]:
    return [path for path in sorted(inbox.iterdir()) if path != outbox and not _is_ignored(path)]


def _is_ignored(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith("."):
        return not is_temporary(path.name)
    is_note = name.endswith(_NOTE_SUFFIXES) or name == "readme"
    return is_system_file(name) or (is_note and not os.path.isdir(path))


@dataclass(frozen=True)
class Snapshot:
    path: Path
    entries: dict[str, os.stat_result | OSError]  # by relative path; "" is the arrival itself

    @property
    def fingerprint(self) -> str:
        """Return a digest that differs after any change, even one that keeps a file's size and modification time."""
        return _digest(
            (name, info.errno)
            if isinstance(info, OSError)
            else (name, info.st_size, info.st_mtime_ns, info.st_ctime_ns)
            for name, info in self.entries.items()
        )

    @property
    def changed_at(self) -> float:
        """Return the latest inode change time. Unlike the modification time, a sender cannot set it."""
        return max((info.st_ctime for info in self.entries.values() if not isinstance(info, OSError)), default=0)

    def content_digest(self) -> str:
        """Return a digest like `fingerprint`, but ignoring owners, modes and system files."""
        return _digest(
            (name, info.st_size, info.st_mtime_ns, MANIFEST.fullmatch(name) and self._file_digest(name))
            for name, info in self.entries.items()
            if not isinstance(info, OSError) and stat.S_ISREG(info.st_mode) and not is_system_file(name)
        )

    def _file_digest(self, name: str) -> str | None:
        try:
            return hash_and_copy(lambda: open_regular(self.path / name), ["sha256"])[1]["sha256"]
        except ReadError:  # the ingest will report it
            return None


def take_snapshot(path: Path) -> Snapshot:
    info = path.lstat()
    return Snapshot(path, {"": info, **dict(walk(path) if stat.S_ISDIR(info.st_mode) else ())})


def _digest(values: Iterable[object]) -> str:
    return digest_of("\n".join(sorted(map(ascii, values))).encode())
