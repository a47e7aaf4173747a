"""The decoders, made to tell of damage that they would rather pass over, and the limits on what they are given."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING

from horreo.characterise.pdf.document import limit_qpdf
from horreo.characterise.result import LimitError, ValidatorError
from horreo.core.phrases import phrase

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS_AT_ONCE = 400_000_000  # an A0 sheet at 400 ppi has 248 million
MOST_PIXELS = 20_000_000_000  # in a file that is decoded a strip or tile at a time


class UndecodableError(Exception):
    """The data is damaged."""


def check_pixel_limit(pixels: int, most: int = MAX_PIXELS_AT_ONCE) -> None:
    if pixels > most:
        raise LimitError(
            phrase("{pixels:,} pixels would be decoded, and the limit is {most:,}", pixels=pixels, most=most)
        )


@contextmanager
def open_image(source: Path | IO[bytes]) -> Iterator["Image"]:
    """Open an image in a format that pages come in, within our own limit, which a map needs to be above Pillow's."""
    from PIL import Image, UnidentifiedImageError

    if Image.MAX_IMAGE_PIXELS is not None:
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS_AT_ONCE)
    _quieten_libtiff()
    try:
        image = Image.open(source, formats=("TIFF", "JPEG2000", "JPEG", "PNG", "GIF"))
    except UnidentifiedImageError as error:  # its message holds an address in memory
        raise ValidatorError(phrase("Pillow does not know this kind of image")) from error
    with image:
        check_pixel_limit(image.width * image.height)
        yield image


def load(image: "Image") -> None:
    try:
        image.load()
    except (OSError, SyntaxError) as error:
        raise UndecodableError(str(error)) from error


@cache
def _quieten_libtiff() -> None:
    """Under Pillow it prints its errors on stderr."""
    from PIL import _imaging

    with suppress(OSError, AttributeError):  # a Pillow with libtiff linked in privately
        ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def decode_jpeg_data(data: bytes) -> None:
    """Pillow hides libjpeg's warnings of corrupt data. qpdf uses the same library, and does not."""
    import pikepdf

    limit_qpdf()
    with pikepdf.new() as scratch:
        stream = pikepdf.Stream(scratch, data, Filter=pikepdf.Name.DCTDecode)
        try:
            stream.get_stream_buffer(pikepdf.StreamDecodeLevel.all)
        except (pikepdf.DataDecodingError, pikepdf.PdfError, RuntimeError) as error:
            words = str(error).rpartition("decompress: ")[2]
            unknown_kind = re.search("Unsupported|not supported|omitted|not implemented|Backing store", words)
            raise (ValidatorError if unknown_kind else UndecodableError)(words) from error
