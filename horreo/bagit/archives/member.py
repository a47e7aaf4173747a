"""Reading one member of a zip or tar file where it lies. Readers share nothing, so any number can run at once."""

import io
import threading
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

from horreo.bagit.limits import BagRefusedError
from horreo.core.findings import finding
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_reads import open_regular

Kind = Literal["zip", "tar", "tar.gz"]

SCRATCH_CURE = "Or unpack the archive elsewhere and name its folder; for a check, TMPDIR names another place."
_CHUNK = 1 << 17
STORED, DEFLATE, DEFLATE64 = 0, 8, 9  # the compression methods, as zip numbers them
# inflate64 gives all the output of its input at once, and 18 bits can stand for 64 kB. So a piece gives at most 15 MB.
_PIECE = 512
_ENOUGH = 1 << 20
_buffers = threading.local()


@dataclass(frozen=True, slots=True)
class Member:
    """All that it takes to read a member without the archive's index."""

    offset: int  # of its first byte of data
    packed: int
    size: int
    method: int = STORED
    crc: int | None = None


@dataclass(frozen=True, slots=True)
class ArchiveEntry:
    """What an archive's index says of one name. With neither `member` nor `special`, it is a folder."""

    name: str | bytes  # bytes where the archive does not say how they are encoded
    modified: float
    member: Member | None = None
    special: Phrase | None = None  # what it is, if no file or folder
    posix: bool = True  # whether a backslash can be part of its name


class DamagedError(OSError):
    """A member's bytes are not what the archive says of them."""

    def __init__(self, problem: Phrase) -> None:
        super().__init__(problem)
        self.problem = problem


def damaged(problem: Phrase) -> BagRefusedError:
    return BagRefusedError(finding("bag.archive-damaged", problem=problem))


@dataclass(frozen=True)
class Archive:
    file: Path  # for a tar.gz, the plain tar in `scratch`
    kind: Kind
    scratch: Path  # a folder that lasts as long as the bag is open

    def open(self, member: Member) -> BinaryIO:
        return io.BufferedReader(_Reader(open_regular(self.file), member))


class _Reader(io.RawIOBase):
    def __init__(self, file: BinaryIO, member: Member) -> None:
        self._file = file
        self._member = member
        self._packed_left, self._left, self._crc = member.packed, member.size, 0
        self._inflater = zlib.decompressobj(-zlib.MAX_WBITS) if member.method == DEFLATE else None
        self._deflate64 = Deflate64(self._packed) if member.method == DEFLATE64 else None
        file.seek(member.offset)

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        self._file.close()
        self._deflate64 = None  # it refers back to this reader, and would keep its buffers until a collection
        super().close()

    def readinto(self, buffer: Any) -> int:
        wanted = min(len(buffer), self._left, 8 * _CHUNK)
        data = self._next(wanted) if wanted else b""
        if wanted and not data:
            raise DamagedError(phrase("this member ends before its stated size"))
        self._left -= len(data)
        if self._member.crc is not None:
            self._crc = zlib.crc32(data, self._crc)
        if not self._left and self._next(1):
            raise DamagedError(phrase("this member goes on past its stated size"))
        if not self._left and self._member.crc not in (None, self._crc):
            raise DamagedError(phrase("this member does not match its CRC"))
        buffer[: len(data)] = data
        return len(data)

    def _next(self, most: int) -> bytes:
        if self._deflate64:
            try:
                return self._deflate64.read(most)
            except ValueError as error:
                raise DamagedError(phrase("this member cannot be decompressed")) from error
        if self._inflater is None:
            return self._packed(most)
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._packed(_CHUNK)
            try:
                data = self._inflater.decompress(packed, most)
            except zlib.error as error:
                raise DamagedError(phrase("this member cannot be decompressed")) from error
            if data or not packed:
                return data
        return b""

    def _packed(self, most: int) -> bytes:
        data = self._file.read(min(most, self._packed_left))
        self._packed_left -= len(data)
        return data


class Deflate64:
    """A stream of decompressed bytes. `read_packed` returns up to so many of the compressed bytes."""

    def __init__(self, read_packed: Callable[[int], bytes]) -> None:
        import inflate64

        self._inflater = inflate64.Inflater()
        self._read_packed = read_packed
        self._pending = bytearray()

    def read(self, most: int) -> bytes:
        """Return up to `most` bytes, and none only at the end. Raises ValueError if the stream is corrupt."""
        while len(self._pending) < min(most, _ENOUGH) and not self._inflater.eof:
            if not (packed := self._read_packed(_PIECE)):
                break
            # inflate64 1.0 never releases its input, so a new object for each piece would keep the whole zip in memory.
            # The padding of the last piece lies past the end of a sound stream, and fails the CRC of any other.
            piece = vars(_buffers).setdefault("piece", bytearray(_PIECE))
            piece[:] = packed.ljust(_PIECE, b"\0")
            self._pending += self._inflater.inflate(piece)
        data = bytes(self._pending[:most])
        del self._pending[:most]
        return data
