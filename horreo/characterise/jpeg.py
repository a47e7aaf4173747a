"""JPEG: the markers from the start of the image to its end."""

import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.icc import LARGEST_PROFILE, check_profile
from horreo.characterise.methods import Methods
from horreo.characterise.result import Properties, known, ppi
from horreo.characterise.tiff.directory import read_directory, read_header
from horreo.characterise.tiff.exif import check_exif, origin, pass_on
from horreo.core.files import open_regular
from horreo.core.findings import Tally
from horreo.core.phrases import Phrase, phrase

MAGIC = b"\xff\xd8\xff"
_HUFFMAN, _END, _SCAN, _QUANTISATION, _JFIF, _EXIF, _ICC, _ADOBE = 0xC4, 0xD9, 0xDA, 0xDB, 0xE0, 0xE1, 0xE2, 0xEE
_FRAMES = set(range(0xC0, 0xD0)) - {_HUFFMAN, 0xC8, 0xCC}
_PROGRESSIVE, _LOSSLESS = {0xC2, 0xC6, 0xCA, 0xCE}, {0xC3, 0xC7, 0xCB, 0xCF}
_RESTARTS = range(0xD0, 0xD8)
_MARKER = re.compile(rb"\xff[^\x00\xff]")  # in coded data, FF 00 is a byte
_PER_INCH = {1: 1.0, 2: 2.54}


class _CutShortError(Exception):
    pass


class _CorruptError(Exception):
    def __init__(self, problem: Phrase) -> None:
        self.problem = problem


@dataclass
class _Seen:
    """What the segments so far have said."""

    markers: set[int] = field(default_factory=set)
    frame: Properties = field(default_factory=dict)
    components: bytes = b""
    jfif: Properties = field(default_factory=dict)
    exif: bytes | None = None
    icc: dict[int, bytes] = field(default_factory=dict)
    transform: int | None = None  # Adobe's: 0 for none, 1 for YCbCr, 2 for YCCK


def validate(path: Path, tally: Tally, methods: Methods) -> Properties:
    seen = _Seen()
    with open_regular(path) as file:
        if (head := file.read(8))[:3] != MAGIC:
            tally.add("jpeg.header", found=head.hex(" ") or phrase("nothing"))
            return {}
        file.seek(2)
        try:
            for marker, body in _segments(file):
                _read_segment(marker, body, seen, tally)
                seen.markers.add(marker)
            if _SCAN not in seen.markers:
                raise _CorruptError(phrase("there is no image data"))
        except _CutShortError:
            tally.add("jpeg.truncated", size=os.fstat(file.fileno()).st_size)
        except _CorruptError as error:
            tally.add("jpeg.structure", problem=error.problem)
    return seen.frame | _colour(seen, tally) | _read_exif(seen.exif, tally) | seen.jfif


def _take(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise _CutShortError
    return data


def _segments(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while True:
        if _take(file, 1) != b"\xff":
            raise _CorruptError(phrase("there is no marker at byte {offset}", offset=file.tell() - 1))
        while (marker := _take(file, 1)[0]) == 0xFF:
            pass  # fill bytes
        if marker == _END:
            return
        if marker == 0x01 or marker in _RESTARTS:
            continue  # these have no length after them
        length = int.from_bytes(_take(file, 2))
        if marker < 0xC0 or marker == 0xD8 or length < 2:
            name, offset = f"FF{marker:02X}", file.tell() - 4
            raise _CorruptError(phrase("the marker {name} is not allowed at byte {offset}", name=name, offset=offset))
        yield marker, _take(file, length - 2)
        if marker == _SCAN:
            _skip_coded_data(file)


def _skip_coded_data(file: BinaryIO) -> None:
    """Restart markers count round from 0 to 7, so a break in the count shows that data has been lost."""
    restarts = 0
    while len(chunk := file.read(1 << 16)) > 1:
        for found in _MARKER.finditer(chunk):
            if found[0][1] not in _RESTARTS:
                file.seek(found.start() - len(chunk), os.SEEK_CUR)
                return
            if found[0][1] != _RESTARTS[restarts % 8]:
                offset = file.tell() - len(chunk) + found.start()
                raise _CorruptError(phrase("a restart marker is out of order at byte {offset}", offset=offset))
            restarts += 1
        file.seek(-1, os.SEEK_CUR)  # a marker may lie across two chunks
    raise _CutShortError


def _read_segment(marker: int, body: bytes, seen: _Seen, tally: Tally) -> None:
    if marker in _FRAMES and not seen.frame:
        seen.frame, seen.components = _read_frame(marker, body), body[6::3]
    elif marker == _SCAN:
        _check_scan(body, seen, tally)
    elif marker == _JFIF and body.startswith(b"JFIF\0") and len(body) >= 12:
        unit, x, y = struct.unpack_from(">BHH", body, 7)
        seen.jfif = known(x_ppi=ppi(x * _PER_INCH.get(unit, 0)), y_ppi=ppi(y * _PER_INCH.get(unit, 0)))
    elif marker == _EXIF and body.startswith(b"Exif\0") and seen.exif is None:
        seen.exif = body[6:]
    elif marker == _ICC and body.startswith(b"ICC_PROFILE\0") and len(body) > 14:
        seen.icc.setdefault(body[12], body[14:])
    elif marker == _ADOBE and body.startswith(b"Adobe") and len(body) >= 12:
        seen.transform = body[11]


def _read_frame(marker: int, body: bytes) -> Properties:
    if len(body) < 9 or len(body) != 6 + 3 * body[5]:
        raise _CorruptError(phrase("the frame header has the wrong length"))
    bits, height, width, samples = struct.unpack_from(">BHHB", body)
    sampling = {factor for byte in body[7::3] for factor in divmod(byte, 16)}
    if not width or bits not in (range(2, 17) if marker in _LOSSLESS else (8, 12)) or not sampling <= {1, 2, 3, 4}:
        raise _CorruptError(phrase("the frame header has an impossible width, bit depth or sampling"))
    return known(
        width=width,
        height=height or None,  # zero says that a later marker gives it
        samples_per_pixel=samples,
        bits_per_sample=[bits] * samples,
        compression="JPEG",
        progressive=marker in _PROGRESSIVE,
        byte_order="big endian",
    )


def _check_scan(body: bytes, seen: _Seen, tally: Tally) -> None:
    if not seen.frame:
        raise _CorruptError(phrase("image data comes before any frame header"))
    if not body or len(body) != 4 + 2 * body[0] or not set(body[1:-3:2]) <= set(seen.components):
        raise _CorruptError(phrase("a scan header does not fit the frame header"))
    if _QUANTISATION not in seen.markers and seen.markers.isdisjoint(_LOSSLESS):
        raise _CorruptError(phrase("there is no quantisation table"))
    if seen.markers.isdisjoint({_HUFFMAN, _SCAN, *range(0xC9, 0xD0)}):  # those frames use arithmetic coding
        tally.add("jpeg.no-huffman")


def _colour(seen: _Seen, tally: Tally) -> Properties:
    plain = seen.transform == 0 or (seen.transform is None and seen.components == b"RGB")
    spaces = {1: "BlackIsZero", 3: "RGB" if plain else "YCbCr", 4: "YCCK" if seen.transform == 2 else "CMYK"}
    profile = b"".join(seen.icc[number] for number in sorted(seen.icc))[:LARGEST_PROFILE]
    name = check_profile(profile, len(seen.components), "jpeg.icc", tally) if profile else None
    return known(colour_space=spaces.get(len(seen.components)), icc_profile=name)


def _read_exif(data: bytes | None, tally: Tally) -> Properties:
    if data is None:
        return {}
    faults = Tally()
    source = read_header(lambda offset, length: data[offset : offset + length], len(data), faults)
    first = source and read_directory(source, source.pointer_before(source.header_size), faults)
    if not first:
        tally.add("jpeg.exif", problem=phrase("It has no directory that can be read."))
        return {}
    pass_on(faults, "jpeg.exif", tally)
    return origin(first) | check_exif(first, "jpeg.exif", tally)
