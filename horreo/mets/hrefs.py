"""Matching a METS's file references, however they are written, to an item's files. Nothing is ever opened."""

import posixpath
import re
from collections.abc import Callable, Iterable
from urllib.parse import unquote

from horreo.core.names import nfc

_REMOTE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://", re.IGNORECASE)  # one letter would be a drive


def is_remote(href: str) -> bool:
    return bool(_REMOTE.match(href.strip()))


def resolver(paths: Iterable[str], mets_path: str) -> Callable[[str], str | None]:
    """A function from a reference to the one item path that it means, or None."""
    exact = set(paths)
    whole: dict[str, list[str]] = {}
    endings: dict[str, list[str]] = {}
    for path in exact:
        steps = _fold(path).split("/")
        whole.setdefault("/".join(steps), []).append(path)
        for start in range(1, len(steps)):
            endings.setdefault("/".join(steps[start:]), []).append(path)

    def match(reference: str) -> str | None:
        slashed = re.sub("^file:/*", "", reference.replace("\\", "/"), flags=re.IGNORECASE)
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(mets_path), slashed))
        steps = [step for step in slashed.split("/") if step not in ("", ".", "..")]
        # Longest first, since leading steps are the supplier's own drive and folders.
        tails = ["/".join(steps[start:]) for start in range(len(steps))]
        for candidate in (beside, reference, *tails):
            if candidate in exact:
                return candidate
            if len(alike := whole.get(_fold(candidate), [])) == 1:
                return alike[0]
        shortened = endings.get(_fold("/".join(steps)), [])
        return shortened[0] if len(shortened) == 1 else None

    def resolve(href: str) -> str | None:
        if is_remote(href):
            return None
        return match(unquote(href.strip(), errors="surrogateescape")) or match(href.strip())

    return resolve


def spelling(href: str) -> str:
    """The same for every way of writing one reference."""
    return _fold(unquote(href.strip(), errors="surrogateescape").replace("\\", "/"))


def _fold(path: str) -> str:
    return nfc(path).casefold()
