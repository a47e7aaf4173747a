"""A bounding box in degrees from a GeoTIFF's extent."""

import math
from collections.abc import Mapping
from importlib.util import find_spec

from horreo.characterise.result import Properties
from horreo.core.findings import Finding, finding
from horreo.describe.coordinates import Box, box_text, union

# EPSG's geographic systems count degrees from Greenwich, but for those from 4801 on, such as Madrid's and Paris's.
_FROM_GREENWICH = range(4001, 4801)


def derive_box(images: Mapping[str, Properties]) -> tuple[list[str], list[Finding]]:
    """One box around all the GeoTIFFs, or none if one of them has none. `images` is by path in the bag."""
    boxes = []
    for path, image in images.items():
        if "extent" not in image or "crs" not in image:
            continue
        code = int(image["crs"][5:]) if image["crs"].startswith("EPSG:") else 0
        box: Box | None = tuple(image["extent"])
        in_degrees = image.get("crs_type") == "geographic" and image.get("crs_unit", "degree") == "degree"
        if not (in_degrees and code in _FROM_GREENWICH):
            if code and not find_spec("pyproj"):
                return [], [finding("map.not-derived", number=1)]
            box = _to_degrees(code, image["extent"]) if code else None
        if box is None:
            return [], [finding("map.unknown-system", path)]
        if not (on_earth := _on_earth(box, image)):
            extent = " ".join(f"{side:.10g}" for side in image["extent"])
            return [], [finding("map.coordinates", path, source=f"GeoTIFF ({image['crs']})", value=extent)]
        boxes.append(box_text(on_earth))
    return union(boxes), []


def _to_degrees(code: int, extent: Box) -> Box | None:
    """None for a code that is not known. Coordinates that the system cannot have come out infinite."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        transformer = Transformer.from_crs(code, 4326, always_xy=True)
    except ProjError:
        return None
    try:
        # Far outside its area a projection wraps round, and the way back ends somewhere else.
        near = max(extent[2] - extent[0], extent[3] - extent[1]) / 100
        for corner in (extent[:2], extent[2:]):
            back = transformer.transform(*transformer.transform(*corner), direction="INVERSE")
            if not math.dist(corner, back) <= near:
                return (math.inf,) * 4
        return transformer.transform_bounds(*extent, densify_pts=21)
    except ProjError:
        return (math.inf,) * 4


def _on_earth(box: Box, image: Properties) -> Box | None:
    """Longitudes may run on to 360. A raster of the whole world may overhang by half a pixel."""
    west, south, east, north = box
    spare = min(1.0, (north - south) / image.get("height", 1))
    if not (-90 - spare <= south <= north <= 90 + spare and -360 <= west <= 360 and -360 <= east <= 360 + spare):
        return None
    if east - west >= 360:
        west, east = -180, 180
    west, east = (side - math.copysign(360, side) if abs(side) > 180 else side for side in (west, east))
    return west, max(south, -90), east, min(north, 90)
