"""Read one page's text for display, and locate the words of a search on its image."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Set
from contextlib import closing
from dataclasses import dataclass
from itertools import accumulate

from horreo.access.search.query_syntax import ParsedQuery, parse
from horreo.access.search.text_sources import ItemText, SourceText
from horreo.access.stored_item import OpenedItem
from horreo.characterise.page_text.model import Box, ImageSize, Piece
from horreo.core.errors import UsageError


@dataclass(frozen=True)
class ShownText:
    printed: str  # line by line; empty if the page has no text
    marks: list[Box]  # where the search words are on the image
    matches: int  # how often the words occur, whether or not their position is known


def shown_text(opened: OpenedItem, page: int, words: str = "", closed: Set[str] = frozenset()) -> ShownText:
    """Return a page's text, unless it comes from a `closed` file. Raise NoIntactCopyError if it is damaged."""
    pages, parsed = opened.aip.pages, parse(words)
    if not 1 <= page <= len(pages):
        raise UsageError(f"{opened.item.id} has no page {page}. It has {len(pages)}.")
    with closing(ItemText(opened, positions=bool(parsed.required))) as item:
        texts = item.of_page(page)
        if not item.is_open(page, texts, closed):
            texts = []
    files = opened.aip.page_files(pages[page - 1])
    image = next((ImageSize(file.width, file.height, file.ppi) for file in files if file.width and file.height), None)
    matches = [(text, pieces) for text in texts for pieces in _matches(text, parsed)]
    boxes = (text.page.box(piece, image) for text, pieces in matches if _is_aligned(text, image) for piece in pieces)
    printed = "\n\n".join(text.page.printed() for text in texts)
    return ShownText(printed, list(filter(None, dict.fromkeys(boxes))), len(matches))


def _matches(text: SourceText, parsed: ParsedQuery) -> Iterator[list[Piece]]:
    words = text.page.words() if parsed.required else []
    starts = list(accumulate((len(word) + 1 for word, _ in words), initial=0))
    for (start, end), _ in parsed.spans(" ".join(word for word, _ in words)):
        marked = words[bisect_right(starts, start) - 1 : bisect_left(starts, end)]
        yield [piece for _, pieces in marked for piece in pieces]


def _is_aligned(text: SourceText, image: ImageSize | None) -> bool:
    """Return whether the text's coordinates apply to the image. They do not if a PDF's page has another shape."""
    if text.kind != "pdf" or not (image and text.page.size):
        return True
    return math.isclose(text.page.size[0] / text.page.size[1], image.width / image.height, rel_tol=0.05)
