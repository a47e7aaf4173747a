"""The small JPEG itself, and the two formats whose decoders can work at a lower resolution."""

import io
import time
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from horreo.characterise.pixels.codecs import UndecodableError, load, open_image, require_few_pixels
from horreo.characterise.thumbnail.modes import MOST_PIXELS, as_rgb, as_seen
from horreo.characterise.thumbnail.tiff import shrink_tiff
from horreo.characterise.tiff.directory import MAGIC
from horreo.characterise.tiff.layout import ceil
from horreo.core.files import open_regular

_LARGEST_WHOLE = 256 << 20  # bytes of a JPEG or JP2, which its decoder may hold all at once


def small_jpeg(path: Path, longest: int, quality: int = 70, seconds: float = 10, comment: str = "") -> bytes | None:
    """The first image, at most `longest` pixels a side. None if none of it can be shown within the limits."""
    try:
        with open_regular(path) as file, warnings.catch_warnings(action="ignore"):
            image = _shrink(file, longest, time.monotonic() + seconds)
    except Exception:  # decoders raise anything at all for a damaged file, and it is for the validators to say so
        return None
    if image is None:
        return None
    image.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    image.save(out := io.BytesIO(), "JPEG", quality=quality, optimize=True, comment=comment)
    return out.getvalue()


def _shrink(file: BinaryIO, longest: int, deadline: float) -> Image.Image | None:
    head, size = file.read(4), file.seek(0, io.SEEK_END)
    file.seek(0)
    if head.startswith(MAGIC):
        return shrink_tiff(file, longest, deadline)
    if size > _LARGEST_WHOLE:
        return None
    return _shrink_jpeg(file, longest) if head.startswith(b"\xff\xd8") else shrink_jp2(file, longest)


def _shrink_jpeg(file: BinaryIO, longest: int) -> Image.Image:
    # Given an end marker, libjpeg shows a file that is cut short as far as it goes, and the rest in grey.
    with open_image(io.BytesIO(file.read() + b"\xff\xd9")) as image:
        if image.info.get("progressive"):  # all its coefficients are held, at any scale
            require_few_pixels(image.width * image.height, MOST_PIXELS)
        image.draft(None, (longest, longest))
        require_few_pixels(image.width * image.height, MOST_PIXELS)
        return _loaded(image, longest)


def shrink_jp2(file: BinaryIO, longest: int, most: int = MOST_PIXELS // 4) -> Image.Image | None:
    with open_image(file) as whole:
        width, height = whole.size
    # The file may have fewer levels than would suit.
    for level in range(max(0, (max(width, height) // longest).bit_length() - 1), -1, -1):
        file.seek(0)
        image: Any
        with open_image(file) as image:
            # Pillow rounds the reduced size where OpenJPEG rounds up, and then calls the stream broken.
            image._size = (ceil(width, 1 << level) << level, ceil(height, 1 << level) << level)
            image.reduce = level
            require_few_pixels(image.width * image.height >> 2 * level, most)  # 4 bytes a sample
            try:
                return _loaded(image, longest)
            except UndecodableError:
                continue
    return None


def _loaded(image: Image.Image, longest: int) -> Image.Image:
    load(image)
    small = as_rgb(image).copy()
    small.thumbnail((2 * longest, 2 * longest))
    return as_seen(small, image.info.get("icc_profile"), image.getexif().get(0x112, 1))
