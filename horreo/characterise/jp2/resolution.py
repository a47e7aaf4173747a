"""Read a JP2's resolution from its header boxes (ISO/IEC 15444-1, I.5.3.7), without validating the file."""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

from horreo.characterise.page_geometry import resolution_properties
from horreo.characterise.result import Properties

_METRES_PER_INCH = 0.0254
_MAX_BOXES = 1000  # read on one level; the header is among the first few
_VALUES = struct.Struct(">4H2b")


def read_resolution(file: BinaryIO) -> Properties:
    """Return the capture resolution, or else the display resolution."""
    start, end = 0, os.fstat(file.fileno()).st_size
    for parent in (b"jp2h", b"res "):
        start, end = next((span for kind, span in _boxes(file, start, end) if kind == parent), (0, 0))
    for kind, (offset, _) in sorted(_boxes(file, start, end)):
        data = os.pread(file.fileno(), _VALUES.size, offset)
        if kind not in (b"resc", b"resd") or len(data) < _VALUES.size:
            continue
        down, down_divisor, across, across_divisor, down_power, across_power = _VALUES.unpack(data)
        if down_divisor and across_divisor:
            x, y = across / across_divisor * 10.0**across_power, down / down_divisor * 10.0**down_power
            if len(found := resolution_properties(x, y, _METRES_PER_INCH)) == 2:
                return found
    return {}


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, tuple[int, int]]]:
    """Yield the type of each box between two offsets, and where its content starts and ends."""
    for _ in range(_MAX_BOXES):
        if start + 8 > end:
            return
        head = os.pread(file.fileno(), 16, start)
        length, header = int.from_bytes(head[:4]) or end - start, 8
        if length == 1:
            length, header = int.from_bytes(head[8:]), 16
        if length < header:
            return
        yield head[4:8], (start + header, min(start + length, end))
        start += length
