"""Decompresses Deflate64, which Windows uses for the members of large zip files."""

import threading
from collections.abc import Callable

# inflate64 gives all the output of its input at once, and 18 bits can stand for 64 kB. So a piece gives at most 15 MB.
_PIECE = 512
_ENOUGH = 1 << 20
_buffers = threading.local()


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
