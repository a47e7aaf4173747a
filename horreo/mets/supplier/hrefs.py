"""Matching a METS's file references, however they are written, to delivered files. Nothing is ever opened."""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from urllib.parse import unquote

from horreo.core.safe_names import nfc
from horreo.core.xml import Element

_REMOTE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://[^/?#]*([^?#]*)", re.IGNORECASE)  # one letter would be a drive
_ABSOLUTE = re.compile(r"(?:file:/{2}(?=/)|file:(?=/[^/.])|(?:file:/*)?(?=[a-z]:))?(?:[a-z]:)?/(?!\.)", re.IGNORECASE)
_MOST_STEPS = 32  # of a reference, from its end, that are compared


def is_remote(href: str) -> bool:
    return bool(_REMOTE.match(href.strip()))


def is_absolute(href: str) -> bool:
    """Tell whether a reference is a path from the root of one of the supplier's own disks."""
    return bool(_ABSOLUTE.match(href.strip().replace("\\", "/")))


def references(element: Element) -> list[str]:
    """Return where a file, mptr or mdRef element says that its target is, with local references first."""
    holders = (element, *element.iterchildren("{*}FLocat"))
    found = (value for holder in holders for name, value in holder.items() if name.endswith(("href", "LOCREF")))
    return sorted(found, key=is_remote)


class PathIndex:
    """A set of delivered paths, in which references are looked up without regard to case or Unicode form."""

    def __init__(self, paths: Iterable[str]) -> None:
        self.paths = set(paths)
        self._whole: dict[str, str | None] = {}  # None where several paths read alike
        self._endings: dict[str, str | None] = {}
        for path in self.paths:
            steps = _fold(path).split("/")
            for start in range(len(steps)):
                index, key = self._endings if start else self._whole, "/".join(steps[start:])
                index[key] = None if key in index else path

    def resolve(self, href: str, mets_path: str) -> str | None:
        """Return the one path that a reference means, seen from the METS or else from anywhere."""
        return self.near(href, mets_path) or self.anywhere(href)

    def near(self, href: str, mets_path: str) -> str | None:
        """Return the path that a reference, or its end, leads to from the METS's folder or a folder above it."""
        folder, bases = posixpath.dirname(mets_path), list(folders_above(mets_path))
        for reference in _readings(href):
            beside = posixpath.normpath(posixpath.join(folder, reference))
            for candidate in (beside, *(base + tail for tail in _tails(reference) for base in bases)):
                if found := candidate if candidate in self.paths else self._whole.get(_fold(candidate)):
                    return found
        return href.strip() if href.strip() in self.paths else None

    def anywhere(self, href: str) -> str | None:
        """Return the only path that ends in the whole reference, or at least in its last folder and name."""
        for reference in _readings(href):
            tails = _tails(reference)
            for tail in tails[:-1] or ([] if is_remote(href) else tails):
                if found := self._endings.get(_fold(tail)):
                    return found
        return None


def resolver(paths: Iterable[str], mets_path: str) -> Callable[[str], str | None]:
    """Return a function from a reference to the one path that it means, or None."""
    return partial(PathIndex(paths).resolve, mets_path=mets_path)


def leads_to(href: str, mets_path: str, path: str) -> bool:
    """Tell whether a reference, as it is written, leads from the METS's folder to a path."""
    joined = (posixpath.join(posixpath.dirname(mets_path), reference) for reference in _readings(href))
    return not is_remote(href) and _fold(path) in (_fold(posixpath.normpath(one)) for one in joined)


def folders_above(path: str) -> Iterator[str]:
    """Yield the folders that hold a path, nearest first, each with its closing slash. The last is the empty one."""
    while path:
        path = path.rstrip("/").rpartition("/")[0]
        yield f"{path}/" if path else ""


def _readings(href: str) -> list[str]:
    """Return a reference as a path with forward slashes: percent-decoded, and as it stands."""
    remote = _REMOTE.match(href := href.strip())
    path = remote[1] if remote else href
    forms = (form.replace("\\", "/") for form in (unquote(path, errors="surrogateescape"), path))
    return list(dict.fromkeys(re.sub("^file:/*", "", form, flags=re.IGNORECASE) for form in forms))


def _tails(reference: str) -> list[str]:
    """Return the ends of a path, longest first, since its first steps may be the supplier's own drive and folders."""
    steps = [step for step in reference.split("/") if step not in ("", ".", "..")][-_MOST_STEPS:]
    return ["/".join(steps[start:]) for start in range(len(steps))]


def spelling(href: str) -> str:
    """Return a form of a reference that is the same for every way of writing it."""
    return _fold(unquote(href.strip(), errors="surrogateescape").replace("\\", "/"))


def _fold(path: str) -> str:
    return nfc(path).casefold()
