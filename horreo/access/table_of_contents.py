"""Build an item's table of contents from its logical structure, for the web pages, IIIF and search."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass

from horreo.core.safe_names import xml_text
from horreo.core.translatable import Phrase, phrase
from horreo.mets.aip.model import LogicalDivision

# Labels for parts that readers look for but that have no heading. The key is the supplier's type, letters only.
_KNOWN_TYPES = {
    **dict.fromkeys(("titlepage", "titelblatt"), phrase("Title page")),
    **dict.fromkeys(("contents", "tableofcontents", "toc"), phrase("Table of contents")),
    **dict.fromkeys(("cover", "coverfront", "frontcover"), phrase("Front cover")),
    **dict.fromkeys(("preface", "foreword"), phrase("Preface")),
    "chapterstart": phrase("Start of a chapter"),
    "index": phrase("Index"),
}


@dataclass(frozen=True)
class Part:
    """A part is one entry in a table of contents."""

    label: str
    type: str  # as the supplier wrote it
    pages: tuple[int, ...]  # the pages that may be shown, including the children's
    children: tuple["Part", ...]

    @property
    def is_heading(self) -> bool:
        """Return whether the label comes from the item, rather than being Horreo's name for the part's type."""
        return not isinstance(self.label, Phrase)


def table_of_contents(divisions: Iterable[LogicalDivision], closed: Container[int] = ()) -> tuple[Part, ...]:
    """Return the labelled parts. The children of a part that is left out take its place.

    A heading counts as text of its part's first page, so it is left out if that page is `closed`. A heading with no
    known page is left out if any page is closed.
    """
    return tuple(_parts(divisions, closed, parent=None))


def _parts(divisions: Iterable[LogicalDivision], closed: Container[int], parent: object) -> Iterator[Part]:
    for division in divisions:
        label = xml_text(" ".join((division.label or "").split()))
        letters = re.sub("[^a-z]", "", division.type.lower())
        if not any(map(str.isalnum, label)) or re.sub(r"[\s_-]", "", label.lower()) == letters:
            label = ""  # it only repeats the type, as in LABEL="Paragraph"
        label = label or (_KNOWN_TYPES.get(letters, "") if division.pages else "")
        is_closed = division.pages[0] in closed if division.pages else bool(closed)
        # An article's heading is often a separate division inside the article, with the same label.
        if not label or is_closed or (key := (label, division.pages[:1])) == parent:
            yield from _parts(division.children, closed, parent)
        else:
            pages = tuple(page for page in division.pages if page not in closed)
            yield Part(label, division.type, pages, tuple(_parts(division.children, closed, key)))


def every_part(parts: Iterable[Part]) -> Iterator[Part]:
    """Yield the parts at all levels, each before its children."""
    for part in parts:
        yield part
        yield from every_part(part.children)
