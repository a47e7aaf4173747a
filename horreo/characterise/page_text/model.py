"""Model the text of one page, whatever format it came in."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

BREAK_SIGNS = "\xad¬\u2e17"  # these end a line only to split a word
HYPHENS = f"-\u2010\u2011={BREAK_SIGNS}"

Half = Literal["first", "second"]
Size = tuple[float, float]  # width and height
Edges = tuple[float, float, float, float]  # left, top, right and bottom


@dataclass(frozen=True)
class Box:
    """A box is a rectangle in fractions of the page, measured from the top left corner."""

    x: float
    y: float
    width: float
    height: float


class ImageSize(NamedTuple):
    """The size of a page's image is used when the text file does not state the size of its page."""

    width: int
    height: int
    ppi: float | None


class Piece(NamedTuple):
    """A piece is a word, or the part of a hyphenated word that is printed on one line."""

    text: str
    edges: Edges | None = None  # in the units of the page
    half: Half | None = None  # set where the file says that the word is split
    whole: str = ""  # the complete word, where the file states it


class Line(NamedTuple):
    pieces: list[Piece]
    hyphenated: bool = False  # the file marks a hyphen after the last piece


Block = list[Line]
Word = tuple[str, tuple[Piece, ...]]  # a hyphenated word has a piece on each of its lines


@dataclass(frozen=True)
class PageText:
    """A page of text is a list of blocks in reading order."""

    blocks: list[Block] = field(default_factory=list)
    size: Size | None = None  # in the units of the pieces' edges
    units_per_inch: int | None = None  # None where the unit is the image's pixel

    @property
    def has_words(self) -> bool:
        return any(line.pieces for line in self._lines())

    def _lines(self) -> Iterator[Line]:
        return (line for block in self.blocks for line in block)

    def printed(self) -> str:
        """Return the text line by line, with an empty line between blocks."""
        blocks = ("\n".join(_printed(line) for line in block if line.pieces) for block in self.blocks)
        return "\n\n".join(filter(None, blocks))

    def words(self) -> list[Word]:
        """Return the words in reading order, joining those that are split across lines."""
        found: list[Word] = []
        # `ending` is the previous piece with any hyphen after it. `whole` is the word that it is stated to begin.
        ending = whole = ""
        for pieces, hyphenated in self._lines():
            for piece in pieces:
                if not (piece.half or ending or piece is pieces[-1]):  # the common case
                    found.append((piece.text, (piece,)))
                    continue
                if _continues(piece, ending, whole):
                    before, earlier = found.pop()
                    stated = whole or (piece.whole if piece.half == "second" else "")
                    found.append((stated or before.rstrip(HYPHENS) + piece.text, (*earlier, piece)))
                else:  # the other half of a stated word may be on another page
                    found.append((piece.whole or piece.text, (piece,)))
                whole, ending = (piece.whole, f"{piece.text}\xad") if piece.half == "first" else ("", "")
                if piece is pieces[-1] and not ending:
                    ending = f"{piece.text}-" if hyphenated else piece.text
        return found

    def running_text(self) -> str:
        """Return the words on one line, as they are searched."""
        return " ".join(text for text, _ in self.words())

    def box(self, piece: Piece, image: ImageSize | None = None) -> Box | None:
        """Return where a piece is on the page, or None if that is not known."""
        size = self.size or self._size_of(image)
        if not (size and piece.edges):
            return None
        left, top, right, bottom = (min(max(edge / size[n % 2], 0), 1) for n, edge in enumerate(piece.edges))
        sides = (round(side, 6) for side in (left, top, right - left, bottom - top))
        return Box(*sides) if left < right and top < bottom else None

    def _size_of(self, image: ImageSize | None) -> Size | None:
        if image is None or (self.units_per_inch and not image.ppi):
            return None
        scale = self.units_per_inch / image.ppi if self.units_per_inch and image.ppi else 1
        return image.width * scale, image.height * scale


def split_words(text: str, edges: Edges | None = None) -> list[Piece]:
    """Split a run of text at its spaces. Each word gets its share of the run's width, by its count of characters."""
    parts = text.split()
    if edges is None or len(parts) < 2:
        return [Piece(part, edges) for part in parts]
    left, top, right, bottom = edges
    text = text.strip()
    if _is_right_to_left(text):
        left, right = right, left
    step = (right - left) / len(text)
    spans = ((word[0], left + word.start() * step, left + word.end() * step) for word in re.finditer(r"\S+", text))
    return [Piece(word, (min(start, end), top, max(start, end), bottom)) for word, start, end in spans]


def text_block(text: str, edges: Edges | None = None) -> Block:
    """Split text into lines and words. The lines get equal shares of the height."""
    lines = text.strip().splitlines()
    if edges is None:
        return [Line(split_words(line)) for line in lines]
    left, top, right, bottom = edges
    step = (bottom - top) / max(len(lines), 1)
    return [
        Line(split_words(line, (left, top + n * step, right, top + (n + 1) * step))) for n, line in enumerate(lines)
    ]


def enclosing(parts: Iterable[Edges | None]) -> Edges | None:
    """Return the smallest rectangle around the given rectangles, ignoring any None."""
    if not (known := list(filter(None, parts))):
        return None
    lefts, tops, rights, bottoms = zip(*known, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def _is_right_to_left(text: str) -> bool:
    """Return whether the first letter is of Hebrew, Arabic or a script between them in Unicode."""
    return "\u0590" <= next(filter(str.isalpha, text), "") <= "\u08ff"


def _printed(line: Line) -> str:
    text = " ".join(piece.text for piece in line.pieces)
    return text.rstrip(HYPHENS) + "-" if line.hyphenated or text.endswith(tuple(BREAK_SIGNS)) else text


def _continues(piece: Piece, ending: str, whole: str) -> bool:
    """Return whether a piece is the rest of the word before it. Castro-Urdiales and 1914-1918 stay two words."""
    if whole:  # the next piece in the file need not be the second half
        return (piece.half == "second" and piece.whole in ("", whole)) or whole.endswith(piece.text)
    stem = ending.rstrip(HYPHENS)
    if stem == ending or not stem or not piece.text[0].isalpha() or stem[-1].isdigit():
        return False
    return ending[-1] in BREAK_SIGNS or not (stem[-1].islower() and piece.text[0].isupper())
