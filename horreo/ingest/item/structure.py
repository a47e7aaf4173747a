"""Work out an item's structure: the final role of each file, its pages and its logical parts."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from horreo.config.profile import Role
from horreo.core.findings import Finding, finding
from horreo.core.match_page_files import PageIndex, PageName
from horreo.core.translatable import files_count
from horreo.describe.metadata_entry import MetadataEntry, file_titles, folder_titles
from horreo.ingest.item.file_roles import DERIVED, ItemFiles
from horreo.ingest.item.pagination import Page, paginate
from horreo.ingest.plan.sidecar_names import is_world_file, stem, without_world_suffix
from horreo.mets.aip.model import Division, LogicalDivision
from horreo.mets.hathitrust_page_tags import tagged_parts
from horreo.mets.supplier.hrefs import folders_above
from horreo.mets.supplier.structure import StatedPart

_ORDER: tuple[Role, ...] = ("master", *DERIVED, "raw", "metadata", "other")
_TARGET = re.compile("colou?r.?(target|checker|chart|card)|white card", re.IGNORECASE)
_IMAGE_ARCHIVE = re.compile(r"(?<![a-z])(tiff?|jp2|jpe?g|png|images|pages|scans)\.(zip|tar|7z)\Z", re.IGNORECASE)
_TECHNICAL_ROOTS = {"mix", "jhove", "jpylyzer", "fits", "premis", "object", "xmpmeta", "rdf"}


@dataclass(frozen=True)
class Structure:
    """Paths in a structure are relative to the item, including those in its findings."""

    roles: dict[str, Role]  # masters first
    divisions: tuple[Division, ...]
    sources: dict[str, tuple[str, ...]]  # derivative -> its masters
    contents: tuple[LogicalDivision, ...] = ()
    findings: tuple[Finding, ...] = ()


def build_structure(
    item: ItemFiles, item_id: str, entries: Sequence[MetadataEntry], *, keep_masters: bool
) -> Structure:
    """Work out an item's structure. `entries` may give titles to its files and folders.

    With `keep_masters`, a page keeps every file that is stated to be a master, as it was in an imported package.
    """
    pages = paginate(item)
    roles = item.roles | _page_roles(item, pages, keep_masters)
    if not item.is_contract:
        roles |= _whole_item_roles(item, item_id, pages)
    _add_world_files(pages, item.paths)
    placed = {path for page in pages for path in page.paths}
    divisions = tuple(_divisions(item, pages, roles, file_titles(entries)))
    others = [Division("file", (path,), label=path) for path in item.paths if path not in placed]
    numbers: dict[str, list[int]] = {}
    for page in divisions:
        if page.order:
            for path in page.paths:
                numbers.setdefault(path, []).append(page.order)
    parts = (item.mets.contents if item.mets else ()) or _folder_parts(folder_titles(entries), numbers)
    return Structure(
        roles=dict(sorted(roles.items(), key=lambda pair: _ORDER.index(pair[1]))),
        divisions=(*divisions, *others),
        sources=_sources(item, divisions, roles, placed),
        contents=_contents(parts, numbers) or tagged_parts([division for division in divisions if division.order]),
        findings=() if item.is_contract else tuple(_findings(item, pages, roles, placed)),
    )


def _page_roles(item: ItemFiles, pages: Iterable[Page], keep_masters: bool) -> dict[str, Role]:
    """Return the role changes that leave each page with one master."""
    roles: dict[str, Role] = {}
    for page in pages:
        master = next(filter(item.is_image, page.paths), None) or next(filter(item.is_pdf, page.paths), None)
        for path in page.paths:
            if item.roles[path] != "master" or path == master or (keep_masters and path in item.stated):
                continue
            if item.is_image(path) or item.is_pdf(path):
                roles[path] = item.copy_role(path)
            else:
                roles[path] = "ocr" if item.text_kind(path) else "other"
    return roles


def _whole_item_roles(item: ItemFiles, item_id: str, pages: Sequence[Page]) -> dict[str, Role]:
    """Return the roles of the whole item's PDF and text, which are derivatives if it also has pages."""
    placed = {path for page in pages for path in page.paths}
    unplaced = [path for path in item.paths if path not in placed]
    loose = [path for path in unplaced if item.roles[path] == "master" and path not in item.stated]
    documents = list(filter(item.is_pdf, unplaced))
    namesakes = (f"{item_id}.txt", *documents, *([item.mets.path] if item.mets else []))
    names = {PageName(path).name for path in namesakes} | {()}  # a name such as ocr.txt reduces to nothing
    roles: dict[str, Role] = {}
    for path in loose if pages or documents else ():
        if item.is_pdf(path) and pages and item.files[path].properties.get("pages") == len(pages):
            roles[path] = "reference"
        elif item.text_kind(path) and PageName(path).name in names:
            roles[path] = "ocr"
    return roles


def _add_world_files(pages: list[Page], paths: list[str]) -> None:
    """Put each world file on the page of the image of the same name: the one in its folder, or else the only one."""

    def keys(path: str) -> tuple[str, ...]:
        return path.lower(), posixpath.join(posixpath.dirname(path), stem(path)).lower(), f"/{stem(path).lower()}"

    placed = {path for page in pages for path in page.paths}
    if not (world_files := [path for path in paths if is_world_file(path) and path not in placed]):
        return
    by_key: dict[str, set[Page]] = {}
    for page in pages:
        for key in (key for path in page.paths for key in keys(path)):
            by_key.setdefault(key, set()).add(page)
    for path in world_files:
        matches = (by_key.get(key, set()) for key in (without_world_suffix(path).lower(), *keys(path)[1:]))
        if only := next((match for match in matches if len(match) == 1), None):
            next(iter(only)).paths.append(path)


def _divisions(
    item: ItemFiles, pages: Iterable[Page], roles: Mapping[str, Role], titles: Mapping[str, str]
) -> Iterator[Division]:
    """Give each page its number and the supplier's label. The colour target is marked, and has no number."""
    labels_only = item.mets.pages if item.mets and (item.is_contract or not item.mets.gives_order) else ()
    by_path = {path: stated for stated in labels_only for path in stated.paths}
    target, order = item.profile.colour_target, 0
    for page in pages:
        paths = tuple(sorted(page.paths, key=lambda path: _ORDER.index(roles[path])))
        stated = page.stated or next((by_path[path] for path in paths if path in by_path), None)
        label = (stated and stated.label) or next((titles[path] for path in paths if path in titles), None)
        order_label = stated.order_label if stated else None
        division = Division("page", paths, label=label, order_label=order_label, frames=tuple(page.frames))
        by_name = target and posixpath.splitext(paths[0])[0].endswith(f"_{target}")
        if by_name or (stated and _TARGET.search(stated.type)):
            yield replace(division, type="colour-target", label=label or "Colour target")
        else:
            yield replace(division, order=(order := order + 1))


def _sources(
    item: ItemFiles, divisions: Sequence[Division], roles: Mapping[str, Role], placed: set[str]
) -> dict[str, tuple[str, ...]]:
    """Return each derivative's masters.

    A name is enough to put two files on one page, but only a contract or a METS shows that one came from the other.
    """
    sources: dict[str, tuple[str, ...]] = {}
    for division in divisions:
        masters = tuple(path for path in division.paths if roles[path] == "master")
        if len(masters) == 1:
            sources |= {path: masters for path in division.paths if item.stated.get(path) in DERIVED}
    pdfs = [path for path in item.stated.keys() - placed if item.stated[path] == "reference" and item.is_pdf(path)]
    if item.is_contract and len(pdfs) == 1:
        on_pages = (path for page in divisions if page.type == "page" for path in page.paths)
        sources[pdfs[0]] = tuple(dict.fromkeys(path for path in on_pages if roles[path] == "master"))
    return sources


def _contents(parts: Iterable[StatedPart], numbers: Mapping[str, list[int]]) -> tuple[LogicalDivision, ...]:
    divisions = []
    for part in parts:
        pages = tuple(sorted({number for path in part.paths for number in numbers.get(path, ())}))
        divisions.append(LogicalDivision(part.type, part.label, pages, _contents(part.children, numbers)))
    return tuple(divisions)


def _folder_parts(titles: Mapping[str, str], paths: Iterable[str]) -> tuple[StatedPart, ...]:
    """Make a part of each folder that has a title in a sheet, nested as the folders are."""
    files: dict[str, set[str]] = {}
    children: dict[str, dict[str, None]] = {}
    for path in paths if titles else ():
        titled = [folder[:-1] for folder in folders_above(path) if folder and folder[:-1] in titles]
        for folder, parent in zip(titled, [*titled[1:], ""], strict=False):
            files.setdefault(folder, set()).add(path)
            children.setdefault(parent, {})[folder] = None

    def under(parent: str) -> tuple[StatedPart, ...]:
        inner = children.get(parent, ())
        return tuple(StatedPart("folder", titles[folder], frozenset(files[folder]), under(folder)) for folder in inner)

    return under("")


def _findings(item: ItemFiles, pages: Sequence[Page], roles: Mapping[str, Role], placed: set[str]) -> Iterator[Finding]:
    loose = [path for path in item.paths if path not in placed]
    added = [page.paths[0] for page in pages if not page.stated] if any(page.stated for page in pages) else []
    unshown = [path for path in loose if item.is_image(path) and roles[path] in ("master", *DERIVED)]
    series = Counter(PageName(path).series for path in item.paths if roles[path] == "ocr")
    # A text file that is not one of a numbered series is the text of the whole item.
    texts = [path for path in loose if roles[path] == "ocr" and series[PageName(path).series] > 1]
    if added:
        yield finding("pages.added", added[0], files=files_count(len(set(added))))
    if unshown and pages:
        yield finding("pages.unplaced-image", unshown[0], files=files_count(len(unshown)))
    if texts and pages:
        yield finding("pages.unplaced-text", texts[0], files=files_count(len(texts)))
    for path in (path for path in loose if roles[path] == "master" and _IMAGE_ARCHIVE.search(path)):
        yield finding("pages.in-archive", path)
    yield from _unread_page_files(item, pages, roles, [path for path in loose if roles[path] == "master"])


def _unread_page_files(
    item: ItemFiles, pages: Sequence[Page], roles: Mapping[str, Role], loose: Iterable[str]
) -> Iterator[Finding]:
    """Report XML of an unknown kind that is named like a page with no text, since it may be that page's text."""
    roots = {path: root for path in loose if (root := item.files[path].properties.get("root"))}
    unknown = [path for path, root in roots.items() if root.lower() not in _TECHNICAL_ROOTS]
    index = PageIndex[Page]()
    for page in pages if unknown else ():
        if all(roles[path] != "ocr" for path in page.paths):
            index.add(page.paths[0], page)
    if found := list(filter(index.find, unknown)):
        yield finding("pages.unread-files", found[0], root=roots[found[0]], files=files_count(len(found)))
