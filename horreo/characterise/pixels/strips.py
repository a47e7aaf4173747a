"""A TIFF's pixels, a strip or tile at a time, so that a map of any size takes little memory."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.pixels.codecs import (
    MOST_PIXELS,
    UndecodableError,
    decode_jpeg_data,
    load,
    open_image,
    require_few_pixels,
)
from horreo.characterise.result import Properties, ValidatorError
from horreo.characterise.tiff.colour import CCITT
from horreo.characterise.tiff.directory import Directory, open_tiff, read_images
from horreo.characterise.tiff.layout import Layout, read_layout
from horreo.characterise.tiff.tags import COMPRESSIONS, LONG, Tag
from horreo.core.files import open_regular
from horreo.core.findings import Tally
from horreo.core.phrases import phrase

_CHUNK = 1 << 20
_NONE, _JPEG, _DEFLATE = 1, 7, (8, 32946)
_OF_BYTES = (5, 32773, 34925, 50000)  # LZW, PackBits, LZMA and Zstandard know nothing of samples
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def decode_tiff(path: Path, properties: Properties, tally: Tally) -> None:
    pixels = 0
    with open_regular(path) as file:
        for directory, layout in images(file):
            require_few_pixels(pixels := pixels + layout.width * layout.height, MOST_PIXELS)
            for index in range(layout.segments):
                try:
                    for _ in segment(directory, layout, index):
                        pass
                except UndecodableError as error:
                    tally.add("tiff.pixels", number=index + 1, problem=error.args[0])


def images(file: BinaryIO) -> Iterator[tuple[Directory, Layout]]:
    known = Tally()  # its structure has been judged already
    source = open_tiff(file, known)
    for directory in read_images(source, known) if source else ():
        if layout := read_layout(directory, known):
            yield directory, layout


def segment(directory: Directory, layout: Layout, index: int) -> Iterator[bytes]:
    """The decompressed bytes of one strip or tile, in pieces. A JPEG one is decoded, and gives none."""
    offset, length, wanted = layout.offsets[index], layout.lengths[index], layout.raw_size(index)
    end = offset + (wanted if layout.compression == _NONE else length)
    chunks = (directory.source.read(at, min(_CHUNK, end - at)) for at in range(offset, end, _CHUNK))
    if directory.integer(Tag.FillOrder, 1) == 2 and layout.compression != _JPEG:
        chunks = (chunk.translate(_REVERSED) for chunk in chunks)
    if layout.compression == _NONE:
        yield from chunks
    elif layout.compression in _DEFLATE:
        yield from _inflate(chunks, wanted)
    elif layout.compression == _JPEG:
        tables, data = directory.data(Tag.JPEGTables, _CHUNK), b"".join(chunks)
        if not data.startswith(b"\xff\xd8"):
            raise UndecodableError(phrase("it does not begin as a JPEG"))
        decode_jpeg_data(tables[:-2] + data[2:] if tables else data)
    elif layout.compression in (*CCITT, *_OF_BYTES):
        require_few_pixels(wanted)  # each byte is decoded as a grey pixel
        yield _through_libtiff(directory, layout, index, b"".join(chunks))
    else:
        scheme = COMPRESSIONS.get(layout.compression, layout.compression)
        raise ValidatorError(phrase("its compression is {scheme}", scheme=scheme))


def _inflate(chunks: Iterator[bytes], wanted: int) -> Iterator[bytes]:
    """To the end of the stream, where its checksum is."""
    stream, size = zlib.decompressobj(), 0
    try:
        for chunk in chunks:
            while not stream.eof and (piece := stream.decompress(chunk, _CHUNK)):
                yield piece[: max(0, wanted - size)]
                size, chunk = size + len(piece), stream.unconsumed_tail
    except zlib.error as error:
        raise UndecodableError(str(error).rpartition(": ")[2]) from error
    if size < wanted:
        raise UndecodableError(phrase("it gives {size:,} of {wanted:,} bytes", size=size, wanted=wanted))


def _through_libtiff(directory: Directory, layout: Layout, index: int, data: bytes) -> bytes:
    """Wrap the segment as a TIFF of its own. As grey bytes, any samples suit Pillow."""
    rows, size = layout.rows_in(index), layout.raw_size(index)
    tags = {Tag.ImageWidth: layout.columns, Tag.BitsPerSample: 1}
    if layout.compression in CCITT:
        options = Tag.T4Options if layout.compression == 3 else Tag.T6Options
        tags[options] = directory.integer(options, 0)
    else:
        rows = 1 if size % rows else rows
        tags = {Tag.ImageWidth: size // rows, Tag.BitsPerSample: 8}
    tags |= {
        Tag.ImageLength: rows,
        Tag.Compression: layout.compression,
        Tag.PhotometricInterpretation: 1,
        Tag.StripOffsets: 8,
        Tag.RowsPerStrip: rows,
        Tag.StripByteCounts: len(data),
    }
    entries = b"".join(struct.pack("<HHII", tag, LONG, 1, value) for tag, value in sorted(tags.items()))
    wrapped = b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + bytes(4)
    with open_image(io.BytesIO(wrapped)) as image:
        load(image)
        return image.tobytes()
