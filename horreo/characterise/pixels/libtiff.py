"""Pillow's libtiff, called directly: Pillow itself decodes only whole images, and hides what libtiff says."""

import ctypes
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_char_p, c_int, c_ssize_t, c_uint16, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any, BinaryIO

from horreo.characterise.pixels.decoders import UndecodableError
from horreo.characterise.result import LimitError, ValidatorError
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tags import COMPRESSIONS
from horreo.core.phrases import phrase

LARGEST_SEGMENT = 1 << 30  # bytes of compressed data, or of one decoded tile or row
_AT_ONCE = 64 << 20  # a larger strip is decoded a row at a time
# It carries on after these, and only warns.
_DAMAGE = re.compile("Premature|Line length mismatch|Discarding|Not enough|Improper JPEG strip|^JPEGLib")

_Handler = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_char_p, c_char_p, c_void_p)
_READ = (c_ssize_t, c_void_p, c_uint32, c_void_p, c_ssize_t)
_FUNCTIONS: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "TIFFOpenOptionsAlloc": (c_void_p,),
    "TIFFOpenOptionsFree": (None, c_void_p),
    "TIFFOpenOptionsSetErrorHandlerExtR": (None, c_void_p, _Handler, c_void_p),
    "TIFFOpenOptionsSetWarningHandlerExtR": (None, c_void_p, _Handler, c_void_p),
    "TIFFFdOpenExt": (c_void_p, c_int, c_char_p, c_char_p, c_void_p),
    "TIFFCleanup": (None, c_void_p),
    "TIFFSetSubDirectory": (c_int, c_void_p, c_uint64),
    "TIFFIsCODECConfigured": (c_int, c_uint16),
    "TIFFScanlineSize64": (c_uint64, c_void_p),
    "TIFFReadScanline": (c_int, c_void_p, c_void_p, c_uint32, c_uint16),
    "TIFFReadEncodedStrip": _READ,
    "TIFFReadEncodedTile": _READ,
    "TIFFReadRGBAImageOriented": (c_int, c_void_p, c_uint32, c_uint32, c_void_p, c_int, c_int),
}


@cache
def _library() -> ctypes.CDLL:
    from PIL import _imaging

    try:
        library = ctypes.CDLL(_imaging.__file__)
        for name, (result, *arguments) in _FUNCTIONS.items():
            getattr(library, name).restype, getattr(library, name).argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ValidatorError(phrase("this Pillow has no libtiff 4.5 or later that can be called")) from error
    return library


class Decoder:
    def __init__(self, handle: int, layout: StripLayout, remarks: list[str]) -> None:
        self._handle, self._layout, self._remarks = handle, layout, remarks

    def decode(self, index: int) -> None:
        library, layout, size = _library(), self._layout, self._layout.raw_size(index)
        by_row = size > _AT_ONCE and not layout.tiled
        size = library.TIFFScanlineSize64(self._handle) if by_row else size
        if max(size, layout.lengths[index]) > LARGEST_SEGMENT:
            raise LimitError(phrase("a strip or tile is larger than {most:,} MiB", most=LARGEST_SEGMENT >> 20))
        buffer = ctypes.create_string_buffer(size)
        self._remarks.clear()
        if by_row:
            plane, place = divmod(index, layout.in_plane)
            rows = range(place * layout.rows, place * layout.rows + layout.rows_in(index))
            failed = any(library.TIFFReadScanline(self._handle, buffer, row, plane) < 0 for row in rows)
        else:
            read = library.TIFFReadEncodedTile if layout.tiled else library.TIFFReadEncodedStrip
            failed = read(self._handle, index, buffer, size) < 0
        if any(re.search("not supported|Unsupported|not implemented", remark) for remark in self._remarks):
            raise ValidatorError(self._remarks[0])
        if failed or self._remarks:
            raise UndecodableError(next(iter(self._remarks), "libtiff"))

    def read(self, index: int) -> memoryview:
        """The bytes of a whole strip or tile, decompressed."""
        library, buffer = _library(), ctypes.create_string_buffer(size := self._layout.raw_size(index))
        read = library.TIFFReadEncodedTile if self._layout.tiled else library.TIFFReadEncodedStrip
        self._remarks.clear()
        if read(self._handle, index, buffer, size) != size or self._remarks:
            raise UndecodableError(next(iter(self._remarks), f"strip or tile {index + 1} is cut short"))
        return memoryview(buffer).cast("B")

    def read_rgba(self, orientation: int) -> memoryview:
        """Return the whole image as 32-bit ABGR words. Given the image's own Orientation, libtiff turns nothing."""
        width, height = self._layout.width, self._layout.height
        buffer = ctypes.create_string_buffer(4 * width * height)
        self._remarks.clear()
        read = _library().TIFFReadRGBAImageOriented
        if not read(self._handle, width, height, buffer, orientation, 1) or self._remarks:
            raise UndecodableError(next(iter(self._remarks), "libtiff"))
        return memoryview(buffer).cast("B")


@contextmanager
def decoder(file: BinaryIO, offset: int, layout: StripLayout) -> Iterator[Decoder]:
    """For the image whose directory is at the offset."""
    library, remarks = _library(), list[str]()
    if not library.TIFFIsCODECConfigured(layout.compression):
        scheme = COMPRESSIONS.get(layout.compression, layout.compression)
        raise ValidatorError(phrase("its compression is {scheme}", scheme=scheme))

    def listener(wanted: re.Pattern[str]) -> Any:
        def hear(tiff: int, own: int, module: bytes | None, template: bytes, values: int) -> int:
            words = f"{(module or b'').decode('latin-1')}: {_filled(template, values)}"
            remarks.extend([words] if wanted.search(words) and len(remarks) < 9 else [])
            return 1  # handled, so nothing is printed

        return _Handler(hear)

    errors, warnings, options = listener(re.compile("")), listener(_DAMAGE), library.TIFFOpenOptionsAlloc()
    library.TIFFOpenOptionsSetErrorHandlerExtR(options, errors, None)
    library.TIFFOpenOptionsSetWarningHandlerExtR(options, warnings, None)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    # Not mapped; strips left as they are; and the first directory, which may be a faulty preview, not read.
    handle = library.TIFFFdOpenExt(file.fileno(), b"TIFF", b"rmch", options)
    library.TIFFOpenOptionsFree(options)
    try:
        if not (handle and library.TIFFSetSubDirectory(handle, offset)):
            raise ValidatorError(next(iter(remarks), "libtiff"))
        yield Decoder(handle, layout, remarks)
    finally:
        if handle:
            library.TIFFCleanup(handle)  # unlike TIFFClose, it leaves the file open


def _filled(template: bytes, values: int) -> str:
    text = ctypes.create_string_buffer(300)
    ctypes.CDLL(None).vsnprintf(text, ctypes.c_size_t(len(text)), template, c_void_p(values))
    return text.value.decode("latin-1").strip(". \n")
