"""Validate a JPEG's markers, read its properties, and decode it for `--deep`."""

import os
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.icc_profile import MAX_PROFILE_SIZE, check_profile
from horreo.characterise.jpeg import markers
from horreo.characterise.jpeg.markers import SCAN, CorruptError, TruncatedError
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.page_geometry import Geometry, geometry_of, resolution_properties
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, decode_jpeg_data
from horreo.characterise.result import Properties, ValidatorError, known
from horreo.characterise.tiff.exif import read_jpeg_exif
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular, read_regular
from horreo.core.translatable import phrase

MAGIC = b"\xff\xd8\xff"
_HUFFMAN, _QUANTISATION, _LINES, _HIERARCHY, _JFIF, _EXIF, _ICC, _ADOBE = 0xC4, 0xDB, 0xDC, 0xDE, 0xE0, 0xE1, 0xE2, 0xEE
_FRAMES = set(range(0xC0, 0xD0)) - {_HUFFMAN, 0xC8, 0xCC}
_PROGRESSIVE, _LOSSLESS = {0xC2, 0xC6, 0xCA, 0xCE}, {0xC3, 0xC7, 0xCB, 0xCF}
_PER_INCH = {1: 1.0, 2: 2.54}


@dataclass
class _State:
    """The state holds what has been read from the segments so far."""

    markers: set[int] = field(default_factory=set)
    frame: Properties = field(default_factory=dict)
    components: bytes = b""
    required_tables: set[int] = field(default_factory=set)  # the quantisation tables that the frame names
    quantisation: set[int] = field(default_factory=set)
    huffman: set[tuple[int, int]] = field(default_factory=set)
    finished: set[tuple[int, int]] = field(default_factory=set)  # component and coefficient, coded to the last bit
    jfif: Properties = field(default_factory=dict)
    exif: bytes | None = None
    icc: dict[int, bytes] = field(default_factory=dict)
    transform: int | None = None  # Adobe's: 0 for none, 1 for YCbCr, 2 for YCCK


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    state = _State()
    with open_regular(path) as file:
        if (head := file.read(8))[:3] != MAGIC:
            collector.add("jpeg.header", found=head.hex(" ") or phrase("nothing"))
            return {}
        file.seek(2)
        try:
            for marker, body in markers.segments(file, collector):
                _read_segment(marker, body, state, collector)
                state.markers.add(marker)
            if SCAN not in state.markers:
                raise CorruptError(phrase("there is no image data"))
            if "height" not in state.frame and _LINES not in state.markers:
                raise CorruptError(phrase("the image has no height"))
            if state.frame["progressive"] and len(state.finished) < 64 * len(state.components):
                collector.add("jpeg.unfinished")
        except TruncatedError:
            collector.add("jpeg.truncated", size=os.fstat(file.fileno()).st_size)
        except CorruptError as error:
            collector.add("jpeg.structure", problem=error.args[0])
    return state.frame | _colour(state, collector) | read_jpeg_exif(state.exif, collector) | state.jfif


def decode(path: Path, properties: Properties, collector: FindingCollector) -> None:
    check_pixel_limit(properties.get("width", 0) * properties.get("height", 0))
    if properties["bits_per_sample"][0] != 8 or "height" not in properties:
        raise ValidatorError(phrase("libjpeg does not support this kind of image"))
    try:
        decode_jpeg_data(markers.without_padding(read_regular(path)))
    except UndecodableError as error:
        collector.add("jpeg.pixels", problem=error)


def read_geometry(file: BinaryIO) -> Geometry | None:
    """Read a JPEG's geometry from its header, stopping at the first fault."""
    state, ignored = _State(), FindingCollector()
    file.seek(2)
    with suppress(TruncatedError, CorruptError):
        for marker, body in markers.segments(file, ignored):
            if marker == SCAN:
                break
            _read_segment(marker, body, state, ignored)
    return geometry_of(state.frame | read_jpeg_exif(state.exif, ignored) | state.jfif)


def _read_segment(marker: int, body: bytes, state: _State, collector: FindingCollector) -> None:
    if marker in _FRAMES:
        if state.frame and _HIERARCHY not in state.markers:
            raise CorruptError(phrase("there are two frame headers"))
        state.frame, state.components, state.required_tables = _read_frame(marker, body), body[6::3], set(body[8::3])
    elif marker == _QUANTISATION:
        state.quantisation.update(markers.quantisation_tables(body))
    elif marker == _HUFFMAN:
        state.huffman.update(markers.huffman_tables(body))
    elif marker == SCAN:
        _check_scan(body, state, collector)
    elif marker == _JFIF and body.startswith(b"JFIF\0") and len(body) >= 12:
        unit, x, y = struct.unpack_from(">BHH", body, 7)
        state.jfif = resolution_properties(x, y, _PER_INCH.get(unit))
    elif marker == _EXIF and body.startswith(b"Exif\0") and state.exif is None:
        state.exif = body[6:]
    elif marker == _ICC and body.startswith(b"ICC_PROFILE\0") and len(body) > 14:
        state.icc.setdefault(body[12], body[14:])
    elif marker == _ADOBE and body.startswith(b"Adobe") and len(body) >= 12:
        state.transform = body[11]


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


def _check_scan(body: bytes, state: _State, collector: FindingCollector) -> None:
    if not state.frame:
        raise CorruptError(phrase("image data comes before any frame header"))
    if not body or len(body) != 4 + 2 * body[0] or not set(body[1:-3:2]) <= set(state.components):
        raise CorruptError(phrase("a scan header does not fit the frame header"))
    if not body[-1] & 15:
        state.finished.update(product(body[1:-3:2], range(body[-3], body[-2] + 1)))
    has_all = body[0] == len(state.components)  # otherwise a table may follow, before its component's scan
    lacks_table = not state.quantisation or (has_all and state.required_tables - state.quantisation)
    if lacks_table and state.markers.isdisjoint(_LOSSLESS):
        raise CorruptError(phrase("a quantisation table is missing"))
    if state.markers & {0xC0, 0xC1}:  # sequential, so each component uses both of its tables
        missing = {pair for byte in body[2:-3:2] for pair in enumerate(divmod(byte, 16))} - state.huffman
        if any(number > 1 for _, number in missing):
            raise CorruptError(phrase("a Huffman table is missing"))
        if missing:
            collector.add("jpeg.no-huffman")


def _colour(state: _State, collector: FindingCollector) -> Properties:
    untransformed = state.transform == 0 or (state.transform is None and state.components == b"RGB")
    spaces = {1: "BlackIsZero", 3: "RGB" if untransformed else "YCbCr", 4: "YCCK" if state.transform == 2 else "CMYK"}
    profile = b"".join(state.icc[number] for number in sorted(state.icc))[:MAX_PROFILE_SIZE]
    name = check_profile(profile, len(state.components), "jpeg.icc", collector) if profile else None
    return known(colour_space=spaces.get(len(state.components)), icc_profile=name)
