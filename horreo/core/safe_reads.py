"""Read files and folders without following a symbolic link or blocking on a pipe."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


def open_regular(path: Path) -> BinaryIO:
    """Open for reading, or raise OSError if the path is anything but a regular file."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.close(descriptor)
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    return os.fdopen(descriptor, "rb")


def read_regular(path: Path) -> bytes:
    with open_regular(path) as file:
        return file.read()


def drop_from_cache(path: Path) -> None:
    """Drop a synced file from the page cache, so that a large ingest does not evict everything else."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError), open_regular(path) as file:  # not every file system supports fadvise
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def walk(root: Path, depth: int | None = None) -> Iterator[tuple[str, os.stat_result | OSError]]:
    """Yield the relative path and the status or error of every file, link, device and empty or unreadable folder.

    A folder at `depth` is yielded instead of entered.
    """
    pending = [""]
    while pending:
        folder = pending.pop()
        try:
            with os.scandir(root / folder) as scan:
                entries = list(scan)
            if folder and not entries:
                yield folder, (root / folder).lstat()
        except OSError as error:
            yield folder, error
            continue
        for entry in entries:
            path = f"{folder}/{entry.name}" if folder else entry.name
            try:
                if entry.is_dir(follow_symlinks=False) and path.count("/") + 1 != depth:
                    pending.append(path)
                else:
                    yield path, entry.stat(follow_symlinks=False)
            except OSError as error:
                yield path, error
