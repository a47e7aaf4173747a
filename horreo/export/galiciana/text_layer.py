"""Turn an ALTO's words into the hidden text of a PDF page."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import pikepdf
from pikepdf import Name

from horreo.characterise.alto_properties import UNITS_PER_INCH, alto_properties, parse_length
from horreo.core import xml
from horreo.core.findings import FindingCollector
from horreo.core.safe_names import nfc

_FIRST, _CODES = 32, 95  # the codes used in each font: those of printable ASCII
_ADVANCE = 0.6  # of every character in Courier
_CMAP = (
    "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
    "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
    "/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n1 begincodespacerange <00> <FF> endcodespacerange\n"
    "{count} beginbfchar\n{pairs}\nendbfchar\nendcmap CMapName currentdict /CMap defineresource pop end end"
)


@dataclass(frozen=True)
class FontEncoding:
    """The encoding gives each character a code in Courier, which every PDF reader has.

    No glyph is drawn, so a code can stand for any character, given a ToUnicode map.
    """

    numbers: dict[str, int] = field(default_factory=lambda: {chr(_FIRST + n): n for n in range(_CODES)})

    def show(self, text: str, size: float) -> str:
        numbers = [self.numbers.setdefault(char, len(self.numbers)) for char in text]
        return " ".join(
            f"/F{font} {size:.3f} Tf <{bytes(_FIRST + n % _CODES for n in run).hex()}> Tj"
            for font, run in groupby(numbers, lambda n: n // _CODES)
        )

    def fonts(self, document: pikepdf.Pdf) -> pikepdf.Dictionary:
        fonts = pikepdf.Dictionary()
        for font, run in groupby(self.numbers.items(), lambda pair: pair[1] // _CODES):
            pairs = [f"<{_FIRST + n % _CODES:02x}> <{char.encode('utf-16-be').hex()}>" for char, n in run]
            meanings = document.make_stream(_CMAP.format(count=len(pairs), pairs="\n".join(pairs)).encode())
            fonts[f"/F{font}"] = pikepdf.Dictionary(
                Type=Name.Font,
                Subtype=Name.Type1,
                BaseFont=Name.Courier,
                Encoding=Name.WinAnsiEncoding,
                ToUnicode=meanings,
            )
        return fonts


def hidden_text(alto: xml.Element, points: tuple[float, float], pixels: tuple[int, int], encoding: FontEncoding) -> str:
    """Return PDF operators that stretch each word over its box. `points` is the page size, `pixels` the image's."""
    found = alto_properties(alto, FindingCollector())
    per_inch = UNITS_PER_INCH.get(found.get("unit", ""))
    whole = [side / 72 * per_inch for side in points] if per_inch else pixels
    across, down = points[0] / found.get("page_width", whole[0]), points[1] / found.get("page_height", whole[1])
    lines = []
    for text, (left, top, width, height) in _words(alto):
        # The baseline and size are the line's, or a reader would put a word with no tall letter on another line.
        size = min(max(height * down, 0.1), points[1])
        stretch = min(max(100 * width * across / (len(text) * _ADVANCE * size), 1), 10_000)
        x, y = min(left * across, points[0]), max(points[1] - top * down - 0.8 * size, 0)
        lines.append(f"BT 3 Tr {stretch:.2f} Tz {x:.2f} {y:.2f} Td {encoding.show(text + ' ', size)} ET\n")
    return "".join(lines)


def _box(element: xml.Element) -> list[float] | None:
    """Return an element's box, or that of the nearest enclosing line or block that has one."""
    for holder in (element, *element.iterancestors()):
        box = [parse_length(holder.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
        if None not in box:
            return [side or 0 for side in box]
    return None


def _words(alto: xml.Element) -> Iterator[tuple[str, tuple[float, float, float, float]]]:
    """Yield each word with its box. A word hyphenated over two lines is given whole, at its first part."""
    for line in alto.iter("{*}TextLine"):
        words = [(word, _box(word) or [0, 0, 0, 0]) for word in xml.select(line, "String")]
        top = min((box[1] for _, box in words), default=0)
        height = max((box[1] + box[3] for _, box in words), default=0) - top
        is_slanted = height > 2 * max((box[3] for _, box in words), default=0)
        for word, box in words:
            part, whole = word.get("SUBS_TYPE"), word.get("SUBS_CONTENT")
            text = {"HypPart1": whole, "HypPart2": ""}.get(part or "") if whole else None
            if text := nfc(word.get("CONTENT", "") if text is None else text).strip():
                yield text, (box[0], box[1], box[2], box[3]) if is_slanted else (box[0], top, box[2], height)
