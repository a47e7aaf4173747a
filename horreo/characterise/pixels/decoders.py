"""Wrap the image decoders so that they report damage and stay within pixel limits."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING

from horreo.characterise.pdf.open_pdf import limit_qpdf
from horreo.characterise.result import LimitError, ValidatorError
from horreo.core.translatable import phrase

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS_AT_ONCE = 400_000_000  # an A0 sheet at 400 ppi has 248 million
MAX_STREAMED_PIXELS = 20_000_000_000  # in a file that is decoded a strip or tile at a time


class UndecodableError(Exception):
    """The image data is damaged, and cannot be decoded."""


def check_pixel_limit(pixels: int, limit: int = MAX_PIXELS_AT_ONCE) -> None:
    if pixels > limit:
        raise LimitError(
            phrase("{pixels:,} pixels would be decoded, and the limit is {most:,}", pixels=pixels, most=limit)
        )


@contextmanager
def open_image(source: Path | IO[bytes]) -> Iterator["Image"]:
    """Open a page image with Pillow. Horreo's pixel limit replaces Pillow's, which is too low for a map."""
    from PIL import Image, UnidentifiedImageError

    if Image.MAX_IMAGE_PIXELS is not None:
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS_AT_ONCE)
    _silence_libtiff()
    try:
        image = Image.open(source, formats=("TIFF", "JPEG2000", "JPEG", "PNG", "GIF"))
    except UnidentifiedImageError as error:  # its message holds an address in memory
        raise ValidatorError(phrase("Pillow does not support this kind of image")) from error
    with image:
        check_pixel_limit(image.width * image.height)
        yield image


def load(image: "Image") -> None:
    try:
        image.load()
    except (OSError, SyntaxError) as error:
        raise UndecodableError(str(error)) from error


def pillow_c_library() -> ctypes.CDLL:
    """Load Pillow's private C module, through which the libtiff that Pillow uses can be called."""
    from PIL import _imaging  # tests/characterise/test_library_internals.py fails if this stops working

    return ctypes.CDLL(_imaging.__file__)


@cache
def _silence_libtiff() -> None:
    """Stop libtiff from printing its errors on stderr."""
    with suppress(OSError, AttributeError):  # this Pillow does not export libtiff's functions
        pillow_c_library().TIFFSetErrorHandler(None)


def decode_jpeg_data(data: bytes) -> None:
    """Decode a JPEG with qpdf, which reports libjpeg's warnings of corrupt data. Pillow hides them."""
    import pikepdf

    limit_qpdf()
    with pikepdf.new() as scratch:
        stream = pikepdf.Stream(scratch, data, Filter=pikepdf.Name.DCTDecode)
        try:
            stream.get_stream_buffer(pikepdf.StreamDecodeLevel.all)
        except (pikepdf.DataDecodingError, pikepdf.PdfError, RuntimeError) as error:
            message = str(error).rpartition("decompress: ")[2]
            unsupported = re.search("Unsupported|not supported|omitted|not implemented|Backing store", message)
            raise (ValidatorError if unsupported else UndecodableError)(message) from error
