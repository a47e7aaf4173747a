"""Comparing a decoded JP2 with its TIFF.

The TIFF's side is the bytes of each strip or tile, as libtiff decompresses them. They pass through no image
library's idea of a pixel, so a bit that the encoder was never given shows as a difference.
"""

from pathlib import Path

from horreo.characterise.pixels import libtiff
from horreo.characterise.tiff.strip_layout import ceil
from horreo.core.safe_reads import open_regular
from horreo.migrate.jp2_codec import Crop
from horreo.migrate.source_tiff import Source

_INVERSE = bytes(reversed(range(256)))
_ROWS_AT_ONCE = 64


def first_difference(tiff: Path, source: Source, crop: Crop) -> int | None:
    """The row at which the first band that differs starts; None if every sample is the same."""
    layout = source.layout
    with open_regular(tiff) as file, libtiff.decoder(file, source.offset, layout) as decoder:
        for index in range(layout.segments):
            if (row := _compare_segment(decoder.read(index), index, source, crop)) is not None:
                return row
    return None


def _compare_segment(data: memoryview, index: int, source: Source, crop: Crop) -> int | None:
    layout = source.layout
    plane, place = divmod(index, layout.in_plane)
    down, across = divmod(place, ceil(layout.width, layout.columns))
    left, top = across * layout.columns, down * layout.rows
    right, bottom = min(left + layout.columns, layout.width), min(top + layout.rows, layout.height)
    pixel = source.bits // 8 * (1 if layout.planar else source.samples)
    stride, used = layout.columns * pixel, (right - left) * pixel  # a tile at the edge is padded
    for start in range(top, bottom, _ROWS_AT_ONCE):
        end = min(start + _ROWS_AT_ONCE, bottom)
        wanted = b"".join(data[row * stride : row * stride + used] for row in range(start - top, end - top))
        found = crop((left, start, right, end))
        if layout.planar:
            found = memoryview(found).cast("B" if source.bits == 8 else "H")[plane :: source.samples].tobytes()
        if found != (wanted.translate(_INVERSE) if source.inverted else wanted):
            return start
    return None
