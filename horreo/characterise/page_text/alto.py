"""Read the text of an ALTO file of any version."""

from collections.abc import Iterable

from horreo.characterise.alto_properties import UNITS_PER_INCH, parse_length
from horreo.characterise.page_text.model import BREAK_SIGNS, HYPHENS, Edges, Half, Line, PageText, Piece, split_words
from horreo.core import xml
from horreo.core.xml import Element

_HALVES: dict[str, Half] = {"HypPart1": "first", "HypPart2": "second"}


def read_alto(alto: Element, *, positions: bool = False) -> list[PageText]:
    """Return the text of each Page. The words' edges are read only with `positions`, since that is slow."""
    per_inch = UNITS_PER_INCH.get((xml.first_text(alto, "Description/MeasurementUnit") or "").lower())
    named = (ref.get("REF", "").split() for ref in alto.iterfind("{*}ReadingOrder//{*}ElementRef"))
    order = {name: rank for rank, name in enumerate(dict.fromkeys(name for names in named for name in names))}
    pages = []
    for page in xml.select(alto, "Layout/Page") or [alto]:
        width, height = parse_length(page.get("WIDTH")), parse_length(page.get("HEIGHT"))
        blocks = [[_line(line, positions) for line in lines] for lines in _blocks(page, order)]
        pages.append(PageText(blocks, (width, height) if width and height else None, per_inch))
    return pages


def _blocks(page: Element, order: dict[str, int]) -> list[list[Element]]:
    """Return the lines of each block. Blocks that a ReadingOrder names come first, in that order."""
    blocks: dict[Element | None, list[Element]] = {}
    for line in page.iter("{*}TextLine"):
        blocks.setdefault(line.getparent(), []).append(line)

    def rank(lines: list[Element]) -> int:
        containers: Iterable[Element] = (*lines[0].iterancestors(), *lines)
        return next((order[name] for container in containers if (name := container.get("ID")) in order), len(order))

    return sorted(blocks.values(), key=rank) if order else list(blocks.values())


def _line(line: Element, positions: bool) -> Line:
    strings = list(line.iterchildren("{*}String"))
    if hyphenated := len(strings) > 1 and _is_hyphen(*strings[-2:]):
        strings.pop()
    pieces: list[Piece] = []
    for string in strings:
        content, half = string.get("CONTENT", ""), string.get("SUBS_TYPE")
        edges = _edges(string) or _edges(line) if positions else None
        if content.isalnum() and not half:  # the common case
            pieces.append(Piece(content, edges))
        elif parts := split_words(content, edges):
            if half in _HALVES:
                at = -1 if _HALVES[half] == "first" else 0
                whole = string.get("SUBS_CONTENT", "").strip() if len(parts) == 1 else ""
                parts[at] = parts[at]._replace(half=_HALVES[half], whole=whole)
            pieces += parts
    return Line(pieces, hyphenated or next(line.iterchildren("{*}HYP"), None) is not None)


def _edges(element: Element) -> Edges | None:
    x, y, width, height = (parse_length(element.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return (x, y, x + width, y + height) if x is not None and y is not None and width and height else None


def _is_hyphen(before: Element, last: Element) -> bool:
    """Return whether the last String is a line-end hyphen. A hyphen touches its word, and a dash does not."""
    if (sign := last.get("CONTENT", "").strip()) not in tuple(HYPHENS):
        return False
    left, width, height, last_left = map(
        parse_length, (*map(before.get, ("HPOS", "WIDTH", "HEIGHT")), last.get("HPOS"))
    )
    if sign in BREAK_SIGNS or left is None or last_left is None or not (width and height):
        return sign in BREAK_SIGNS or last.getprevious() is before
    return last_left - left - width <= height / 10
