"""Group an item's files into pages, by the supplier's structure map or else by their names."""

import math
import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from horreo.characterise.page_geometry import page_sizes
from horreo.core.match_page_files import PageIndex, PageName
from horreo.ingest.item.file_roles import DERIVED, ItemFiles
from horreo.mets.aip.model import Frame
from horreo.mets.supplier.structure import StatedPage

_ASPECT_TOLERANCE = 0.15  # how far cropping may change a copy's aspect ratio


@dataclass(eq=False)
class Page:
    """A page collects its files while the item is being paginated."""

    paths: list[str]  # the best image comes first, if there is one
    position: tuple[int, ...]  # a sort key: pages in the structure map come before pages found by name
    stated: StatedPage | None = None
    frames: list[Frame] = field(default_factory=list)

    def merge(self, other: "Page") -> None:
        """Add the files of `other`, which is the same page. Take its position too, if that is stated and earlier."""
        self.paths += [path for path in other.paths if path not in self.paths]
        if other.stated and other.position < self.position:
            self.position, self.stated = other.position, other.stated


def paginate(item: ItemFiles) -> list[Page]:
    """Return the item's pages, in order."""
    stated = list(_stated_pages(item))
    with_image = [page for page in stated if item.is_image(page.paths[0])]
    placed = {path for page in stated for path in page.paths}
    loose = [path for path in item.paths if path not in placed]
    images = [Page([path], (1, at)) for at, path in enumerate(loose) if _is_page_image(item, path)]
    pages = [page for whole in _merge_images(item, [*with_image, *images]) for page in _split_frames(item, whole)]
    index = _index(pages)
    for page in (page for page in stated if not item.is_image(page.paths[0])):
        same = next(filter(None, map(index.find, page.paths)), None)
        if same and not _stated_as_different(page, same):
            same.merge(page)
        elif page.stated and page.stated.is_page:
            pages.append(page)
    pages = _drop_non_pages(item, pages)
    placed = {path for page in pages for path in page.paths}
    if pages:
        _add_texts(item, pages, [path for path in item.paths if path not in placed and _is_page_document(item, path)])
    return sorted(pages, key=lambda page: page.position)


def _is_page_image(item: ItemFiles, path: str) -> bool:
    return item.is_image(path) and item.roles[path] in ("master", *DERIVED)


def _is_page_document(item: ItemFiles, path: str) -> bool:
    """Return whether a file other than an image could belong to one page: page text, or a single-page PDF."""
    if item.is_image(path) or item.roles[path] not in (DERIVED if item.is_contract else ("master", *DERIVED)):
        return False
    if item.is_pdf(path):
        return not item.is_contract and item.files[path].properties.get("pages") == 1
    return item.roles[path] in DERIVED or item.text_kind(path) is not None


def _stated_pages(item: ItemFiles) -> Iterator[Page]:
    """Yield the pages that the supplier's structure map gives."""
    divs = item.mets.pages if item.mets and item.mets.gives_order and not item.is_contract else ()
    uses, seen = Counter(path for div in divs for path in div.paths), Counter[str]()
    for at, div in enumerate(divs):
        # A file that several pages point to, such as a PDF of them all, belongs to none. But two may share a spread.
        images = sorted((path for path in div.paths if _is_page_image(item, path)), key=item.master_rank)
        own = [path for path in images if uses[path] == 1]
        shared = [] if own else images
        rest = [path for path in div.paths if uses[path] == 1 and path not in images and not _is_long_pdf(item, path)]
        seen.update(shared)
        frames = [found[seen[path] - 1] for path in shared if len(found := _frames(item, path)) == uses[path]]
        masters = _first_series(div.paths, own or shared)
        if len(masters) > 1:  # the div is a chapter or a folder; its other files are matched by name later
            for number, path in enumerate(masters):
                yield Page([path], (0, at, number), div if div.is_page else replace(div, label=None, order_label=None))
        elif masters or any(_is_page_document(item, path) for path in rest):
            yield Page([*(own or shared), *rest], (0, at, 0), div, frames)


def _is_long_pdf(item: ItemFiles, path: str) -> bool:
    return item.is_pdf(path) and item.files[path].properties.get("pages", 1) > 1


def _first_series(stated: Iterable[str], images: list[str]) -> list[str]:
    """Return the images whose names differ from the first image's only in numbers. Each is a page, in stated order."""
    candidates, series = set(images), PageName(images[0]).series if images else None
    return [path for path in stated if path in candidates and PageName(path).series == series]


def _merge_images(item: ItemFiles, candidates: list[Page]) -> list[Page]:
    """Merge each image into the page of a better image with a matching name, and return the remaining pages."""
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
            if (same := found.get(page.paths[0])) and _is_same_page(item, page, same):
                same.merge(page)
            elif page.stated or item.roles[page.paths[0]] == "master" or _replaces_master(item, candidates, page):
                pages.append(page)
                for path in page.paths:
                    index.add(path, page)
    return pages


def _replaces_master(item: ItemFiles, candidates: list[Page], page: Page) -> bool:
    """Return whether an access copy must serve as a page, because the item has no master image and no stated page."""
    is_reference = item.roles[page.paths[0]] == "reference" and not item.is_contract
    return is_reference and not (item.has_master_image or candidates[0].stated)


def _is_same_page(item: ItemFiles, page: Page, better: Page) -> bool:
    """Return whether an image that is named like a page's master is a copy of that page, and not another page."""
    path, master = page.paths[0], better.paths[0]
    if _stated_as_different(page, better):
        return False
    if item.is_contract or item.roles[path] in DERIVED:
        return item.roles[path] in DERIVED
    if item.copy_words(path) != item.copy_words(master):
        return True
    if item.files[path].format.mime == item.files[master].format.mime:
        return False
    # letters/1.tif and photos/1.jpg may be unrelated, but a copy has its master's aspect ratio.
    return PageName(path).folders == PageName(master).folders or _have_same_aspect(item, path, master)


def _have_same_aspect(item: ItemFiles, *paths: str) -> bool:
    sizes = [size for path in paths for size in page_sizes(item.files[path].properties)[:1]]
    ratios = [min(size) / max(size) for size in sizes if all(size)]
    return math.isclose(min(ratios, default=1), max(ratios, default=1), rel_tol=_ASPECT_TOLERANCE)


def _stated_as_different(first: Page, second: Page) -> bool:
    """Return whether one structure map lists the two as separate pages."""
    one, other = first.stated, second.stated
    return bool(one and other and one.map == other.map and one.is_page and other.is_page)


def _frames(item: ItemFiles, path: str) -> list[Frame]:
    sizes = page_sizes(item.files[path].properties)
    return [Frame(path, number, size) for number, size in enumerate(sizes, 1)] if len(sizes) > 1 else []


def _split_frames(item: ItemFiles, page: Page) -> list[Page]:
    """Make a page of each image in a multi-page master. A single-image derivative goes on the first page only."""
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
    """Index pages by their files' names. The third image of letter.tif is indexed as letter_3.tif."""
    index = PageIndex[Page]()
    for page in pages:
        stem, extension = posixpath.splitext(page.paths[0])
        for path in [f"{stem}_{page.frames[0].number}{extension}"] if page.frames else page.paths:
            index.add(path, page)
    return index


def _drop_non_pages(item: ItemFiles, pages: list[Page]) -> list[Page]:
    """Drop the images that the METS shows are not pages.

    The METS lists such an image (a logo or a clipping, say) in another folder or format than its pages, or only an
    earlier copy of the METS lists it.
    """

    def kind(path: str) -> tuple[str, str]:
        return posixpath.dirname(path), item.files[path].format.mime

    kinds = {kind(page.paths[0]) for page in pages if page.stated and item.is_image(page.paths[0])}
    if not (item.mets and kinds):
        return pages
    others = {path for path in item.mets.files if path in item.files and kind(path) not in kinds} | item.mets.dropped
    return [page for page in pages if page.stated or page.paths[0] not in others]


def _add_texts(item: ItemFiles, pages: list[Page], paths: list[str]) -> None:
    """Put page text and single-page PDFs on their pages: by name, by the image that a file names, or by number."""
    index, multipage = _index(pages), PageIndex[str]()
    framed: dict[str, list[Page]] = {}
    for page in (page for page in pages if page.frames):
        framed.setdefault(page.paths[0], []).append(page)
        multipage.add(page.paths[0], page.paths[0])
    unmatched: dict[str, list[str]] = {}
    for path in paths:
        image = "" if item.is_contract else re.split(r"[/\\]", item.files[path].properties.get("image", ""))[-1]
        if master := multipage.find(path):
            for page in framed[master]:
                page.paths.append(path)
        elif found := index.find(path) or (index.find(image) if image else None):
            found.paths.append(path)
        else:
            unmatched.setdefault(PageName(path).series, []).append(path)
    for series in () if item.is_contract else unmatched.values():
        # A numbered text file may be unrelated to the pages, unless there is one for every page.
        if item.roles[series[0]] == "ocr" or len(series) == len(pages):
            for path, page in index.find_series(series).items():
                page.paths.append(path)
