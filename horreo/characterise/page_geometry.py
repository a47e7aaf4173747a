"""Compute the display size of a page: its stored pixels, made square and rotated as its Orientation says."""

from dataclasses import dataclass

from horreo.characterise.result import Properties, known, ppi

Size = tuple[int, int]  # width, height

ORIENTATIONS = range(1, 9)  # the values in TIFF and Exif; from 5 on, the stored rows are the page's columns
_SAME_RESOLUTION = 1.01  # two resolutions that differ by less are the same
_MAX_PIXEL_ASPECT = 4.0  # a fax's is 2.1; beyond this, one of the two resolutions is a mistake


@dataclass(frozen=True)
class Geometry:
    """A geometry is an image's stated size, orientation and resolution. The fields describe the stored pixels."""

    width: int
    height: int
    orientation: int = 1
    x_resolution: float = 0  # zero if it is not stated
    y_resolution: float = 0
    per_inch: bool = True  # else the two resolutions give only the shape of a pixel

    @property
    def stretch(self) -> tuple[float, float]:
        """Return the factors, across and down the stored image, that make its pixels square without losing any."""
        coarse, fine = sorted((self.x_resolution, self.y_resolution))
        if not coarse * _SAME_RESOLUTION < fine <= coarse * _MAX_PIXEL_ASPECT:
            return 1, 1
        return fine / self.x_resolution, fine / self.y_resolution

    @property
    def upright_size(self) -> Size:
        """Return the size once the image is rotated, before its pixels are made square."""
        return self.rotate_size((self.width, self.height))

    @property
    def display_size(self) -> Size:
        across, down = self.stretch
        return self.rotate_size((round(self.width * across), round(self.height * down)))

    @property
    def display_ppi(self) -> float | None:
        """Return the resolution at the display size, in pixels per inch, if the file states one."""
        return (self.per_inch and self.x_resolution * self.stretch[0]) or None

    def rotate_size(self, size: Size) -> Size:
        """Convert a stored size to an upright size, or back."""
        return (size[1], size[0]) if self.orientation >= 5 else size


def geometry_of(properties: Properties) -> Geometry | None:
    """Return the geometry of a file's first page, or None if the file is not known to be an image."""
    width, height = properties.get("width", 0), properties.get("height", 0)
    if min(width, height) <= 0:
        return None
    per_inch = "x_ppi" in properties or "y_ppi" in properties
    x, y = (properties.get(f"{axis}_ppi" if per_inch else f"{axis}_density", 0) for axis in "xy")
    orientation = properties.get("orientation", 1)
    return Geometry(width, height, orientation, x_resolution=x, y_resolution=y, per_inch=per_inch)


def page_sizes(properties: Properties) -> list[Size]:
    """Return the display size of each page of an image file, in order. Any other file has no pages."""
    if "page_sizes" in properties:
        return [(width, height) for width, height in properties["page_sizes"]]
    first = geometry_of(properties)
    return [first.display_size] if first else []


def resolution_properties(x: float, y: float, units_per_inch: float | None) -> Properties:
    """Return the properties for a stated resolution. One with no unit is kept only if pixels are not square."""
    if units_per_inch:
        return known(x_ppi=ppi(x * units_per_inch), y_ppi=ppi(y * units_per_inch))
    return known(x_density=ppi(x), y_density=ppi(y)) if ppi(x) and ppi(y) and ppi(x) != ppi(y) else {}


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
