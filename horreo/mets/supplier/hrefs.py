"""Match a METS's file references, however they are written, to delivered paths. No file or URL is ever opened."""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from urllib.parse import unquote

from horreo.core.safe_names import nfc
from horreo.core.xml import Element

_REMOTE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://[^/?#]*([^?#]*)", re.IGNORECASE)  # one letter would be a drive
_ABSOLUTE = re.compile(r"(?:file:/{2}(?=/)|file:(?=/[^/.])|(?:file:/*)?(?=[a-z]:))?(?:[a-z]:)?/(?!\.)", re.IGNORECASE)
_MAX_SEGMENTS = 32  # only this many final path segments are compared


def is_remote(href: str) -> bool:
    return bool(_REMOTE.match(href.strip()))


def is_absolute(href: str) -> bool:
    """Return True if a reference is an absolute path on the supplier's own disk."""
    return bool(_ABSOLUTE.match(href.strip().replace("\\", "/")))


def references(element: Element) -> list[str]:
    """Return the references in a file, mptr or mdRef element, local ones first."""
    holders = (element, *element.iterchildren("{*}FLocat"))
    found = (value for holder in holders for name, value in holder.items() if name.endswith(("href", "LOCREF")))
    return sorted(found, key=is_remote)


class PathIndex:
    """A path index finds the delivered path for a reference, ignoring case and Unicode form."""

    def __init__(self, paths: Iterable[str]) -> None:
        self.paths = set(paths)
        self._whole: dict[str, str | None] = {}  # None if several paths have the same key
        self._endings: dict[str, str | None] = {}
        for path in self.paths:
            segments = _fold(path).split("/")
            for start in range(len(segments)):
                index, key = self._endings if start else self._whole, "/".join(segments[start:])
                index[key] = None if key in index else path

    def resolve(self, href: str, mets_path: str) -> str | None:
        """Return the one path that a reference means, looking first near the METS and then anywhere."""
        return self.near(href, mets_path) or self.anywhere(href)

    def near(self, href: str, mets_path: str) -> str | None:
        """Return the path that a reference, or its end, leads to from the METS's folder or a folder above it."""
        folder, bases = posixpath.dirname(mets_path), list(folders_above(mets_path))
        for reference in _as_paths(href):
            beside = posixpath.normpath(posixpath.join(folder, reference))
            for candidate in (beside, *(base + suffix for suffix in _suffixes(reference) for base in bases)):
                if found := candidate if candidate in self.paths else self._whole.get(_fold(candidate)):
                    return found
        return href.strip() if href.strip() in self.paths else None

    def anywhere(self, href: str) -> str | None:
        """Return the only path that ends in the whole reference, or at least in its last folder and name."""
        for reference in _as_paths(href):
            suffixes = _suffixes(reference)
            for suffix in suffixes[:-1] or ([] if is_remote(href) else suffixes):
                if found := self._endings.get(_fold(suffix)):
                    return found
        return None


def resolver(paths: Iterable[str], mets_path: str) -> Callable[[str], str | None]:
    """Return a function from a reference to the one path that it means, or None."""
    return partial(PathIndex(paths).resolve, mets_path=mets_path)


def leads_to(href: str, mets_path: str, path: str) -> bool:
    """Return True if a reference, taken literally from the METS's folder, leads to this path."""
    joined = (posixpath.join(posixpath.dirname(mets_path), reference) for reference in _as_paths(href))
    return not is_remote(href) and _fold(path) in (_fold(posixpath.normpath(target)) for target in joined)


def folders_above(path: str) -> Iterator[str]:
    """Yield the folders that contain a path, nearest first, each with a final slash. The last is ""."""
    while path:
        path = path.rstrip("/").rpartition("/")[0]
        yield f"{path}/" if path else ""


def _as_paths(href: str) -> list[str]:
    """Return a reference as a path with forward slashes, both percent-decoded and as written."""
    remote = _REMOTE.match(href := href.strip())
    path = remote[1] if remote else href
    forms = (form.replace("\\", "/") for form in (unquote(path, errors="surrogateescape"), path))
    return list(dict.fromkeys(re.sub("^file:/*", "", form, flags=re.IGNORECASE) for form in forms))


def _suffixes(reference: str) -> list[str]:
    """Return the suffixes of a path, longest first, since it may start with the supplier's own drive and folders."""
    segments = [segment for segment in reference.split("/") if segment not in ("", ".", "..")][-_MAX_SEGMENTS:]
    return ["/".join(segments[start:]) for start in range(len(segments))]


def normalise_href(href: str) -> str:
    """Normalise a reference's percent-encoding, slashes, case and Unicode form, for comparison."""
    return _fold(unquote(href.strip(), errors="surrogateescape").replace("\\", "/"))


def _fold(path: str) -> str:
    return nfc(path).casefold()
