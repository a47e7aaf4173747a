"""Match each name in a checksum list to a delivered file. No path from a list is ever opened.

A list does not say which folder its paths start from. One starting folder is chosen for the whole list, so that a
missing file is not confused with another file of the same name.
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
# A list in one of these folders names files in the parent folder.
_METADATA_FOLDER = re.compile(
    r"[\W_]*(meta(dat[ao]s?|dades|daten)?|(check)?sums?|hash(es)?|(md5|sha-?\d+)(sums?|s)?|fixity|manifests?|logs?"
    r"|docs?|(submission)?documentation|admin)",
    re.IGNORECASE,
)
_SAMPLE = 200  # how many of a list's paths are used to choose its starting folder


@dataclass(frozen=True)
class Match:
    files: tuple[str, ...]  # none if the file is absent; several if the name fits them all
    expected: str  # where the file would be


def _fold(path: str) -> str:
    return nfc(path).casefold().replace("\xa0", " ")


def _masked(path: str) -> str:
    """Replace non-ASCII characters with `?`, as Windows PowerShell's Export-Csv does, and lower the case."""
    return re.sub("[^\0-\x7f]", "?", nfc(path)).lower()


def _slashed(name: str) -> str:
    return _PREFIX.sub("", name.replace("\\", "/"))


def _parts(path: str) -> list[str]:
    return [part for part in path.split("/") if part not in ("", ".")]


def _parent(folder: str) -> str:
    return folder[: folder.rstrip("/").rfind("/") + 1]


def folder_of(path: str) -> str:
    """Return a file's folder with a trailing slash, or an empty string at the top level."""
    return path[: path.rfind("/") + 1]


def base_folder(list_path: str) -> str:
    """Return the folder that a list describes: its own, or the parent of `metadata/` and similar folders."""
    folder = folder_of(list_path)
    while folder and _METADATA_FOLDER.fullmatch(_parts(folder)[-1]):
        folder = _parent(folder)
    return folder


class FileIndex:
    """The index looks up a delivery's files by path, ignoring letter case and Unicode form."""

    def __init__(self, paths: Iterable[str], top_names: Iterable[str]) -> None:
        """Index the paths. `top_names` are the names that the delivery's own folder may have in a list."""
        self._sorted = sorted(paths)
        self._exact = set(self._sorted)
        self._top_names = set(map(_fold, top_names))

    def find(self, path: str) -> str | None:
        """Return the file with this path, or None unless exactly one file matches."""
        if path in self._exact:
            return path
        similar = self._by_form.get(_fold(path), [])
        if not similar and re.search("[?\ufffd]", path):
            similar = self._by_mask.get(_masked(path), [])
        return similar[0] if len(similar) == 1 else None

    def starting_with(self, start: str) -> Sequence[str]:
        return _starting_with(self._sorted, start)

    def ending_with(self, tail: str, folder: str) -> list[str]:
        """Return the files under `folder` whose paths end with the components of `tail`."""
        named = _starting_with(self._by_name.get(_fold(posixpath.basename(tail)), []), folder)
        return [path for path in named if f"/{_fold(path)}".endswith(f"/{_fold(tail)}")]

    def with_stem(self, stem: str, folder: str) -> list[str]:
        """Return the files under `folder` that have this name before their extension."""
        return _starting_with(self._by_stem.get(_fold(stem), []), folder)

    def match(self, list_path: str, names: Iterable[str]) -> dict[str, Match]:
        """Match each name in the list at `list_path` to the file that it means."""
        paths = self._normalise_names(list(dict.fromkeys(names)))
        matches: dict[str, Match] = {}
        for is_absolute in (False, True):
            group = {name: _parts(path) for name, path in paths.items() if bool(_ABSOLUTE.match(path)) == is_absolute}
            if group:
                matches |= self._match_group(list_path, group, is_absolute)
        return matches

    def _normalise_names(self, names: list[str]) -> dict[str, str]:
        """Return each name with forward slashes, in the code page and escaping that fit most of the files."""

        def score(path: str) -> int:
            return sum(_fold(part) in self._all_parts for part in _parts(path))

        def decoded(name: str, encoding: str) -> str:
            with suppress(UnicodeError):
                return _slashed(to_bytes(name).decode(encoding))
            return _slashed(name)

        undecoded = [name for name in names if not is_utf8(name)][:_SAMPLE]
        encoding = max(("utf-8", *LEGACY_ENCODINGS), key=lambda page: sum(score(decoded(n, page)) for n in undecoded))
        normalised = {}
        for name in names:
            path = _slashed(name) if is_utf8(name) else decoded(name, encoding)
            normalised[name] = max(path, unquote(path), name, key=score) if "%" in name or "\\" in name else path
        return normalised

    def _match_group(self, list_path: str, group: dict[str, list[str]], is_absolute: bool) -> dict[str, Match]:
        def resolve(parts: list[str], start: tuple[str, list[str]]) -> str:
            folder, dropped = start
            kept = parts[len(dropped) :] if list(map(_fold, parts[: len(dropped)])) == dropped else parts
            return posixpath.normpath(folder + "/".join(kept))

        paths, base = list(group.values()), base_folder(list_path)
        sample = paths[:: len(paths) // _SAMPLE + 1]
        start, best_hits = (base, list[str]()), 0
        for candidate in self._start_candidates(list_path, paths):
            if (hits := sum(self.find(resolve(parts, candidate)) is not None for parts in sample)) > best_hits:
                start, best_hits = candidate, hits
            if best_hits == len(sample):
                break
        resolved = {name: resolve(parts, start) for name, parts in group.items()}
        found = {name: path for name in group if (path := self.find(resolved[name]))}
        # A list may give bare names, or start in a folder further down. Search only if no full path matched.
        may_search = not any(len(group[name]) > 1 for name in found)
        taken, matches = set(found.values()), {}
        for name, parts in group.items():
            files = [found[name]] if name in found else []
            if not files and may_search and parts:
                files = self.ending_with("/".join(parts), base)
                if not files and is_absolute and len(parts) > 2:  # the folder that was hashed has another name now
                    files = self.ending_with("/".join(parts[-2:]), base) or self.ending_with(parts[-1], base)
                files = [path for path in files if path not in taken]
            is_inside = resolved[name].startswith(base) and not resolved[name].startswith("..")
            matches[name] = Match(tuple(files), resolved[name] if is_inside else base + "".join(parts[-1:]))
        return matches

    def _start_candidates(self, list_path: str, paths: list[list[str]]) -> Iterator[tuple[str, list[str]]]:
        """Yield each possible starting folder, likeliest first, with the leading components to drop from the paths."""
        own, base = folder_of(list_path), base_folder(list_path)
        same_name = base + posixpath.basename(list_path).partition(".")[0] + "/"
        near = list(dict.fromkeys((own, base, f"{base}objects/", same_name, f"{base}data/", f"{base}data/objects/")))
        above = [own]
        while above[-1]:
            above.append(_parent(above[-1]))
        folders = [list(map(_fold, parts[:-1])) for parts in paths]
        shared = [level[0] for level in takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))]
        for count in range(len(shared) + 1):
            # A bare name is not looked for in the folders above, which belong to other items.
            candidates = near + above if any(len(parts) > count for parts in folders) else near
            yield from ((folder, shared[:count]) for folder in dict.fromkeys(candidates))
        # A list for several deliveries names this one's folder among the others.
        own_names = {*self._top_names, *map(_fold, _parts(base)[-1:])}
        for parts in dict.fromkeys(tuple(parts[: len(shared) + 1]) for parts in folders if len(parts) > len(shared)):
            if parts[-1] in own_names:
                yield base, list(parts)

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
    def _all_parts(self) -> set[str]:
        return {part for path in self._by_form for part in path.split("/")}


def _starting_with(ordered: list[str], start: str) -> list[str]:
    return ordered[bisect_left(ordered, start) : bisect_left(ordered, start + "\U0010ffff")]


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, path in pairs:
        groups.setdefault(key, []).append(path)
    return groups
