"""JPEG: the markers from the start of the image to its end."""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.result import Properties, known, ppi
from horreo.core.files import open_regular
from horreo.core.findings import Tally

MAGIC = b"\xff\xd8\xff"
_END, _SCAN, _JFIF = 0xD9, 0xDA, 0xE0
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE = {0xC2, 0xC6, 0xCA, 0xCE}
_BARE = {0x01, *range(0xD0, 0xD8)}  # markers with no length after them
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # in coded data, FF 00 is a byte and FF Dn a restart
_PER_INCH = {1: 1.0, 2: 2.54}


class _CutShortError(Exception):
    pass


def validate(path: Path, tally: Tally) -> Properties:
    properties: Properties = {}
    with open_regular(path) as file:
        if (head := file.read(8))[:3] != MAGIC:
            tally.add("jpeg.header", found=head.hex(" ") or "nothing")
            return {}
        file.seek(2)
        scans = 0
        try:
            for marker, body in _segments(file):
                scans += marker == _SCAN
                if marker == _SCAN and "compression" not in properties:
                    raise ValueError("image data comes before any frame header")
                properties = _read_segment(marker, body) | properties
            if not scans:
                raise ValueError("there is no image data")
        except _CutShortError:
            tally.add("jpeg.truncated", size=os.fstat(file.fileno()).st_size)
        except ValueError as error:
            tally.add("jpeg.structure", problem=error)
    return properties


def _take(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise _CutShortError
    return data


def _segments(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while True:
        if _take(file, 1) != b"\xff":
            raise ValueError(f"there is no marker at byte {file.tell() - 1}")
        while (marker := _take(file, 1)[0]) == 0xFF:
            pass  # fill bytes
        if marker == _END:
            return
        if marker in _BARE:
            continue
        length = int.from_bytes(_take(file, 2))
        if marker < 0xC0 or marker == 0xD8 or length < 2:
            raise ValueError(f"the marker FF{marker:02X} at byte {file.tell() - 4} is not allowed there")
        yield marker, _take(file, length - 2)
        if marker == _SCAN:
            _skip_coded_data(file)


def _skip_coded_data(file: BinaryIO) -> None:
    while len(chunk := file.read(1 << 16)) > 1:
        if found := _MARKER.search(chunk):
            file.seek(found.start() - len(chunk), os.SEEK_CUR)
            return
        file.seek(-1, os.SEEK_CUR)  # a marker may lie across two chunks
    raise _CutShortError


def _read_segment(marker: int, body: bytes) -> Properties:
    if marker == _JFIF and body.startswith(b"JFIF\0") and len(body) >= 12:
        unit, x, y = struct.unpack_from(">BHH", body, 7)
        return known(x_ppi=ppi(x * _PER_INCH.get(unit, 0)), y_ppi=ppi(y * _PER_INCH.get(unit, 0)))
    if marker not in _FRAMES:
        return {}
    if len(body) < 9 or len(body) != 6 + 3 * body[5]:
        raise ValueError("the frame header has the wrong length")
    bits, height, width, samples = struct.unpack_from(">BHHB", body)
    if not (width and bits):
        raise ValueError("the frame header gives no width or no bit depth")
    return known(
        width=width,
        height=height or None,  # zero says that a later marker gives it
        samples_per_pixel=samples,
        bits_per_sample=[bits] * samples,
        compression="JPEG",
        progressive=marker in _PROGRESSIVE,
        byte_order="big endian",
    )
