"""Work out from their names which files show the same page."""

import posixpath
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from horreo.core.safe_names import nfc


def _word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words in names, folders and file groups that say which copy of a page a file is, and not which page
MASTER_WORDS = _word_set(
    "master masters mastercopy mc pm preservation pres archive archival arquive original originals orig obj"
)
THUMBNAIL_WORDS = _word_set("thumb thumbs thumbnail thumbnails tn miniatura miniaturas preview previews icon")
COPY_WORDS = THUMBNAIL_WORDS | _word_set(
    "access accesscopy ac service reference derivative derivatives deriv usercopy uc viewing web screen display "
    "default max min small medium large low high lowres hires presentation download media bw bitonal bin binarized "
    "binarised crop cropped deskew dewarp consulta difusion"
)
_FORMAT_WORDS = _word_set(
    "tif tiff jp2 jpx j2k jpg jpeg png gif pdf xml alto hocr chocr djvu html ocr txt text fulltext"
)
_FOLDER_WORDS = _word_set("image images img imgs imagenes imaxes page pages scan scans objects files")
_IGNORED = MASTER_WORDS | COPY_WORDS | _FORMAT_WORDS
_WORD = re.compile(r"jp(?:eg)?2(?:000)?(?![0-9])|j2k|[0-9]+(?:dpi|ppi|px)|[0-9]{1,30}|[^\W\d_]+")
_MEASURE = re.compile(r"[0-9]+(dpi|ppi|px)|jpe?g?2000")
_LONGEST_MARK = 2  # the most letters in a mark, such as the T of T0001.jp2 beside X0001.xml

Target = TypeVar("Target")
_Tokens = tuple[str | int, ...]


def words(text: str) -> list[str]:
    """Split a name into its words and numbers, in lower case. `PreservationMaster` is two words."""
    return _WORD.findall(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", nfc(text)).casefold())


def _tokens(text: str, ignored: frozenset[str]) -> _Tokens:
    kept = (word for word in words(text) if word not in ignored and not _MEASURE.fullmatch(word))
    return tuple(int(word) if word.isascii() and word.isdigit() else word for word in kept)


def _numbers(tokens: Iterable[str | int]) -> _Tokens:
    return tuple(token for token in tokens if isinstance(token, int))


@dataclass(frozen=True)
class PageName:
    """A page name is a path without the words that only say which copy or format of the page a file is."""

    path: str

    @cached_property
    def folders(self) -> tuple[_Tokens, ...]:
        found = (_tokens(folder, _IGNORED | _FOLDER_WORDS) for folder in self.path.split("/")[:-1])
        return tuple(filter(None, found))

    @cached_property
    def name(self) -> _Tokens:
        return _tokens(posixpath.splitext(posixpath.basename(self.path))[0], _IGNORED)

    @cached_property
    def folder_numbers(self) -> _Tokens:
        return _numbers(token for folder in self.folders for token in folder)

    @cached_property
    def series(self) -> str:
        """Return the path with the numbers in its file name masked. All pages of one copy share this pattern."""
        folder, name = posixpath.split(self.path.casefold())
        return posixpath.join(folder, re.sub("[0-9]+", "#", name))

    def keys(self) -> Iterator[Hashable]:
        """Yield the keys that another file of the same page may share, strongest evidence first."""
        yield "path", self.folders, self.name
        yield "inner folders", self.folders[1:], self.name
        yield "outer folders", self.folders[:-1], self.name
        yield "numbered folders", self.folder_numbers, self.name
        yield "name", self.name

    def weak_keys(self, by_number: bool) -> Iterator[Hashable]:
        """Yield keys that leave out short marks in the name and, with `by_number`, all but its numbers."""
        if numbers := _numbers(self.name):
            long = tuple(token for token in self.name if isinstance(token, int) or len(token) > _LONGEST_MARK)
            yield "unmarked", self.folder_numbers, long
        if numbers and by_number:
            yield "numbers in folder", self.folder_numbers, numbers
            yield "numbers", numbers
            yield "last number in folder", self.folder_numbers, numbers[-1]
            yield "last number", numbers[-1]


class PageIndex(Generic[Target]):
    """The index finds pages by the names of their files. A key that two pages share matches neither."""

    def __init__(self) -> None:
        self._found: dict[Hashable, tuple[PageName, Target] | None] = {}

    def add(self, path: str, page: Target) -> None:
        name = PageName(path)
        for key in (_exact(path), *name.keys(), *name.weak_keys(by_number=True)):
            if (known := self._found.setdefault(key, (name, page))) and known[1] != page:
                self._found[key] = None

    def find(self, path: str) -> Target | None:
        """Return the page that has a file with a matching name, preferring files in nearby folders."""
        name = PageName(path)
        return self._first(name, (_exact(path), *name.keys()))

    def find_series(self, paths: Iterable[str], by_number: bool = True) -> dict[str, Target]:
        """Match the files of one series by weaker evidence, if that gives each of them a page of its own.

        All or none are matched, since a series that counts from 0 would otherwise land one page off.
        """
        names = list(map(PageName, paths))
        for keys in zip(*(name.weak_keys(by_number) for name in names), strict=False):
            pages = [self._first(name, [key]) for name, key in zip(names, keys, strict=True)]
            if None not in pages and len(set(pages)) == len(pages):
                return {name.path: page for name, page in zip(names, pages, strict=True) if page is not None}
        return {}

    def _first(self, name: PageName, keys: Iterable[Hashable]) -> Target | None:
        for other, page in filter(None, map(self._found.get, keys)):
            if not _in_different_volumes(name, other):
                return page
        return None


def _exact(path: str) -> Hashable:
    """Return a key that still distinguishes 01.tif from 1.tif."""
    return "exact", posixpath.splitext(path)[0].casefold()


def _in_different_volumes(first: PageName, second: PageName) -> bool:
    """Return whether the folders of two files differ only in their numbers, as vol1/ and vol2/ do."""
    letters = [[[t for t in folder if isinstance(t, str)] for folder in name.folders] for name in (first, second)]
    return letters[0] == letters[1] and first.folders != second.folders
