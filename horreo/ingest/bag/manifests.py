"""Manifests: their lines, and which file of the bag each line means."""

import contextlib
import hashlib
import re
from collections.abc import Iterable, Iterator

from horreo.core.findings import Tally
from horreo.core.names import from_bytes, nfc
from horreo.ingest.bag.tags import Declaration, as_windows_text, lines

_LINE = re.compile(r"\s*([0-9A-Fa-f]+)[ \t]+(.+)", re.DOTALL)
_LEAVES_BAG = re.compile(r"^([/~]|[A-Za-z]:)|(^|/)\.\.(/|$)")


class Names:
    """Finds the file that a manifest means, when its name is not written quite as it is on disk."""

    def __init__(self, paths: Iterable[str], declaration: Declaration) -> None:
        self._declaration = declaration
        self._exact = set(paths)
        self._by_form = {nfc(path): path for path in self._exact}

    def resolve(self, listed: str, tally: Tally) -> str | None:
        """The path on disk, or the one that ought to be there. None if it leads out of the bag."""
        if listed.startswith(("*", "./")) and listed not in self._exact:
            tally.add("bag.manifest-style", problem="puts `*` or `./` before a path")
            listed = listed.removeprefix("*").removeprefix("./")
        readings = list(self._readings(listed))
        for path, oddity in readings:
            found = path if path in self._exact else self._by_form.get(nfc(path))
            if found is not None:
                if oddity:
                    tally.add("bag.manifest-style", problem=oddity)
                return found
        path = readings[0][0]
        if _LEAVES_BAG.search(slashed := path.replace("\\", "/")):
            tally.add("bag.unsafe-path", listed=listed)
            return None
        return path if "/" in path else slashed

    def _readings(self, listed: str) -> Iterator[tuple[str, str | None]]:
        """Each thing that the path may mean, the standard's own reading first."""
        full = _unescape(listed, "0A|0D|25")
        if self._declaration.version >= (1, 0):
            bare = "has a `%` that is not written `%25`"
            escaping = [(full, bare if re.search("%(?!0A|0D|25)", listed, re.IGNORECASE) else None), (listed, bare)]
        else:
            escaping = [
                (listed, None),
                (_unescape(listed, "0A|0D"), None),
                (full, "writes `%` as `%25` before BagIt 1.0"),
            ]
        for path, oddity in dict.fromkeys(escaping):
            yield path, oddity
            yield path.replace("\\", "/"), "separates folders with `\\`"
            yield path.rstrip(), "has space after a path"
            yield as_windows_text(path), oddity
            with contextlib.suppress(UnicodeError):  # the name on disk may be in the manifest's own code page
                yield from_bytes(path.encode(self._declaration.encoding)), oddity


def _unescape(path: str, codes: str) -> str:
    return re.sub(f"%({codes})", lambda match: chr(int(match[1], 16)), path, flags=re.IGNORECASE)


def read_manifest(text: str, algorithm: str, names: Names, strict: bool, tally: Tally) -> dict[str, str]:
    """Path -> digest. `strict` is for BagIt 1.0, which allows no path twice."""
    length = 2 * hashlib.new(algorithm, usedforsecurity=False).digest_size
    digests: dict[str, str] = {}
    for number, line in enumerate(lines(text), 1):
        if not line.strip():
            continue
        match = _LINE.fullmatch(line)
        if match is None or len(match[1]) != length:
            tally.add("bag.manifest", problem=f"line {number} is not a {length}-digit checksum followed by a path")
        elif (path := names.resolve(match[2], tally)) is not None:
            if path in digests and (strict or digests[path] != match[1].lower()):
                tally.add("bag.manifest", problem=f"line {number} lists {path} a second time")
            elif path in digests:
                tally.add("bag.manifest-style", problem=f"lists {path} twice")
            digests.setdefault(path, match[1].lower())
    return digests


def read_fetch(text: str, names: Names, tally: Tally) -> set[str]:
    """The paths that fetch.txt names. Its addresses are never used."""
    entries = (line.split(None, 2) for line in lines(text))
    return {path for entry in entries if len(entry) == 3 and (path := names.resolve(entry[2], tally))}
