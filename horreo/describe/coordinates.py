"""Read the coordinates and scales of maps, in the notations of MARC 034 and 255."""

import re
from collections.abc import Iterable, Sequence

from horreo.core.findings import FindingCollector

Box = tuple[float, float, float, float]  # west, south, east, north

_NUMBER = r"\d+(?:[.,]\d+)?"
_MARKS = "°º˚⁰'\u2019\u2032\u02b9\u02bc\xb4\"”\u2033\u02ba:"
_ANGLE = re.compile(rf"([A-Z+-]?) ?({_NUMBER}(?: {_NUMBER}){{0,2}}) ?([A-Z]?)", re.ASCII)
_DASH = re.compile(r"\s*(?:--|[\u2013—]|-(?=\s*[A-Za-z])|(?<=[A-Za-z]) ?-(?!-))\s*")  # a lone hyphen may be a minus
_SIGNS = {180: {"E": 1, "L": 1, "W": -1, "O": -1}, 90: {"N": 1, "S": -1}}  # leste, oeste
_DENOMINATOR = r"\d{1,3}(?:[.,' \xa0\u202f]\d{3}(?!\d))+|\d{1,12}"


def parse_degrees(text: str, limit: int) -> float | None:
    """Parse a longitude (limit 180) or latitude (90): hdddmmss, hdddmm.m, hddd.d, a signed decimal, or E 32°30'."""
    plain = " ".join(re.sub(f"[{_MARKS}]", " ", text.replace("\u2212", "-")).upper().split())
    if not (match := _ANGLE.fullmatch(plain)) or (match[1] and match[3]):
        return None
    sign = (_SIGNS[limit] | {"": 1, "+": 1, "-": -1}).get(match[1] or match[3])
    parts = match[2].replace(",", ".").split()
    whole, point, fraction = parts[0].partition(".")
    if len(parts) == 1 and len(whole) > 3:
        # The degrees have three digits, but those of a latitude are often given with two.
        cut = 3 if len(whole) % 2 else 2
        if len(whole) > 7 or (cut == 2 and limit == 180):
            return None
        parts = [whole[:cut], *re.findall("..", whole[cut:])]
        parts[-1] += point + fraction
    numbers = list(map(float, parts))
    value = sum(number / 60**place for place, number in enumerate(numbers))
    return sign * value if sign and value <= limit and all(number < 60 for number in numbers[1:]) else None


def box_text(box: Box) -> str:
    return " ".join(f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".") for value in box)


def read_box(sides: Sequence[str], source: str, collector: FindingCollector) -> str:
    """Return a box from its west, south, east and north. Return "" if there are no sides, or report impossible ones."""
    if not any(sides):
        return ""
    if len(sides) == 4:
        west, south, east, north = map(parse_degrees, sides, (180, 90, 180, 90))
        if west is not None and south is not None and east is not None and north is not None:
            # West exceeds east if the box crosses 180°. Within one hemisphere, it means that the sides were swapped.
            swapped = west > east and west * east >= 0 and abs(west) != 180 != abs(east)
            if south <= north and not swapped:
                return box_text((west, south, east, north))
    collector.add("map.coordinates", source=source, value=" ".join(side or "?" for side in sides))
    return ""


def read_box_statement(text: str, source: str, collector: FindingCollector) -> str:
    """Parse a box from "(E 72°--E 148°/N 18°--N 13°)", a point, a DCMI Box, or "west south east north"."""
    text = text.strip("()[]. ")
    if limits := dict(re.findall(r"(west|south|east|north)limit\s*=\s*([^;\s]*)", text.lower())):
        return read_box([limits.get(side, "") for side in ("west", "south", "east", "north")], source, collector)
    if "/" not in text:
        sides = re.split(r"\s*;\s*|,?\s+", text)
        return read_box(sides if len(sides) > 1 else text.split(","), source, collector)
    spans = [_DASH.split(half.strip()) for half in text.split("/")]
    if len(spans) != 2 or max(map(len, spans)) > 2:
        return read_box([text], source, collector)
    longitudes, latitudes = spans
    # Catalogues give the latitudes in either order. Each names its hemisphere, so sorting them is safe.
    latitudes.sort(key=lambda side: parse_degrees(side, 90) or 0)
    return read_box([longitudes[0], latitudes[0], longitudes[-1], latitudes[-1]], source, collector)


def union(boxes: Iterable[str]) -> list[str]:
    """Return the narrowest box around all the boxes, as a list of at most one. The result may cross 180°."""
    parsed = sorted(tuple(map(float, box.split())) for box in boxes if box)
    if not parsed:
        return []
    spans = [(west, east + 360 if east < west else east) for west, _, east, _ in parsed]
    reach = max(east for _, east in spans) - 360
    widest, west, east = 0.0, -180.0, 180.0
    for start, end in spans:  # the box covers everything but the widest gap
        if start - reach > widest:
            widest, west, east = start - reach, start, reach + 360 if reach <= -180 else reach
        reach = max(reach, end)
    return [box_text((west, min(box[1] for box in parsed), east, max(box[3] for box in parsed)))]


def stated_scale(text: str) -> str:
    """Return the first denominator in a scale statement, or in its correction ("i.e."). Ignore a vertical scale."""
    horizontal = re.split(r"(?i)vertical", text)[0].rpartition("i.e.")[2]
    # Neither "1/2 legua" nor "1:2.5 millones" is a scale of one to two.
    whole = r"(?![\d\"”]| ?in| ?mill[oió]|[.,]\d++(?!:))"
    match = re.search(rf"(?<![\d.,])1 ?(?::|/(?! ?\d\d? ?[^\W\d])) ?({_DENOMINATOR}){whole}", horizontal)
    return re.sub(r"\D", "", match[1]).lstrip("0") if match else ""


def read_scale(text: str, source: str, collector: FindingCollector) -> str:
    """Return the denominator from a field that should hold nothing else, and report a number that is not a scale."""
    bare = re.sub(r"[.,]0{1,2}$", "", text)
    scale = stated_scale(f"1:{bare}" if re.fullmatch(_DENOMINATOR, bare) else text)
    if not scale and re.search("[1-9]", text):  # words alone mean no scale, or several
        collector.add("map.scale", source=source, value=text)
    return scale
