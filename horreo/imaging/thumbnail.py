"""The small JPEG itself, and the formats other than TIFF, each of which holds one page."""

import io
import time
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from horreo.characterise.jp2.boxes import read_resolution
from horreo.characterise.jpeg.validate import read_geometry
from horreo.characterise.page_size import Geometry, geometry_of
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, load, open_image
from horreo.characterise.png_gif import header_properties
from horreo.characterise.tiff.directory import MAGIC
from horreo.characterise.tiff.pages import find_pages
from horreo.characterise.tiff.strip_layout import ceil
from horreo.core.safe_reads import open_regular
from horreo.imaging.shrink_tiff import shrink_tiff
from horreo.imaging.to_rgb import MOST_PIXELS, as_rgb, as_seen

_LARGEST_WHOLE = 256 << 20  # bytes of a file that is no TIFF, which its decoder may hold all at once


def small_jpeg(
    path: Path, longest: int, quality: int = 70, seconds: float = 10, comment: str = "", page: int = 1
) -> bytes | None:
    """Return a page as it is seen, at most `longest` pixels a side, or None if it cannot be shown within the limits."""
    try:
        with open_regular(path) as file, warnings.catch_warnings(action="ignore"):
            image = _shrink(file, page, longest, time.monotonic() + seconds)
    except Exception:  # decoders raise anything at all for a damaged file, and it is for the validators to say so
        return None
    if image is None:
        return None
    image.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    image.save(out := io.BytesIO(), "JPEG", quality=quality, optimize=True, comment=comment)
    return out.getvalue()


def _shrink(file: BinaryIO, page: int, longest: int, deadline: float) -> Image.Image | None:
    head, size = file.read(4), file.seek(0, io.SEEK_END)
    if head.startswith(MAGIC):
        return shrink_tiff(file, find_pages(file)[page - 1], longest, deadline)
    if size > _LARGEST_WHOLE or page > 1:
        return None
    kind, geometry = identify(file)
    if kind == "JPEG2000":
        return shrink_jp2(file, geometry, longest)
    # Given an end marker, libjpeg shows a file that is cut short as far as it goes, and the rest in grey.
    with open_image(io.BytesIO(file.read() + b"\xff\xd9")) as image:
        if image.info.get("progressive"):  # all its coefficients are held, at any scale
            check_pixel_limit(image.width * image.height, MOST_PIXELS)
        image.draft(None, (longest, longest))  # only JPEG can be decoded at a smaller size
        check_pixel_limit(image.width * image.height, MOST_PIXELS)
        return loaded(image, geometry, 2 * longest)


def identify(file: BinaryIO) -> tuple[str | None, Geometry]:
    """Return Pillow's name for the format of an image that is no TIFF, and its geometry. The file is rewound."""
    file.seek(0)
    with open_image(file) as image:
        kind, stored = image.format, Geometry(*image.size)
        if kind == "JPEG2000":
            geometry = geometry_of({"width": image.width, "height": image.height} | read_resolution(file))
        else:
            geometry = geometry_of(header_properties(image)) if kind in ("PNG", "GIF") else read_geometry(file)
    file.seek(0)
    return kind, geometry or stored


def shrink_jp2(file: BinaryIO, geometry: Geometry, longest: int, most: int = MOST_PIXELS // 4) -> Image.Image | None:
    width, height = geometry.width, geometry.height
    # The file may have fewer levels than would suit.
    for level in range(max(0, (max(width, height) // longest).bit_length() - 1), -1, -1):
        file.seek(0)
        image: Any
        with open_image(file) as image:
            # Pillow rounds the reduced size where OpenJPEG rounds up, and then calls the stream broken.
            image._size = (ceil(width, 1 << level) << level, ceil(height, 1 << level) << level)
            image.reduce = level
            check_pixel_limit(image.width * image.height >> 2 * level, most)  # 4 bytes a sample
            try:
                return loaded(image, geometry, 2 * longest)
            except UndecodableError:
                continue
    return None


def loaded(image: Image.Image, geometry: Geometry, longest: int) -> Image.Image:
    """Decode an open image, and return it as it is seen, at most `longest` pixels a side."""
    load(image)
    small = as_rgb(image).copy()
    small.thumbnail((longest, longest))
    return as_seen(small, image.info.get("icc_profile"), geometry, longest)
