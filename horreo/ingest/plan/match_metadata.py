"""Which item a row or record is about, and which of that item's files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from horreo.core.safe_names import is_system_file, nfc
from horreo.describe.metadata_entry import MetadataEntry
from horreo.describe.sheets.rows import SHEET
from horreo.describe.text import folded
from horreo.ingest.plan.sidecar_names import stem, suffix
from horreo.ingest.plan.split import ItemPlan

_STEPS = 3  # of a path, from its end, that are compared
_Index = dict[str, int | None]  # None where several items answer to it
_Steps = tuple[str, ...]


@dataclass(frozen=True)
class Match:
    item: int  # its position
    files: tuple[str, ...] = ()  # the paths in the item, if it names files or an inner folder and not the item
    folder: str = ""  # that inner folder
    unnamed: bool = False  # it names no item, and there is only this one
    lacks_file: bool = False  # it names the item, and a file that the item does not have


@dataclass(frozen=True)
class _Target:
    """A file or folder that a row may name."""

    steps: _Steps  # of its path in the bag, as they are compared
    files: list[str]  # by their paths in the item; none for the item's own folder and those above it
    folder: str = ""


def _exact(name: str) -> str:
    return nfc(name).casefold()


def _loose(name: str) -> str:
    """The same for `ES-ScBG PB 4868` and `es-scbg_pb4868`, and for 007 once a spreadsheet has made it 7."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", folded(name)))


def _index(pairs: Iterable[tuple[str, int]]) -> _Index:
    index: _Index = {}
    for name, item in pairs:
        index[name] = item if index.get(name, item) == item else None
    index.pop("", None)
    return index


def _steps(path: str) -> _Steps:
    """Split a path for comparison. Archivematica's start with objects/ or data/, wherever the files really lie."""
    steps = [step for step in re.split(r"[/\\]", _exact(path)) if step not in ("", ".")]
    while steps and steps[0] in ("data", "objects"):
        del steps[0]
    return tuple(steps)


def _keys(steps: _Steps) -> list[str]:
    """Return the whole path, marked by a leading slash, and then its ends, the longest first."""
    return ["/" + "/".join(steps), *("/".join(steps[-length:]) for length in range(min(_STEPS, len(steps)), 0, -1))]


def _targets(item: ItemPlan) -> Iterator[_Target]:
    """Yield each file with and without its extension, and each folder."""
    folders: dict[str, list[str]] = {}
    for file in item.files:
        if is_system_file(file.path):
            continue
        path, steps = file.path.removeprefix(item.prefix), _steps(file.path)
        yield _Target(steps, [path])
        if suffix(path):
            yield _Target((*steps[:-1], _exact(stem(path))), [path])
        for slash in re.finditer("/", path):
            folders.setdefault(path[: slash.start()], []).append(path)
    yield _Target(_steps(item.prefix), [])
    yield from (_Target(_steps(item.prefix + folder), files, folder) for folder, files in folders.items())


class Matcher:
    def __init__(self, items: Sequence[ItemPlan], by_shelfmark: bool) -> None:
        """With `by_shelfmark`, ids are <institution>_<shelfmark>, and the second part alone will do."""
        self._items = items
        self._exact = _index((_exact(item.id), at) for at, item in enumerate(items))
        self._loose = _index((_loose(item.id), at) for at, item in enumerate(items))
        self._marks = _index((_loose(item.id.partition("_")[2]), at) for at, item in enumerate(items) if by_shelfmark)
        self._inner: dict[int, dict[str, list[_Target]]] = {}

    @cached_property
    def _owners(self) -> _Index:
        """Return the item of every file and folder, by the ends of its path."""
        targets = ((target, at) for at, item in enumerate(self._items) for target in _targets(item))
        return _index((key, at) for target, at in targets for key in _keys(target.steps))

    def match(self, entry: MetadataEntry, alone: bool) -> Match | None:
        """Find what an entry describes. `alone` says that its file holds no other, so that its name speaks for it."""
        names = (*([stem(entry.path)] if alone else ()), *entry.names)
        named = self._named(names, any(entry.description.institution))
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
            may_be_bare = entry.scheme == SHEET and not is_only
            ids = (_steps(name) for name in entry.names if suffix(name) or may_be_bare)
            located = [found for steps in ids if steps and (found := self._find(steps, base, None))]
        if len({found.item for found in located}) == 1:
            files = tuple(dict.fromkeys(path for found in located for path in found.files))
            return Match(located[0].item, files, located[0].folder if len(located) == 1 else "")
        return Match(0, unnamed=True) if is_only and not entry.locations else None

    def _named(self, names: Sequence[str], has_institution: bool) -> int | None:
        ways = [(self._exact, _exact), (self._loose, _loose), *([] if has_institution else [(self._marks, _loose)])]
        return next((item for index, key in ways for name in names if (item := index.get(key(name))) is not None), None)

    def _locate(self, steps: _Steps, base: _Steps, named: int | None) -> Match | None:
        """Find a row's folder or file. `base` is the sheet's folder, and `named` the item that the row's id names."""
        if not steps:
            return Match(0) if len(self._items) == 1 else None
        item = self._named(steps[-1:], True)
        if item is not None and (len(steps) == 1 or _steps(self._items[item].prefix)[-len(steps) :] == steps):
            return Match(item)
        return self._find(steps, base, named) or (None if item is None else Match(item))

    def _find(self, steps: _Steps, base: _Steps, named: int | None) -> Match | None:
        whole, end = _keys(steps)[:2]
        for key in (_keys((*base, *steps))[0], whole, end):
            for item in (named, self._owners.get(key)):
                if item is not None and (targets := self._inner_index(item).get(key)):
                    depth = min(len(target.steps) for target in targets)
                    nearest = [target for target in targets if len(target.steps) == depth]
                    if not all(target.files for target in nearest):
                        return Match(item)
                    files = tuple(dict.fromkeys(path for target in nearest for path in target.files))
                    return Match(item, files, nearest[-1].folder)
        return None

    def _inner_index(self, item: int) -> dict[str, list[_Target]]:
        if item not in self._inner:
            index = self._inner[item] = {}
            for target in _targets(self._items[item]):
                for key in _keys(target.steps):
                    index.setdefault(key, []).append(target)
        return self._inner[item]
