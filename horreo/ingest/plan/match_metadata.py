"""Find which item a sheet row or record describes, and which of that item's files."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from horreo.core.safe_names import is_system_file
from horreo.describe.metadata_entry import MetadataEntry
from horreo.describe.sheets.rows import SHEET
from horreo.describe.text import folded
from horreo.ingest.plan.metadata_files import is_content
from horreo.ingest.plan.sidecar_names import METADATA, caseless, stem, suffix
from horreo.ingest.plan.split import ItemPlan

_COMPARED_STEPS = 3  # counted from the end of a path
_Index = dict[str, int | None]  # key -> an item's position, or None if several items have the key
_Steps = tuple[str, ...]


@dataclass(frozen=True)
class Match:
    item: int  # the item's position
    files: tuple[str, ...] = ()  # paths in the item, if the entry names files or a subfolder instead of the item
    folder: str = ""  # that subfolder
    unnamed: bool = False  # the entry names no item, but there is only one
    lacks_file: bool = False  # the entry names the item, and a file that the item does not have


@dataclass(frozen=True)
class _Target:
    """A target is a file or folder that a row may name."""

    steps: _Steps  # its normalised path in the bag
    files: list[str]  # paths in the item; empty for the item's own folder
    folder: str = ""


def _loose_key(name: str) -> str:
    """Return a key that makes `ES-ScBG PB 4868` match `es-scbg_pb4868`, and 007 match a spreadsheet's 7."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", folded(name)))


def _index(pairs: Iterable[tuple[str, int]]) -> _Index:
    index: _Index = {}
    for name, item in pairs:
        index[name] = item if index.get(name, item) == item else None
    index.pop("", None)
    return index


def _steps(path: str) -> _Steps:
    """Split a path for comparison. Archivematica's paths start with objects/ or data/, wherever the files are."""
    steps = [step for step in re.split(r"[/\\]", caseless(path)) if step not in ("", ".")]
    while steps and steps[0] in ("data", "objects"):
        del steps[0]
    return tuple(steps)


def _keys(steps: _Steps) -> list[str]:
    """Return the whole path, marked by a leading slash, and then its last few steps, longest first."""
    lengths = range(min(_COMPARED_STEPS, len(steps)), 0, -1)
    return ["/" + "/".join(steps), *("/".join(steps[-length:]) for length in lengths)]


def _by_folder(paths: Iterable[str]) -> dict[str, list[str]]:
    """Return the files under each folder, at any depth."""
    folders: dict[str, list[str]] = {}
    for path in paths:
        for slash in re.finditer("/", path):
            folders.setdefault(path[: slash.start()], []).append(path)
    return folders


def _targets(item: ItemPlan) -> Iterator[_Target]:
    """Yield each file with and without its extension, and each folder."""
    paths = [file.path.removeprefix(item.prefix) for file in item.files if not is_system_file(file.path)]
    for path in paths:
        yield _Target(steps := _steps(item.prefix + path), [path])
        if suffix(path):
            yield _Target((*steps[:-1], caseless(stem(path))), [path])
    yield _Target(_steps(item.prefix), [])
    yield from (_Target(_steps(item.prefix + folder), files, folder) for folder, files in _by_folder(paths).items())


class Matcher:
    def __init__(self, items: Sequence[ItemPlan], *, by_shelfmark: bool) -> None:
        """Index the items. With `by_shelfmark`, ids are <institution>_<shelfmark>, and a shelfmark alone matches."""
        self._items = items
        self._exact = _index((caseless(item.id), at) for at, item in enumerate(items))
        self._loose = _index((_loose_key(item.id), at) for at, item in enumerate(items))
        shelfmarks = ((_loose_key(item.id.partition("_")[2]), at) for at, item in enumerate(items))
        self._shelfmarks = _index(shelfmarks) if by_shelfmark else {}
        self._targets: dict[int, dict[str, list[_Target]]] = {}

    @cached_property
    def _owners(self) -> _Index:
        """Return the item that each file and folder belongs to, by each key of its path."""
        targets = ((target, at) for at, item in enumerate(self._items) for target in _targets(item))
        return _index((key, at) for target, at in targets for key in _keys(target.steps))

    def match(self, entry: MetadataEntry, *, alone: bool) -> Match | None:
        """Find what an entry describes. If it is `alone` in its file, the file's name may identify the item."""
        names = (*([stem(entry.path)] if alone else ()), *entry.names)
        named = self._item_named(names, by_shelfmark=not any(entry.description.institution))
        base = _steps(entry.path)[:-1]
        located = [found for place in entry.locations if (found := self._locate(_steps(place), base, named))]
        if whole := next((found for found in located if not found.files), None):
            return whole
        if named is not None:
            located = [found for found in located if found.item == named]
            if not located:
                return Match(named, lacks_file=any(map(suffix, entry.locations)))
        is_only = alone and len(self._items) == 1
        if not entry.locations:  # an id may be the name of a file
            may_lack_suffix = entry.scheme == SHEET and not is_only
            ids = (_steps(name) for name in entry.names if suffix(name) or may_lack_suffix)
            located = [found for steps in ids if steps and (found := self._find_path(steps, base, named=None))]
        if len({found.item for found in located}) == 1:
            files = tuple(dict.fromkeys(path for found in located for path in found.files))
            return Match(located[0].item, files, located[0].folder if len(located) == 1 else "")
        return Match(0, unnamed=True) if is_only and not entry.locations else None

    def _item_named(self, names: Sequence[str], *, by_shelfmark: bool) -> int | None:
        ways = [
            (self._exact, caseless),
            (self._loose, _loose_key),
            (self._shelfmarks if by_shelfmark else {}, _loose_key),
        ]
        return next((item for index, key in ways for name in names if (item := index.get(key(name))) is not None), None)

    def _locate(self, steps: _Steps, base: _Steps, named: int | None) -> Match | None:
        """Find a row's folder or file. `base` is the sheet's folder, and `named` the item that the row's id names."""
        if not steps:
            return Match(0) if len(self._items) == 1 else None
        item = self._item_named(steps[-1:], by_shelfmark=False)
        if item is not None and (len(steps) == 1 or _steps(self._items[item].prefix)[-len(steps) :] == steps):
            return Match(item)
        return self._find_path(steps, base, named) or (None if item is None else Match(item))

    def _find_path(self, steps: _Steps, base: _Steps, named: int | None) -> Match | None:
        """Look for a path relative to the sheet's folder, then from the top of the bag, then by its last steps."""
        for key in (_keys((*base, *steps))[0], *_keys(steps)[:2]):
            for item in (named, self._owners.get(key)):
                if item is not None and (targets := self._targets_by_key(item).get(key)):
                    depth = min(len(target.steps) for target in targets)
                    nearest = [target for target in targets if len(target.steps) == depth]
                    if not all(target.files for target in nearest):
                        return Match(item)
                    files = tuple(dict.fromkeys(path for target in nearest for path in target.files))
                    return Match(item, files, nearest[-1].folder)
        return None

    def _targets_by_key(self, item: int) -> dict[str, list[_Target]]:
        if item not in self._targets:
            index = self._targets[item] = {}
            for target in _targets(self._items[item]):
                for key in _keys(target.steps):
                    index.setdefault(key, []).append(target)
        return self._targets[item]


class ContentFiles:
    """Look up an item's files, except its sheets, records and checksum lists. Paths are relative to the item."""

    def __init__(self, item: ItemPlan) -> None:
        self._item = item

    @cached_property
    def _paths(self) -> list[str]:
        paths = [file.path.removeprefix(self._item.prefix) for file in self._item.files if not file.is_checksum_list]
        return [path for path in paths if is_content(path) and path.partition("/")[0].lower() not in METADATA] or paths

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        stems: dict[str, list[str]] = {}
        for path in filter(is_content, self._paths):
            stems.setdefault(stem(path), []).append(path)
        return stems

    @cached_property
    def by_folder(self) -> dict[str, list[str]]:
        return _by_folder(self._paths)

    def named_like(self, record: str) -> tuple[str, ...]:
        """Return the files that a record is named after: those in its own folder, or else those in any folder."""
        paths = [] if stem(record) == self._item.id else self._by_stem.get(stem(record), [])
        folder = posixpath.dirname(record.removeprefix(self._item.prefix))
        return tuple([path for path in paths if posixpath.dirname(path) == folder] or paths)

    def covers_item(self, entry: MetadataEntry) -> bool:
        """Return whether the files that an entry describes amount to the whole item."""
        files, stems, formats = set(entry.files), set(map(stem, entry.files)), set(map(suffix, entry.files))
        if not entry.folder and stems == {self._item.id}:
            return True
        pages = [path for path in self._paths if suffix(path) != ".pdf"] or self._paths  # a PDF repeats the images
        if entry.scheme != SHEET and pages != self._paths and formats <= {".pdf"}:
            return True
        # A named file in another format counts too, but another folder's 1.tif does not.
        return all(path in files or (stem(path) in stems and suffix(path) not in formats) for path in pages)
