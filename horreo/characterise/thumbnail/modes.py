"""Any kind of pixel as 8-bit RGB."""

import io
from contextlib import suppress

from PIL import Image, ImageOps

MOST_PIXELS = 50_000_000  # decoded at once: 200 MB


def as_rgb(image: Image.Image, bits: int = 16) -> Image.Image:
    """`bits` is how many of a 16-bit sample's bits are in use."""
    if image.mode in ("I", "F"):
        raise ValueError("signed and floating-point samples have no one way to be shown")
    if image.mode.startswith("I;16"):  # Pillow would clip these, not scale them
        image = image.convert("I").point(lambda value: value * (255 / (2**bits - 1))).convert("L")
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image if image.mode == "RGB" else image.convert("RGB")


def as_seen(image: Image.Image, icc: bytes | None, orientation: object) -> Image.Image:
    """An RGB image the right way up, and in sRGB if it has a sound RGB profile."""
    if icc:
        from PIL import ImageCms

        with suppress(ImageCms.PyCMSError):
            image = ImageCms.profileToProfile(image, io.BytesIO(icc), ImageCms.createProfile("sRGB")) or image
    image.info = {}
    image.getexif()[0x112] = orientation
    return ImageOps.exif_transpose(image) or image
