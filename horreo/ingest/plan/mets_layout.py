"""The layout "mets": an item for each METS that describes one, at any depth of the bag."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial

from horreo.bagit.listing import PAYLOAD, BagFile
from horreo.bagit.read import Bag
from horreo.core import xml
from horreo.core.safe_names import is_system_file
from horreo.ingest.plan.folder_layout import Items
from horreo.ingest.plan.item_ids import item_ids
from horreo.ingest.plan.mets_prescan import METS_HEAD, starts_as_mets
from horreo.mets.sections import unwrapped
from horreo.mets.supplier.filesec import is_image_name
from horreo.mets.supplier.group_documents import DocumentGroup, Outline, group_documents, outline
from horreo.mets.supplier.hrefs import PathIndex, folders_above

_AFFIX = re.compile(
    r"\Amets[_. -]+|[_. -]+mets\Z|\A(mets|manifest|meta|metadata|index|sip|export_mets)\Z", re.IGNORECASE
)


class BagMets:
    """The METS documents in a bag's payload, sorted into items. Nothing is read until it is asked for."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag

    @cached_property
    def paths(self) -> frozenset[str]:
        return frozenset(file.path for file in self._bag.files if self._is_mets(file))

    @cached_property
    def _sorted(self) -> tuple[list[DocumentGroup], list[Outline]]:
        return group_documents(list(map(self._outline, sorted(self.paths))))

    @property
    def packages(self) -> list[DocumentGroup]:
        return self._sorted[0]

    @property
    def others(self) -> list[Outline]:
        """The documents that belong to no item."""
        return self._sorted[1]

    def is_batch(self) -> bool:
        """Tell whether the bag holds several items, or one item beside a reel's own images."""
        if len(self.paths) < 2:
            return False
        own = {path for package in self.packages for path in package.main.files}
        return len(self.packages) > 1 or any(own and one.is_list and one.files - own for one in self.others)

    def read(self, path: str) -> bytes | None:
        """Return a document, unless it cannot be read or fails its manifest, which is reported when it is received."""
        file = self._bag.file(path)
        with suppress(OSError), self._bag.open(path) as stream:
            data = stream.read(xml.LARGEST_DOCUMENT)
            return data if file.matches_manifests(data) else None
        return None

    def _is_mets(self, file: BagFile) -> bool:
        name = file.path.lower()
        if not name.startswith(PAYLOAD) or not name.endswith((".xml", "mets")) or is_system_file(file.path):
            return False
        with suppress(OSError), self._bag.open(file.path) as stream:
            return starts_as_mets(stream.read(METS_HEAD))
        return False

    def _outline(self, path: str) -> Outline:
        """A document that cannot be read still marks its folder as an item, where the fault is then reported."""
        with suppress(OSError, xml.XmlError), self._bag.open(path) as stream:
            document = unwrapped(xml.parse_bytes(stream.read(xml.LARGEST_DOCUMENT)))
            return outline(document, path, partial(self._resolve, path), self.paths)
        return Outline(path)

    @cached_property
    def _index(self) -> PathIndex:
        return PathIndex(
            path for path in (*(f.path for f in self._bag.files), *self._bag.absent) if path.startswith(PAYLOAD)
        )

    @cached_property
    def _folders(self) -> set[str]:
        return {next(folders_above(path)) for path in self.paths}

    def _resolve(self, mets_path: str, href: str) -> str | None:
        """Resolve a reference, but never by its end alone to a file that lies under another item's METS."""
        if found := self._index.near(href, mets_path):
            return found
        found = self._index.anywhere(href)
        keeper = next(filter(self._folders.__contains__, folders_above(found or "")), "")
        return found if mets_path.startswith(keeper) else None


def find_items(bag_name: str, paths: Sequence[str], mets: BagMets) -> tuple[Items, dict[str, DocumentGroup]]:
    """Give each file to its item. Return the items, and each one's package by the same key."""
    packages = mets.packages
    claims = Counter(path for package in packages for path in _listed(package))
    owners = {path: at for at, package in enumerate(packages) for path in _listed(package) if claims[path] == 1}
    anchors = Counter(anchor.path for package in packages for anchor in package.anchors)
    apart = {path for one in mets.others if one.is_list for path in (one.path, *one.files)}
    apart |= {path for path, users in anchors.items() if users > 1}
    owners |= _by_name(packages, [path for path in paths if path not in owners and path not in apart])
    prefixes = _prefixes(packages, owners, paths)
    sharers = Counter(prefixes)
    sole = {prefix: at for at, prefix in enumerate(prefixes) if sharers[prefix] == 1}
    for path in paths:
        nearest = next(filter(sharers.__contains__, folders_above(path)), None)
        if path not in owners and path not in apart and nearest in sole:
            owners[path] = sole[nearest]
    names = _item_names(packages, bag_name)
    keys = [prefix + name for prefix, name in zip(prefixes, names, strict=True)]
    items = Items(dict(zip(keys, names, strict=True)), {path: keys[at] for path, at in owners.items()})
    return items, dict(zip(keys, packages, strict=True))


def _listed(package: DocumentGroup) -> set[str]:
    return {path for one in package.own for path in (one.path, *one.files, *one.records)}


def _by_name(packages: Sequence[DocumentGroup], paths: Iterable[str]) -> dict[str, int]:
    """Where several items' METS share a folder, give each the files and folders that are named after it."""
    folders = Counter(package.main.folder for package in packages)
    named = {
        (scope, _own_name(package).casefold()): at
        for at, package in enumerate(packages)
        if folders[package.main.folder] > 1
        for scope in list(folders_above(package.main.path))[:2]
    }

    def keys(path: str) -> Iterator[tuple[str, str]]:
        for scope in folders_above(path):
            for step in path.removeprefix(scope).casefold().split("/"):
                ends = [len(step), *reversed([found.start() for found in re.finditer(r"[\W_]", step)])]
                yield from ((scope, step[:end]) for end in ends)

    found = ((path, next(filter(named.__contains__, keys(path)), None)) for path in (paths if named else ()))
    return {path: named[key] for path, key in found if key}


def _prefixes(packages: Sequence[DocumentGroup], owners: Mapping[str, int], paths: Iterable[str]) -> list[str]:
    """Return each item's folder: the nearest that holds all its files, widened to take in images if it has none."""
    folders: list[set[str]] = [{package.main.folder} for package in packages]
    for path, at in owners.items():
        folders[at].add(next(folders_above(path)))
    with_images = {folder for path in paths if is_image_name(path) for folder in folders_above(path)}
    mains = Counter(folder for package in packages for folder in folders_above(package.main.path))
    prefixes = []
    for own in folders:
        prefix = posixpath.commonpath(sorted(own)) + "/"
        wider = (folder for folder in (prefix, *folders_above(prefix)) if mains[folder] == 1 and folder)
        prefixes.append(next(filter(with_images.__contains__, wider), prefix))
    return prefixes


def _own_name(package: DocumentGroup) -> str:
    """Return the name of an item's METS, less the word "mets". Of two copies, the shorter name serves."""
    stems = (posixpath.splitext(posixpath.basename(one.path))[0] for one in (package.main, *package.copies))
    return _AFFIX.sub("", min(stems, key=len))


def _item_names(packages: Sequence[DocumentGroup], bag_name: str) -> list[str]:
    """Name each item after its METS, or after its folder if the METS has a stock name."""
    return item_ids([package.main.folder + _own_name(package) for package in packages], bag_name)
