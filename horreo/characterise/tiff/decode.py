"""A TIFF's pixels, a strip or tile at a time, so that a map of any size takes little memory."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.decoders import MOST_PIXELS, UndecodableError, check_pixel_limit
from horreo.characterise.result import LimitError, Properties, ValidatorError
from horreo.characterise.tiff.directory import Directory, open_tiff, read_directory
from horreo.characterise.tiff.pages import classify, is_exif_thumbnail
from horreo.characterise.tiff.strip_layout import StripLayout, read_layout
from horreo.characterise.tiff.tags import Tag
from horreo.core.findings import FindingCollector, detail
from horreo.core.phrases import phrase
from horreo.core.safe_reads import open_regular

_CHUNK = 1 << 20
_NONE, _DEFLATE = 1, (8, 32946)


def decode_tiff(path: Path, properties: Properties, collector: FindingCollector) -> None:
    """Decode every page, and then the previews and masks, in which damage is only a warning."""
    pixels, reported, faults = 0, FindingCollector(), FindingCollector()  # the structure has been judged already
    with open_regular(path) as file:
        if (source := open_tiff(file, reported)) is None:
            return
        images = classify(source, reported)
        if any(found.code == "tiff.preview" for found in collector.findings()):  # their tags cannot be trusted
            images = [(image, kind) for image, kind in images if kind == "page"]
        for image, kind in images:
            directory = read_directory(source, image.offset, reported)
            if not directory or is_exif_thumbnail(directory) or not (layout := read_layout(directory, reported)):
                continue
            check_pixel_limit(pixels := pixels + layout.segments * layout.columns * layout.rows, MOST_PIXELS)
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
        decode: Callable[[int], None] = partial(_read_through, directory, layout)
        if layout.compression not in (_NONE, *_DEFLATE) or directory.integer(Tag.FillOrder, 1) == 2:
            decode = stack.enter_context(libtiff.decoder(file, directory.offset, layout)).decode
        for index in (index for index in range(layout.segments) if layout.lengths[index]):
            try:
                decode(index)
            except UndecodableError as error:
                collector.add("tiff.pixels", number=index + 1, problem=error.args[0])


def _read_through(directory: Directory, layout: StripLayout, index: int) -> None:
    """Deflate is followed to the end of its stream, where its checksum is. libtiff stops short of that."""
    start, wanted = layout.offsets[index], layout.raw_size(index)
    end, stream, size = start + layout.lengths[index], zlib.decompressobj(), 0
    for offset in range(start, end, _CHUNK):
        chunk = directory.source.read(offset, min(_CHUNK, end - offset))
        try:
            while layout.compression != _NONE and not stream.eof and (piece := stream.decompress(chunk, _CHUNK)):
                size, chunk = size + len(piece), stream.unconsumed_tail
        except zlib.error as error:
            raise UndecodableError(str(error).rpartition(": ")[2]) from error
    if layout.compression != _NONE and (size < wanted or (size > layout.largest_size and layout.in_plane > 1)):
        raise UndecodableError(
            phrase("it gives {size:,} bytes, and its pixels take {wanted:,}", size=size, wanted=wanted)
        )
