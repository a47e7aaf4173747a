"""Write files and folders so that they survive a power cut. Every such write goes through this module.

Each change to the disk is one call of `_do`, so that a test can fail the Nth call and assert the order of the calls.
"""

import errno
import fcntl
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def _do(step: str, path: Path, action: Callable[[], T]) -> T:
    try:
        return action()
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


@dataclass(frozen=True)
class NewFile:
    path: Path
    descriptor: int

    def write(self, data: bytes, /) -> None:
        _do("write", self.path, lambda: _write_all(self.descriptor, data))


def _write_all(descriptor: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(descriptor, rest) :]


def _fsync(descriptor: int) -> None:
    os.fsync(descriptor)
    # On macOS fsync does not flush the drive's cache. F_FULLFSYNC does, but not every file system supports it.
    if (full := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        try:
            fcntl.fcntl(descriptor, full)
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise


@contextmanager
def create(path: Path) -> Iterator[NewFile]:
    """Create a new file, and sync it when the block ends. The caller must sync the file's folder."""
    descriptor = _do("create", path, lambda: os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))
    try:
        yield NewFile(path, descriptor)
        _do("fsync", path, lambda: _fsync(descriptor))
    finally:
        os.close(descriptor)


def write(path: Path, data: bytes) -> None:
    with create(path) as file:
        file.write(data)


def append(path: Path, data: bytes) -> None:
    """Append to a file and sync it. A crash may leave only part of the data there."""
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
    try:
        NewFile(path, descriptor).write(data)
        _do("fsync", path, lambda: _fsync(descriptor))
    finally:
        os.close(descriptor)


def write_atomic(path: Path, data: bytes) -> None:
    """Write a file atomically, replacing any older one."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        write(draft, data)
        rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


@contextmanager
def atomic_folder(target: Path) -> Iterator[Path]:
    """Yield an empty folder to fill. It is synced and renamed to `target` if the block succeeds, or else removed."""
    draft = target.with_name(f".horreo-unfinished-{os.urandom(6).hex()}")
    try:
        make_synced_folder(draft)
        yield draft
        sync_tree(draft)
        rename(draft, target)  # fails if anything but an empty folder has appeared there meanwhile
        sync_folder(target.parent)
    finally:
        with suppress(OSError):
            remove(draft)


def make_folder(path: Path) -> None:
    """Create the folder and any missing parents. They are durable only after `sync_tree` or `sync_folder`."""
    if not path.is_dir():
        _do("mkdir", path, lambda: os.makedirs(path, exist_ok=True))


def make_synced_folder(path: Path) -> None:
    """Create the folder and any missing parents, and sync the parent of each new folder."""
    missing = [folder for folder in (path, *path.parents) if not folder.is_dir()]
    make_folder(path)
    for folder in missing:
        sync_folder(folder.parent)


def sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        _do("fsync", path, lambda: _fsync(descriptor))
    finally:
        os.close(descriptor)


def sync_tree(path: Path) -> None:
    """Sync every folder under the path, deepest first, and the path itself."""
    for folder, _, _ in os.walk(path, topdown=False, onerror=_raise):
        sync_folder(Path(folder))


def _raise(error: OSError) -> None:
    raise error


def rename(source: Path, target: Path) -> None:
    _do("rename", target, lambda: os.replace(source, target))


def remove(path: Path) -> None:
    """Remove a file, or a folder with its contents. Do nothing if the path does not exist."""
    if path.is_dir() and not path.is_symlink():
        _do("remove", path, lambda: shutil.rmtree(path))
    elif os.path.lexists(path):
        _do("remove", path, path.unlink)


def remove_empty_folders(top: Path) -> None:
    """Remove each folder below `top` that holds no file."""
    for name, _, files in os.walk(top, topdown=False):
        if (folder := Path(name)) != top and not files and not any(folder.iterdir()):
            _do("remove", folder, folder.rmdir)
