"""Compute digests that show whether two images have the same pixels, reading as little as possible."""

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
from horreo.characterise.page_geometry import page_sizes
from horreo.characterise.pixels.decoders import load, open_image
from horreo.characterise.result import Characterisation
from horreo.characterise.tiff.pages import Page, find_pages, starting_at
from horreo.characterise.tiff.tags import Tag
from horreo.core.safe_reads import open_regular

Spans = list[tuple[int, int]]  # offset, length

_SAMPLE_COUNT, _SAMPLE_SIZE = 32, 1024
_CHUNK = 1 << 20
_CODING_PROPERTIES = (
    "transformation", "progression_order", "quality_layers", "decomposition_levels", "tile_width", "tile_height",
    "code_block_width", "code_block_height", "precincts", "colour_transform", "coding_bypass", "sop_markers",
    "eph_markers", "segmentation_symbols", "progressive",
)  # fmt: skip


@dataclass(frozen=True)
class SampleFingerprint:
    shape: tuple[int, int, int]  # the first page's width and height, and the number of pages
    coding: tuple[object, ...]  # if two images share this, equal pixels have equal coded data
    sample: bytes  # a digest of samples of the coded data


def sample_fingerprint(path: Path, found: Characterisation) -> SampleFingerprint | None:
    """Return a quick fingerprint of a valid TIFF, JP2 or JPEG, or None for any other file."""
    image = found.properties
    if found.verdict != "valid" or not image.keys() >= {"width", "height"}:
        return None
    with open_regular(path) as file:
        coding, spans = _coded_data(file)
        starts = [0, *accumulate(length for _, length in spans)]
        digest = hashlib.sha256(str(starts[-1]).encode())
        for position in range(0, starts[-1], max(_SAMPLE_SIZE, starts[-1] // _SAMPLE_COUNT)):
            index, remaining = bisect_right(starts, position) - 1, _SAMPLE_SIZE
            while remaining and index < len(spans):  # a sample may run on into the next strip
                skip = max(0, position - starts[index])
                sample = os.pread(file.fileno(), min(remaining, spans[index][1] - skip), spans[index][0] + skip)
                digest.update(sample)
                index, remaining = index + 1, remaining - len(sample)
    shape = (image["width"], image["height"], len(page_sizes(image)))
    return SampleFingerprint(shape, (*coding, *map(image.get, _CODING_PROPERTIES)), digest.digest())


def coded_digest(path: Path) -> str:
    """Return a digest of the image's coded data, without its metadata."""
    digest = hashlib.sha256()
    with open_regular(path) as file:
        for offset, length in _coded_data(file)[1]:
            for at in range(offset, offset + length, _CHUNK):
                digest.update(os.pread(file.fileno(), min(_CHUNK, offset + length - at), at))
    return digest.hexdigest()


def decoded_digest(path: Path) -> str | None:
    """Return a digest of the image's pixels, or None if it cannot be decoded or is too large."""
    try:
        digest = hashlib.sha256()
        with warnings.catch_warnings(action="ignore"), open_regular(path) as file:
            pages = find_pages(file)
            for stream in (starting_at(file, page.offset) for page in pages) if pages else [file]:
                with open_image(stream) as image:
                    load(image)
                    digest.update(image.mode.encode() + image.tobytes())
        return digest.hexdigest()
    except Exception:  # Pillow may raise any error, and the image then cannot be compared
        return None


def _coded_data(file: BinaryIO) -> tuple[tuple[object, ...], Spans]:
    """Return how the file's pages are coded, and where their data is."""
    size, head = os.fstat(file.fileno()).st_size, os.pread(file.fileno(), 12, 0)
    if head.startswith(jp2.MAGIC):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            start = _find_marker(file, codestream_start(data) + 2, size, 0xFF90)
            end = max(start, data.rfind(b"\xff\xd9"))  # boxes of metadata may follow the codestream
        return ("jp2",), [(start, end - start)]
    if head.startswith(jpeg.MAGIC):
        start = _find_marker(file, 2, size, 0xFFDA)
        return ("jpeg",), [(start, size - start)]
    pages = [_page_data(page) for page in find_pages(file)]
    return tuple(coding for coding, _ in pages), [span for _, spans in pages for span in spans]


def _page_data(page: Page) -> tuple[tuple[object, ...], Spans]:
    directory, layout = page.read()
    raw = layout.compression == 1
    lengths = map(layout.raw_size, range(layout.segments)) if raw else layout.lengths
    segment = None if raw and not layout.tiled else (layout.columns, layout.rows)  # raw strips join up at any size
    order = directory.source.order if max(layout.bits) > 8 else None
    tags = (directory.integer(tag, 1) for tag in (Tag.Predictor, Tag.FillOrder, Tag.PhotometricInterpretation))
    coding = (layout.compression, layout.bits, layout.planar, segment, order, *tags)
    return coding, list(zip(layout.offsets, lengths, strict=False))


def _find_marker(file: BinaryIO, offset: int, size: int, target: int) -> int:
    """Return the offset of the first `target` marker, or 0. JPEG and JPEG 2000 segments have the same framing."""
    while offset + 4 <= size:
        marker, length = struct.unpack(">HH", os.pread(file.fileno(), 4, offset))
        if marker == target:
            return offset
        offset += 1 if marker == 0xFFFF else 2 + length
    return 0
