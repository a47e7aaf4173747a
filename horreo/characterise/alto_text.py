"""The words of an ALTO file of any version, and where each stands on its page."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from horreo.characterise.alto import UNITS_PER_INCH, length
from horreo.core import xml
from horreo.core.xml import Element

_SIGNS = "\xad¬\u2e17"  # these end a line only to part a word
_HYPHENS = f"-\u2010\u2011={_SIGNS}"


@dataclass(frozen=True)
class Box:
    """In fractions of the page, from its top left corner."""

    x: float
    y: float
    width: float
    height: float


class Piece(NamedTuple):
    """A String, or the stretch of it that one word takes where it holds several."""

    string: Element
    start: float = 0.0
    end: float = 1.0


Word = tuple[str, tuple[Piece, ...]]  # one that is parted at the end of a line has a piece on each


def parse_alto(data: bytes) -> Element | None:
    """As much as can be read of a file that is not well-formed. None if it is not ALTO."""
    try:
        root = etree.fromstring(data, parser := xml.parser(recover=True))
        if parser.error_log and not re.search(b"[\xc2-\xef][\x80-\xbf]|\0", data):  # it may only claim to be UTF-8
            recoded = data.decode("cp1252", "replace").encode()
            root = etree.fromstring(recoded, xml.parser(recover=True, encoding="utf-8"))
    except etree.XMLSyntaxError:
        return None
    return root if root is not None and xml.local_name(root).lower() == "alto" else None


def printed(alto: Element) -> str:
    """Line by line, with an empty line between blocks."""
    blocks = ("\n".join(filter(None, map(_line, block.iter("{*}TextLine")))) for block in alto.iter("{*}TextBlock"))
    return "\n\n".join(filter(None, blocks))


def _line(line: Element) -> str:
    strings, has_hyphen = _strings(line)
    text = " ".join(word for string in strings for word in string.get("CONTENT", "").split())
    return text.rstrip(_HYPHENS) + "-" if text and (has_hyphen or text.endswith(tuple(_SIGNS))) else text


def _strings(line: Element) -> tuple[list[Element], bool]:
    """Its Strings, and whether a hyphen follows them in an element of its own."""
    strings = list(line.iterchildren("{*}String"))
    if len(strings) > 1 and _is_hyphen(*strings[-2:]):
        return strings[:-1], True
    return strings, next(line.iterchildren("{*}HYP"), None) is not None


def words(alto: Element) -> list[Word]:
    """In the file's order, with the words that are parted across lines made whole."""
    found: list[Word] = []
    ending = whole = ""  # of the last String: its text with any hyphen after it, and the word that it says it begins
    for line in alto.iter("{*}TextLine"):
        strings, has_hyphen = _strings(line)
        for string in strings:
            content, kind = string.get("CONTENT", ""), string.get("SUBS_TYPE")
            if content.isalnum() and not (kind or ending or string is strings[-1]):  # most are so
                found.append((content, (Piece(string),)))
                continue
            if not (parts := _parts(string, content)):
                continue
            (text, pieces), last = parts[0], parts[-1][0]
            is_half = kind in ("HypPart1", "HypPart2") and len(parts) == 1
            stated = string.get("SUBS_CONTENT", "").strip() if is_half else ""
            if whole:  # the next String in the file need not be its other half
                joins = (kind == "HypPart2" and stated in ("", whole)) or whole.endswith(text)
            else:
                joins = bool(ending) and _runs_on(ending, text)
            if joins:
                before, earlier = found.pop()
                joined = stated if kind == "HypPart2" and stated else before.rstrip(_HYPHENS) + text
                parts[0] = (whole or joined, earlier + pieces)
            elif stated:  # its other half may be on another page
                parts[0] = (stated, pieces)
            found += parts
            whole, ending = (stated, f"{last}\xad") if kind == "HypPart1" else ("", "")
            if string is strings[-1] and not ending:
                ending = last + "-" * has_hyphen
    return found


def _is_hyphen(before: Element, last: Element) -> bool:
    """Some programs give the hyphen a String of its own. It touches its word, as a dash does not."""
    if (sign := last.get("CONTENT", "").strip()) not in tuple(_HYPHENS):
        return False
    left, width, height, own = map(length, (*map(before.get, ("HPOS", "WIDTH", "HEIGHT")), last.get("HPOS")))
    if sign in _SIGNS or left is None or own is None or not (width and height):
        return sign in _SIGNS or last.getprevious() is before
    return own - left - width <= height / 10


def _parts(string: Element, content: str) -> list[Word]:
    if len(split := content.split()) < 2:
        return [(split[0], (Piece(string),))] if split else []
    spans = re.finditer(r"\S+", content)
    return [(at[0], (Piece(string, at.start() / len(content), at.end() / len(content)),)) for at in spans]


def _runs_on(last: str, first: str) -> bool:
    """Whether a hyphen at the end of a line parts one word. In Castro-Urdiales and 1914-1918 it joins two."""
    stem = last.rstrip(_HYPHENS)
    if stem == last or not stem or not first[0].isalpha() or stem[-1].isdigit():
        return False
    return last[-1] in _SIGNS or not (stem[-1].islower() and first[0].isupper())


def image_size(alto: Element, width: int, height: int, ppi: float | None) -> tuple[float, float] | None:
    """An image's size in the file's unit."""
    per_inch = UNITS_PER_INCH.get((xml.first_text(alto, "Description/MeasurementUnit") or "").lower())
    if per_inch is None:
        return width, height
    return (width * per_inch / ppi, height * per_inch / ppi) if ppi else None


def box(piece: Piece, otherwise: tuple[float, float] | None) -> Box | None:
    """A String with no place has that of its line. `otherwise` is the size of a page that states none."""
    page = next(piece.string.iterancestors("{*}Page"), piece.string.getroottree().getroot())
    across, down = length(page.get("WIDTH")), length(page.get("HEIGHT"))
    if not (across and down):
        across, down = otherwise or (0, 0)
    for element in (piece.string, *piece.string.iterancestors("{*}TextLine")):
        x, y, width, height = (length(element.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
        if across and down and x is not None and y is not None and width and height:
            left, right = (min((x + share * width) / across, 1) for share in (piece.start, piece.end))
            top, bottom = min(y / down, 1), min((y + height) / down, 1)
            sides = (round(side, 6) for side in (left, top, right - left, bottom - top))
            return Box(*sides) if left < right and top < bottom else None
    return None
