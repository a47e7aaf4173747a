"""Lock files with flock. The system releases a lock when its process ends, so none is ever stale."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from horreo.core.errors import UnfinishedError


class LockHeldError(UnfinishedError):
    pass


@contextmanager
def locked(path: Path, timeout: float = 0) -> Iterator[None]:
    """Hold the lock on a file or a folder, waiting up to `timeout` seconds for it."""
    deadline = time.monotonic() + timeout
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR | os.O_CREAT, 0o666)
    try:
        while not _acquire(descriptor):
            if time.monotonic() >= deadline:
                raise LockHeldError(f"Another Horreo command holds {path}. Run this one again when it has ended.")
            time.sleep(0.05)
        yield
    finally:
        os.close(descriptor)


def _acquire(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
