"""Cache previews on disk, keyed by the digest of their source. The folder can be deleted at any time."""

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

_PREVIEW_NAME = re.compile(r"\.?[0-9a-f]{64,128}-[0-9]+\.jpg(\.[0-9a-f]{8})?")  # or a temporary file left by a crash


def default_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "horreo" / "previews"


class PreviewCache:
    def __init__(self, folder: Path, max_bytes: int, repository: Path) -> None:
        self.folder, self._max_bytes = Path(os.path.realpath(folder)), max_bytes
        for parent in (self.folder, *self.folder.parents):
            if parent == Path(os.path.realpath(repository)) or os.path.isfile(parent / IDENTITY):
                raise UsageError(f"The cache would be inside {parent}, which must not change. Name another --cache.")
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
        """Store a preview. A failure is only logged, once, because the preview can still be shown."""
        with self._lock:
            try:
                self.folder.mkdir(0o700, parents=True, exist_ok=True)  # previews show closed items too
                durable.write_atomic(self._path(digest, longest), data)
                if self._size is None or self._size + len(data) > self._max_bytes:
                    self._size = self._trim()
                else:
                    self._size += len(data)
            except OSError as error:
                if not self._warned:
                    logging.getLogger("horreo").warning("Warning: previews cannot be cached: %s", explain(error))
                self._warned = True

    def _trim(self) -> int:
        """Cut an overfull cache to 80% of its limit, least recently used previews first. Return its size."""
        files = []
        with os.scandir(self.folder) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):  # another server may share the folder
                    if _PREVIEW_NAME.fullmatch(entry.name):
                        files.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        size = sum(length for _, length, _ in files)
        for _, length, path in sorted(files) if size > self._max_bytes else ():
            if size <= self._max_bytes * 0.8:
                break
            Path(path).unlink(missing_ok=True)
            size -= length
        return size
