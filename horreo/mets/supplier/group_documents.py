"""Group the METS documents of a delivery by the item that they describe.

Besides its own METS, an item may come with a copy of it, one for each page, one for its table of contents, an anchor
file for its serial, and a list of its batch or reel. None of those is an item.
"""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

from horreo.core import xml
from horreo.core.digests import digest_of
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import natural_key
from horreo.core.translatable import files_count
from horreo.core.xml import Element
from horreo.mets.sections import dmd_sections
from horreo.mets.supplier.filesec import file_elements
from horreo.mets.supplier.hrefs import folders_above, is_remote, normalise_href, references
from horreo.mets.supplier.structure import StructureMaps, div_type

_LIST = re.compile("batch|reel|delivery|shipment", re.IGNORECASE)
_BACKUP = re.compile(r"(?<![a-z])(old|bak|backup|copy|copia|kopie|orig)(?![a-z])", re.IGNORECASE)
_FINAL = re.compile("valid|final|complete|approved", re.IGNORECASE)
_PROVISIONAL = re.compile("draft|invalid|unvalid|incomplete|superseded|obsolete", re.IGNORECASE)
_REPRESENTATION = re.compile(r"(.*?)representations/[^/]+/[^/]+")  # as E-ARK lays out one package


@dataclass(frozen=True, eq=False)
class Outline:
    """An outline holds the facts about a METS that decide which item it belongs to."""

    path: str
    files: frozenset[str] = frozenset()  # the delivered files that it lists, other than METS documents
    absent: frozenset[str] = frozenset()  # the other files that it lists
    records: frozenset[str] = frozenset()  # the delivered files that its metadata sections refer to
    documents: frozenset[str] = frozenset()  # the delivered METS documents that it lists or points to
    identifiers: frozenset[str] = frozenset()  # those in its records, of any level
    record: str = ""  # a digest of the text of its first record
    recency: tuple[int, str] = (0, "")  # how final its header says it is, and when it last changed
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

    @property
    def is_backup(self) -> bool:
        return bool(_BACKUP.search(self.path))


@dataclass(frozen=True)
class DocumentGroup:
    """A group holds the METS documents of one item."""

    main: Outline
    copies: tuple[Outline, ...] = ()  # that describe the same files
    parts: tuple[Outline, ...] = ()  # of a page, or of the contents
    anchors: tuple[Outline, ...] = ()  # of its serial or set, which other items may share

    @property
    def own(self) -> tuple[Outline, ...]:
        return (self.main, *self.copies, *self.parts)


def read_outline(mets: Element, path: str, resolve: Callable[[str], str | None], documents: Set[str]) -> Outline:
    """Summarise a METS. `documents` are the paths of all the delivered METS documents."""

    def find(element: Element) -> str:
        return next(filter(None, map(resolve, references(element))), "")

    def absent_key(href: str) -> str:
        return href if is_remote(href) else posixpath.join(posixpath.dirname(path), normalise_href(href))

    listed = {file: find(file) for file in file_elements(mets)}
    maps = StructureMaps(mets, {file.get("ID", ""): found for file, found in listed.items()}, resolve)
    present = {*listed.values(), *(() if listed else maps.pointed_to(mets))} - {""}
    pointers, tops = list(mets.iter("{*}mptr")), xml.select(mets, "structMap/div")
    sections = dmd_sections(mets)
    names = (xml.text(name) for section in sections for name in section.iter("{*}identifier", "{*}recordIdentifier"))
    return Outline(
        path=path,
        files=frozenset(present - documents),
        absent=frozenset(absent_key(href) for file in listed if not listed[file] for href in references(file)[:1]),
        records=frozenset(filter(None, map(find, mets.iter("{*}mdRef")))) - documents,
        documents=frozenset({*present, *map(find, pointers)} & documents) - {path},
        identifiers=frozenset(filter(None, names)),
        record=digest_of("".join(xml.text(sections[0]).split()).encode()) if sections else "",
        recency=_recency(mets),
        pages=len(maps.pages()),
        elements=sum(1 for _ in mets.iter("*")),
        is_described=bool(sections),
        points_elsewhere=bool(pointers),
        is_list=any(map(_LIST.search, (mets.get("TYPE", ""), *map(div_type, tops)))),
    )


def _recency(mets: Element) -> tuple[int, str]:
    header = next(iter(xml.select(mets, "metsHdr")), mets)
    status = header.get("RECORDSTATUS", "")
    rank = -1 if _PROVISIONAL.search(status) else int(bool(_FINAL.search(status)))
    return rank, header.get("LASTMODDATE") or header.get("CREATEDATE", "")


def group_documents(outlines: Sequence[Outline]) -> tuple[list[DocumentGroup], list[Outline]]:
    """Return a group for each item, in the order of their paths, and the documents that belong to no item."""
    outlines = sorted(outlines, key=_preference)
    pointing = {path: doc for doc in reversed(outlines) for path in doc.documents}  # the preferred referrer wins
    lists = _lists(outlines)
    parents = _parents([doc for doc in outlines if doc not in lists], pointing)
    candidates = [doc for doc in outlines if doc not in lists and doc.path not in parents]
    anchors = _anchors(candidates, set(parents.values()))
    members: dict[str, list[Outline]] = {}
    for doc in outlines:
        if (top := _root_path(doc.path, parents)) != doc.path:
            members.setdefault(top, []).append(doc)
    mains = _without_bare_pages([doc for doc in candidates if doc not in anchors])
    # A delivery's only METS always describes the item.
    mains = mains or (outlines if len(outlines) == 1 else [])
    groups = []
    for main in sorted(mains, key=lambda doc: natural_key(doc.path)):
        others = sorted(members.get(main.path, ()), key=lambda doc: natural_key(doc.path))
        copies = _copies(main, others)
        parts = tuple(doc for doc in others if doc not in copies)
        current, *copies = sorted([main, *copies], key=lambda doc: (not doc.is_backup, doc.recency), reverse=True)
        groups.append(DocumentGroup(current, tuple(copies), parts, _anchors_of(current, anchors)))
    used = {doc.path for group in groups for doc in (*group.own, *group.anchors)}
    unused = (replace(doc, is_list=doc in lists or doc.is_list) for doc in outlines if doc.path not in used)
    return groups, sorted(unused, key=lambda doc: natural_key(doc.path))


def _preference(doc: Outline) -> tuple[object, ...]:
    """Return a sort key that puts the best candidate for an item's main METS first."""
    size = len(doc.files), len(doc.content), doc.elements
    return not doc.is_described, doc.is_backup, *(-count for count in size), len(doc.path), doc.path


def _lists(outlines: Sequence[Outline]) -> set[Outline]:
    """Find the lists of a batch or reel: documents typed as such above an item, or that cover several items."""
    above = {folder for doc in outlines if doc.content and not doc.is_list for folder in folders_above(doc.path)}
    beside = {folder for doc in outlines if doc.is_described and not doc.is_list for folder in folders_above(doc.path)}
    lists = {doc for doc in outlines if doc.is_list and doc.folder in above and doc.folder in beside}
    largest_first = sorted(outlines, key=lambda doc: len(doc.content), reverse=True)
    samples = {min(doc.content): doc for doc in largest_first if doc.is_described and doc.content}
    for doc in outlines:
        inside = [other for key in doc.content if (other := samples.get(key)) and other.content < doc.content]
        whole = [other for other in inside if other.pages > 1 or not doc.is_described]
        if len(whole) > 1 and whole[0].content.isdisjoint(whole[1].content):
            lists.add(doc)
    return lists


def _parents(outlines: Sequence[Outline], pointing: dict[str, Outline]) -> dict[str, str]:
    """Map the path of each document that only supplements another to the path of that other document."""
    parents: dict[str, str] = {}
    owners: dict[str, Outline] = {}  # of each listed file
    by_folder = {doc.folder: doc for doc in reversed(outlines)}
    paths = {doc.path for doc in outlines}
    for doc in outlines:
        parent = None
        if counts := Counter(owners[key] for key in doc.content if key in owners):
            other = counts.most_common(1)[0][0]
            parent = other if _overlap(doc.content, other.content) or _overlap(doc.files, other.files) else None
        if parent is None and (match := _REPRESENTATION.fullmatch(doc.path)):
            parent = by_folder.get(match[1])
        if parent is None and not doc.is_described and doc.pages <= 1:
            parent = pointing.get(doc.path)
        if parent and parent.path in paths and _root_path(parent.path, parents) != doc.path:
            parents[doc.path] = parent.path
        owners |= {key: doc for key in doc.content if key not in owners}
    return parents


def _overlap(first: Set[str], second: Set[str]) -> bool:
    """Return True if most of the smaller set is in the other. Two items may share a few files, such as a logo."""
    return 2 * len(first & second) > min(len(first), len(second))


def _root_path(path: str, parents: dict[str, str]) -> str:
    while path in parents:
        path = parents[path]
    return path


def _anchors(candidates: Sequence[Outline], with_members: Set[str]) -> list[Outline]:
    """Find the anchors: documents that list no files, and describe the serial or set of other documents."""
    above = {folder for doc in candidates if doc.content for folder in folders_above(doc.path)}
    return [
        doc
        for doc in candidates
        if not doc.content and doc.path not in with_members and (doc.points_elsewhere or doc.folder in above)
    ]


def _without_bare_pages(candidates: list[Outline]) -> list[Outline]:
    """Omit the documents of single pages: several in one folder, each with no record and one page."""
    bare = {doc for doc in candidates if not doc.is_described and doc.pages <= 1}
    folders = Counter(doc.folder for doc in bare)
    return [doc for doc in candidates if doc not in bare or folders[doc.folder] == 1]


def _copies(main: Outline, others: Sequence[Outline]) -> list[Outline]:
    """Find the other versions of a METS: those with nearly the same files, or with its record and some of its pages."""

    def has_same_files(doc: Outline) -> bool:
        shared = len(doc.content & main.content)
        return doc.is_described == main.is_described and 10 * shared >= 9 * len(main.content) > 0

    def formats(doc: Outline) -> set[str]:
        return {posixpath.splitext(path)[1].lower() for path in doc.content}

    same_record = (doc for doc in others if main.record and doc.record == main.record)
    # A table of contents has the same record too, but lists only the text files.
    shorter = [doc for doc in same_record if doc.pages and formats(doc) == formats(main)]
    if not frozenset.intersection(main.content, *(doc.content for doc in shorter)):
        shorter = []  # each is for a different page, and only repeats the record
    return [doc for doc in others if doc in shorter or has_same_files(doc)]


def _anchors_of(main: Outline, anchors: Sequence[Outline]) -> tuple[Outline, ...]:
    """Choose an item's anchors by a pointer, a shared identifier or its name; else take the only one above it."""
    stem, above = posixpath.splitext(main.path)[0], set(folders_above(main.path))
    described = [doc for doc in anchors if doc.is_described and not doc.is_list]
    linked = [
        doc
        for doc in described
        if _are_linked(doc, main)
        or re.fullmatch(rf"{re.escape(stem)}[_.-]\D+", doc.path)
        or (doc.points_elsewhere and not doc.identifiers.isdisjoint(main.identifiers))
    ]
    near = [doc for doc in described if doc.folder in above and main.points_elsewhere]
    chosen = linked or (near if len(near) == 1 else [])
    # A newspaper's year may have an anchor of its own, between the METS and the title's.
    higher = [doc for doc in described if doc not in chosen and any(_are_linked(doc, low) for low in chosen)]
    return (*chosen, *higher[:1])


def _are_linked(higher: Outline, lower: Outline) -> bool:
    return lower.path in higher.documents or higher.path in lower.documents


def unused_findings(others: Sequence[Outline], prefix: str = "") -> list[Finding]:
    """Report the documents that belong to no item. `prefix` is the start of their paths in the bag."""
    lists = [doc for doc in others if doc.is_list or doc.documents or (doc.points_elsewhere and not doc.content)]
    rest = [doc for doc in others if doc not in lists]
    findings = [finding("mets.list", prefix + doc.path) for doc in lists]
    return findings + [finding("mets.unused", prefix + doc.path, files=files_count(len(rest))) for doc in rest[:1]]
