"""Which item a row or record is about."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from horreo.core.names import nfc
from horreo.describe.entry import Entry
from horreo.describe.text import folded
from horreo.ingest.companions import stem
from horreo.ingest.layout import ItemPlan

_STEPS = 3  # of a path, from its end, that are compared
_Index = dict[str, int | None]  # None where several items answer to it


@dataclass(frozen=True)
class Match:
    item: int  # its position
    of_part: bool = False  # it names a file or an inner folder, not the item
    unnamed: bool = False  # it names no item, and there is only this one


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


def _steps(path: str) -> list[str]:
    return [step for step in re.split(r"[/\\]", _exact(path)) if step not in ("", ".")]


class Matcher:
    def __init__(self, items: Sequence[ItemPlan], by_shelfmark: bool) -> None:
        """With `by_shelfmark`, ids are <institution>_<shelfmark>, and the second part alone will do."""
        self._items = items
        self._exact = _index((_exact(item.id), at) for at, item in enumerate(items))
        self._loose = _index((_loose(item.id), at) for at, item in enumerate(items))
        self._marks = _index((_loose(item.id.partition("_")[2]), at) for at, item in enumerate(items) if by_shelfmark)

    @cached_property
    def _parts(self) -> _Index:
        """The ends of the paths of every file and folder."""
        return _index(
            ("/".join(steps[max(0, end - length) : end]), at)
            for at, item in enumerate(self._items)
            for steps in (_steps(file.path) for file in item.files)
            for end in (len(steps) - 1, len(steps))
            for length in range(1, _STEPS + 1)
        )

    def match(self, entry: Entry, alone: bool) -> Match | None:
        """`alone` says that its file holds no other, so that the file's name speaks for it."""
        names = (*([stem(entry.path)] if alone else ()), *entry.names)
        located = [self._locate(location) for location in entry.locations]
        if whole := next((found for found in located if found and not found.of_part), None):
            return whole
        if (item := self._named(names, any(entry.description.institution))) is not None:
            return Match(item)
        parts = {found.item for found in located if found}
        if not entry.locations:
            parts = {item for name in entry.names if (item := self._parts.get(_exact(name))) is not None}
        if len(parts) == 1:
            return Match(parts.pop(), of_part=True)
        return Match(0, unnamed=True) if alone and len(self._items) == 1 and not entry.locations else None

    def _named(self, names: Sequence[str], has_institution: bool) -> int | None:
        ways = [(self._exact, _exact), (self._loose, _loose), *([] if has_institution else [(self._marks, _loose)])]
        return next((item for index, key in ways for name in names if (item := index.get(key(name))) is not None), None)

    def _locate(self, location: str) -> Match | None:
        steps = _steps(location)
        while steps and steps[0] in ("data", "objects"):
            del steps[0]
        if not steps:
            return Match(0) if len(self._items) == 1 else None
        if (item := self._named(steps[-1:], True)) is not None:
            return Match(item)
        item = self._parts.get("/".join(steps[-_STEPS:]))
        return None if item is None else Match(item, of_part=_exact(stem(steps[-1])) != _exact(self._items[item].id))
