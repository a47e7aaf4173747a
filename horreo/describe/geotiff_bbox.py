"""Derive a bounding box in degrees from the extents of GeoTIFF images."""

import math
from collections.abc import Mapping
from importlib.util import find_spec

from horreo.characterise.result import Properties
from horreo.core.findings import Finding, finding
from horreo.describe.coordinates import Box, box_text, union

# EPSG's geographic systems measure from Greenwich, except those from 4801 on, such as Madrid's and Paris's.
_FROM_GREENWICH = range(4001, 4801)


def derive_box(images: Mapping[str, Properties]) -> tuple[list[str], list[Finding]]:
    """Return one box around all the GeoTIFFs, or none if any has no usable box. `images` is keyed by bag path."""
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
        if not (normalised := _normalise_box(box, image)):
            extent = " ".join(f"{side:.10g}" for side in image["extent"])
            return [], [finding("map.coordinates", path, source=f"GeoTIFF ({image['crs']})", value=extent)]
        boxes.append(box_text(normalised))
    return union(boxes), []


def _to_degrees(code: int, extent: Box) -> Box | None:
    """Convert an extent to degrees. Return None for an unknown EPSG code, and infinities for impossible coordinates."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        transformer = Transformer.from_crs(code, 4326, always_xy=True)
    except ProjError:
        return None
    try:
        # Far outside its area a projection wraps round, so a round trip ends at a different point.
        tolerance = max(extent[2] - extent[0], extent[3] - extent[1]) / 100
        for corner in (extent[:2], extent[2:]):
            back = transformer.transform(*transformer.transform(*corner), direction="INVERSE")
            if not math.dist(corner, back) <= tolerance:
                return (math.inf,) * 4
        return transformer.transform_bounds(*extent, densify_pts=21)
    except ProjError:
        return (math.inf,) * 4


def _normalise_box(box: Box, image: Properties) -> Box | None:
    """Normalise a box, or return None if it is impossible. Longitudes may run to 360."""
    west, south, east, north = box
    margin = min(1.0, (north - south) / image.get("height", 1))  # one pixel: a world map may overhang by half of one
    if not (-90 - margin <= south <= north <= 90 + margin and -360 <= west <= 360 and -360 <= east <= 360 + margin):
        return None
    if east - west >= 360:
        west, east = -180, 180
    west, east = (side - math.copysign(360, side) if abs(side) > 180 else side for side in (west, east))
    return west, max(south, -90), east, min(north, 90)
