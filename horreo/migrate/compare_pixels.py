"""Compare the pixels of a decoded JP2 with those of its TIFF.

The TIFF is read as raw strips or tiles from libtiff, not through an image library. So any bit that the library dropped
on the way to the encoder shows as a difference.
"""

from pathlib import Path

from horreo.characterise.page_geometry import ceil_div
from horreo.characterise.pixels import libtiff
from horreo.core.safe_reads import open_regular
from horreo.migrate.jp2_codec import Crop
from horreo.migrate.source_tiff import SourceTiff

_INVERSE = bytes(reversed(range(256)))
_ROWS_AT_ONCE = 64


def first_difference(tiff: Path, source: SourceTiff, crop: Crop) -> int | None:
    """Return the first row of the first band of rows that differs, or None if every sample is equal."""
    layout = source.layout
    with open_regular(tiff) as file, libtiff.decoder(file, source.offset, layout) as decoder:
        for index in range(layout.segments):
            if (row := _compare_segment(decoder.read(index), index, source, crop)) is not None:
                return row
    return None


def _compare_segment(data: memoryview, index: int, source: SourceTiff, crop: Crop) -> int | None:
    layout = source.layout
    plane, position = divmod(index, layout.per_plane)
    down, across = divmod(position, ceil_div(layout.width, layout.columns))
    left, top = across * layout.columns, down * layout.rows
    right, bottom = min(left + layout.columns, layout.width), min(top + layout.rows, layout.height)
    pixel = source.bits // 8 * (1 if layout.planar else source.samples)
    stride, used = layout.columns * pixel, (right - left) * pixel  # a tile at the edge is padded
    for start in range(top, bottom, _ROWS_AT_ONCE):
        end = min(start + _ROWS_AT_ONCE, bottom)
        expected = b"".join(data[row * stride : row * stride + used] for row in range(start - top, end - top))
        actual = crop((left, start, right, end))
        if layout.planar:
            actual = memoryview(actual).cast("B" if source.bits == 8 else "H")[plane :: source.samples].tobytes()
        if actual != (expected.translate(_INVERSE) if source.inverted else expected):
            return start
    return None
