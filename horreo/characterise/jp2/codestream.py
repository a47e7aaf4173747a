"""Read the headers of a JPEG 2000 codestream (ISO/IEC 15444-1, annex A), as far as `packets.py` needs them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from mmap import mmap

_SIZ, _COD, _QCD, _QCC, _SOT, _SOD = 0xFF51, 0xFF52, 0xFF5C, 0xFF5D, 0xFF90, 0xFF93
_IGNORED = {0xFF55, 0xFF57, 0xFF58, 0xFF63, 0xFF64}  # lengths, registration and comments


class UnsupportedCodingError(Exception):
    """The codestream uses a feature that is not supported here, such as coding that changes from tile to tile."""


@dataclass(frozen=True)
class Codestream:
    area: tuple[int, ...]  # right, bottom, left, top; then the tiles' width, height, left, top
    subsampling: list[tuple[int, int]]  # by component
    order: int  # the progression order
    layers: int
    levels: int
    block: tuple[int, int]  # the code-block size, as powers of two, like the precinct sizes
    style: int
    precincts: list[tuple[int, int]]  # by resolution
    planes: list[list[int]]  # bit planes, by component and then subband
    tiles: dict[int, list[tuple[int, int]]]  # where each tile's packets start and end


def codestream_start(data: mmap) -> int:
    offset = 0
    while offset + 16 <= len(data):
        length, kind, long_length = struct.unpack_from(">I4sQ", data, offset)
        if kind == b"jp2c":
            return offset + (16 if length == 1 else 8)
        offset += max(8, long_length if length == 1 else length)
    return 0


def _segments(data: mmap, offset: int, last: int) -> Iterator[tuple[int, bytes, int]]:
    """Yield the marker, body and end offset of each segment before the marker `last`."""
    while (marker := int.from_bytes(data[offset : offset + 2])) != last:
        end = offset + 2 + struct.unpack_from(">H", data, offset + 2)[0]
        yield marker, data[offset + 4 : end], end
        offset = end


def read_codestream(data: mmap) -> Codestream:
    segments = list(_segments(data, codestream_start(data) + 2, _SOT))
    bodies = {marker: body for marker, body, _ in segments}
    size, coding = bodies[_SIZ], bodies[_COD]
    subsampling = list(zip(size[37::3], size[38::3], strict=True))
    if not bodies.keys() <= {_SIZ, _COD, _QCD, _QCC, *_IGNORED} or len(subsampling) > 256:
        raise UnsupportedCodingError
    quantisation = dict.fromkeys(range(len(subsampling)), bodies[_QCD])
    quantisation |= {body[0]: body[1:] for marker, body, _ in segments if marker == _QCC}
    flags, order, layers, _, levels, width, height, style = struct.unpack_from(">BBHBBBBB", coding)
    return Codestream(
        area=struct.unpack_from(">8I", size, 2),
        subsampling=subsampling,
        order=order,
        layers=layers,
        levels=levels,
        block=(width + 2, height + 2),
        style=style,
        precincts=[(byte & 15, byte >> 4) for byte in coding[10:]] if flags & 1 else [(15, 15)] * (levels + 1),
        planes=[[(body[0] >> 5) + (byte >> 3) - 1 for byte in body[1:]] for body in quantisation.values()],
        tiles=_tiles(data, segments[-1][2]),
    )


def _tiles(data: mmap, offset: int) -> dict[int, list[tuple[int, int]]]:
    tiles: dict[int, list[tuple[int, int]]] = {}
    while int.from_bytes(data[offset : offset + 2]) == _SOT:
        index, length = struct.unpack_from(">HI", data, offset + 4)
        header = list(_segments(data, offset, _SOD))
        if any(marker not in _IGNORED for marker, _, _ in header[1:]):
            raise UnsupportedCodingError
        offset = offset + length if length else len(data) - 2
        tiles.setdefault(index, []).append((header[-1][2] + 2, offset))
    return tiles
