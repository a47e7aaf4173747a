"""Grouping an item's files into pages: by the supplier's structure map, and otherwise by their names."""

import math
import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from horreo.characterise.page_size import page_sizes
from horreo.core.page_names import PageIndex, PageName
from horreo.ingest.item.file_roles import DERIVED, ItemFiles
from horreo.mets.aip.model import Frame
from horreo.mets.supplier.structure import StatedPage

_TRIMMED = 0.15  # how far cropping may change the proportions of a copy


@dataclass(eq=False)
class Page:
    """A page while its files are being gathered."""

    paths: list[str]  # the image that best shows it comes first, if it has one
    position: tuple[int, ...]  # sorts the pages that the supplier states before those found by name
    stated: StatedPage | None = None
    frames: list[Frame] = field(default_factory=list)

    def take(self, other: "Page") -> None:
        """Add the files of what has proved to be the same page, and its place if that is the stated one."""
        self.paths += [path for path in other.paths if path not in self.paths]
        if other.stated and other.position < self.position:
            self.position, self.stated = other.position, other.stated


def paginate(item: ItemFiles) -> list[Page]:
    """Return the item's pages, in order."""
    stated = list(_stated_pages(item))
    with_image = [page for page in stated if item.is_image(page.paths[0])]
    placed = {path for page in stated for path in page.paths}
    loose = [path for path in item.paths if path not in placed]
    images = [Page([path], (1, at)) for at, path in enumerate(loose) if item.is_image(path) and _may_show(item, path)]
    pages = [page for whole in _merge_images(item, [*with_image, *images]) for page in _each_frame(item, whole)]
    index = _index(pages)
    for page in (page for page in stated if not item.is_image(page.paths[0])):
        same = next(filter(None, map(index.find, page.paths)), None)
        if same and not _told_apart(page, same):
            same.take(page)
        elif page.stated and page.stated.is_page:
            pages.append(page)
    pages = _without_left_out(item, pages)
    placed = {path for page in pages for path in page.paths}
    if pages:
        _add_texts(item, pages, [path for path in item.paths if path not in placed and _may_hold_page(item, path)])
    return sorted(pages, key=lambda page: page.position)


def _may_show(item: ItemFiles, path: str) -> bool:
    return item.roles[path] in ("master", *DERIVED)


def _may_hold_page(item: ItemFiles, path: str) -> bool:
    """Tell whether a file that is no image may belong to one page: page text, or a PDF of a single page."""
    if item.is_image(path) or item.roles[path] not in (DERIVED if item.is_contract else ("master", *DERIVED)):
        return False
    if item.is_pdf(path):
        return not item.is_contract and item.files[path].properties.get("pages") == 1
    return item.roles[path] in DERIVED or item.text_kind(path) is not None


def _stated_pages(item: ItemFiles) -> Iterator[Page]:
    divs = item.mets.pages if item.mets and item.mets.gives_order and not item.is_contract else ()
    uses, seen = Counter(path for div in divs for path in div.paths), Counter[str]()
    for at, div in enumerate(divs):
        # A file that several pages point to, such as a PDF of them all, is none's own. Two may share a spread.
        images = sorted(
            (path for path in div.paths if item.is_image(path) and _may_show(item, path)), key=item.master_rank
        )
        own = [path for path in images if uses[path] == 1]
        shared = [] if own else images
        rest = [path for path in div.paths if uses[path] == 1 and path not in images and not _is_document(item, path)]
        seen.update(shared)
        frames = [
            frame
            for path in shared
            if len(found := _frames(item, path)) == uses[path]
            for frame in found[seen[path] - 1 : seen[path]]
        ]
        masters = _first_series(div.paths, own or shared)
        if len(masters) > 1:  # a chapter or a folder, whose other files are left to be matched by name
            for number, path in enumerate(masters):
                yield Page([path], (0, at, number), div if div.is_page else replace(div, label=None, order_label=None))
        elif masters or any(_may_hold_page(item, path) for path in rest):
            yield Page([*(own or shared), *rest], (0, at, 0), div, frames)


def _is_document(item: ItemFiles, path: str) -> bool:
    return item.is_pdf(path) and item.files[path].properties.get("pages", 1) > 1


def _first_series(stated: Iterable[str], images: list[str]) -> list[str]:
    """Return the images that are named like the best one, in the stated order. Each of them is another page."""
    wanted = set(images)
    series = PageName(images[0]).series if images else None
    return [path for path in stated if path in wanted and PageName(path).series == series]


def _merge_images(item: ItemFiles, candidates: list[Page]) -> list[Page]:
    """Join each image to the page of a better one of the same name. Return the pages that are left."""
    index, pages = PageIndex[Page](), list[Page]()
    by_series: dict[str, list[Page]] = {}
    for page in sorted(candidates, key=lambda page: item.master_rank(page.paths[0])):
        by_series.setdefault(PageName(page.paths[0]).series, []).append(page)
    for series in by_series.values():
        leads = [page.paths[0] for page in series]
        found = {path: known for path in leads if (known := index.find(path))}
        is_copy = bool(pages) and item.is_copy(leads[0], pages[0].paths[0])
        if not (found or item.is_contract) and (is_copy or 1 < len(leads) == len(pages)):
            found = index.find_series(leads, by_number=is_copy)
        for page in series:
            if (same := found.get(page.paths[0])) and _is_rendition(item, page, same):
                same.take(page)
            elif page.stated or item.roles[page.paths[0]] == "master" or _only_copies(item, candidates, page):
                pages.append(page)
                for path in page.paths:
                    index.add(path, page)
    return pages


def _only_copies(item: ItemFiles, candidates: list[Page], page: Page) -> bool:
    """Tell whether an access copy must stand for its page, since the item has no master image and no stated page."""
    is_reference = item.roles[page.paths[0]] == "reference" and not item.is_contract
    return is_reference and not (item.has_master_image or candidates[0].stated)


def _is_rendition(item: ItemFiles, page: Page, better: Page) -> bool:
    """Tell whether an image that is named like a page's master is another copy of it, and not another page."""
    path, master = page.paths[0], better.paths[0]
    if _told_apart(page, better):
        return False
    if item.is_contract or item.roles[path] in DERIVED:
        return item.roles[path] in DERIVED
    if item.copy_words(path) != item.copy_words(master):
        return True
    if item.files[path].format.mime == item.files[master].format.mime:
        return False
    # letters/1.tif and photos/1.jpg may be anything, but a copy has its master's proportions.
    return PageName(path).folders == PageName(master).folders or _have_one_shape(item, path, master)


def _have_one_shape(item: ItemFiles, *paths: str) -> bool:
    sizes = [size for path in paths for size in page_sizes(item.files[path].properties)[:1]]
    shapes = [min(size) / max(size) for size in sizes if all(size)]
    return math.isclose(min(shapes, default=1), max(shapes, default=1), rel_tol=_TRIMMED)


def _told_apart(first: Page, second: Page) -> bool:
    """Tell whether one structure map has the two as different pages."""
    one, other = first.stated, second.stated
    return bool(one and other and one.map == other.map and one.is_page and other.is_page)


def _frames(item: ItemFiles, path: str) -> list[Frame]:
    sizes = page_sizes(item.files[path].properties)
    return [Frame(path, number, size) for number, size in enumerate(sizes, 1)] if len(sizes) > 1 else []


def _each_frame(item: ItemFiles, page: Page) -> list[Page]:
    """Make a page of each image in a multi-page master. A derivative of one image shows only the first."""
    frames = {path: found for path in page.paths if (found := _frames(item, path))}
    if page.frames or page.paths[0] not in frames:
        return [page]
    pages = []
    for at in range(len(frames[page.paths[0]])):
        own = [found[at] for found in frames.values() if at < len(found)]
        framed = {frame.path for frame in own}
        paths = [path for path in page.paths if path in framed or not (at and item.is_image(path))]
        stated = page.stated and (replace(page.stated, label=None, order_label=None) if at else page.stated)
        pages.append(Page(paths, (*page.position, at), stated, own))
    return pages


def _index(pages: Iterable[Page]) -> PageIndex[Page]:
    """Index pages by their files' names. The third image of letter.tif goes by the name letter_3."""
    index = PageIndex[Page]()
    for page in pages:
        stem, extension = posixpath.splitext(page.paths[0])
        for path in [f"{stem}_{page.frames[0].number}{extension}"] if page.frames else page.paths:
            index.add(path, page)
    return index


def _without_left_out(item: ItemFiles, pages: list[Page]) -> list[Page]:
    """Leave out the images that the METS shows to be no pages.

    Such an image is listed in another folder or format than the pages, as a logo or a clipping is; or only an earlier
    copy of the METS lists it.
    """

    def kind(path: str) -> tuple[str, str]:
        return posixpath.dirname(path), item.files[path].format.mime

    kinds = {kind(page.paths[0]) for page in pages if page.stated and item.is_image(page.paths[0])}
    if not (item.mets and kinds):
        return pages
    apart = {path for path in item.mets.files if path in item.files and kind(path) not in kinds} | item.mets.dropped
    return [page for page in pages if page.stated or page.paths[0] not in apart]


def _add_texts(item: ItemFiles, pages: list[Page], paths: list[str]) -> None:
    """Put page text and single-page PDFs on their pages: by name, by the image that a file names, or by number."""
    index, whole = _index(pages), PageIndex[str]()
    framed: dict[str, list[Page]] = {}
    for page in (page for page in pages if page.frames):
        framed.setdefault(page.paths[0], []).append(page)
        whole.add(page.paths[0], page.paths[0])
    unmatched: dict[str, list[str]] = {}
    for path in paths:
        named = re.split(r"[/\\]", item.files[path].properties.get("image", ""))[-1]
        if master := whole.find(path):
            for page in framed[master]:
                page.paths.append(path)
        elif found := index.find(path) or (named and not item.is_contract and index.find(named)):
            found.paths.append(path)
        else:
            unmatched.setdefault(PageName(path).series, []).append(path)
    for series in () if item.is_contract else unmatched.values():
        # A text file with a number in its name may be anything, unless there is one for every page.
        if item.roles[series[0]] == "ocr" or len(series) == len(pages):
            for path, page in index.find_series(series).items():
                page.paths.append(path)
