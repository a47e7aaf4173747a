"""A TIFF made small a piece at a time. Each piece is wrapped as a TIFF of its own, for Pillow to decode."""

import io
import struct
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import BinaryIO

from PIL import Image, ImageOps

from horreo.characterise.page_size import ORIENTATIONS
from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, load, open_image
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.colour_checks import OLD_JPEG
from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.pages import Page
from horreo.characterise.tiff.strip_layout import StripLayout, ceil
from horreo.characterise.tiff.tags import LONG, Tag
from horreo.imaging.to_rgb import MOST_PIXELS, as_rgb, as_seen

ABSENT = (128, 128, 128)  # what cannot be read, as libjpeg shows it
_BATCH = 2_000_000  # pixels of uncompressed rows that are decoded together
_LONGEST_VALUE = 1 << 22
_OF_PIXELS = (
    Tag.BitsPerSample, Tag.Compression, Tag.PhotometricInterpretation, Tag.FillOrder, Tag.SamplesPerPixel,
    Tag.T4Options, Tag.T6Options, Tag.Predictor, Tag.ColorMap, Tag.ExtraSamples,
    Tag.SampleFormat, Tag.JPEGTables, Tag.YCbCrSubSampling,
)  # fmt: skip


@dataclass(frozen=True)
class _Piece:
    left: int
    top: int
    bottom: int
    rows: int  # in the data: all those from top to bottom, or a sample of them
    planes: list[bytes]


def shrink_tiff(file: BinaryIO, page: Page, longest: int, deadline: float, whole: bool = False) -> Image.Image | None:
    """Return a page as it is seen, at no less than twice `longest` if it is that large.

    Returns None if none of it can be read or, with `whole`, if any part cannot.
    """
    directory, layout = page.read()
    step = max(1, max(layout.width, layout.height) // (2 * longest))
    if layout.compression == OLD_JPEG:
        image: Image.Image | None = _old_jpeg(file, directory, layout, whole).reduce(step)
    else:
        image = _sampled(directory, layout, step, deadline, whole)
    icc = directory.data(Tag.ICCProfile, _LONGEST_VALUE)
    return image and as_seen(image, icc, page.geometry, 2 * longest + 1)


def _sampled(directory: Directory, layout: StripLayout, step: int, deadline: float, whole: bool) -> Image.Image | None:
    canvas, shown = Image.new("RGB", (ceil(layout.width, step), ceil(layout.height, step)), ABSENT), 0
    plain = layout.compression == 1 and layout.subsampling == (1, 1)
    for piece in (_rows if plain else _segments)(directory, layout, step):
        if time.monotonic() > deadline:
            return None  # a part left out for want of time would look like damage
        left, top = ceil(piece.left, step), ceil(piece.top, step)
        size = (ceil(piece.left + layout.columns, step) - left, ceil(piece.bottom, step) - top)
        if all(size) and (image := _decode(directory, layout, piece)):
            canvas.paste(image.resize(size, Image.Resampling.BOX), (left, top))
            shown += (min(left + size[0], canvas.width) - left) * (min(top + size[1], canvas.height) - top)
    return canvas if shown >= (canvas.width * canvas.height if whole else 1) else None


def _old_jpeg(file: BinaryIO, directory: Directory, layout: StripLayout, whole: bool) -> Image.Image:
    """Decode old-style JPEG whole. Its tables lie anywhere in the file, so a strip cannot be taken out of it."""
    check_pixel_limit(layout.width * layout.height, MOST_PIXELS)
    try:
        with libtiff.decoder(file, directory.offset, layout) as decoder:
            orientation = directory.integer(Tag.Orientation, 1)
            pixels = decoder.read_rgba(orientation if orientation in ORIENTATIONS else 1)
    except (UndecodableError, ValidatorError):
        if whole and Tag.StripOffsets in directory.entries:
            raise
        return _embedded_jpeg(directory, layout, whole)
    order = "RGBX" if sys.byteorder == "little" else "XBGR"
    return Image.frombytes("RGB", (layout.width, layout.height), pixels, "raw", order)


def _embedded_jpeg(directory: Directory, layout: StripLayout, whole: bool) -> Image.Image:
    """Decode an old-style image that libtiff refuses as a plain JPEG, which it often is."""
    start = directory.integer(Tag.JPEGInterchangeFormat, 0) or layout.offsets[0]
    data = directory.source.read(start, min(directory.source.size - start, 4 * layout.width * layout.height + 0xFFFF))
    with open_image(io.BytesIO(data if whole else data + b"\xff\xd9")) as image:
        if image.size != (layout.width, layout.height):
            raise UndecodableError("its JPEG stream is not of the image's size")
        load(image)
        return as_rgb(image).copy()


def _indexes(layout: StripLayout, left: int, row: int) -> range:
    """The segments that hold this place, one in each plane; none if the file does not list them all."""
    first = row // layout.rows * ceil(layout.width, layout.columns) + left // layout.columns
    indexes = range(first, layout.segments, layout.in_plane)
    return indexes if indexes[-1] < min(len(layout.offsets), len(layout.lengths)) else range(0)


def _rows(directory: Directory, layout: StripLayout, step: int) -> Iterator[_Piece]:
    """Of an uncompressed image only every `step`th row is read."""
    width = layout.raw_size(0) // layout.rows_in(0)
    check_pixel_limit(width, MOST_PIXELS)
    reach = max(1, _BATCH // layout.columns) * step
    for left in range(0, layout.width, layout.columns):
        for top in range(0, layout.height, reach):
            rows = []
            for row in range(top, min(top + reach, layout.height), step):
                starts = [layout.offsets[index] + row % layout.rows * width for index in _indexes(layout, left, row)]
                if not starts or max(starts) + width > directory.source.size:
                    break
                rows.append([directory.source.read(start, width) for start in starts])
            planes = [b"".join(plane) for plane in zip(*rows, strict=True)]
            yield _Piece(left, top, top + len(rows) * step, len(rows), _interleaved(planes, layout.bits[0]))


def _interleaved(planes: list[bytes], bits: int) -> list[bytes]:
    """Pillow misreads uncompressed planes of 16 bits."""
    if bits != 16 or len(planes) < 2:
        return planes
    pixels = bytearray(len(planes) * len(planes[0]))
    for at in range(2 * len(planes)):
        pixels[at :: 2 * len(planes)] = planes[at // 2][at % 2 :: 2]
    return [bytes(pixels)]


def _segments(directory: Directory, layout: StripLayout, step: int) -> Iterator[_Piece]:
    check_pixel_limit(layout.columns * layout.rows, MOST_PIXELS)
    for top in sorted({row - row % layout.rows for row in range(0, layout.height, step)}):
        for left in range(0, layout.width, layout.columns):
            indexes = _indexes(layout, left, top)
            spans = [(layout.offsets[index], layout.lengths[index]) for index in indexes]
            check_pixel_limit(sum(length for _, length in spans), 4 * MOST_PIXELS)
            rows = layout.rows_in(indexes[0]) if indexes else 0
            yield _Piece(left, top, top + rows, rows, [directory.source.read(*span) for span in spans])


def _decode(directory: Directory, layout: StripLayout, piece: _Piece) -> Image.Image | None:
    try:
        with open_image(io.BytesIO(_wrap(directory, layout, piece))) as image:
            load(image)
            rgb = as_rgb(image, layout.bits[0])
            # Pillow turns WhiteIsZero round at every depth but this one.
            negative = image.mode.startswith("I;16") and not directory.integer(Tag.PhotometricInterpretation, 1)
            return ImageOps.invert(rgb) if negative else rgb.copy()
    except UndecodableError:
        return None


def _wrap(directory: Directory, layout: StripLayout, piece: _Piece) -> bytes:
    order, lengths = directory.source.order, [len(plane) for plane in piece.planes]
    numbers = {
        Tag.ImageWidth: [layout.columns],
        Tag.ImageLength: [piece.rows],
        Tag.RowsPerStrip: [piece.rows],
        Tag.StripOffsets: list(accumulate(lengths[:-1], initial=8)),
        Tag.StripByteCounts: lengths,
        Tag.PlanarConfiguration: [2 if len(lengths) > 1 else 1],
    }
    tags = {tag: (LONG, len(held), struct.pack(f"{order}{len(held)}I", *held)) for tag, held in numbers.items()}
    for tag in _OF_PIXELS:
        if entry := directory.entries.get(tag):
            tags[tag] = (entry.type, entry.count, directory.data(tag, _LONGEST_VALUE))
    start = 8 + sum(lengths)
    entries, values = b"", b""
    for tag, (kind, count, value) in sorted(tags.items()):
        if len(value) > 4:
            value, values = struct.pack(f"{order}I", start + len(values)), values + value
        entries += struct.pack(f"{order}HHI4s", tag, kind, count, value)
    header = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, start + len(values))
    return b"".join([header, *piece.planes, values, struct.pack(f"{order}H", len(tags)), entries, bytes(4)])
