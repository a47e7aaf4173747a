"""Read plain text, in which a form feed ends a page."""

import re

from horreo.characterise.page_text.model import PageText, text_block
from horreo.characterise.page_text.parsing import decode

_CONTROLS = re.compile("[\0-\x08\x0e-\x1f\x7f]")


def read_plain(data: bytes) -> list[PageText]:
    """Return the text before, between and after the form feeds. The list is empty for binary data."""
    text, controls = _CONTROLS.subn(" ", decode(data).rstrip("\0\x1a"))
    if controls * 20 > len(text):
        return []
    pages = re.sub("\r+\n?", "\n", text).split("\f")
    return [PageText([text_block(block) for block in re.split(r"\n\s*\n", page)]) for page in pages]


def paginations(pages: list[PageText]) -> dict[int, range]:
    """Return each number of pages that a text may have, with the indexes of those pages in `pages`.

    Programs write a form feed after each page, between pages, or before each. So a blank stretch at either end may
    be a page or not. The likeliest reading comes first.
    """
    count = len(pages)
    ends = [count - 1, count] if count > 1 and not pages[-1].has_words else [count]
    starts = [0, 1] if count > 1 and not pages[0].has_words else [0]
    found: dict[int, range] = {}
    for span in (range(start, end) for start in starts for end in ends if start < end):
        found.setdefault(len(span), span)
    return found
