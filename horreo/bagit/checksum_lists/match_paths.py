"""Works out which delivered file each name in a checksum list means. No path from a list is ever opened.

A list does not say where its paths start. One starting folder is chosen for all of them, so that the name of a file
that was not delivered is not taken for another file of that name.
"""

import posixpath
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from urllib.parse import unquote

from horreo.bagit.archives.name_encodings import LEGACY_ENCODINGS
from horreo.core.safe_names import is_utf8, nfc, to_bytes

_ABSOLUTE = re.compile(r"/|[A-Za-z]:|~/")
_PREFIX = re.compile(r"^(?:file:/*(?=/)|.*FileSystem::|//\?/)", re.IGNORECASE)
# A folder that holds files about the delivery. The files that its lists name lie beside it.
_SIDE_FOLDER = re.compile(
    r"[\W_]*(meta(dat[ao]s?|dades|daten)?|(check)?sums?|hash(es)?|(md5|sha-?\d+)(sums?|s)?|fixity|manifests?|logs?"
    r"|docs?|(submission)?documentation|admin)",
    re.IGNORECASE,
)
_SAMPLE = 200  # how many of a list's paths choose its starting folder


@dataclass(frozen=True)
class Match:
    files: tuple[str, ...]  # none if the file is absent; several if the name fits them all
    expected: str  # where the file would be


def _fold(path: str) -> str:
    return nfc(path).casefold().replace("\xa0", " ")


def _masked(path: str) -> str:
    """Return the path as a program writes it that has only ASCII, such as Windows PowerShell's Export-Csv."""
    return re.sub("[^\0-\x7f]", "?", nfc(path)).lower()


def _slashed(name: str) -> str:
    return _PREFIX.sub("", name.replace("\\", "/"))


def _steps(path: str) -> list[str]:
    return [step for step in path.split("/") if step not in ("", ".")]


def _parent(folder: str) -> str:
    return folder[: folder.rstrip("/").rfind("/") + 1]


def folder_of(path: str) -> str:
    """Return a file's folder with its closing slash, or nothing at the top."""
    return path[: path.rfind("/") + 1]


def home_of(list_path: str) -> str:
    """Return the folder that a list is about: its own, or the one above `metadata/` and the like."""
    folder = folder_of(list_path)
    while folder and _SIDE_FOLDER.fullmatch(_steps(folder)[-1]):
        folder = _parent(folder)
    return folder


class FileIndex:
    """The paths of a delivery's files, to be looked up in any letter case and Unicode form."""

    def __init__(self, paths: Iterable[str], top_names: Iterable[str]) -> None:
        """Index the paths. `top_names` are the names that the delivery's own folder may have in a list."""
        self._sorted = sorted(paths)
        self._exact = set(self._sorted)
        self._top_names = set(map(_fold, top_names))

    def find(self, path: str) -> str | None:
        """Return the one file that has this path."""
        if path in self._exact:
            return path
        alike = self._by_form.get(_fold(path), [])
        if not alike and re.search("[?\ufffd]", path):
            alike = self._by_mask.get(_masked(path), [])
        return alike[0] if len(alike) == 1 else None

    def starting_with(self, start: str) -> Sequence[str]:
        return _starting_with(self._sorted, start)

    def ending_with(self, tail: str, folder: str) -> list[str]:
        """Return the files under `folder` whose paths end with the steps of `tail`."""
        named = _starting_with(self._by_name.get(_fold(posixpath.basename(tail)), []), folder)
        return [path for path in named if f"/{_fold(path)}".endswith(f"/{_fold(tail)}")]

    def with_stem(self, stem: str, folder: str) -> list[str]:
        """Return the files under `folder` that have this name before their extension."""
        return _starting_with(self._by_stem.get(_fold(stem), []), folder)

    def match(self, list_path: str, names: Iterable[str]) -> dict[str, Match]:
        """Match each name in the list at `list_path` to the file that it means."""
        spelt = self._respelt(list(dict.fromkeys(names)))
        matches: dict[str, Match] = {}
        for is_absolute in (False, True):
            group = {name: _steps(path) for name, path in spelt.items() if bool(_ABSOLUTE.match(path)) == is_absolute}
            if group:
                matches |= self._match_group(list_path, group, is_absolute)
        return matches

    def _respelt(self, names: list[str]) -> dict[str, str]:
        """Return each name with forward slashes, in the code page and escaping that fit most of the files."""

        def fit(path: str) -> int:
            return sum(_fold(step) in self._all_steps for step in _steps(path))

        def reading(name: str, encoding: str) -> str:
            with suppress(UnicodeError):
                return _slashed(to_bytes(name).decode(encoding))
            return _slashed(name)

        undecoded = [name for name in names if not is_utf8(name)][:_SAMPLE]
        encoding = max(("utf-8", *LEGACY_ENCODINGS), key=lambda page: sum(fit(reading(n, page)) for n in undecoded))
        spelt = {}
        for name in names:
            path = _slashed(name) if is_utf8(name) else reading(name, encoding)
            spelt[name] = max(path, unquote(path), name, key=fit) if "%" in name or "\\" in name else path
        return spelt

    def _match_group(self, list_path: str, group: dict[str, list[str]], is_absolute: bool) -> dict[str, Match]:
        def place(steps: list[str], start: tuple[str, list[str]]) -> str:
            folder, dropped = start
            kept = steps[len(dropped) :] if list(map(_fold, steps[: len(dropped)])) == dropped else steps
            return posixpath.normpath(folder + "/".join(kept))

        paths, home = list(group.values()), home_of(list_path)
        sample = paths[:: len(paths) // _SAMPLE + 1]
        start, most = (home, list[str]()), 0
        for candidate in self._starts(list_path, paths):
            if (hits := sum(self.find(place(steps, candidate)) is not None for steps in sample)) > most:
                start, most = candidate, hits
            if most == len(sample):
                break
        places = {name: place(steps, start) for name, steps in group.items()}
        found = {name: path for name in group if (path := self.find(places[name]))}
        # A list may give bare names, or start in a folder further down. Not so once one of its paths has fitted.
        may_search = not any(len(group[name]) > 1 for name in found)
        taken, matches = set(found.values()), {}
        for name, steps in group.items():
            files = [found[name]] if name in found else []
            if not files and may_search and steps:
                files = self.ending_with("/".join(steps), home)
                if not files and is_absolute and len(steps) > 2:  # the folder that was hashed has another name now
                    files = self.ending_with("/".join(steps[-2:]), home) or self.ending_with(steps[-1], home)
                files = [path for path in files if path not in taken]
            is_inside = places[name].startswith(home) and not places[name].startswith("..")
            matches[name] = Match(tuple(files), places[name] if is_inside else home + "".join(steps[-1:]))
        return matches

    def _starts(self, list_path: str, paths: list[list[str]]) -> Iterator[tuple[str, list[str]]]:
        """Yield each folder where the paths may start, with the steps to drop from them first. The likeliest leads."""
        own, home = folder_of(list_path), home_of(list_path)
        namesake = home + posixpath.basename(list_path).partition(".")[0] + "/"
        near = list(dict.fromkeys((own, home, f"{home}objects/", namesake, f"{home}data/", f"{home}data/objects/")))
        above = [own]
        while above[-1]:
            above.append(_parent(above[-1]))
        folders = [list(map(_fold, steps[:-1])) for steps in paths]
        shared = [level[0] for level in takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))]
        for count in range(len(shared) + 1):
            # A bare name is not looked for in the folders above, which belong to other items.
            has_folders = any(len(steps) > count for steps in folders)
            yield from ((folder, shared[:count]) for folder in dict.fromkeys(near + above * has_folders))
        # A list for several deliveries names this one's folder among the others.
        own_names = {*self._top_names, *map(_fold, _steps(home)[-1:])}
        for steps in dict.fromkeys(tuple(steps[: len(shared) + 1]) for steps in folders if len(steps) > len(shared)):
            if steps[-1] in own_names:
                yield home, list(steps)

    @cached_property
    def _by_form(self) -> dict[str, list[str]]:
        return _grouped((_fold(path), path) for path in self._sorted)

    @cached_property
    def _by_mask(self) -> dict[str, list[str]]:
        return _grouped((_masked(path), path) for path in self._sorted if not path.isascii())

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        return _grouped((_fold(posixpath.basename(path)), path) for path in self._sorted)

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        return _grouped((_fold(posixpath.splitext(posixpath.basename(path))[0]), path) for path in self._sorted)

    @cached_property
    def _all_steps(self) -> set[str]:
        return {step for path in self._by_form for step in path.split("/")}


def _starting_with(ordered: list[str], start: str) -> list[str]:
    return ordered[bisect_left(ordered, start) : bisect_left(ordered, start + "\U0010ffff")]


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, path in pairs:
        groups.setdefault(key, []).append(path)
    return groups
