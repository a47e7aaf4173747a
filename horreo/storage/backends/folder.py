"""This back end stores a location in a folder of a file system."""

import contextlib
import errno
import fcntl
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from horreo.core import durable
from horreo.core.safe_reads import open_regular, walk
from horreo.storage.backends import EntryKind, Fill, Guard, Put


@dataclass(frozen=True)
class FolderBackend:
    root: Path

    @property
    def address(self) -> str:
        return str(self.root)

    def open(self, key: str, cached: bool = True) -> BinaryIO:
        file = open_regular(self.root / key)
        with contextlib.suppress(OSError):  # not every file system supports these hints
            if not cached and hasattr(os, "posix_fadvise"):
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_SEQUENTIAL)
            elif not cached and hasattr(fcntl, "F_NOCACHE"):
                fcntl.fcntl(file.fileno(), fcntl.F_NOCACHE, 1)
        return file

    def exists(self, key: str) -> bool:
        try:
            os.lstat(self.root / key)
        except (FileNotFoundError, NotADirectoryError):
            return False
        return True

    def walk(self, prefix: str, depth: int | None = None) -> Iterator[tuple[str, EntryKind]]:
        if (top := self.root / prefix).is_symlink():
            yield "", OSError(errno.ELOOP, "It is a link")
            return
        for path, info in walk(top, depth):
            if not isinstance(info, OSError):
                deepest = depth is not None and path.count("/") + 1 >= depth
                yield path, ("folder" if deepest else "empty folder") if stat.S_ISDIR(info.st_mode) else "file"
            elif not isinstance(info, FileNotFoundError | NotADirectoryError):
                yield path, info

    @contextmanager
    def workspace(self, name: str) -> Iterator["FolderWorkspace"]:
        scratch = self.root / "staging" / f"copy-{name}"
        durable.remove(scratch)  # a killed run may have left it
        try:
            yield FolderWorkspace(self.root, scratch)
        finally:
            with contextlib.suppress(OSError):
                durable.remove(scratch)

    def free_space(self) -> int:
        return shutil.disk_usage(self.root).free


@dataclass(frozen=True)
class FolderWorkspace:
    root: Path
    scratch: Path

    def put(self, key: str, fill: Fill, guard: Guard = nullcontext) -> None:
        self._make_folder(self.scratch)
        write_file(draft := self.scratch / "file", fill)
        with guard():
            self._rename(draft, self.root / key)

    @contextmanager
    def folder(self, prefix: str) -> Iterator[Put]:
        def put(path: str, fill: Fill) -> None:
            self._make_folder((draft / path).parent, lasting=False)
            write_file(draft / path, fill)

        draft = self.scratch / "folder"
        yield put
        durable.sync_tree(draft)
        self._rename(draft, self.root / prefix)

    def move(self, key: str, to: str) -> None:
        self._rename(source := self.root / key, self.root / to)
        for folder in source.parents:  # OCFL allows no empty folders
            if folder.parent == self.root or folder == self.root or any(folder.iterdir()):
                durable.sync_folder(folder)
                break
            durable.remove(folder)

    def _rename(self, source: Path, target: Path) -> None:
        self._make_folder(target.parent)
        durable.rename(source, target)
        durable.sync_folder(target.parent)

    def _make_folder(self, folder: Path, lasting: bool = True) -> None:
        """Create a folder, unless the disk has been unmounted: an empty mount point must never be written to."""
        if not any((self.root / name).exists() for name in ("location.json", "staging")):
            raise OSError(errno.ENOTCONN, "The location has gone offline", str(self.root))
        (durable.make_synced_folder if lasting else durable.make_folder)(folder)


def write_file(path: Path, fill: Fill) -> None:
    """Create and sync a new file. If writing fails, remove it."""
    try:
        with durable.create(path) as file:
            fill(file)
    except FileExistsError:
        raise
    except Exception:
        with contextlib.suppress(OSError):
            durable.remove(path)
        raise
