"""What each file of an item is for, and which files make up each page."""

import posixpath
import re
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace

from horreo.characterise.result import Characterisation
from horreo.config.profile import Profile, Role
from horreo.core.names import is_system_file, natural
from horreo.ingest.companions import is_sheet_name, is_world_file, stem, world_subject
from horreo.mets.aip import Division
from horreo.mets.read import SupplierMets

# USE is free text. These are the words that suppliers put in it.
_USES: dict[Role, set[str]] = {
    "thumbnail": {"thumbnail", "thumbnails", "thumbs"},
    "ocr": {"ocr", "alto", "fulltext"},
    "master": {"master", "archive", "arquive", "archival", "preservation", "original"},
    "reference": {"reference", "service", "access", "derivative"},
}
_XML_ROOTS: dict[str, Role] = {"mets": "metadata", "alto": "ocr"}
_DERIVED: tuple[Role, ...] = ("ocr", "reference", "thumbnail")
_ORDER: tuple[Role, ...] = ("master", *_DERIVED, "raw", "metadata", "other")
_TARGET = re.compile("colou?r.?(target|checker|chart)", re.IGNORECASE)


@dataclass(frozen=True)
class Structure:
    """All by the path in the item."""

    roles: dict[str, Role]  # masters first
    divisions: tuple[Division, ...]
    sources: dict[str, tuple[str, ...]]  # derivative -> its masters


def arrange(
    files: Mapping[str, Characterisation], mets: SupplierMets | None, profile: Profile, records: Set[str] = frozenset()
) -> Structure:
    """`records` are the files that describe the item."""
    paths = sorted(files, key=lambda path: natural(path.lower()))
    stated = {path: role for path in paths if (role := _stated_role(path, files[path], mets, profile))}
    stated |= {path: "metadata" for path in paths if path in records or is_sheet_name(path) or is_world_file(path)}
    scan_of = _matcher(path for path in paths if files[path].format.mime in ("image/tiff", "image/jp2"))
    roles = {path: stated.get(path) or _evident_role(path, files[path], scan_of, profile) for path in paths}
    pages = _pages(files, roles, mets, profile)
    _add_world_files(pages, paths)
    placed = {path for page in pages for path in page}
    divisions = _number([_division(page, roles) for page in pages], mets, profile)
    others = [Division("file", (path,), label=path) for path in paths if path not in placed]

    # A name alone may put two files on one page, but it takes a contract or a METS to say that one came from the other.
    sources: dict[str, tuple[str, ...]] = {}
    for page in pages:
        masters = tuple(path for path in page if roles[path] == "master")
        if len(masters) == 1:
            sources |= {path: masters for path in page if stated.get(path) in _DERIVED}
    documents = [path for path in paths if path not in placed and stated.get(path) == "reference"]
    if profile.layout == "contract" and len(pdfs := [path for path in documents if _is_pdf(files[path])]) == 1:
        sources[pdfs[0]] = tuple(
            path for page in divisions if page.type == "page" for path in page.paths if roles[path] == "master"
        )
    in_order = dict(sorted(roles.items(), key=lambda pair: _ORDER.index(pair[1])))
    return Structure(in_order, (*divisions, *others), sources)


def _is_pdf(file: Characterisation) -> bool:
    return file.format.mime == "application/pdf"


def _stated_role(path: str, file: Characterisation, mets: SupplierMets | None, profile: Profile) -> Role | None:
    """By the profile's folders, else by the supplier's file group."""
    if is_system_file(path):
        return "other"
    if "/" in path and (role := profile.folders.get(path.partition("/")[0].lower())):
        return role
    words = set(mets.files[path].use.lower().split()) if mets and path in mets.files else set()
    role = next((role for role, uses in _USES.items() if words & uses), None)
    # Some put every file in one group. ALTO is page text all the same, or no search would find it.
    return None if role != "ocr" and file.properties.get("root") == "alto" else role


def _evident_role(path: str, file: Characterisation, scan_of: Callable[[str], str | None], profile: Profile) -> Role:
    if role := _XML_ROOTS.get(file.properties.get("root", "")):
        return role
    if profile.layout == "contract":
        return "other"
    return "reference" if file.format.mime == "image/jpeg" and scan_of(path) else "master"


def _matcher(masters: Iterable[str]) -> Callable[[str], str | None]:
    """A function from a file to the one master of the same name, looked for from near to far."""

    def keys(path: str) -> list[tuple[int, str]]:
        *folders, name = path.lower().split("/")
        stem = posixpath.splitext(name)[0].removesuffix(".alto")
        return list(enumerate("/".join([*kept, stem]) for kept in (folders, folders[1:], folders[:-1], [])))

    index: dict[tuple[int, str], list[str]] = {}
    for master in masters:
        for key in keys(master):
            index.setdefault(key, []).append(master)
    return lambda path: next((index[key][0] for key in keys(path) if len(index.get(key, ())) == 1), None)


def _pages(
    files: Mapping[str, Characterisation], roles: dict[str, Role], mets: SupplierMets | None, profile: Profile
) -> list[list[str]]:
    def is_image(path: str) -> bool:
        return files[path].format.mime.startswith("image/")

    # Under a contract the names say what a page is; otherwise the supplier's METS has the first word.
    stated = mets.pages if mets and profile.layout != "contract" else ()
    pages = [list(page.paths) for page in stated if any(map(is_image, page.paths))]
    page_of = {path: page for page in pages for path in page}
    for path in roles:
        if path not in page_of and roles[path] == "master" and is_image(path):
            pages.append(page_of.setdefault(path, [path]))
    master_of = _matcher(path for path in page_of if roles[path] == "master")
    for path in roles:
        if path not in page_of and roles[path] in _DERIVED and not _is_pdf(files[path]) and (master := master_of(path)):
            page_of[master].append(path)
    return pages


def _add_world_files(pages: list[list[str]], paths: list[str]) -> None:
    """Each goes on the page of the image that it is named after: the one beside it, or else the only one."""

    def keys(path: str) -> tuple[str, ...]:
        return path.lower(), posixpath.join(posixpath.dirname(path), stem(path)).lower(), f"/{stem(path).lower()}"

    placed = {path for page in pages for path in page}
    if not (world_files := [path for path in paths if is_world_file(path) and path not in placed]):
        return
    numbers: dict[str, set[int]] = {}
    for number, page in enumerate(pages):
        for key in (key for path in page for key in keys(path)):
            numbers.setdefault(key, set()).add(number)
    for path in world_files:
        found = (numbers.get(key, set()) for key in (world_subject(path).lower(), *keys(path)[1:]))
        if only := next((candidates for candidates in found if len(candidates) == 1), None):
            pages[min(only)].append(path)


def _division(page: list[str], roles: dict[str, Role]) -> Division:
    return Division("page", tuple(sorted(page, key=lambda path: _ORDER.index(roles[path]))))


def _number(pages: list[Division], mets: SupplierMets | None, profile: Profile) -> list[Division]:
    """Give each page its place and the supplier's label. The colour target is marked, and takes no place."""
    stated = {path: page for page in mets.pages for path in page.paths} if mets else {}
    numbered, order = [], 0
    for page in pages:
        own = next((stated[path] for path in page.paths if path in stated), None)
        if own:
            page = replace(page, label=own.label, order_label=own.order_label)
        by_name = profile.colour_target and posixpath.splitext(page.paths[0])[0].endswith(f"_{profile.colour_target}")
        if by_name or (own and _TARGET.search(own.type)):
            numbered.append(replace(page, type="colour-target", label=page.label or "Colour target"))
        else:
            numbered.append(replace(page, order=(order := order + 1)))
    return numbered
