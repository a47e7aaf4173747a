"""The text of an item's pages, read from its stored ALTO."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from horreo.access.search.syntax import parse
from horreo.access.shelf import Shelved
from horreo.characterise import alto_text
from horreo.characterise.alto_text import Box, Word
from horreo.core.errors import UsageError
from horreo.core.names import identifier
from horreo.core.xml import LARGEST_DOCUMENT, Element
from horreo.mets.aip import OBJECTS, Division
from horreo.storage.retrieve import UnsoundError


@dataclass(frozen=True)
class Leaf:
    """A page, or a file of OCR that belongs to none."""

    page: int | None
    label: str | None
    division: Division


def leaves(shelved: Shelved) -> list[Leaf]:
    aip = shelved.aip
    loose = [part for part in aip.divisions if part.type == "file" and _ocr(shelved, part)]
    return [
        *(Leaf(number, page.label or page.order_label, page) for number, page in enumerate(aip.pages, 1)),
        *(Leaf(None, identifier(part.paths[0].removeprefix(f"{OBJECTS}/")), part) for part in loose),
    ]


def _ocr(shelved: Shelved, division: Division) -> list[str]:
    files = (shelved.aip.files[path] for path in division.paths)
    return [file.path for file in files if file.use == "ocr" and file.mime != "application/pdf"]


def _altos(shelved: Shelved, division: Division) -> Iterator[Element]:
    for path in _ocr(shelved, division):
        if shelved.aip.files[path].size > LARGEST_DOCUMENT:
            raise UnsoundError([])
        if (alto := alto_text.parse_alto(shelved.reader.read(path))) is not None:
            yield alto


def _running(words: Iterable[Word]) -> str:
    return " ".join(text for text, _ in words)


def running_text(shelved: Shelved, division: Division) -> str:
    """On one line, as it is searched."""
    return _running(word for alto in _altos(shelved, division) for word in alto_text.words(alto))


def _page(shelved: Shelved, page: int) -> Division:
    pages = shelved.aip.pages
    if not 1 <= page <= len(pages):
        raise UsageError(f"{shelved.item.id} has no page {page}. It has {len(pages)}.")
    return pages[page - 1]


def page_text(shelved: Shelved, page: int) -> str:
    """As printed, line by line; empty without ALTO. Raises UnsoundError if no copy has the ALTO sound."""
    return "\n\n".join(filter(None, map(alto_text.printed, _altos(shelved, _page(shelved, page)))))


def marks(shelved: Shelved, page: int, words: str) -> list[Box]:
    """Where a search's words stand on the page. Raises UnsoundError if no copy has the ALTO sound."""
    division, sought = _page(shelved, page), parse(words)
    images = (shelved.aip.files[path] for path in division.paths)
    image = next(((file.width, file.height, file.ppi) for file in images if file.width and file.height), None)
    boxes: list[Box | None] = []
    for alto in _altos(shelved, division) if sought.wanted else ():
        found = alto_text.words(alto)
        starts = list(accumulate((len(text) + 1 for text, _ in found), initial=0))
        size = alto_text.image_size(alto, *image) if image else None
        for (start, end), _ in sought.places(_running(found)):
            marked = found[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
            boxes += (alto_text.box(piece, size) for _, pieces in marked for piece in pieces)
    return list(filter(None, dict.fromkeys(boxes)))
