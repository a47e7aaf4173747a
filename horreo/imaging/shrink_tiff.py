"""Shrink a TIFF page one strip or tile at a time. Each piece is wrapped as a small TIFF for Pillow to decode."""

import io
import struct
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import BinaryIO

from PIL import Image, ImageOps

from horreo.characterise.page_geometry import ORIENTATIONS, ceil_div
from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, load, open_image
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.pages import Page
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tag_checks import OLD_JPEG
from horreo.characterise.tiff.tags import LONG, Tag
from horreo.imaging.to_rgb import MAX_DECODED_PIXELS, as_rgb, for_display

MISSING_COLOUR = (128, 128, 128)  # for parts that cannot be read, as in libjpeg
_BATCH = 2_000_000  # pixels of uncompressed rows that are decoded together
_MAX_VALUE_SIZE = 1 << 22
_PIXEL_TAGS = (
    Tag.BitsPerSample, Tag.Compression, Tag.PhotometricInterpretation, Tag.FillOrder, Tag.SamplesPerPixel,
    Tag.T4Options, Tag.T6Options, Tag.Predictor, Tag.ColorMap, Tag.ExtraSamples,
    Tag.SampleFormat, Tag.JPEGTables, Tag.YCbCrSubSampling,
)  # fmt: skip


@dataclass(frozen=True)
class _Piece:
    left: int
    top: int
    bottom: int
    rows: int  # how many rows `planes` holds: all from top to bottom, or only a sample
    planes: list[bytes]


def shrink_tiff(file: BinaryIO, page: Page, longest: int, deadline: float, *, strict: bool) -> Image.Image | None:
    """Return a page ready for display, at no less than twice `longest` pixels a side if the page is that large.

    Return None if the deadline passes, if nothing can be read or, with `strict`, if any part cannot be read.
    """
    directory, layout = page.read()
    step = max(1, max(layout.width, layout.height) // (2 * longest))
    if layout.compression == OLD_JPEG:
        image: Image.Image | None = _old_jpeg(file, directory, layout, strict).reduce(step)
    else:
        image = _sample(directory, layout, step, deadline, strict)
    icc = directory.data(Tag.ICCProfile, _MAX_VALUE_SIZE)
    return for_display(image, icc, page.geometry, 2 * longest + 1) if image else None


def _sample(directory: Directory, layout: StripLayout, step: int, deadline: float, strict: bool) -> Image.Image | None:
    canvas, decoded = Image.new("RGB", (ceil_div(layout.width, step), ceil_div(layout.height, step)), MISSING_COLOUR), 0
    is_raw = layout.compression == 1 and layout.subsampling == (1, 1)
    for piece in (_uncompressed_pieces if is_raw else _compressed_pieces)(directory, layout, step):
        if time.monotonic() > deadline:
            return None  # a part left out for lack of time would look like damage
        left, top = ceil_div(piece.left, step), ceil_div(piece.top, step)
        size = (ceil_div(piece.left + layout.columns, step) - left, ceil_div(piece.bottom, step) - top)
        if all(size) and (image := _decode(directory, layout, piece)):
            canvas.paste(image.resize(size, Image.Resampling.BOX), (left, top))
            decoded += (min(left + size[0], canvas.width) - left) * (min(top + size[1], canvas.height) - top)
    return canvas if decoded >= (canvas.width * canvas.height if strict else 1) else None


def _old_jpeg(file: BinaryIO, directory: Directory, layout: StripLayout, strict: bool) -> Image.Image:
    """Decode old-style JPEG whole. Its tables may be anywhere in the file, so no strip can be extracted."""
    check_pixel_limit(layout.width * layout.height, MAX_DECODED_PIXELS)
    try:
        with libtiff.decoder(file, directory.offset, layout) as decoder:
            orientation = directory.integer(Tag.Orientation, 1)
            pixels = decoder.read_rgba(orientation if orientation in ORIENTATIONS else 1)
    except (UndecodableError, ValidatorError):
        if strict and Tag.StripOffsets in directory.entries:
            raise
        return _embedded_jpeg(directory, layout, strict)
    order = "RGBX" if sys.byteorder == "little" else "XBGR"
    return Image.frombytes("RGB", (layout.width, layout.height), pixels, "raw", order)


def _embedded_jpeg(directory: Directory, layout: StripLayout, strict: bool) -> Image.Image:
    """Decode an old-style image as a plain JPEG stream. This often works when libtiff refuses the image."""
    start = directory.integer(Tag.JPEGInterchangeFormat, 0) or layout.offsets[0]
    data = directory.source.read(start, min(directory.source.size - start, 4 * layout.width * layout.height + 0xFFFF))
    with open_image(io.BytesIO(data if strict else data + b"\xff\xd9")) as image:
        if image.size != (layout.width, layout.height):
            raise UndecodableError("its JPEG stream is not of the image's size")
        load(image)
        return as_rgb(image).copy()


def _indexes(layout: StripLayout, left: int, row: int) -> range:
    """Return the segments that hold this position, one per plane, or none if the file does not list them all."""
    first = row // layout.rows * ceil_div(layout.width, layout.columns) + left // layout.columns
    indexes = range(first, layout.segments, layout.per_plane)
    return indexes if indexes[-1] < min(len(layout.offsets), len(layout.lengths)) else range(0)


def _uncompressed_pieces(directory: Directory, layout: StripLayout, step: int) -> Iterator[_Piece]:
    """Yield batches of rows from an uncompressed image, reading only every `step`th row."""
    width = layout.raw_size(0) // layout.rows_in(0)
    check_pixel_limit(width, MAX_DECODED_PIXELS)
    batch_rows = max(1, _BATCH // layout.columns) * step
    for left in range(0, layout.width, layout.columns):
        for top in range(0, layout.height, batch_rows):
            rows = []
            for row in range(top, min(top + batch_rows, layout.height), step):
                starts = [layout.offsets[index] + row % layout.rows * width for index in _indexes(layout, left, row)]
                if not starts or max(starts) + width > directory.source.size:
                    break
                rows.append([directory.source.read(start, width) for start in starts])
            planes = [b"".join(plane) for plane in zip(*rows, strict=True)]
            yield _Piece(left, top, top + len(rows) * step, len(rows), _interleave(planes, layout.bits[0]))


def _interleave(planes: list[bytes], bits: int) -> list[bytes]:
    """Interleave uncompressed 16-bit planes, which Pillow misreads when they are separate."""
    if bits != 16 or len(planes) < 2:
        return planes
    pixels = bytearray(len(planes) * len(planes[0]))
    for at in range(2 * len(planes)):
        pixels[at :: 2 * len(planes)] = planes[at // 2][at % 2 :: 2]
    return [bytes(pixels)]


def _compressed_pieces(directory: Directory, layout: StripLayout, step: int) -> Iterator[_Piece]:
    check_pixel_limit(layout.columns * layout.rows, MAX_DECODED_PIXELS)
    for top in sorted({row - row % layout.rows for row in range(0, layout.height, step)}):
        for left in range(0, layout.width, layout.columns):
            indexes = _indexes(layout, left, top)
            spans = [(layout.offsets[index], layout.lengths[index]) for index in indexes]
            check_pixel_limit(sum(length for _, length in spans), 4 * MAX_DECODED_PIXELS)
            rows = layout.rows_in(indexes[0]) if indexes else 0
            yield _Piece(left, top, top + rows, rows, [directory.source.read(*span) for span in spans])


def _decode(directory: Directory, layout: StripLayout, piece: _Piece) -> Image.Image | None:
    try:
        with open_image(io.BytesIO(_wrap(directory, layout, piece))) as image:
            load(image)
            rgb = as_rgb(image, layout.bits[0])
            # Pillow inverts WhiteIsZero at every depth except 16 bits.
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
    tags = {tag: (LONG, len(items), struct.pack(f"{order}{len(items)}I", *items)) for tag, items in numbers.items()}
    for tag in _PIXEL_TAGS:
        if entry := directory.entries.get(tag):
            tags[tag] = (entry.type, entry.count, directory.data(tag, _MAX_VALUE_SIZE))
    start = 8 + sum(lengths)
    entries, values = b"", b""
    for tag, (kind, count, value) in sorted(tags.items()):
        if len(value) > 4:
            value, values = struct.pack(f"{order}I", start + len(values)), values + value
        entries += struct.pack(f"{order}HHI4s", tag, kind, count, value)
    header = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, start + len(values))
    return b"".join([header, *piece.planes, values, struct.pack(f"{order}H", len(tags)), entries, bytes(4)])
