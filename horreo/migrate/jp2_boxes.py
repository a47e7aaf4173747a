"""Write the JP2 boxes (ISO/IEC 15444-1, annex I), since the encoders write neither ICC profile nor resolution."""

import struct
from fractions import Fraction
from typing import BinaryIO

from horreo.characterise.jp2.validate import MAGIC
from horreo.migrate.source_tiff import SourceTiff

_ENUMERATED, _RESTRICTED_ICC = b"\1\0\0", b"\2\0\0"
_SPACES = {3: 16, 1: 17}  # sRGB and its grey, by the number of colours
_WAVELET = 7
_MAX_TERM = 0xFFFF


def _box(kind: bytes, *parts: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def header(source: SourceTiff, codestream_size: int) -> bytes:
    """Return all the bytes of the JP2 file that come before its codestream."""
    layout, unknown = source.layout, source.profile is None  # the UnkC flag: with no profile, sRGB is only a guess
    image = struct.pack(">IIHBBBB", layout.height, layout.width, source.samples, source.bits - 1, _WAVELET, unknown, 0)
    colour = (_RESTRICTED_ICC, source.profile) if source.profile else (_ENUMERATED, _SPACES[source.colours].to_bytes(4))
    boxes = [_box(b"ihdr", image), _box(b"colr", *colour)]
    if source.samples > source.colours:
        channels = [*((index, 0, index + 1) for index in range(source.colours)), (source.colours, 1, 0)]
        boxes.append(_box(b"cdef", len(channels).to_bytes(2), *(struct.pack(">3H", *row) for row in channels)))
    if source.resolution:
        across, down = map(_scaled, source.resolution)
        values = struct.pack(">4H2b", *down[:2], *across[:2], down[2], across[2])
        boxes.append(_box(b"res ", _box(b"resc", values), _box(b"resd", values)))
    file_type = _box(b"ftyp", b"jp2 ", bytes(4), b"jp2 ")
    return MAGIC + file_type + _box(b"jp2h", *boxes) + struct.pack(">I4s", 8 + codestream_size, b"jp2c")


def _scaled(value: Fraction) -> tuple[int, int, int]:
    """Return the 16-bit numerator, denominator and power of ten that come nearest to `value`."""
    options = []
    for exponent in range(-6, 12):
        scale = Fraction(10) ** exponent
        if (max_denominator := min(_MAX_TERM, int(_MAX_TERM * scale / value))) >= 1:
            near = (value / scale).limit_denominator(max_denominator)
            options.append((abs(near * scale - value), near.numerator, near.denominator, exponent))
    return min(options)[1:]


def read_profile(file: BinaryIO) -> bytes | None:
    """Return the ICC profile of a JP2 that is known to be valid, or None if it has no profile."""
    while True:
        size, kind = struct.unpack(">I4s", file.read(8))
        if kind == b"jp2h":
            continue  # this box contains the other header boxes
        content = file.read(size - 8)
        if kind == b"colr":
            return content[3:] if content.startswith(_RESTRICTED_ICC) else None
