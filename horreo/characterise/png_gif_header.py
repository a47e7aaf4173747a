"""Read the header of a PNG or GIF. These formats are not validated, but their pages are shown."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from horreo.characterise.page_geometry import resolution_properties
from horreo.characterise.pixels.decoders import open_image
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.exif import display_properties, first_directory
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular

if TYPE_CHECKING:
    from PIL.Image import Image

_PNG, _GIF = b"\x89PNG", b"GIF8"
_PNG_DEPTH = 24  # the offset of the bit depth, which the colour type follows
_PNG_COLOURS = {0: ("BlackIsZero", 1), 2: ("RGB", 3), 3: ("PaletteColor", 1), 4: ("BlackIsZero", 2), 6: ("RGB", 4)}


def bitmap_properties(path: Path) -> Properties:
    """Return the size, resolution and colour of a PNG or GIF. Any other file, or one that will not open, has none."""
    with open_regular(path) as file:
        if not (head := file.read(_PNG_DEPTH + 2)).startswith((_PNG, _GIF)):
            return {}
        file.seek(0)
        try:
            with warnings.catch_warnings(action="ignore"), open_image(file) as image:
                properties = header_properties(image)
        except Exception:  # Pillow may raise any error for a damaged file, which is recorded as unchecked anyway
            return {}
    if head.startswith(_GIF):
        return properties | known(colour_space="PaletteColor", compression="LZW")
    colour, samples = _PNG_COLOURS.get(head[-1], (None, 0))
    bits = [head[_PNG_DEPTH]] * samples
    png = known(samples_per_pixel=samples or None, bits_per_sample=bits, colour_space=colour, compression="Deflate")
    return properties | png


def header_properties(image: "Image") -> Properties:
    """Return the size, resolution and orientation of an open PNG or GIF, without decoding it."""
    exif = first_directory(image.info.get("exif", b"").removeprefix(b"Exif\0\0"), FindingCollector())
    orientation = display_properties(exif).get("orientation") if exif else None
    properties = known(width=image.width, height=image.height, orientation=orientation)
    if "dpi" in image.info:
        # PNG counts whole pixels per metre, so 300 ppi comes back as 299.9994.
        x, y = (round(value, 1) for value in image.info["dpi"])
        return properties | resolution_properties(x, y, 1)
    x, y = image.info.get("aspect", (0, 0))
    return properties | resolution_properties(x, y, None)
