"""Convert decoded pixels to upright 8-bit sRGB for display."""

import io
from contextlib import suppress

from PIL import Image

from horreo.characterise.page_geometry import Geometry

MAX_DECODED_PIXELS = 50_000_000  # decoded at once: 200 MB
_TRANSPOSITIONS = {  # by Orientation
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def as_rgb(image: Image.Image, bits: int = 16) -> Image.Image:
    """Convert an image to 8-bit RGB on a white background. `bits` is how many bits of a 16-bit sample are in use."""
    if image.mode in ("I", "F"):
        raise ValueError("signed and floating-point samples have no standard rendering")
    if image.mode.startswith("I;16"):  # Pillow would clip these, not scale them
        image = image.convert("I").point(lambda value: value * (255 / (2**bits - 1))).convert("L")
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image if image.mode == "RGB" else image.convert("RGB")


def for_display(image: Image.Image, icc: bytes | None, geometry: Geometry, longest: int) -> Image.Image:
    """Return an RGB image upright, with square pixels, and in sRGB if it has a valid RGB profile.

    `image` is the stored image at any scale. Where it must be stretched, no side is made longer than `longest`.
    """
    if icc:
        from PIL import ImageCms

        with suppress(ImageCms.PyCMSError):
            image = ImageCms.profileToProfile(image, io.BytesIO(icc), ImageCms.createProfile("sRGB")) or image
    image.info = {}
    if geometry.stretch != (1, 1):
        width, height = geometry.rotate_size(geometry.display_size)
        scale = min(1, longest / max(width, height))
        image = image.resize((max(1, round(width * scale)), max(1, round(height * scale))), Image.Resampling.LANCZOS)
    return image.transpose(_TRANSPOSITIONS[geometry.orientation]) if geometry.orientation > 1 else image
