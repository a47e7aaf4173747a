"""Decode a TIFF's pixels for `--deep`, one strip or tile at a time, so that a map of any size takes little memory."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.decoders import MAX_STREAMED_PIXELS, UndecodableError, check_pixel_limit
from horreo.characterise.result import LimitError, Properties, ValidatorError
from horreo.characterise.tiff.directory import Directory, open_tiff, read_directory
from horreo.characterise.tiff.pages import classify, is_exif_thumbnail
from horreo.characterise.tiff.strip_layout import StripLayout, read_layout
from horreo.characterise.tiff.tags import Tag
from horreo.core.findings import FindingCollector, detail
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

_CHUNK = 1 << 20
_UNCOMPRESSED, _DEFLATE = 1, (8, 32946)


def decode(path: Path, properties: Properties, collector: FindingCollector) -> None:
    """Decode every page, and then the previews and masks, in which damage is only a warning."""
    pixels, ignored, faults = 0, FindingCollector(), FindingCollector()  # the structure is already validated
    with open_regular(path) as file:
        if (source := open_tiff(file, ignored)) is None:
            return
        images = classify(source, ignored)
        if any(found.code == "tiff.preview" for found in collector.findings()):  # their tags cannot be trusted
            images = [(image, kind) for image, kind in images if kind == "page"]
        for image, kind in images:
            directory = read_directory(source, image.offset, ignored)
            if not directory or is_exif_thumbnail(directory) or not (layout := read_layout(directory, ignored)):
                continue
            check_pixel_limit(pixels := pixels + layout.segments * layout.columns * layout.rows, MAX_STREAMED_PIXELS)
            try:
                _decode_image(file, directory, layout, collector if kind == "page" else faults)
            except ValidatorError as error:
                if kind == "page" or isinstance(error, LimitError):
                    raise
                faults.add("pixels.unchecked", cause=error.cause)
    for fault in faults.findings():
        collector.add("tiff.preview", problem=detail(fault))


def _decode_image(file: BinaryIO, directory: Directory, layout: StripLayout, collector: FindingCollector) -> None:
    with ExitStack() as stack:
        decode_segment: Callable[[int], None] = partial(_read_or_inflate, directory, layout)
        if layout.compression not in (_UNCOMPRESSED, *_DEFLATE) or directory.integer(Tag.FillOrder, 1) == 2:
            decode_segment = stack.enter_context(libtiff.decoder(file, directory.offset, layout)).decode
        for index in (index for index in range(layout.segments) if layout.lengths[index]):
            try:
                decode_segment(index)
            except UndecodableError as error:
                collector.add("tiff.pixels", number=index + 1, problem=error.args[0])


def _read_or_inflate(directory: Directory, layout: StripLayout, index: int) -> None:
    """Read an uncompressed or Deflate segment. Deflate is inflated as far as its checksum, which libtiff skips."""
    start, expected, deflated = layout.offsets[index], layout.raw_size(index), layout.compression in _DEFLATE
    end, stream, size = start + layout.lengths[index], zlib.decompressobj(), 0
    for offset in range(start, end, _CHUNK):
        chunk = directory.source.read(offset, min(_CHUNK, end - offset))
        try:
            while deflated and not stream.eof and (piece := stream.decompress(chunk, _CHUNK)):
                size, chunk = size + len(piece), stream.unconsumed_tail
        except zlib.error as error:
            raise UndecodableError(str(error).rpartition(": ")[2]) from error
    if deflated and (size < expected or (size > layout.largest_size and layout.per_plane > 1)):
        problem = phrase("it decodes to {size:,} bytes but needs {wanted:,}", size=size, wanted=expected)
        raise UndecodableError(problem)
