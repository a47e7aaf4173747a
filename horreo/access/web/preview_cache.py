"""Previews on disk, by the digest of what they show. The folder can be deleted at any time."""

import logging
import os
import re
import threading
from contextlib import suppress
from pathlib import Path

from horreo.core import durable
from horreo.core.errors import UsageError, explain
from horreo.core.safe_reads import read_regular
from horreo.storage.location import IDENTITY

_OURS = re.compile(r"\.?[0-9a-f]{64,128}-[0-9]+\.jpg(\.[0-9a-f]{8})?")  # with the drafts that a crash may leave


def user_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "horreo" / "previews"


class Cache:
    def __init__(self, folder: Path, most: int, repository: Path) -> None:
        self.folder, self._most = Path(os.path.realpath(folder)), most
        for place in (self.folder, *self.folder.parents):
            if place == Path(os.path.realpath(repository)) or os.path.isfile(place / IDENTITY):
                raise UsageError(f"The previews would lie inside {place}, which is only read. Name another --cache.")
        self._size: int | None = None  # not counted until something is written
        self._lock, self._warned = threading.Lock(), False

    def _path(self, digest: str, longest: int) -> Path:
        return self.folder / f"{digest}-{longest}.jpg"

    def get(self, digest: str, longest: int) -> bytes | None:
        path, data = self._path(digest, longest), None
        with suppress(OSError):
            data = read_regular(path)
            os.utime(path)
        return data

    def put(self, digest: str, longest: int, data: bytes) -> None:
        """A preview that cannot be kept is still shown."""
        with self._lock:
            try:
                self.folder.mkdir(0o700, parents=True, exist_ok=True)  # previews show closed items too
                durable.publish(self._path(digest, longest), data)
                if self._size is None or self._size + len(data) > self._most:
                    self._size = self._trim()
                else:
                    self._size += len(data)
            except OSError as error:
                if not self._warned:
                    logging.getLogger("horreo").warning("Warning: previews cannot be kept: %s", explain(error))
                self._warned = True

    def _trim(self) -> int:
        """Drop what was seen longest ago, with room to spare. Gives the bytes that are left."""
        kept = []
        with os.scandir(self.folder) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):  # another server may share the folder
                    if _OURS.fullmatch(entry.name):
                        kept.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        size = sum(length for _, length, _ in kept)
        for _, length, path in sorted(kept) if size > self._most else ():
            if size <= self._most * 0.8:
                break
            Path(path).unlink(missing_ok=True)
            size -= length
        return size
