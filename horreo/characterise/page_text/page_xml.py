"""Read the text of a PAGE XML file of any version."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from horreo.characterise.alto_properties import parse_length
from horreo.characterise.page_text.model import Block, Edges, Line, PageText, enclosing, split_words, text_block
from horreo.core import xml
from horreo.core.xml import Element

_NUMBER = re.compile(r"-?[0-9]{1,9}(?:\.[0-9]+)?")
_CUSTOM_ORDER = re.compile(r"readingOrder\s*\{[^}]*index:\s*([0-9]{1,9})")  # as Transkribus writes it


def read_page_xml(root: Element, *, positions: bool = False) -> list[PageText]:
    """Return the text of each Page. The words' edges are read only with `positions`, since that is slow."""
    pages = []
    for page in xml.select(root, "Page"):
        width, height = parse_length(page.get("imageWidth")), parse_length(page.get("imageHeight"))
        blocks = [_block(region, positions) for region in _regions(page)]
        pages.append(PageText(blocks, (width, height) if width and height else None))
    return pages


def _regions(page: Element) -> list[Element]:
    """Return the regions that hold text. Regions that the ReadingOrder names come first, in that order."""
    named = dict.fromkeys(name for group in xml.select(page, "ReadingOrder") for name in _reading_order(group))
    order = {name: rank for rank, name in enumerate(named)}

    def rank(region: Element) -> int:
        containers = (region, *region.iterancestors())  # the cells of a table take the table's place
        return next((order[name] for container in containers if (name := container.get("id")) in order), len(order))

    return sorted(page.iter("{*}TextRegion", "{*}TableCell"), key=rank)


def _reading_order(group: Element) -> Iterator[str]:
    for member in _in_order(list(xml.children(group))):
        if name := member.get("regionRef"):
            yield name
        yield from _reading_order(member)


def _in_order(elements: list[Element]) -> list[Element]:
    """Sort elements by the index that they state. Elements with no index come last, in the file's order."""
    return sorted(elements, key=_index)


def _index(element: Element) -> float:
    custom = _CUSTOM_ORDER.search(element.get("custom", ""))
    stated = parse_length(element.get("index") or (custom[1] if custom else None))
    return math.inf if stated is None else stated


def _lines(region: Element) -> list[Element]:
    """Return a region's lines in their stated order, or else from the top down: an editor adds a line at the end."""
    lines = xml.select(region, "TextLine")
    is_upright = region.get("textLineOrder", "top-to-bottom") == "top-to-bottom" and not any(
        abs(float(angle)) > 45 for angle in _NUMBER.findall(region.get("orientation", ""))
    )
    if not is_upright or any(_index(line) < math.inf for line in lines):
        return _in_order(lines)
    placed = sorted(((edges, line) for line in lines if (edges := _edges(line))), key=lambda pair: pair[0][1])
    # Lines side by side are columns or vertical text, whose order only the file knows.
    is_stack = all(_is_above(upper, lower) for (upper, _), (lower, _) in pairwise(placed))
    return [line for _, line in placed] if is_stack and len(placed) == len(lines) else lines


def _is_above(upper: Edges, lower: Edges) -> bool:
    return (upper[1] + upper[3]) / 2 < lower[1] and upper[3] < (lower[1] + lower[3]) / 2


def _block(region: Element, positions: bool) -> Block:
    lines = [_line(line, positions) for line in _lines(region)]
    # A region's own text repeats that of its lines, or of the regions inside it.
    if any(line.pieces for line in lines) or any(map(xml.text, region.iterfind("{*}TextRegion//{*}Unicode"))):
        return lines
    return text_block(_text(region), _edges(region) if positions else None)


def _line(line: Element, positions: bool) -> Line:
    """Read a line from its Words, but prefer the line's own text where they differ: transcribers correct the line."""
    edges = _edges(line) if positions else None
    line_words = split_words(_text(line), edges)
    words = [
        piece
        for word in _in_order(xml.select(line, "Word"))
        for piece in split_words(
            _text(word) or "".join(map(_text, xml.select(word, "Glyph"))), _edges(word) or edges if positions else None
        )
    ]
    if not line_words:
        return Line(words)
    if len(line_words) == len(words):
        return Line([word._replace(text=piece.text) for piece, word in zip(line_words, words, strict=True)])
    if "".join(piece.text for piece in line_words) != "".join(word.text for word in words):
        return Line(line_words)
    # Punctuation is often a Word of its own. Each of the line's words covers the Words that spell it.
    letters = iter([word.edges for word in words for _ in word.text])
    return Line([piece._replace(edges=enclosing([next(letters) for _ in piece.text])) for piece in line_words])


def _text(element: Element) -> str:
    """Return the main reading of an element: the TextEquiv with the lowest index."""
    readings = _in_order(xml.select(element, "TextEquiv"))
    texts = (reading.findtext(name) for reading in readings for name in ("{*}Unicode", "{*}PlainText"))
    return next((text for text in texts if text and text.strip()), "")


def _edges(element: Element) -> Edges | None:
    """Return the rectangle around an element's outline. Versions before 2013 give each point an element."""
    for coords in xml.select(element, "Coords"):
        points = coords.get("points") or " ".join(f"{at.get('x')},{at.get('y')}" for at in xml.children(coords))
        if len(numbers := list(map(float, _NUMBER.findall(points)))) >= 4:
            return min(numbers[::2]), min(numbers[1::2]), max(numbers[::2]), max(numbers[1::2])
    return None
