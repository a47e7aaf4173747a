"""Read a GeoTIFF's coordinate reference system and the extent of its image."""

import math

from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.tags import Tag
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase

# GeoKeys
_MODEL, _RASTER, _CITATION = 1024, 1025, 1026
_GEOGRAPHIC, _GEOGRAPHIC_CITATION, _ANGLE_UNIT, _PROJECTED, _PROJECTED_CITATION = 2048, 2049, 2054, 3072, 3073
_MODELS = {1: "projected", 2: "geographic", 3: "geocentric"}
_ANGLE_UNITS = {9101: "radian", 9102: "degree", 9122: "degree", 9105: "grad"}
_PIXEL_IS_POINT, _USER_DEFINED = 2, 32767


def geo_properties(directory: Directory, collector: FindingCollector) -> Properties:
    """Return the GeoTIFF properties. `extent` is west, south, east and north, in the reference system's units."""
    numbers, texts = _keys(directory, collector)
    model = _MODELS.get(numbers.get(_MODEL, 1 if _PROJECTED in numbers else 2 if _GEOGRAPHIC in numbers else 0))
    projected = model == "projected"
    code = numbers.get(_PROJECTED if projected else _GEOGRAPHIC, 0)
    citations = (_PROJECTED_CITATION, _CITATION) if projected else (_GEOGRAPHIC_CITATION, _CITATION)
    return known(
        crs=f"EPSG:{code}" if 0 < code < _USER_DEFINED else "user-defined" if model else None,
        crs_name=next(filter(None, map(texts.get, citations)), None),
        crs_type=model,
        crs_unit=_ANGLE_UNITS.get(numbers.get(_ANGLE_UNIT, 0)) if model == "geographic" else None,
        extent=_extent(directory, 0.5 if numbers.get(_RASTER) == _PIXEL_IS_POINT else 0.0),
    )


def _keys(directory: Directory, collector: FindingCollector) -> tuple[dict[int, int], dict[int, str]]:
    numbers: dict[int, int] = {}
    texts: dict[int, str] = {}
    if not (table := directory.integers(Tag.GeoKeyDirectory)):
        return numbers, texts
    if len(table) < 4 or table[0] != 1 or len(table) < 4 * (table[3] + 1):
        collector.add("tiff.geokeys", problem=phrase("the key directory has a wrong header or is truncated"))
        return numbers, texts
    ascii_params = directory.data(Tag.GeoAsciiParams, 1 << 16)
    for key, location, count, value in (table[at : at + 4] for at in range(4, 4 * (table[3] + 1), 4)):
        if location == 0:
            numbers[key] = value
        elif location not in directory.entries or value + count > directory.entries[location].count:
            collector.add("tiff.geokeys", problem=phrase("key {key} points to a value that is not there", key=key))
        elif location == Tag.GeoAsciiParams:
            texts[key] = ascii_params[value : value + count].decode("utf-8", "replace").strip("|\0 ")
    return numbers, texts


def _extent(directory: Directory, shift: float) -> list[float] | None:
    """Return the image's bounding box. `shift` is half a pixel if coordinates refer to pixel centres, else zero."""
    matrix, ties, scale = map(directory.numbers, (Tag.ModelTransformation, Tag.ModelTiepoint, Tag.ModelPixelScale))
    width, height = directory.integer(Tag.ImageWidth, 0), directory.integer(Tag.ImageLength, 0)
    corners = [(i - shift, j - shift) for i in (0, width) for j in (0, height)]
    if len(ties) >= 6 and len(scale) >= 2:
        points = [(ties[3] + (i - ties[0]) * scale[0], ties[4] - (j - ties[1]) * scale[1]) for i, j in corners]
    elif len(matrix) == 16:
        a, b, _, c, d, e, _, f = matrix[:8]
        points = [(a * i + b * j + c, d * i + e * j + f) for i, j in corners]
    elif len(ties) >= 18:  # control points alone: the image covers at least these
        points = list(zip(ties[3::6], ties[4::6], strict=False))
    else:
        return None
    xs, ys = zip(*points, strict=True)
    if not all(map(math.isfinite, xs + ys)):
        return None
    return [round(value, 9) for value in (min(xs), min(ys), max(xs), max(ys))]
