"""Make a small JPEG of a page of any image file, showing as much of a damaged file as can be read."""

import io
import time
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from horreo.characterise.jp2.resolution import read_resolution
from horreo.characterise.jpeg.validate import read_geometry
from horreo.characterise.page_geometry import Geometry, ceil_div, geometry_of
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, load, open_image
from horreo.characterise.png_gif_header import header_properties
from horreo.characterise.tiff.directory import TIFF_MAGIC
from horreo.characterise.tiff.pages import find_pages
from horreo.core.safe_reads import open_regular
from horreo.imaging.shrink_tiff import shrink_tiff
from horreo.imaging.to_rgb import MAX_DECODED_PIXELS, as_rgb, for_display

_MAX_FILE_SIZE = 256 << 20  # for formats other than TIFF, whose decoders may load the whole file


def small_jpeg(
    path: Path, longest: int, quality: int = 70, seconds: float = 10, comment: str = "", page: int = 1
) -> bytes | None:
    """Return a JPEG of a page, at most `longest` pixels a side, or None if it cannot be made within the limits."""
    try:
        with open_regular(path) as file, warnings.catch_warnings(action="ignore"):
            image = _shrink(file, page, longest, time.monotonic() + seconds)
    except Exception:  # decoders may raise any error for a damaged file; reporting it is the validators' job
        return None
    if image is None:
        return None
    image.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    image.save(out := io.BytesIO(), "JPEG", quality=quality, optimize=True, comment=comment)
    return out.getvalue()


def _shrink(file: BinaryIO, page: int, longest: int, deadline: float) -> Image.Image | None:
    head, size = file.read(4), file.seek(0, io.SEEK_END)
    if head.startswith(TIFF_MAGIC):
        return shrink_tiff(file, find_pages(file)[page - 1], longest, deadline, strict=False)
    if size > _MAX_FILE_SIZE or page > 1:
        return None
    kind, geometry = read_header(file)
    if kind == "JPEG2000":
        return shrink_jp2(file, geometry, longest)
    # Given an end marker, libjpeg shows a truncated file as far as it goes, and the rest in grey.
    with open_image(io.BytesIO(file.read() + b"\xff\xd9")) as image:
        if image.info.get("progressive"):  # libjpeg keeps all the coefficients in memory, at any scale
            check_pixel_limit(image.width * image.height, MAX_DECODED_PIXELS)
        image.draft(None, (longest, longest))  # only JPEG can be decoded at a smaller size
        check_pixel_limit(image.width * image.height, MAX_DECODED_PIXELS)
        return load_for_display(image, geometry, 2 * longest)


def read_header(file: BinaryIO) -> tuple[str | None, Geometry]:
    """Return Pillow's name for the format of an image other than a TIFF, and its geometry. The file is rewound."""
    file.seek(0)
    with open_image(file) as image:
        kind, stored = image.format, Geometry(*image.size)
        if kind == "JPEG2000":
            geometry = geometry_of({"width": image.width, "height": image.height} | read_resolution(file))
        else:
            geometry = geometry_of(header_properties(image)) if kind in ("PNG", "GIF") else read_geometry(file)
    file.seek(0)
    return kind, geometry or stored


def shrink_jp2(
    file: BinaryIO, geometry: Geometry, longest: int, limit: int = MAX_DECODED_PIXELS // 4
) -> Image.Image | None:
    width, height = geometry.width, geometry.height
    # Try the smallest useful resolution level first. The file may not have that many levels.
    for level in range(max(0, (max(width, height) // longest).bit_length() - 1), -1, -1):
        file.seek(0)
        image: Any
        with open_image(file) as image:
            # Pillow rounds the reduced size to the nearest pixel, but OpenJPEG rounds up, and decoding then fails.
            # The size has no public setter. tests/characterise/test_library_internals.py tests this use.
            image._size = (ceil_div(width, 1 << level) << level, ceil_div(height, 1 << level) << level)
            image.reduce = level
            check_pixel_limit(image.width * image.height >> 2 * level, limit)  # OpenJPEG needs 4 bytes per sample
            try:
                return load_for_display(image, geometry, 2 * longest)
            except UndecodableError:
                continue
    return None


def load_for_display(image: Image.Image, geometry: Geometry, longest: int) -> Image.Image:
    """Decode an open image, and return it ready for display, at most `longest` pixels a side."""
    load(image)
    small = as_rgb(image).copy()
    small.thumbnail((longest, longest))
    return for_display(small, image.info.get("icc_profile"), geometry, longest)
