"""A JPEG's findings and properties."""

import os
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.icc_profile import LARGEST_PROFILE, check_profile
from horreo.characterise.jpeg.markers import (
    SCAN,
    CorruptError,
    CutShortError,
    huffman_tables,
    quantisation_tables,
    segments,
)
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.page_size import Geometry, geometry_of, resolution_properties
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.exif import check_exif, first_directory, origin, pass_on
from horreo.characterise.tiff.field_checks import check_types
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase
from horreo.core.safe_reads import open_regular

MAGIC = b"\xff\xd8\xff"
_HUFFMAN, _QUANTISATION, _LINES, _HIERARCHY, _JFIF, _EXIF, _ICC, _ADOBE = 0xC4, 0xDB, 0xDC, 0xDE, 0xE0, 0xE1, 0xE2, 0xEE
_FRAMES = set(range(0xC0, 0xD0)) - {_HUFFMAN, 0xC8, 0xCC}
_PROGRESSIVE, _LOSSLESS = {0xC2, 0xC6, 0xCA, 0xCE}, {0xC3, 0xC7, 0xCB, 0xCF}
_PER_INCH = {1: 1.0, 2: 2.54}


@dataclass
class _Seen:
    """What the segments so far have said."""

    markers: set[int] = field(default_factory=set)
    frame: Properties = field(default_factory=dict)
    components: bytes = b""
    wanted: set[int] = field(default_factory=set)  # the quantisation tables that the frame names
    quantisation: set[int] = field(default_factory=set)
    huffman: set[tuple[int, int]] = field(default_factory=set)
    finished: set[tuple[int, int]] = field(default_factory=set)  # component and coefficient, coded to the last bit
    jfif: Properties = field(default_factory=dict)
    exif: bytes | None = None
    icc: dict[int, bytes] = field(default_factory=dict)
    transform: int | None = None  # Adobe's: 0 for none, 1 for YCbCr, 2 for YCCK


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    seen = _Seen()
    with open_regular(path) as file:
        if (head := file.read(8))[:3] != MAGIC:
            collector.add("jpeg.header", found=head.hex(" ") or phrase("nothing"))
            return {}
        file.seek(2)
        try:
            for marker, body in segments(file, collector):
                _read_segment(marker, body, seen, collector)
                seen.markers.add(marker)
            if SCAN not in seen.markers:
                raise CorruptError(phrase("there is no image data"))
            if "height" not in seen.frame and _LINES not in seen.markers:
                raise CorruptError(phrase("the image has no height"))
            if seen.frame["progressive"] and len(seen.finished) < 64 * len(seen.components):
                collector.add("jpeg.unfinished")
        except CutShortError:
            collector.add("jpeg.truncated", size=os.fstat(file.fileno()).st_size)
        except CorruptError as error:
            collector.add("jpeg.structure", problem=error.problem)
    return seen.frame | _colour(seen, collector) | _read_exif(seen.exif, collector) | seen.jfif


def read_geometry(file: BinaryIO) -> Geometry | None:
    """Read a JPEG's geometry from its header, as far as that is sound."""
    seen, unheard = _Seen(), FindingCollector()
    file.seek(2)
    with suppress(CutShortError, CorruptError):
        for marker, body in segments(file, unheard):
            if marker == SCAN:
                break
            _read_segment(marker, body, seen, unheard)
    return geometry_of(seen.frame | _read_exif(seen.exif, unheard) | seen.jfif)


def _read_segment(marker: int, body: bytes, seen: _Seen, collector: FindingCollector) -> None:
    if marker in _FRAMES:
        if seen.frame and _HIERARCHY not in seen.markers:
            raise CorruptError(phrase("there are two frame headers"))
        seen.frame, seen.components, seen.wanted = _read_frame(marker, body), body[6::3], set(body[8::3])
    elif marker == _QUANTISATION:
        seen.quantisation.update(quantisation_tables(body))
    elif marker == _HUFFMAN:
        seen.huffman.update(huffman_tables(body))
    elif marker == SCAN:
        _check_scan(body, seen, collector)
    elif marker == _JFIF and body.startswith(b"JFIF\0") and len(body) >= 12:
        unit, x, y = struct.unpack_from(">BHH", body, 7)
        seen.jfif = resolution_properties(x, y, _PER_INCH.get(unit))
    elif marker == _EXIF and body.startswith(b"Exif\0") and seen.exif is None:
        seen.exif = body[6:]
    elif marker == _ICC and body.startswith(b"ICC_PROFILE\0") and len(body) > 14:
        seen.icc.setdefault(body[12], body[14:])
    elif marker == _ADOBE and body.startswith(b"Adobe") and len(body) >= 12:
        seen.transform = body[11]


def _read_frame(marker: int, body: bytes) -> Properties:
    if len(body) < 9 or len(body) != 6 + 3 * body[5]:
        raise CorruptError(phrase("the frame header has the wrong length"))
    bits, height, width, samples = struct.unpack_from(">BHHB", body)
    sampling = {factor for byte in body[7::3] for factor in divmod(byte, 16)}
    if not width or bits not in (range(2, 17) if marker in _LOSSLESS else (8, 12)) or not sampling <= {1, 2, 3, 4}:
        raise CorruptError(phrase("the frame header has an impossible width, bit depth or sampling"))
    return known(
        width=width,
        height=height or None,  # zero says that a later marker gives it
        samples_per_pixel=samples,
        bits_per_sample=[bits] * samples,
        compression="JPEG",
        progressive=marker in _PROGRESSIVE,
        byte_order="big endian",
    )


def _check_scan(body: bytes, seen: _Seen, collector: FindingCollector) -> None:
    if not seen.frame:
        raise CorruptError(phrase("image data comes before any frame header"))
    if not body or len(body) != 4 + 2 * body[0] or not set(body[1:-3:2]) <= set(seen.components):
        raise CorruptError(phrase("a scan header does not fit the frame header"))
    if not body[-1] & 15:
        seen.finished.update(product(body[1:-3:2], range(body[-3], body[-2] + 1)))
    whole = body[0] == len(seen.components)  # else a table may yet come, before its component's own scan
    if seen.markers.isdisjoint(_LOSSLESS) and (not seen.quantisation or (whole and seen.wanted - seen.quantisation)):
        raise CorruptError(phrase("a quantisation table is missing"))
    if seen.markers & {0xC0, 0xC1}:  # sequential, so each component uses both of its tables
        missing = {pair for byte in body[2:-3:2] for pair in enumerate(divmod(byte, 16))} - seen.huffman
        if any(number > 1 for _, number in missing):
            raise CorruptError(phrase("a Huffman table is missing"))
        if missing:
            collector.add("jpeg.no-huffman")


def _colour(seen: _Seen, collector: FindingCollector) -> Properties:
    plain = seen.transform == 0 or (seen.transform is None and seen.components == b"RGB")
    spaces = {1: "BlackIsZero", 3: "RGB" if plain else "YCbCr", 4: "YCCK" if seen.transform == 2 else "CMYK"}
    profile = b"".join(seen.icc[number] for number in sorted(seen.icc))[:LARGEST_PROFILE]
    name = check_profile(profile, len(seen.components), "jpeg.icc", collector) if profile else None
    return known(colour_space=spaces.get(len(seen.components)), icc_profile=name)


def _read_exif(data: bytes | None, collector: FindingCollector) -> Properties:
    if data is None:
        return {}
    faults = FindingCollector()
    if not (first := first_directory(data, faults)):
        collector.add("jpeg.exif", problem=phrase("It has no directory that can be read."))
        return {}
    check_types(first, faults)
    pass_on(faults, "jpeg.exif", collector)
    return origin(first) | check_exif(first, "jpeg.exif", collector)
