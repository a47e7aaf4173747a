"""Read an item's pages for indexing: their text and headings, and any text that belongs to no page."""

from collections.abc import Container, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from horreo.access.search.text_sources import ItemText, repeats, word_pairs
from horreo.access.stored_item import OpenedItem
from horreo.access.table_of_contents import every_part, table_of_contents
from horreo.core.errors import HorreoError
from horreo.core.match_page_files import PageName
from horreo.core.safe_names import identifier
from horreo.mets.aip.model import OBJECTS
from horreo.mets.hathitrust_page_tags import page_label
from horreo.premis.public_access import PublicAccess
from horreo.storage.retrieve import NoIntactCopyError

# These mean damage, an offline replica or a malformed file. One such item must not stop every search.
UNREADABLE = (NoIntactCopyError, OSError, HorreoError, ValueError, LookupError, SyntaxError)

PageKey = tuple[int | None, str | None, int | None]  # a SearchablePage's page, file and file_page


@dataclass(frozen=True)
class SearchablePage:
    """A search finds one of these: a page, a page of a file that matches no page, or the headings with no page."""

    page: int | None
    label: str | None
    public: bool
    text: str
    headings: tuple[str, ...] = ()
    file: str | None = None
    file_page: int | None = None


@dataclass
class ReadResult:
    pages: list[SearchablePage] = field(default_factory=list)
    failures: list[bool] = field(default_factory=list)  # for each unreadable page or file, whether it is public
    has_failed_pdf: bool = False  # one of the failures is a PDF that would most likely fail again


def read_searchable_pages(opened: OpenedItem, allowed: PublicAccess, known: Container[PageKey]) -> ReadResult:
    """Read an item's searchable pages, except the `known` ones, which an earlier attempt indexed."""
    result, pages = ReadResult(), opened.aip.pages
    headings: dict[int | None, dict[str, None]] = {}
    for part in every_part(table_of_contents(opened.aip.contents)):
        if part.is_heading:
            headings.setdefault(next(iter(part.pages), None), {})[part.label] = None
    with closing(ItemText(opened)) as item:
        lacks_text = not pages
        for number, page in enumerate(pages, 1):
            if (number, None, None) in known:
                continue
            try:
                texts = item.of_page(number)
            except UNREADABLE:
                result.failures.append(allowed.display and item.is_open(number, [], allowed.no_display))
                continue
            lacks_text = lacks_text or not texts
            if texts or number in headings:
                is_public = allowed.display and item.is_open(number, texts, allowed.no_display)
                text, titles = " ".join(one.page.running_text() for one in texts), tuple(headings.get(number, ()))
                result.pages.append(SearchablePage(number, page_label(page), is_public, text, headings=titles))
        if None in headings and (None, None, None) not in known:
            is_public, titles = allowed.display and all(map(allowed.shows, pages)), tuple(headings[None])
            result.pages.append(SearchablePage(page=None, label=None, public=is_public, text="", headings=titles))
        # PDFs are the last resort, and are not fetched if every page already has text.
        paths = [path for path in item.unplaced_files() if lacks_text or item.form(path) != "pdf"]
        _read_unplaced(item, paths, allowed, result)
        for path in item.failed_pdfs():
            result.failures.append(allowed.display and path not in allowed.no_display)
            result.has_failed_pdf = True
    result.pages = [page for page in result.pages if (page.page, page.file, page.file_page) not in known]
    return result


def _read_unplaced(item: ItemText, paths: list[str], allowed: PublicAccess, result: ReadResult) -> None:
    """Add the text that belongs to no page, unless it repeats the pages' text or a file with the same base name."""
    of_pages: set[tuple[str, str]] | None = None
    by_base_name: dict[object, set[tuple[str, str]]] = {}
    page_texts = [page.text for page in result.pages]
    for path in paths:
        is_public = allowed.display and item.is_unplaced_open(path, allowed.no_display)
        try:
            pages = list(_file_pages(item, path, is_public))
        except UNREADABLE:
            result.failures.append(is_public)
            continue
        if pages:
            of_pages = word_pairs(page_texts) if of_pages is None else of_pages
            earlier = by_base_name.setdefault(PageName(path).name, set())
            known = of_pages | earlier if earlier else of_pages
            result.pages += [page for page in pages if not repeats(page.text, known)]
            earlier |= word_pairs(page.text for page in pages)


def _file_pages(item: ItemText, path: str, is_public: bool) -> Iterator[SearchablePage]:
    name = identifier(path.removeprefix(f"{OBJECTS}/"))
    for number, text in item.unplaced(path):
        if text.page.has_words:
            # If the item is a single PDF, the PDF's pages are the item's pages.
            page = number if item.is_only_document(path) else None
            yield SearchablePage(page, name, is_public, text.page.running_text(), file=name, file_page=number)
