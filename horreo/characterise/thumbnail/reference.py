"""A master as a JPEG to read from: whole or not at all, in sRGB, and pixel for pixel unless it is huge."""

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from PIL import Image, ImageCms

from horreo.characterise.pixels.codecs import UndecodableError, load, open_image, require_few_pixels
from horreo.characterise.pixels.strips import images
from horreo.characterise.thumbnail.jpeg import shrink_jp2
from horreo.characterise.thumbnail.modes import as_rgb, as_seen
from horreo.characterise.thumbnail.tiff import shrink_tiff
from horreo.characterise.tiff.directory import MAGIC
from horreo.characterise.tiff.tags import Tag
from horreo.core.files import open_regular

QUALITY = 85
MOST_PIXELS = 100_000_000  # an A1 sheet at 300 ppi has 70 million
_LONGEST_SIDE = 65_000  # that libjpeg writes
_REDUCED_OR_MASK = 0b101


@dataclass(frozen=True)
class Reference:
    data: bytes
    images: int  # in the master, of which this is the first


def reference_jpeg(path: Path, ppi: float | None, comment: str) -> Reference:
    """`ppi` is the master's. Raises UndecodableError with the cause."""
    with open_regular(path) as file, warnings.catch_warnings(action="ignore"):
        try:
            image, side, count = _decode(file)
        except Exception as error:  # decoders raise anything at all for a damaged file
            raise UndecodableError(str(error) or type(error).__name__) from error
    if image is None:
        raise UndecodableError("some or all of its pixels cannot be read")
    density = round((ppi or 0) * max(image.size) / side)
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    dpi = (density, density) if density < 1 << 16 else (0, 0)  # zero states none
    image.save(out := io.BytesIO(), "JPEG", quality=QUALITY, optimize=True, dpi=dpi, icc_profile=srgb, comment=comment)
    return Reference(out.getvalue(), count)


def _reduction(width: int, height: int) -> int:
    return math.ceil(max(math.sqrt(width * height / MOST_PIXELS), max(width, height) / _LONGEST_SIDE))


def _decode(file: BinaryIO) -> tuple[Image.Image | None, int, int]:
    """The image, the master's longest side, and its number of images."""
    head = file.read(4)
    file.seek(0)
    if head.startswith(MAGIC):
        found = [(layout, directory.integer(Tag.NewSubfileType, 0)) for directory, layout in images(file)]
        if not found:
            return None, 0, 0
        width, height = found[0][0].width, found[0][0].height
        half = max(1, max(width, height) // (2 * _reduction(width, height)))  # it works at twice the size asked for
        count = sum(not (kind or 0) & _REDUCED_OR_MASK for _, kind in found)
        file.seek(0)
        return shrink_tiff(file, half, math.inf, whole=True), max(width, height), count
    with open_image(file) as image:
        side, level = max(image.size), (_reduction(*image.size) - 1).bit_length()
        if image.format == "JPEG":
            image.draft(None, (image.width >> level, image.height >> level))
            require_few_pixels(image.width * image.height, 2 * MOST_PIXELS)
            load(image)
            return as_seen(as_rgb(image).copy(), image.info.get("icc_profile"), image.getexif().get(0x112, 1)), side, 1
    file.seek(0)
    return shrink_jp2(file, side >> level, 2 * MOST_PIXELS), side, 1
