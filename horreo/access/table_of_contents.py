"""An item's table of contents, made from its logical structure. The web pages, IIIF and search all show this one."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass

from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import xml_text
from horreo.mets.aip.model import LogicalDivision

# Parts that a reader looks for though they have no heading, by the letters of the types that suppliers give them.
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
    """One entry of a table of contents."""

    label: str
    type: str  # the supplier's word
    pages: tuple[int, ...]  # those that may be shown, with those of its children
    children: tuple["Part", ...]

    @property
    def is_heading(self) -> bool:
        """Tell whether the label is the item's own, and not our word for the part's type."""
        return not isinstance(self.label, Phrase)


def table_of_contents(divisions: Iterable[LogicalDivision], closed: Container[int] = ()) -> tuple[Part, ...]:
    """Return the labelled parts. The children of a part that is left out take its place.

    A heading is text of the page on which its part begins, so it is left out if that page is `closed`. If any page is,
    so is a heading whose page is not known.
    """
    return tuple(_parts(divisions, closed, None))


def _parts(divisions: Iterable[LogicalDivision], closed: Container[int], above: object) -> Iterator[Part]:
    for division in divisions:
        label = xml_text(" ".join((division.label or "").split()))
        letters = re.sub("[^a-z]", "", division.type.lower())
        if not any(map(str.isalnum, label)) or re.sub(r"[\s_-]", "", label.lower()) == letters:
            label = ""  # it only repeats the type, as in LABEL="Paragraph"
        label = label or (_KNOWN_TYPES.get(letters, "") if division.pages else "")
        is_closed = division.pages[0] in closed if division.pages else bool(closed)
        # An article's heading is often a division of its own inside the article, with the same label.
        if not label or is_closed or (own := (label, division.pages[:1])) == above:
            yield from _parts(division.children, closed, above)
        else:
            pages = tuple(page for page in division.pages if page not in closed)
            yield Part(label, division.type, pages, tuple(_parts(division.children, closed, own)))


def every_part(parts: Iterable[Part]) -> Iterator[Part]:
    """Yield the parts at all levels, each before its children."""
    for part in parts:
        yield part
        yield from every_part(part.children)
