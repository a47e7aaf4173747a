"""The text of one page, to show it and to mark the words of a search on its image."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Set
from dataclasses import dataclass
from itertools import accumulate

from horreo.access.search.query_syntax import Sought, parse
from horreo.access.search.text_sources import Text, open_text
from horreo.access.stored_item import Shelved
from horreo.characterise.pagetext.model import Box, Image, Piece
from horreo.core.errors import UsageError


@dataclass(frozen=True)
class ShownText:
    printed: str  # line by line; empty if the page has no text
    marks: list[Box]  # where the words of a search stand
    matches: int  # how often they occur, with or without a known place


def shown_text(shelved: Shelved, page: int, words: str = "", closed: Set[str] = frozenset()) -> ShownText:
    """Return a page's text, unless it comes from a `closed` file. Raises UnsoundError if no copy has it intact."""
    pages, sought = shelved.aip.pages, parse(words)
    if not 1 <= page <= len(pages):
        raise UsageError(f"{shelved.item.id} has no page {page}. It has {len(pages)}.")
    with open_text(shelved, positions=bool(sought.wanted)) as item:
        texts = item.of_page(page)
        if not item.is_open(page, texts, closed):
            texts = []
    files = shelved.aip.page_files(pages[page - 1])
    image = next((Image(file.width, file.height, file.ppi) for file in files if file.width and file.height), None)
    matches = [(text, pieces) for text in texts for pieces in _matches(text, sought)]
    boxes = (text.page.box(piece, image) for text, pieces in matches if _lies_over(text, image) for piece in pieces)
    printed = "\n\n".join(text.page.printed() for text in texts)
    return ShownText(printed, list(filter(None, dict.fromkeys(boxes))), len(matches))


def page_text(shelved: Shelved, page: int) -> str:
    """Return a page's text as it is printed."""
    return shown_text(shelved, page).printed


def marks(shelved: Shelved, page: int, words: str) -> list[Box]:
    """Return where the words of a search stand on a page."""
    return shown_text(shelved, page, words).marks


def _matches(text: Text, sought: Sought) -> Iterator[list[Piece]]:
    found = text.page.words() if sought.wanted else []
    starts = list(accumulate((len(word) + 1 for word, _ in found), initial=0))
    for (start, end), _ in sought.places(" ".join(word for word, _ in found)):
        marked = found[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
        yield [piece for _, pieces in marked for piece in pieces]


def _lies_over(text: Text, image: Image | None) -> bool:
    """Tell whether the text's places are those of the image. A PDF's page of another shape was laid out anew."""
    if text.kind != "pdf" or not (image and text.page.size):
        return True
    return math.isclose(text.page.size[0] / text.page.size[1], image.width / image.height, rel_tol=0.05)
