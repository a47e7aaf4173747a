"""Sorting several METS documents into the items that they describe.

Besides its own METS, an item may come with a copy of it, one for each page, one for its table of contents, an anchor
file for its serial, and a list of its batch or reel. None of those is an item.
"""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

from horreo.core import xml
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.phrases import files_count
from horreo.core.safe_names import natural
from horreo.core.xml import Element
from horreo.mets.sections import descriptive
from horreo.mets.supplier.filesec import file_elements
from horreo.mets.supplier.hrefs import folders_above, is_remote, references, spelling
from horreo.mets.supplier.structure import StructureMaps, div_type

_LIST = re.compile("batch|reel|delivery|shipment", re.IGNORECASE)
_BACKUP = re.compile(r"(?<![a-z])(old|bak|backup|copy|copia|kopie|orig)(?![a-z])", re.IGNORECASE)
_FINAL = re.compile("valid|final|complete|approved", re.IGNORECASE)
_PROVISIONAL = re.compile("draft|invalid|unvalid|incomplete|superseded|obsolete", re.IGNORECASE)
_REPRESENTATION = re.compile(r"(.*?)representations/[^/]+/[^/]+")  # as E-ARK lays out one package


@dataclass(frozen=True, eq=False)
class Outline:
    """What it takes to tell which item a METS belongs to."""

    path: str
    files: frozenset[str] = frozenset()  # the delivered files that it lists, other than METS documents
    absent: frozenset[str] = frozenset()  # the other files that it lists
    records: frozenset[str] = frozenset()  # the delivered files that its metadata sections refer to
    documents: frozenset[str] = frozenset()  # the delivered METS documents that it lists or points to
    identifiers: frozenset[str] = frozenset()  # those in its records, of any level
    record: str = ""  # a digest of the words of its first record
    currency: tuple[int, str] = (0, "")  # how final its header says that it is, and when it was last changed
    pages: int = 0
    elements: int = 0
    is_described: bool = False
    points_elsewhere: bool = False  # it has an mptr
    is_list: bool = False  # it calls itself a batch or a reel

    @cached_property
    def content(self) -> frozenset[str]:
        return self.files | self.absent

    @property
    def folder(self) -> str:
        return next(folders_above(self.path))


@dataclass(frozen=True)
class DocumentGroup:
    """The METS documents of one item."""

    main: Outline
    copies: tuple[Outline, ...] = ()  # that describe the same files
    parts: tuple[Outline, ...] = ()  # of a page, or of the contents
    anchors: tuple[Outline, ...] = ()  # of its serial or set, which other items may share

    @property
    def own(self) -> tuple[Outline, ...]:
        return (self.main, *self.copies, *self.parts)


def outline(mets: Element, path: str, resolve: Callable[[str], str | None], documents: Set[str]) -> Outline:
    """Summarise a METS. `documents` are the paths of all the delivered METS documents."""

    def find(element: Element) -> str:
        return next(filter(None, map(resolve, references(element))), "")

    def elsewhere(href: str) -> str:
        return href if is_remote(href) else posixpath.join(posixpath.dirname(path), spelling(href))

    listed = {file: find(file) for file in file_elements(mets)}
    maps = StructureMaps(mets, {file.get("ID", ""): found for file, found in listed.items()}, resolve)
    present = {*listed.values(), *(() if listed else maps.pointed_to(mets))} - {""}
    pointers, tops = list(mets.iter("{*}mptr")), xml.select(mets, "structMap/div")
    sections = descriptive(mets)
    names = (xml.text(name) for section in sections for name in section.iter("{*}identifier", "{*}recordIdentifier"))
    return Outline(
        path=path,
        files=frozenset(present - documents),
        absent=frozenset(elsewhere(href) for file in listed if not listed[file] for href in references(file)[:1]),
        records=frozenset(filter(None, map(find, mets.iter("{*}mdRef")))) - documents,
        documents=frozenset({*present, *map(find, pointers)} & documents) - {path},
        identifiers=frozenset(filter(None, names)),
        record=digest_of("".join(xml.text(sections[0]).split()).encode()) if sections else "",
        currency=_currency(mets),
        pages=len(maps.pages()),
        elements=sum(1 for _ in mets.iter("*")),
        is_described=bool(sections),
        points_elsewhere=bool(pointers),
        is_list=any(map(_LIST.search, (mets.get("TYPE", ""), *map(div_type, tops)))),
    )


def _currency(mets: Element) -> tuple[int, str]:
    header = next(iter(xml.select(mets, "metsHdr")), mets)
    status = header.get("RECORDSTATUS", "")
    rank = -1 if _PROVISIONAL.search(status) else int(bool(_FINAL.search(status)))
    return rank, header.get("LASTMODDATE") or header.get("CREATEDATE", "")


def group_documents(outlines: Sequence[Outline]) -> tuple[list[DocumentGroup], list[Outline]]:
    """Return a package for each item, in the order of their paths, and the documents that belong to no item."""
    outlines = sorted(outlines, key=_preference)
    pointing = _pointing(outlines)
    lists = _lists(outlines)
    parents = _parents([one for one in outlines if one not in lists], pointing)
    candidates = [one for one in outlines if one not in lists and one.path not in parents]
    anchors = _anchors(candidates, set(parents.values()))
    members: dict[str, list[Outline]] = {}
    for one in outlines:
        if (top := _top(one.path, parents)) != one.path:
            members.setdefault(top, []).append(one)
    mains = _without_bare_pages([one for one in candidates if one not in anchors])
    # A METS that is left alone describes whatever there is.
    mains = mains or (outlines if len(outlines) == 1 else [])
    packages = []
    for main in sorted(mains, key=lambda one: natural(one.path)):
        others = sorted(members.get(main.path, ()), key=lambda one: natural(one.path))
        copies = _copies(main, others)
        parts = tuple(one for one in others if one not in copies)
        current, *copies = sorted(
            [main, *copies], key=lambda one: (not _BACKUP.search(one.path), one.currency), reverse=True
        )
        packages.append(DocumentGroup(current, tuple(copies), parts, _anchors_of(current, anchors)))
    used = {one.path for package in packages for one in (*package.own, *package.anchors)}
    unused = (replace(one, is_list=one in lists or one.is_list) for one in outlines if one.path not in used)
    return packages, sorted(unused, key=lambda one: natural(one.path))


def _preference(one: Outline) -> tuple[object, ...]:
    """Return a sort key that puts first the document that should speak for an item."""
    is_backup = bool(_BACKUP.search(one.path))
    return not one.is_described, is_backup, -len(one.files), -len(one.content), -one.elements, len(one.path), one.path


def _pointing(outlines: Iterable[Outline]) -> dict[str, Outline]:
    """Return, for each document that others point to, the preferred one of those."""
    pointing: dict[str, Outline] = {}
    for one in outlines:
        for path in one.documents:
            pointing.setdefault(path, one)
    return pointing


def _lists(outlines: Sequence[Outline]) -> set[Outline]:
    """Find the documents of a batch or a reel: those that say so above an item's, or that cover several items."""
    above = {folder for one in outlines if one.content and not one.is_list for folder in folders_above(one.path)}
    beside = {folder for one in outlines if one.is_described and not one.is_list for folder in folders_above(one.path)}
    lists = {one for one in outlines if one.is_list and one.folder in above and one.folder in beside}
    samples = {
        min(one.content): one for one in sorted(outlines, key=_size, reverse=True) if one.is_described and one.content
    }
    for one in outlines:
        inside = [other for key in one.content if (other := samples.get(key)) and other.content < one.content]
        whole = [other for other in inside if other.pages > 1 or not one.is_described]
        if len(whole) > 1 and whole[0].content.isdisjoint(whole[1].content):
            lists.add(one)
    return lists


def _size(one: Outline) -> int:
    return len(one.content)


def _parents(outlines: Sequence[Outline], pointing: dict[str, Outline]) -> dict[str, str]:
    """Return, for each document that only adds to another, the path of that other."""
    parents: dict[str, str] = {}
    owners: dict[str, Outline] = {}  # of each listed file
    by_folder = {one.folder: one for one in reversed(outlines)}
    paths = {one.path for one in outlines}
    for one in outlines:
        parent = None
        for other, _ in Counter(owners[key] for key in one.content if key in owners).most_common(1):
            parent = other if _overlap(one.content, other.content) or _overlap(one.files, other.files) else None
        if parent is None and (match := _REPRESENTATION.fullmatch(one.path)):
            parent = by_folder.get(match[1])
        if parent is None and not one.is_described and one.pages <= 1:
            parent = pointing.get(one.path)
        if parent and parent.path in paths and _top(parent.path, parents) != one.path:
            parents[one.path] = parent.path
        owners |= {key: one for key in one.content if key not in owners}
    return parents


def _overlap(first: Set[str], second: Set[str]) -> bool:
    """Tell whether most of the smaller set is in the other. Two items may share a few files, such as a logo."""
    return 2 * len(first & second) > min(len(first), len(second))


def _top(path: str, parents: dict[str, str]) -> str:
    while path in parents:
        path = parents[path]
    return path


def _anchors(candidates: Sequence[Outline], with_members: Set[str]) -> list[Outline]:
    """Find the documents that list no files, and describe what other documents are part of."""
    above = {folder for one in candidates if one.content for folder in folders_above(one.path)}
    return [
        one
        for one in candidates
        if not one.content and one.path not in with_members and (one.points_elsewhere or one.folder in above)
    ]


def _without_bare_pages(candidates: list[Outline]) -> list[Outline]:
    """Leave out the documents of single pages: several in one folder, with no record and one page each."""
    bare = {one for one in candidates if not one.is_described and one.pages <= 1}
    folders = Counter(one.folder for one in bare)
    return [one for one in candidates if one not in bare or folders[one.folder] == 1]


def _copies(main: Outline, others: Sequence[Outline]) -> list[Outline]:
    """Find the other versions of a METS: those with nearly the same files, or with its record and some of its pages."""

    def has_same_files(one: Outline) -> bool:
        return (
            one.is_described == main.is_described and 10 * len(one.content & main.content) >= 9 * len(main.content) > 0
        )

    def formats(one: Outline) -> set[str]:
        return {posixpath.splitext(path)[1].lower() for path in one.content}

    alike = (one for one in others if main.record and one.record == main.record)
    shorter = [one for one in alike if one.pages and formats(one) == formats(main)]  # contents list only the text
    if not frozenset.intersection(main.content, *(one.content for one in shorter)):
        shorter = []  # each is of another page, and only repeats the record
    return [one for one in others if one in shorter or has_same_files(one)]


def _anchors_of(main: Outline, anchors: Sequence[Outline]) -> tuple[Outline, ...]:
    """Choose an item's anchors by a pointer, a shared identifier or its name; else take the only one above it."""
    stem, above = posixpath.splitext(main.path)[0], set(folders_above(main.path))
    described = [one for one in anchors if one.is_described and not one.is_list]
    tied = [
        one
        for one in described
        if _are_linked(one, main)
        or re.fullmatch(rf"{re.escape(stem)}[_.-]\D+", one.path)
        or (one.points_elsewhere and not one.identifiers.isdisjoint(main.identifiers))
    ]
    near = [one for one in described if one.folder in above and main.points_elsewhere]
    chosen = tied or (near if len(near) == 1 else [])
    # A newspaper's year may have an anchor of its own, between the METS and the title's.
    higher = [one for one in described if one not in chosen and any(_are_linked(one, low) for low in chosen)]
    return (*chosen, *higher[:1])


def _are_linked(higher: Outline, lower: Outline) -> bool:
    return lower.path in higher.documents or higher.path in lower.documents


def unused_findings(others: Sequence[Outline], prefix: str = "") -> list[Finding]:
    """Say why nothing is taken from the documents that belong to no item. `prefix` leads to their paths in the bag."""
    lists = [one for one in others if one.is_list or one.documents or (one.points_elsewhere and not one.content)]
    rest = [one for one in others if one not in lists]
    findings = [finding("mets.list", prefix + one.path) for one in lists]
    return findings + [finding("mets.unused", prefix + one.path, files=files_count(len(rest))) for one in rest[:1]]
