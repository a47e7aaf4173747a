"""A TIFF's pixels, a strip or tile at a time, so that a map of any size takes little memory."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.codecs import MOST_PIXELS, UndecodableError, require_few_pixels
from horreo.characterise.result import Properties
from horreo.characterise.tiff.directory import Directory, open_tiff, read_images
from horreo.characterise.tiff.layout import Layout, read_layout
from horreo.characterise.tiff.tags import Tag
from horreo.core.files import open_regular
from horreo.core.findings import Tally
from horreo.core.phrases import phrase

_CHUNK = 1 << 20
_NONE, _DEFLATE = 1, (8, 32946)


def decode_tiff(path: Path, properties: Properties, tally: Tally) -> None:
    pixels = 0
    with open_regular(path) as file:
        for directory, layout in images(file):
            require_few_pixels(pixels := pixels + layout.segments * layout.columns * layout.rows, MOST_PIXELS)
            with ExitStack() as stack:
                decode: Callable[[int], None] = partial(_read_through, directory, layout)
                if layout.compression not in (_NONE, *_DEFLATE) or directory.integer(Tag.FillOrder, 1) == 2:
                    decode = stack.enter_context(libtiff.decoder(file, directory.offset, layout)).decode
                for index in (index for index in range(layout.segments) if layout.lengths[index]):
                    try:
                        decode(index)
                    except UndecodableError as error:
                        tally.add("tiff.pixels", number=index + 1, problem=error.args[0])


def images(file: BinaryIO) -> Iterator[tuple[Directory, Layout]]:
    known = Tally()  # its structure has been judged already
    source = open_tiff(file, known)
    for directory in read_images(source, known) if source else ():
        if layout := read_layout(directory, known):
            yield directory, layout


def _read_through(directory: Directory, layout: Layout, index: int) -> None:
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
