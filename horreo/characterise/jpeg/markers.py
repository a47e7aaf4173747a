"""Read a JPEG's marker segments and tables, from the start of the image to its end."""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO

from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase

END, SCAN = 0xD9, 0xDA
_RESTARTS = range(0xD0, 0xD8)
_MARKER = re.compile(rb"\xff[^\x00\xff]")  # in coded data, FF 00 stands for a data byte
_PADDED_SEGMENT = re.compile(rb"\x00*(\xff[\xc0-\xcf\xda-\xfe])")
_MAX_PADDING = 16


class TruncatedError(Exception):
    """The file ends before its end-of-image marker."""


class CorruptError(Exception):
    """The file breaks the JPEG syntax. The only argument is a phrase that says how."""


def _read_exactly(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise TruncatedError
    return data


def segments(file: BinaryIO, collector: FindingCollector) -> Iterator[tuple[int, bytes]]:
    """Yield the marker and body of each segment, skipping the coded image data."""
    while (marker := _next_marker(file, collector)) != END:
        if marker == 0x01 or marker in _RESTARTS:
            continue  # these have no length after them
        length = int.from_bytes(_read_exactly(file, 2))
        if marker < 0xC0 or marker == 0xD8 or length < 2:
            name, offset = f"FF{marker:02X}", file.tell() - 4
            raise CorruptError(phrase("the marker {name} is not allowed at byte {offset}", name=name, offset=offset))
        yield marker, _read_exactly(file, length - 2)
        if marker == SCAN:
            start = file.tell()
            _skip_coded_data(file)
            if file.tell() == start:
                raise CorruptError(phrase("there is no image data"))


def without_padding(data: bytes) -> bytes:
    """Remove the zero bytes between header segments, which libjpeg would report as damage."""
    parts, offset = [data[:2]], 2
    while found := _PADDED_SEGMENT.match(data, offset):
        start = found.start(1)
        offset = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        parts.append(data[start:offset])
        if data[start + 1] == SCAN:
            break
    return b"".join((*parts, data[offset:]))


def _next_marker(file: BinaryIO, collector: FindingCollector) -> int:
    start = file.tell()
    while (byte := _read_exactly(file, 1)[0]) != 0xFF:
        if byte or file.tell() - start > _MAX_PADDING:
            raise CorruptError(phrase("there is no marker at byte {offset}", offset=start))
    if file.tell() - start > 1:
        collector.add("jpeg.padding", offset=start)
    while byte == 0xFF:  # fill bytes
        byte = _read_exactly(file, 1)[0]
    return byte


def _skip_coded_data(file: BinaryIO) -> None:
    """Seek to the end of a scan. Restart markers cycle from 0 to 7, so a break in the cycle shows lost data."""
    restarts = 0
    while len(chunk := file.read(1 << 16)) > 1:
        for found in _MARKER.finditer(chunk):
            if found[0][1] not in _RESTARTS:
                file.seek(found.start() - len(chunk), os.SEEK_CUR)
                return
            if found[0][1] != _RESTARTS[restarts % 8]:
                offset = file.tell() - len(chunk) + found.start()
                raise CorruptError(phrase("a restart marker is out of order at byte {offset}", offset=offset))
            restarts += 1
        file.seek(-1, os.SEEK_CUR)  # a marker may span two chunks
    raise TruncatedError


def quantisation_tables(body: bytes) -> Iterator[int]:
    """Yield the number of each table in a DQT segment."""
    while body:
        precision, number = divmod(body[0], 16)
        end = 65 + 64 * precision
        if precision > 1 or number > 3 or len(body) < end or not any(body[1:end]):
            raise CorruptError(phrase("a quantisation table is faulty"))
        yield number
        body = body[end:]


def huffman_tables(body: bytes) -> Iterator[tuple[int, int]]:
    """Yield the class (0 for DC, 1 for AC) and number of each table in a DHT segment."""
    while body:
        (kind, number), counts = divmod(body[0], 16), body[1:17]
        codes_used = sum(count << 15 - length for length, count in enumerate(counts))  # of all 16-bit codes
        if kind > 1 or number > 3 or sum(counts) > 256 or codes_used > 1 << 16 or len(body) < 17 + sum(counts):
            raise CorruptError(phrase("a Huffman table is faulty"))
        yield kind, number
        body = body[17 + sum(counts) :]
