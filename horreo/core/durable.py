"""Every write that must survive a power cut goes through here.

Each change to the disk is one call of `_do`, so a test can fail the Nth call and assert their order.
"""

import errno
import fcntl
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
    # On macOS fsync stops at the drive's cache. Not every file system there knows the stronger call.
    if (full := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        try:
            fcntl.fcntl(descriptor, full)
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise


@contextmanager
def create(path: Path) -> Iterator[NewFile]:
    """A file that did not exist, synced when the block ends. Its folder is the caller's to sync."""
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
    """A crash may leave part of the data at the end of the file."""
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
    try:
        NewFile(path, descriptor).write(data)
        _do("fsync", path, lambda: _fsync(descriptor))
    finally:
        os.close(descriptor)


def publish(path: Path, data: bytes) -> None:
    """Make the file appear whole or not at all, in place of any older one."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        write(draft, data)
        rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def make_folder(path: Path) -> None:
    """Make the folder and any missing parents. They last only once `sync_tree` or `sync_folder` has run."""
    if not path.is_dir():
        _do("mkdir", path, lambda: os.makedirs(path, exist_ok=True))


def make_lasting_folder(path: Path) -> None:
    """Make the folder and any missing parents, and sync each into the folder above it."""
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
    """Remove a file, or a folder with all that it holds. What is absent is left so."""
    if path.is_dir() and not path.is_symlink():
        _do("remove", path, lambda: shutil.rmtree(path))
    elif os.path.lexists(path):
        _do("remove", path, path.unlink)


def remove_empty_folders(top: Path) -> None:
    """Remove each folder below `top` that holds no file."""
    for name, _, files in os.walk(top, topdown=False):
        if (folder := Path(name)) != top and not files and not any(folder.iterdir()):
            _do("remove", folder, folder.rmdir)
