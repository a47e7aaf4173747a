"""Call Pillow's libtiff to decode strips and tiles. Pillow itself decodes only whole images, and hides warnings."""

import ctypes
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_char_p, c_int, c_ssize_t, c_uint16, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any, BinaryIO

from horreo.characterise.pixels.decoders import UndecodableError, pillow_c_library
from horreo.characterise.result import LimitError, ValidatorError
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tags import COMPRESSIONS
from horreo.core.translatable import phrase

MAX_SEGMENT_SIZE = 1 << 30  # bytes of compressed data, or of one decoded tile or row
_MAX_STRIP_AT_ONCE = 64 << 20  # a larger strip is decoded a row at a time
# These mean damage, although libtiff only warns and carries on.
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
    try:
        library = pillow_c_library()
        for name, (result, *arguments) in _FUNCTIONS.items():
            getattr(library, name).restype, getattr(library, name).argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ValidatorError(phrase("this Pillow has no libtiff 4.5 or later that can be called")) from error
    return library


class Decoder:
    def __init__(self, handle: int, layout: StripLayout, messages: list[str]) -> None:
        self._handle, self._layout, self._messages = handle, layout, messages

    def decode(self, index: int) -> None:
        """Decode a strip or tile and discard the pixels. Raise UndecodableError if it is damaged."""
        library, layout, size = _library(), self._layout, self._layout.raw_size(index)
        by_row = size > _MAX_STRIP_AT_ONCE and not layout.tiled
        size = library.TIFFScanlineSize64(self._handle) if by_row else size
        if max(size, layout.lengths[index]) > MAX_SEGMENT_SIZE:
            raise LimitError(phrase("a strip or tile is larger than {most:,} MiB", most=MAX_SEGMENT_SIZE >> 20))
        buffer = ctypes.create_string_buffer(size)
        self._messages.clear()
        if by_row:
            plane, strip = divmod(index, layout.per_plane)
            rows = range(strip * layout.rows, strip * layout.rows + layout.rows_in(index))
            failed = any(library.TIFFReadScanline(self._handle, buffer, row, plane) < 0 for row in rows)
        else:
            read = library.TIFFReadEncodedTile if layout.tiled else library.TIFFReadEncodedStrip
            failed = read(self._handle, index, buffer, size) < 0
        if any(re.search("not supported|Unsupported|not implemented", message) for message in self._messages):
            raise ValidatorError(self._messages[0])
        if failed or self._messages:
            raise UndecodableError(next(iter(self._messages), "libtiff"))

    def read(self, index: int) -> memoryview:
        """Return the decompressed bytes of a strip or tile."""
        library, buffer = _library(), ctypes.create_string_buffer(size := self._layout.raw_size(index))
        read = library.TIFFReadEncodedTile if self._layout.tiled else library.TIFFReadEncodedStrip
        self._messages.clear()
        if read(self._handle, index, buffer, size) != size or self._messages:
            raise UndecodableError(next(iter(self._messages), f"strip or tile {index + 1} is cut short"))
        return memoryview(buffer).cast("B")

    def read_rgba(self, orientation: int) -> memoryview:
        """Return the whole image as 32-bit ABGR words. Given the image's own Orientation, libtiff leaves it as is."""
        width, height = self._layout.width, self._layout.height
        buffer = ctypes.create_string_buffer(4 * width * height)
        self._messages.clear()
        read = _library().TIFFReadRGBAImageOriented
        if not read(self._handle, width, height, buffer, orientation, 1) or self._messages:
            raise UndecodableError(next(iter(self._messages), "libtiff"))
        return memoryview(buffer).cast("B")


@contextmanager
def decoder(file: BinaryIO, offset: int, layout: StripLayout) -> Iterator[Decoder]:
    """Open a decoder for the image whose directory is at `offset`."""
    library, messages = _library(), list[str]()
    if not library.TIFFIsCODECConfigured(layout.compression):
        scheme = COMPRESSIONS.get(layout.compression, layout.compression)
        raise ValidatorError(phrase("its compression is {scheme}", scheme=scheme))

    def make_handler(pattern: re.Pattern[str]) -> Any:
        def on_message(tiff: int, user_data: int, module: bytes | None, template: bytes, values: int) -> int:
            text = f"{(module or b'').decode('latin-1')}: {_format_message(template, values)}"
            if pattern.search(text) and len(messages) < 9:
                messages.append(text)
            return 1  # handled, so nothing is printed

        return _Handler(on_message)

    errors, warnings, options = make_handler(re.compile("")), make_handler(_DAMAGE), library.TIFFOpenOptionsAlloc()
    library.TIFFOpenOptionsSetErrorHandlerExtR(options, errors, None)
    library.TIFFOpenOptionsSetWarningHandlerExtR(options, warnings, None)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    # m: no memory mapping. c: do not split strips. h: skip the first directory, which may be a faulty preview.
    handle = library.TIFFFdOpenExt(file.fileno(), b"TIFF", b"rmch", options)
    library.TIFFOpenOptionsFree(options)
    try:
        if not (handle and library.TIFFSetSubDirectory(handle, offset)):
            raise ValidatorError(next(iter(messages), "libtiff"))
        yield Decoder(handle, layout, messages)
    finally:
        if handle:
            library.TIFFCleanup(handle)  # unlike TIFFClose, it leaves the file open


def _format_message(template: bytes, values: int) -> str:
    text = ctypes.create_string_buffer(300)
    ctypes.CDLL(None).vsnprintf(text, ctypes.c_size_t(len(text)), template, c_void_p(values))
    return text.value.decode("latin-1").strip(". \n")
