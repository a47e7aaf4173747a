"""Reads what the index holds of an item's pages: their text and headings, and the text that belongs to no page."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from horreo.access.permissions import PublicAccess
from horreo.access.search.text_sources import ItemText, open_text, repeats, word_pairs
from horreo.access.stored_item import Shelved
from horreo.access.table_of_contents import every_part, table_of_contents
from horreo.core.errors import HorreoError
from horreo.core.page_names import PageName
from horreo.core.safe_names import identifier
from horreo.mets.aip.model import OBJECTS
from horreo.mets.page_tags import page_label
from horreo.storage.retrieve import NoIntactCopyError

# Damage, a replica out of reach, or a file that makes no sense: no one item may stop every search.
UNREADABLE = (NoIntactCopyError, OSError, HorreoError, ValueError, LookupError, SyntaxError)

Key = tuple[int | None, str | None, int | None]  # a leaf's page, file, and page in that file


@dataclass(frozen=True)
class Leaf:
    """The unit that a search finds: a page, a page of a file that belongs to none, or the headings with no page."""

    page: int | None
    label: str | None
    public: bool
    text: str
    headings: tuple[str, ...] = ()
    file: str | None = None
    file_page: int | None = None


@dataclass
class Reading:
    leaves: list[Leaf] = field(default_factory=list)
    failures: list[bool] = field(default_factory=list)  # for each page or file that could not be read: is it public?
    has_failed_pdf: bool = False  # one of the failures is a PDF that would most likely fail again


def read_leaves(shelved: Shelved, allowed: PublicAccess, known: Container[Key]) -> Reading:
    """Read an item's leaves, apart from the `known` ones that an earlier try has indexed."""
    reading, pages = Reading(), shelved.aip.pages
    headings: dict[int | None, dict[str, None]] = {}
    for part in every_part(table_of_contents(shelved.aip.contents)):
        if part.is_heading:
            headings.setdefault(next(iter(part.pages), None), {})[part.label] = None
    with open_text(shelved) as item:
        lacks_text = not pages
        for number, page in enumerate(pages, 1):
            if (number, None, None) in known:
                continue
            try:
                texts = item.of_page(number)
            except UNREADABLE:
                reading.failures.append(allowed.display and item.is_open(number, [], allowed.unseen))
                continue
            lacks_text = lacks_text or not texts
            if texts or number in headings:
                is_public = allowed.display and item.is_open(number, texts, allowed.unseen)
                text, label = " ".join(one.page.running() for one in texts), page_label(page)
                reading.leaves.append(Leaf(number, label, is_public, text, tuple(headings.get(number, ()))))
        if None in headings and (None, None, None) not in known:
            is_public = allowed.display and all(map(allowed.shows, pages))
            reading.leaves.append(Leaf(None, None, is_public, "", tuple(headings[None])))
        # A PDF is the last resort, and is not fetched if every page has its words.
        paths = [path for path in item.unplaced_files() if lacks_text or item.form(path) != "pdf"]
        _read_unplaced(item, paths, allowed, reading)
        for path in item.failed_pdfs():
            reading.failures.append(allowed.display and path not in allowed.unseen)
            reading.has_failed_pdf = True
    reading.leaves = [leaf for leaf in reading.leaves if (leaf.page, leaf.file, leaf.file_page) not in known]
    return reading


def _read_unplaced(item: ItemText, paths: list[str], allowed: PublicAccess, reading: Reading) -> None:
    """Add the text of no page, unless it repeats the text of the pages or of a file of the same name."""
    of_pages: set[tuple[str, str]] | None = None
    of_namesakes: dict[object, set[tuple[str, str]]] = {}
    page_texts = [leaf.text for leaf in reading.leaves]
    for path in paths:
        is_public = allowed.display and item.is_unplaced_open(path, allowed.unseen)
        try:
            leaves = list(_file_leaves(item, path, is_public))
        except UNREADABLE:
            reading.failures.append(is_public)
            continue
        if leaves:
            of_pages = word_pairs(page_texts) if of_pages is None else of_pages
            earlier = of_namesakes.setdefault(PageName(path).name, set())
            known = of_pages | earlier if earlier else of_pages
            reading.leaves += [leaf for leaf in leaves if not repeats(leaf.text, known)]
            earlier |= word_pairs(leaf.text for leaf in leaves)


def _file_leaves(item: ItemText, path: str, is_public: bool) -> Iterator[Leaf]:
    name = identifier(path.removeprefix(f"{OBJECTS}/"))
    for number, text in item.unplaced(path):
        if text.page.has_words:
            # An item that is one PDF has no other pages than the PDF's.
            page = number if item.is_only_document(path) else None
            yield Leaf(page, name, is_public, text.page.running(), (), name, number)
