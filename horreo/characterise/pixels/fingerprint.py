"""Whether two images have the same pixels, whatever their metadata, at the least cost in reading."""

import hashlib
import mmap
import os
import struct
import warnings
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.jp2 import validate as jp2
from horreo.characterise.jp2.codestream import codestream_start
from horreo.characterise.jpeg import validate as jpeg
from horreo.characterise.page_size import page_sizes
from horreo.characterise.pixels.decoders import load, open_image
from horreo.characterise.result import Characterisation
from horreo.characterise.tiff.pages import Page, find_pages
from horreo.characterise.tiff.select_image import starting_at
from horreo.characterise.tiff.tags import Tag
from horreo.core.safe_reads import open_regular

Spans = list[tuple[int, int]]  # offset, length

_SAMPLES, _SAMPLE = 32, 1024
_CHUNK = 1 << 20
_JP2_CODING = (
    "transformation",
    "progression_order",
    "quality_layers",
    "decomposition_levels",
    "tile_width",
    "tile_height",
    "code_block_width",
    "code_block_height",
    "precincts",
    "colour_transform",
    "coding_bypass",
    "sop_markers",
    "eph_markers",
    "segmentation_symbols",
    "progressive",
)


@dataclass(frozen=True)
class SampleFingerprint:
    shape: tuple[int, int, int]  # the first page's width and height, and the number of pages
    coding: tuple[object, ...]  # where this is the same, the same pixels give the same data
    sample: bytes  # a digest of scraps of that data


def sample_fingerprint(path: Path, found: Characterisation) -> SampleFingerprint | None:
    """None for anything but a valid TIFF, JP2 or JPEG."""
    image = found.properties
    if found.verdict != "valid" or not image.keys() >= {"width", "height"}:
        return None
    with open_regular(path) as file:
        coding, spans = _data(file)
        starts = [0, *accumulate(length for _, length in spans)]
        digest = hashlib.sha256(str(starts[-1]).encode())
        for place in range(0, starts[-1], max(_SAMPLE, starts[-1] // _SAMPLES)):
            index, left = bisect_right(starts, place) - 1, _SAMPLE
            while left and index < len(spans):  # a scrap may run on into the next strip
                skip = max(0, place - starts[index])
                scrap = os.pread(file.fileno(), min(left, spans[index][1] - skip), spans[index][0] + skip)
                digest.update(scrap)
                index, left = index + 1, left - len(scrap)
    shape = (image["width"], image["height"], len(page_sizes(image)))
    return SampleFingerprint(shape, (*coding, *map(image.get, _JP2_CODING)), digest.digest())


def coded_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with open_regular(path) as file:
        for offset, length in _data(file)[1]:
            for at in range(offset, offset + length, _CHUNK):
                digest.update(os.pread(file.fileno(), min(_CHUNK, offset + length - at), at))
    return digest.hexdigest()


def decoded_digest(path: Path) -> str | None:
    """None if the image cannot be decoded, or is too large for it."""
    try:
        digest = hashlib.sha256()
        with warnings.catch_warnings(action="ignore"), open_regular(path) as file:
            pages = find_pages(file)
            for stream in (starting_at(file, page.offset) for page in pages) if pages else [file]:
                with open_image(stream) as image:
                    load(image)
                    digest.update(image.mode.encode() + image.tobytes())
        return digest.hexdigest()
    except Exception:  # Pillow has many ways to give up, and none says anything of the page
        return None


def _data(file: BinaryIO) -> tuple[tuple[object, ...], Spans]:
    """Return how the file's pages are coded, and where their data lies."""
    size, head = os.fstat(file.fileno()).st_size, os.pread(file.fileno(), 12, 0)
    if head.startswith(jp2.MAGIC):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            start = _past_segments(file, codestream_start(data) + 2, size, 0xFF90)
            end = max(start, data.rfind(b"\xff\xd9"))  # boxes of metadata may follow the codestream
        return ("jp2",), [(start, end - start)]
    if head.startswith(jpeg.MAGIC):
        start = _past_segments(file, 2, size, 0xFFDA)
        return ("jpeg",), [(start, size - start)]
    pages = [_page_data(page) for page in find_pages(file)]
    return tuple(coding for coding, _ in pages), [span for _, spans in pages for span in spans]


def _page_data(page: Page) -> tuple[tuple[object, ...], Spans]:
    directory, layout = page.read()
    raw = layout.compression == 1
    lengths = map(layout.raw_size, range(layout.segments)) if raw else layout.lengths
    cut = None if raw and not layout.tiled else (layout.columns, layout.rows)  # raw strips join up the same way
    order = directory.source.order if max(layout.bits) > 8 else None
    tags = (directory.integer(tag, 1) for tag in (Tag.Predictor, Tag.FillOrder, Tag.PhotometricInterpretation))
    return (layout.compression, layout.bits, layout.planar, cut, order, *tags), list(
        zip(layout.offsets, lengths, strict=False)
    )


def _past_segments(file: BinaryIO, offset: int, size: int, wanted: int) -> int:
    """Where the first `wanted` marker lies. JPEG and JPEG 2000 both give each segment's length after its marker."""
    while offset + 4 <= size:
        marker, length = struct.unpack(">HH", os.pread(file.fileno(), 4, offset))
        if marker == wanted:
            return offset
        offset += 1 if marker == 0xFFFF else 2 + length
    return 0
