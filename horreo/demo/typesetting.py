"""Set text on a sample page, and record each word's position for the ALTO and the PDF."""

import unicodedata
from dataclasses import dataclass, field
from functools import cache

from PIL import Image, ImageDraw, ImageFont

INK = (46, 36, 30)
_ACUTE, _TILDE = "\u0301", "\u0303"
_font = cache(ImageFont.load_default)


@dataclass(frozen=True)
class Word:
    text: str
    x: int
    y: int
    width: int
    height: int


@dataclass
class Sheet:
    image: Image.Image
    lines: list[list[Word]] = field(default_factory=list)  # an empty line ends a text block

    @property
    def pen(self) -> ImageDraw.ImageDraw:
        return ImageDraw.Draw(self.image)

    def line(self, text: str, x: float, y: int, size: int, centred: bool = False, gap: float | None = None) -> None:
        font = _font(size)
        gap = gap or size * 0.3
        if centred:
            x -= (sum(_width(word, size) + gap for word in text.split()) - gap) / 2
        self.lines.append([])
        for word in text.split():
            self.pen.text((x, y), _without_accents(word), font=font, fill=INK, stroke_width=size // 48)
            self._accents(word, x, y, size)
            self.lines[-1].append(Word(word, int(x), y, int(_width(word, size)), int(size * 1.2)))
            x += _width(word, size) + gap

    def column(self, text: str, x: int, y: int, width: int, size: int) -> int:
        """Set a justified paragraph, and return the y coordinate below it."""
        words = text.split()
        while words:
            taken = [words.pop(0)]
            while words and sum(_width(word, size) + size * 0.25 for word in (*taken, words[0])) < width:
                taken.append(words.pop(0))
            slack = (width - sum(_width(word, size) for word in taken)) / max(len(taken) - 1, 1)
            self.line(" ".join(taken), x, y, size, gap=slack if words and slack < size * 1.5 else None)
            y += int(size * 1.45)
        self.lines.append([])
        return y + size // 2

    def _accents(self, word: str, x: float, y: int, size: int) -> None:
        """Draw a word's accents, because Pillow's built-in font has no accented letters."""
        for index, letter in enumerate(word):
            middle = x + _width(word[:index], size) + _width(letter, size) / 2
            top = y + size * (0.0 if letter.isupper() else 0.2)
            mark = unicodedata.normalize("NFD", letter)[1:]
            if letter == "í":  # the accent replaces its dot
                paper = self.image.getpixel((int(middle), int(y + size * 0.1)))
                self.pen.rectangle((middle - size * 0.1, top, middle + size * 0.1, top + size * 0.2), fill=paper)
            steps = {
                _ACUTE: [(-0.04, 0.16), (0.1, 0.02)],
                _TILDE: [(-0.16, 0.14), (-0.06, 0.06), (0.06, 0.14), (0.16, 0.06)],
            }
            if mark in steps:
                points = [(middle + across * size, top + down * size) for across, down in steps[mark]]
                self.pen.line(points, fill=INK, width=max(size // 14, 2))


def _without_accents(text: str) -> str:
    return unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode()


def _width(text: str, size: int) -> float:
    return _font(size).getlength(_without_accents(text))
