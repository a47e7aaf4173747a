"""Find items in the layout "mets": one for each METS that describes an item, at any depth of the bag."""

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
from horreo.ingest.plan.folder_layout import FoundItems
from horreo.ingest.plan.item_ids import item_ids
from horreo.ingest.plan.mets_prescan import METS_HEAD, starts_as_mets
from horreo.mets.sections import unwrap_oai
from horreo.mets.supplier.filesec import is_image_name
from horreo.mets.supplier.group_documents import DocumentGroup, Outline, group_documents, read_outline
from horreo.mets.supplier.hrefs import PathIndex, folders_above

_AFFIX = re.compile(
    r"\Amets[_. -]+|[_. -]+mets\Z|\A(mets|manifest|meta|metadata|index|sip|export_mets)\Z", re.IGNORECASE
)


class BagMets:
    """Find the METS documents in a bag's payload and group them by item. Nothing is read until it is needed."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag

    @cached_property
    def paths(self) -> frozenset[str]:
        return frozenset(file.path for file in self._bag.files if self._is_mets(file))

    @cached_property
    def grouped(self) -> tuple[list[DocumentGroup], list[Outline]]:
        """Return a group of documents for each item, and the documents that belong to no item."""
        return group_documents(list(map(self._outline, sorted(self.paths))))

    def is_batch(self) -> bool:
        """Return whether the bag holds several items, or one item beside a microfilm reel's own images."""
        if len(self.paths) < 2:
            return False
        groups, others = self.grouped
        in_items = {path for group in groups for path in group.main.files}
        return len(groups) > 1 or any(in_items and one.is_list and one.files - in_items for one in others)

    def read(self, path: str) -> bytes | None:
        """Return a document, or None if it is unreadable or fails its manifest. That is reported when it is copied."""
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
        """Summarise a METS. An unreadable one still makes its folder an item, where the error is then reported."""
        with suppress(OSError, xml.XmlError), self._bag.open(path) as stream:
            document = unwrap_oai(xml.parse_bytes(stream.read(xml.LARGEST_DOCUMENT)))
            return read_outline(document, path, partial(self._resolve, path), self.paths)
        return Outline(path)

    @cached_property
    def _index(self) -> PathIndex:
        return PathIndex(payload_paths(self._bag))

    @cached_property
    def _folders(self) -> set[str]:
        return {next(folders_above(path)) for path in self.paths}

    def _resolve(self, mets_path: str, href: str) -> str | None:
        """Resolve a reference. A match on the end of the path alone must not reach into another item's folder."""
        if found := self._index.near(href, mets_path):
            return found
        found = self._index.anywhere(href)
        owner = next(filter(self._folders.__contains__, folders_above(found or "")), "")
        return found if mets_path.startswith(owner) else None


def payload_paths(bag: Bag) -> list[str]:
    """Return the payload's paths. Absent files count, so that an item that is wholly missing is still an item."""
    return [path for path in (*(file.path for file in bag.files), *bag.absent) if path.startswith(PAYLOAD)]


def find_items(bag_name: str, paths: Sequence[str], mets: BagMets) -> tuple[FoundItems, dict[str, DocumentGroup]]:
    """Assign each file to an item. Return the items, and each item's METS documents under the same key."""
    groups, others = mets.grouped
    listed = [{path for one in group.own for path in (one.path, *one.files, *one.records)} for group in groups]
    mentions = Counter(path for files in listed for path in files)
    owners = {path: at for at, files in enumerate(listed) for path in files if mentions[path] == 1}
    anchors = Counter(anchor.path for group in groups for anchor in group.anchors)
    batch_files = {path for one in others if one.is_list for path in (one.path, *one.files)}
    batch_files |= {path for path, users in anchors.items() if users > 1}
    owners |= _owners_by_name(groups, [path for path in paths if path not in owners and path not in batch_files])
    prefixes = _prefixes(groups, owners, paths)
    items_in = Counter(prefixes)
    sole_item = {prefix: at for at, prefix in enumerate(prefixes) if items_in[prefix] == 1}
    for path in paths:
        nearest = next(filter(items_in.__contains__, folders_above(path)), None)
        if path not in owners and path not in batch_files and nearest in sole_item:
            owners[path] = sole_item[nearest]
    # An item is named after its METS, or after its folder if the METS has a generic name.
    names = item_ids([group.main.folder + _mets_name(group) for group in groups], bag_name)
    keys = [prefix + name for prefix, name in zip(prefixes, names, strict=True)]
    items = FoundItems(dict(zip(keys, names, strict=True)), {path: keys[at] for path, at in owners.items()})
    return items, dict(zip(keys, groups, strict=True))


def _owners_by_name(groups: Sequence[DocumentGroup], paths: Iterable[str]) -> dict[str, int]:
    """Give each item the files and folders that are named after its METS, where several items share a folder."""
    folders = Counter(group.main.folder for group in groups)
    named = {
        (scope, _mets_name(group).casefold()): at
        for at, group in enumerate(groups)
        if folders[group.main.folder] > 1
        for scope in list(folders_above(group.main.path))[:2]
    }

    def keys(path: str) -> Iterator[tuple[str, str]]:
        for scope in folders_above(path):
            for step in path.removeprefix(scope).casefold().split("/"):
                ends = [len(step), *reversed([found.start() for found in re.finditer(r"[\W_]", step)])]
                yield from ((scope, step[:end]) for end in ends)

    found = ((path, next(filter(named.__contains__, keys(path)), None)) for path in (paths if named else ()))
    return {path: named[key] for path, key in found if key}


def _prefixes(groups: Sequence[DocumentGroup], owners: Mapping[str, int], paths: Iterable[str]) -> list[str]:
    """Return each item's folder: the nearest that holds all its files, or a higher one if that has no images."""
    item_folders: list[set[str]] = [{group.main.folder} for group in groups]
    for path, at in owners.items():
        item_folders[at].add(next(folders_above(path)))
    with_images = {folder for path in paths if is_image_name(path) for folder in folders_above(path)}
    mets_under = Counter(folder for group in groups for folder in folders_above(group.main.path))
    prefixes = []
    for folders in item_folders:
        prefix = posixpath.commonpath(sorted(folders)) + "/"
        higher = (folder for folder in (prefix, *folders_above(prefix)) if mets_under[folder] == 1 and folder)
        prefixes.append(next(filter(with_images.__contains__, higher), prefix))
    return prefixes


def _mets_name(group: DocumentGroup) -> str:
    """Return the name of an item's METS without the word "mets". If there are copies, use the shortest name."""
    stems = (posixpath.splitext(posixpath.basename(one.path))[0] for one in (group.main, *group.copies))
    return _AFFIX.sub("", min(stems, key=len))
