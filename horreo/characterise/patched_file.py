"""Present a file to a library as if some of its bytes were different. The file itself is not changed."""

import io
import os
from typing import Any, BinaryIO


class PatchedFile(io.RawIOBase):
    """A patched file reads as if `patch` had been written at `offset`, which may be the end of the file."""

    def __init__(self, file: BinaryIO, offset: int, patch: bytes) -> None:
        self._descriptor, self._offset, self._patch, self._position = file.fileno(), offset, patch, 0
        self._size = max(os.fstat(self._descriptor).st_size, offset + len(patch))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        self._position = max(0, origin + offset)
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = bytearray(os.pread(self._descriptor, len(buffer), self._position))
        start = max(0, self._offset - self._position)  # of the patch, within this read
        patch = self._patch[max(0, self._position - self._offset) :][: max(0, len(buffer) - start)]
        data[start : start + len(patch)] = patch
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
