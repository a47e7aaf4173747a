"""Count the bytes that many threads read, and report the total to one callback."""

import threading
from collections.abc import Callable

Progress = Callable[[int, int], None]  # bytes done, total bytes


class StoppedError(Exception):
    """The meter was stopped, so the reader that called it must give up."""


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

    def advance(self, size: int) -> None:
        """Count the bytes and report progress at once. Use this only in the caller's own thread."""
        self.tick(size)
        self.report()

    def stop(self) -> None:
        """Stop every reader at its next chunk, so that Ctrl-C need not wait for a large file."""
        self._stopped = True
