"""Counting bytes from many threads, and telling one caller."""

import threading
from collections.abc import Callable

Progress = Callable[[int, int], None]  # bytes done, bytes in all


class StoppedError(Exception):
    """Raised in a reader whose work is no longer wanted."""


class Meter:
    def __init__(self, total: int, progress: Progress | None) -> None:
        self.total = total
        self.done = 0
        self._progress = progress
        self._lock = threading.Lock()
        self._stopped = False

    def tick(self, size: int) -> None:
        if self._stopped:
            raise StoppedError
        with self._lock:
            self.done += size

    def report(self) -> None:
        if self._progress:
            self._progress(min(self.done, self.total), self.total)

    def stop(self) -> None:
        """End every reader at its next chunk, so that Ctrl-C need not wait for a large file."""
        self._stopped = True
