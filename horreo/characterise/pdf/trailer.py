"""The end of a PDF, and the two slips there that every reader forgives: padding, and a startxref a little off."""

import io
import os
import re
from dataclasses import dataclass
from typing import Any, BinaryIO

_EDGE = 1024  # readers look this far for the end-of-file marker
_MOST_PADDING = 1 << 20
_NEAR = 8


@dataclass(frozen=True)
class Ending:
    marked: bool  # nothing but white space follows the last %%EOF
    mended: bytes  # a right ending, if the file's own has one of the slips


def read_ending(file: BinaryIO) -> Ending:
    size = os.fstat(file.fileno()).st_size
    padded = os.pread(file.fileno(), _EDGE, max(0, size - _EDGE))
    if b"%%EOF" not in padded:
        padded = os.pread(file.fileno(), _MOST_PADDING, max(0, size - _MOST_PADDING))
    tail = padded.rstrip(b"\0\t\n\f\r \x1a")
    found = re.search(rb"startxref\s+([0-9]{1,15})\s+%%EOF\Z", tail[-_EDGE:])
    if found is None:
        return Ending(tail.endswith(b"%%EOF"), b"")
    lead = max(0, os.pread(file.fileno(), _EDGE, 0).find(b"%PDF-"))  # offsets count from the header
    stated, start = int(found[1]), max(0, int(found[1]) - _NEAR)
    table = re.search(rb"\bxref\b", os.pread(file.fileno(), 2 * _NEAR + 5, lead + start))
    offset = start + table.start() if table else stated
    sound = offset == stated and len(padded) - len(tail) < _EDGE // 2
    return Ending(True, b"" if sound else b"\nstartxref\n%d\n%%%%EOF\n" % offset)


class Extended(io.RawIOBase):
    """A file as if more bytes followed it."""

    def __init__(self, file: BinaryIO, more: bytes) -> None:
        self._descriptor, self._more, self._place = file.fileno(), more, 0
        self._size = os.fstat(self._descriptor).st_size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = max(0, offset + (0, self._place, self._size + len(self._more))[whence])
        return self._place

    def readinto(self, buffer: Any) -> int:
        data = os.pread(self._descriptor, len(buffer), self._place)
        data += self._more[max(0, self._place - self._size) :][: len(buffer) - len(data)]
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
