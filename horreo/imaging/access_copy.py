"""Make a JPEG access copy of a master's page: complete, in sRGB, and at full size unless the page is huge."""

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from PIL import Image, ImageCms

from horreo.characterise.page_geometry import Geometry
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, open_image
from horreo.characterise.tiff.pages import find_pages
from horreo.core.safe_reads import open_regular
from horreo.imaging.shrink_tiff import shrink_tiff
from horreo.imaging.thumbnail import load_for_display, read_header, shrink_jp2

QUALITY = 85
MAX_OUTPUT_PIXELS = 100_000_000  # an A1 sheet at 300 ppi has 70 million
_MAX_SIDE = 65_000  # libjpeg's limit


@dataclass(frozen=True)
class AccessCopy:
    data: bytes
    pages: int  # in the master
    inches: float | None  # the page's longer side, if its resolution is known


def access_jpeg(path: Path, ppi: float | None, comment: str, page: int = 1) -> AccessCopy:
    """Make the JPEG of a master's page. Raise UndecodableError if any part of it cannot be read.

    `ppi` is the master's recorded resolution, which is that of its first page.
    """
    with open_regular(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            image, geometry, count = _decode(file, page)
        except Exception as error:  # decoders may raise any error for a damaged file
            raise UndecodableError(str(error) or type(error).__name__) from error
    if image is None:
        raise UndecodableError("some or all of its pixels cannot be read")
    side, ppi = max(geometry.display_size), ppi if page == 1 else geometry.display_ppi
    density = round((ppi or 0) * max(image.size) / side)
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    dpi = (density, density) if density < 1 << 16 else (0, 0)  # zero means no resolution
    image.save(out := io.BytesIO(), "JPEG", quality=QUALITY, optimize=True, dpi=dpi, icc_profile=srgb, comment=comment)
    return AccessCopy(out.getvalue(), count, side / ppi if ppi else None)


def _reduction(width: int, height: int) -> int:
    return math.ceil(max(math.sqrt(width * height / MAX_OUTPUT_PIXELS), max(width, height) / _MAX_SIDE))


def _decode(file: BinaryIO, page: int) -> tuple[Image.Image | None, Geometry, int]:
    """Return the page's image and geometry, and the master's number of pages."""
    if pages := find_pages(file):
        geometry = pages[page - 1].geometry
        # shrink_tiff returns twice the size that it is asked for.
        half = max(1, max(geometry.display_size) // (2 * _reduction(*geometry.display_size)))
        return shrink_tiff(file, pages[page - 1], half, math.inf, strict=True), geometry, len(pages)
    kind, geometry = read_header(file)
    level = (_reduction(*geometry.display_size) - 1).bit_length()
    longest = max(geometry.display_size) >> level
    if kind == "JPEG2000":
        return shrink_jp2(file, geometry, longest, 2 * MAX_OUTPUT_PIXELS), geometry, 1
    with open_image(file) as image:
        image.draft(None, (image.width >> level, image.height >> level))
        check_pixel_limit(image.width * image.height, 2 * MAX_OUTPUT_PIXELS)
        return load_for_display(image, geometry, longest + 1), geometry, 1
