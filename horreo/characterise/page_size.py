"""Measures the page as it is seen: an image's stored pixels, made square and turned as its Orientation says."""

from dataclasses import dataclass

from horreo.characterise.result import Properties, known, ppi

Size = tuple[int, int]  # width, height

ORIENTATIONS = range(1, 9)  # of TIFF and Exif; from 5 on, the stored rows are the page's columns
_ROUNDING = 1.01  # two resolutions that differ by less are the same
_WIDEST_PIXEL = 4.0  # a fax's is 2.1; beyond this, one of the two resolutions is a mistake


@dataclass(frozen=True)
class Geometry:
    """What an image file says of its size and shape. The fields describe the pixels as they are stored."""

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
        if not coarse * _ROUNDING < fine <= coarse * _WIDEST_PIXEL:
            return 1, 1
        return fine / self.x_resolution, fine / self.y_resolution

    @property
    def upright_size(self) -> Size:
        """Return the size once the image is turned, before its pixels are made square."""
        return self.turn((self.width, self.height))

    @property
    def seen_size(self) -> Size:
        across, down = self.stretch
        return self.turn((round(self.width * across), round(self.height * down)))

    @property
    def seen_ppi(self) -> float | None:
        """Return the pixels of `seen_size` to an inch of paper, if the file states a resolution."""
        return (self.per_inch and self.x_resolution * self.stretch[0]) or None

    def turn(self, size: Size) -> Size:
        """Convert a stored size to an upright one, or back."""
        return (size[1], size[0]) if self.orientation >= 5 else size


def geometry_of(properties: Properties) -> Geometry | None:
    """Return the geometry of a file's first page, or None if the file is not known to be an image."""
    width, height = properties.get("width", 0), properties.get("height", 0)
    if min(width, height) <= 0:
        return None
    per_inch = "x_ppi" in properties or "y_ppi" in properties
    x, y = (properties.get(f"{axis}_ppi" if per_inch else f"{axis}_density", 0) for axis in "xy")
    return Geometry(width, height, properties.get("orientation", 1), x, y, per_inch)


def page_sizes(properties: Properties) -> list[Size]:
    """Return the size of each page of an image file as it is seen, in order. Any other file has none."""
    if "page_sizes" in properties:
        return [(width, height) for width, height in properties["page_sizes"]]
    first = geometry_of(properties)
    return [first.seen_size] if first else []


def resolution_properties(x: float, y: float, units_per_inch: float | None) -> Properties:
    """Return the properties for a stated resolution. With no unit, it is kept only if the pixels are not square."""
    if units_per_inch:
        return known(x_ppi=ppi(x * units_per_inch), y_ppi=ppi(y * units_per_inch))
    return known(x_density=ppi(x), y_density=ppi(y)) if ppi(x) and ppi(y) and ppi(x) != ppi(y) else {}
