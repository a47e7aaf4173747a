"""Find the text of each page among a stored item's files, and choose the best source if there are several."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path

from horreo.access.search.tokenise import tokens
from horreo.access.stored_item import OpenedItem
from horreo.characterise.page_text.detect import FORMS, KINDS, MAX_BYTES, Form, TextKind, text_form
from horreo.characterise.page_text.model import PageText
from horreo.characterise.page_text.pdf import PdfReader
from horreo.characterise.page_text.read import TextDocument, detect_kind, read_pdf, read_text
from horreo.core.match_page_files import PageName
from horreo.mets.match_page_text import place_texts
from horreo.storage.backends import Fill
from horreo.storage.retrieve import NoIntactCopyError

_PASSAGE = 6  # this many new word pairs in a row are more than a split word or a page number would explain


@dataclass(frozen=True)
class SourceText:
    """This is the text of one page of one file."""

    path: str
    kind: TextKind
    page: PageText


class _FetchedFile:
    """A fetched file is parsed only if no better file has text for the page."""

    def __init__(self, kind: TextKind, read: Callable[[], TextDocument]) -> None:
        self.kind, self._read = kind, read

    @cached_property
    def document(self) -> TextDocument:
        return self._read()


class ItemText:
    """Read one item's page text on demand. Reading raises NoIntactCopyError if a file has no intact copy."""

    def __init__(self, opened: OpenedItem, positions: bool = False) -> None:
        self._item, self._positions = opened, positions
        self._cleanup, self._pdfs = ExitStack(), PdfReader()
        self._sources: dict[str, _FetchedFile | None] = {}
        self._copies: dict[str, Path] = {}  # the temporary copy of each PDF fetched so far
        self._indexes: dict[str, dict[int, int]] = {}  # for each parsed file: item's page number -> file's page

        aip, self._pages = opened.aip, opened.aip.pages
        targets = {path for part in aip.divisions if part.type == "colour-target" for path in part.paths}
        files = [file for file in aip.files.values() if file.path not in targets]
        self._forms = {file.path: form for file in files if (form := text_form(file.path, file.mime, file.use))}
        placements = place_texts(self._forms, self._pages)
        # A plain text file may be a README, so it counts only if something ties it to a page or to the item.
        own = (f"{opened.item.id}.txt", "ocr.txt", *(path for path, form in self._forms.items() if form == "pdf"))
        titles = {PageName(path).name for path in own}
        titled = {path for path in self._forms if aip.files[path].use == "ocr" or PageName(path).name in titles}
        self._placements = {
            path: placed
            for path, placed in placements.items()
            if self._forms[path] != "plain" or placed.is_linked or path in titled
        }
        self._by_page: dict[int, list[str]] = {}
        for path, placed in self._placements.items():
            for number in {number for span in placed.spans for number in span}:
                self._by_page.setdefault(number, []).append(path)

    def close(self) -> None:
        self._pdfs.close()
        self._cleanup.close()

    def form(self, path: str) -> Form:
        return self._forms[path]

    def failed_pdfs(self) -> list[str]:
        """Return the PDFs that are stored intact but could not be read, in whole or in part."""
        return [path for path, copy in self._copies.items() if copy in self._pdfs.failed]

    def is_only_document(self, path: str) -> bool:
        """Return whether a file is the only PDF of an item that has no pages."""
        return not self._pages and self._forms[path] == "pdf" and list(self._forms.values()).count("pdf") == 1

    def is_open(self, number: int, texts: Iterable[SourceText], closed: Set[str]) -> bool:
        """Return whether a page's text may be shown: neither the page's files nor the text's sources are closed."""
        named = (path for path in self._by_page.get(number, ()) if self._is_of_page(path, number))
        return closed.isdisjoint((*self._pages[number - 1].paths, *named, *(text.path for text in texts)))

    def is_unplaced_open(self, path: str, closed: Set[str]) -> bool:
        """Return whether a file's text that belongs to no page may be shown.

        Such text might copy any closed page or file. The exception is a PDF, which is a document in its own right:
        only a closed page, or a closed file with the same base name, closes it.
        """
        if not closed or self._forms[path] != "pdf":
            return not closed
        are_pages_open = all(self.is_open(number, (), closed) for number in range(1, len(self._pages) + 1))
        return are_pages_open and PageName(path).name not in {PageName(other).name for other in closed}

    def _is_of_page(self, path: str, number: int) -> bool:
        return self._placements[path].is_linked and self._placements[path].spans[0] == (number,)

    def of_page(self, number: int) -> list[SourceText]:
        """Return a page's text from the best kind of file that has any. A file for that page alone is preferred."""
        paths = self._by_page.get(number, [])

        def rank(candidate: tuple[str, _FetchedFile]) -> tuple[int, bool]:
            return KINDS.index(candidate[1].kind), not self._is_of_page(candidate[0], number)

        try:
            for form in FORMS:
                fetched = [(p, source) for p in paths if self._forms[p] == form and (source := self._source(p))]
                for _, equals in groupby(sorted(fetched, key=rank), rank):
                    if texts := _distinct(text for p, source in equals for text in self._text(p, source, number)):
                        return texts
            return []
        finally:
            for path in paths:  # so that memory holds one page at a time
                if self._placements[path].spans == ((number,),) and self._forms[path] != "pdf":
                    self._sources.pop(path, None)

    def _text(self, path: str, source: _FetchedFile, number: int) -> Iterator[SourceText]:
        if (index := self._indexes_of(path, source).get(number)) is not None:
            yield SourceText(path, source.kind, source.document.page(index))

    def _indexes_of(self, path: str, source: _FetchedFile) -> dict[int, int]:
        if path not in self._indexes:
            self._indexes[path] = self._placements[path].indexes(source.document.paginations)
        return self._indexes[path]

    def unplaced_files(self) -> list[str]:
        """Return the files that may have text for no page, the best format first. Call this after reading the pages."""

        def may_hold(path: str) -> bool:
            return not self._indexes[path] if path in self._indexes else not self._placements[path].is_linked

        paths = (path for path in self._placements if may_hold(path) or self._placements[path].frames)
        # An item's only PDF comes first, because its hits have page numbers and those in a text copy do not.
        return sorted(paths, key=lambda path: (not self.is_only_document(path), FORMS.index(self._forms[path])))

    def unplaced(self, path: str) -> Iterator[tuple[int | None, SourceText]]:
        """Yield a file's pages that match no page of the item, each with its number if the file has several."""
        if source := self._source(path):
            placed, document = set(self._indexes_of(path, source).values()), source.document
            for number, index in enumerate(document.indexes, 1):
                if not placed or (self._placements[path].frames and index not in placed):
                    is_numbered = len(document.indexes) > 1 or source.kind == "pdf"
                    yield number if is_numbered else None, SourceText(path, source.kind, document.page(index))
        self._sources.pop(path, None)

    def _source(self, path: str) -> _FetchedFile | None:
        if path not in self._sources:
            self._sources[path] = self._fetch(path)
        return self._sources[path]

    def _fetch(self, path: str) -> _FetchedFile | None:
        file, form = self._item.aip.files[path], self._forms[path]
        if form == "pdf":
            return _FetchedFile("pdf", lambda: read_pdf(self._copy(path), self._pdfs, self._positions))
        if file.size > MAX_BYTES[form]:
            if file.use == "ocr" and form == "markup":
                raise NoIntactCopyError([])
            return None
        data = self._item.reader.read(path)
        kind = detect_kind(data, form == "plain")
        return _FetchedFile(kind, lambda: read_text(data, kind, self._positions)) if kind else None

    @cached_property
    def _folder(self) -> Path:
        return Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="horreo-")))

    def _copy(self, path: str) -> Path:
        """Copy a file to a temporary folder, verifying its digest."""
        digest = self._item.reader.state[path]

        def put(fill: Fill) -> None:
            with open(self._folder / digest, "wb") as copy:
                fill(copy)

        if not (finished := self._folder / f"{digest}.pdf").exists():
            self._item.reader.stream(path, digest, put)
            (self._folder / digest).rename(finished)
        self._copies[path] = finished
        return finished


def _distinct(texts: Iterable[SourceText]) -> list[SourceText]:
    """Return the texts that have words, leaving out any that repeats the earlier ones."""
    kept: list[SourceText] = []
    for text in (text for text in texts if text.page.has_words):
        if not (kept and repeats(text.page.running_text(), word_pairs(one.page.running_text() for one in kept))):
            kept.append(text)
    return kept


def word_pairs(texts: Iterable[str]) -> set[tuple[str, str]]:
    """Return every pair of consecutive words in the texts."""
    return set(pairwise(token for text in texts for token in tokens(text)))


def repeats(text: str, known: Set[tuple[str, str]]) -> bool:
    """Return whether a text is a copy of known text. A copy may have small differences, but no new passage."""
    is_new = [pair not in known for pair in pairwise(tokens(text))]
    passages = (len(list(run)) for new, run in groupby(is_new) if new)
    return bool(is_new) and sum(is_new) * 10 <= len(is_new) and max(passages, default=0) < _PASSAGE
