"""Read one member of a zip or tar file in place. Readers share no state, so any number can run at once."""

import io
import threading
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

from horreo.bagit.limits import BagRefusedError
from horreo.core.findings import finding
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import Phrase, phrase

ArchiveKind = Literal["zip", "tar", "tar.gz"]

SCRATCH_ADVICE = "Or unpack the archive elsewhere and use its folder. For a check, set TMPDIR to a larger disk."
_CHUNK = 1 << 17
STORED, DEFLATE, DEFLATE64 = 0, 8, 9  # the compression methods, as zip numbers them
# inflate64 cannot limit its output, and 18 bits can expand to 64 kB. A piece of this size expands to at most 15 MB.
_PIECE_SIZE = 512
_MAX_PENDING = 1 << 20
_thread_buffers = threading.local()


@dataclass(frozen=True, slots=True)
class Member:
    """A member records where one file is in an archive, so that it can be read without the index."""

    offset: int  # of its first byte of data
    compressed_size: int
    size: int
    method: int = STORED
    crc: int | None = None


@dataclass(frozen=True, slots=True)
class ArchiveEntry:
    """An entry is one name in an archive's index. With neither `member` nor `special`, it is a folder."""

    name: str | bytes  # bytes where the archive does not say how they are encoded
    modified: float
    member: Member | None = None
    special: Phrase | None = None  # describes a link, device or other special file
    posix: bool = True  # whether a backslash can be part of its name


class DamagedMemberError(OSError):
    """A member's bytes do not have the size or CRC that the archive states, or cannot be decompressed."""

    def __init__(self, problem: Phrase) -> None:
        super().__init__(problem)
        self.problem = problem


def damage_error(problem: Phrase) -> BagRefusedError:
    return BagRefusedError(finding("bag.archive-damaged", problem=problem))


@dataclass(frozen=True)
class Archive:
    file: Path  # for a tar.gz, the plain tar in `scratch`
    kind: ArchiveKind
    scratch: Path  # a temporary folder that exists while the bag is open

    def open(self, member: Member) -> BinaryIO:
        return io.BufferedReader(_MemberReader(open_regular(self.file), member))


class _MemberReader(io.RawIOBase):
    def __init__(self, file: BinaryIO, member: Member) -> None:
        self._file = file
        self._member = member
        self._compressed_left, self._left, self._crc = member.compressed_size, member.size, 0
        self._inflater = zlib.decompressobj(-zlib.MAX_WBITS) if member.method == DEFLATE else None
        self._deflate64 = _Deflate64(self._read_compressed) if member.method == DEFLATE64 else None
        file.seek(member.offset)

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        self._file.close()
        self._deflate64 = None  # it refers back to this reader, and the cycle would keep its buffers alive
        super().close()

    def readinto(self, buffer: Any) -> int:
        size = min(len(buffer), self._left, 8 * _CHUNK)
        data = self._read_data(size) if size else b""
        if size and not data:
            raise DamagedMemberError(phrase("this member ends before its stated size"))
        self._left -= len(data)
        if self._member.crc is not None:
            self._crc = zlib.crc32(data, self._crc)
        if not self._left and self._read_data(1):
            raise DamagedMemberError(phrase("this member is longer than its stated size"))
        if not self._left and self._member.crc not in (None, self._crc):
            raise DamagedMemberError(phrase("this member does not match its CRC"))
        buffer[: len(data)] = data
        return len(data)

    def _read_data(self, limit: int) -> bytes:
        try:
            if self._deflate64:
                return self._deflate64.read(limit)
            if self._inflater is None:
                return self._read_compressed(limit)
            while not self._inflater.eof:
                compressed = self._inflater.unconsumed_tail or self._read_compressed(_CHUNK)
                if (data := self._inflater.decompress(compressed, limit)) or not compressed:
                    return data
        except (ValueError, zlib.error) as error:
            raise DamagedMemberError(phrase("this member cannot be decompressed")) from error
        return b""

    def _read_compressed(self, limit: int) -> bytes:
        data = self._file.read(min(limit, self._compressed_left))
        self._compressed_left -= len(data)
        return data


class _Deflate64:
    """Decompress Deflate64, which Windows uses for the members of large zip files."""

    def __init__(self, read_compressed: Callable[[int], bytes]) -> None:
        import inflate64

        self._inflater = inflate64.Inflater()
        self._read_compressed = read_compressed
        self._pending = bytearray()

    def read(self, limit: int) -> bytes:
        """Return up to `limit` bytes, or no bytes at the end. Raise ValueError if the stream is corrupt."""
        while len(self._pending) < min(limit, _MAX_PENDING) and not self._inflater.eof:
            if not (compressed := self._read_compressed(_PIECE_SIZE)):
                break
            # inflate64 1.0 never releases its input, so a new object for each piece would keep the whole zip in memory.
            # The padding of the last piece is past the end of an intact stream. A truncated one fails its CRC.
            piece = vars(_thread_buffers).setdefault("piece", bytearray(_PIECE_SIZE))
            piece[:] = compressed.ljust(_PIECE_SIZE, b"\0")
            self._pending += self._inflater.inflate(piece)
        data = bytes(self._pending[:limit])
        del self._pending[:limit]
        return data
