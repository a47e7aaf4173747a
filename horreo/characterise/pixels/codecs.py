"""The decoders, made to tell of damage that they would rather pass over, and the limits on what they are given."""

import ctypes
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from horreo.characterise.pdf.document import limit_qpdf
from horreo.characterise.result import LimitError
from horreo.core.phrases import phrase

if TYPE_CHECKING:
    from PIL.Image import Image

MOST_PIXELS_AT_ONCE = 400_000_000  # an A0 sheet at 400 ppi has 248 million
MOST_PIXELS = 20_000_000_000  # in a file that is decoded a strip or tile at a time

_local = threading.local()


class UndecodableError(Exception):
    """The data is damaged."""


def require_few_pixels(pixels: int, most: int = MOST_PIXELS_AT_ONCE) -> None:
    if pixels > most:
        raise LimitError(
            phrase("{pixels:,} pixels would be decoded, and the limit is {most:,}", pixels=pixels, most=most)
        )


@contextmanager
def open_image(source: Path | IO[bytes]) -> Iterator["Image"]:
    """Only the formats that we validate, and within our own limit, which a map needs to be above Pillow's."""
    from PIL import Image

    if Image.MAX_IMAGE_PIXELS is not None:
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS_AT_ONCE)
    _catch_libtiff_errors()
    with Image.open(source, formats=("TIFF", "JPEG2000", "JPEG")) as image:
        require_few_pixels(image.width * image.height)
        yield image


def load(image: "Image") -> None:
    _local.errors = []
    try:
        image.load()
    except (OSError, SyntaxError) as error:
        raise UndecodableError(next(iter(_local.errors), str(error))) from error
    if _local.errors:  # libtiff carries on past a bad line of a fax image
        raise UndecodableError(_local.errors[0])


@cache
def _catch_libtiff_errors() -> Any:
    """libtiff prints its errors on stderr, and Pillow has no way to ask for them. The result must stay alive."""
    from PIL import _imaging

    def note(module: bytes | None, template: bytes, arguments: int) -> None:
        words = template.partition(b"%")[0].decode(errors="replace").removesuffix(" at line ").strip(" (:")
        getattr(_local, "errors", []).append(words.removesuffix(" at scanline") or (module or b"").decode())

    handler = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)(note)
    with suppress(OSError, AttributeError):  # a Pillow with libtiff linked in privately
        ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(handler)
    return handler


def decode_jpeg_data(data: bytes) -> None:
    """Pillow hides libjpeg's warnings of corrupt data. qpdf uses the same library, and does not."""
    import pikepdf

    limit_qpdf()
    with open_image(io.BytesIO(data)), pikepdf.new() as scratch:  # Pillow tells whether libjpeg knows this kind at all
        try:
            pikepdf.Stream(scratch, data, Filter=pikepdf.Name.DCTDecode).get_stream_buffer(
                pikepdf.StreamDecodeLevel.all
            )
        except (pikepdf.DataDecodingError, pikepdf.PdfError) as error:
            raise UndecodableError(str(error).rpartition(": ")[2]) from error
