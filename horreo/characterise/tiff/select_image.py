"""Presents a TIFF so that a chosen image comes first, for libraries that begin at the first directory."""

import io
import struct
from typing import Any, BinaryIO

from horreo.characterise.tiff.directory import TiffFile, open_tiff
from horreo.core.findings import FindingCollector


def starting_at(file: BinaryIO, offset: int) -> BinaryIO:
    """Return a stream of the TIFF whose header points to the directory at `offset`. The file is not changed."""
    source = open_tiff(file, FindingCollector())
    if source is None or source.pointer_before(source.header_size) == offset:
        file.seek(0)
        return file
    return io.BufferedReader(_View(source, offset))


class _View(io.RawIOBase):
    def __init__(self, source: TiffFile, offset: int) -> None:
        self._source, self._position = source, 0
        self._header = source.read(0, source.word_size) + struct.pack(source.order + source.word, offset)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._source.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._source.read(self._position, len(buffer))
        header = self._header[self._position : self._position + len(data)]
        buffer[: len(data)] = header + data[len(header) :]
        self._position += len(data)
        return len(data)
