"""Manifests: their lines, and which file of the bag each line means."""

import contextlib
import re
from collections.abc import Iterable, Iterator

from horreo.bagit.tag_syntax import Declaration, lines
from horreo.core.digests import digest_length
from horreo.core.encodings import as_windows_text
from horreo.core.findings import FindingCollector
from horreo.core.phrases import Phrase, phrase
from horreo.core.safe_names import from_bytes, nfc

_LINE = re.compile(r"\s*([0-9A-Fa-f]+)[ \t]+(.+)", re.DOTALL)
_LEAVES_BAG = re.compile(r"^([/~]|[A-Za-z]:)|(^|/)\.\.(/|$)")

_PREFIXED = phrase("a path has `*` or `./` before it")
_BARE_PERCENT = phrase("a `%` is not written `%25`")
_EARLY_ESCAPE = phrase("a `%` is written `%25` before BagIt 1.0")
_BACKSLASHES = phrase("folders are separated with `\\`")
_TRAILING_SPACE = phrase("a path has space after it")
_BARE_RETURN = phrase("a carriage return that ends a name is not written `%0D`")


class Names:
    """Finds the file that a manifest means, when its name is not written quite as it is on disk."""

    def __init__(self, paths: Iterable[str], declaration: Declaration) -> None:
        self._declaration = declaration
        self._exact = set(paths)
        self._by_form = {nfc(path): path for path in self._exact}

    def resolve(self, listed: str, collector: FindingCollector) -> str | None:
        """The path on disk, or the one that ought to be there. None if it leads out of the bag."""
        if listed.startswith(("*", "./")) and listed not in self._exact:
            collector.add("bag.manifest-style", problem=_PREFIXED)
            listed = listed.removeprefix("*").removeprefix("./")
        for path, oddity in _readings(listed, self._declaration):
            found = path if path in self._exact else self._by_form.get(nfc(path))
            if found is not None:
                if oddity:
                    collector.add("bag.manifest-style", problem=oddity)
                return found
        path = next(_readings(listed, self._declaration))[0]
        if _LEAVES_BAG.search(slashed := path.replace("\\", "/")):
            collector.add("bag.unsafe-path", listed=listed)
            return None
        return path if "/" in path else slashed


def _readings(listed: str, declaration: Declaration) -> Iterator[tuple[str, Phrase | None]]:
    """Each thing that the path may mean, the standard's own reading first."""
    full = _unescape(listed, "0A|0D|25")
    if declaration.version >= (1, 0):
        is_bare = re.search("%(?!0A|0D|25)", listed, re.IGNORECASE)
        escaping = [(full, _BARE_PERCENT if is_bare else None), (listed, _BARE_PERCENT)]
    else:
        escaping = [(listed, None), (_unescape(listed, "0A|0D"), None), (full, _EARLY_ESCAPE)]
    for path, oddity in dict.fromkeys(escaping):
        yield path, oddity
        yield path.replace("\\", "/"), _BACKSLASHES
        yield path.rstrip(), _TRAILING_SPACE
        yield as_windows_text(path), oddity
        with contextlib.suppress(UnicodeError):  # the name on disk may be in the manifest's own code page
            yield from_bytes(path.encode(declaration.encoding)), oddity
        yield as_windows_text(path).replace("\\", "/"), _BACKSLASHES
        yield path + "\r", _BARE_RETURN  # macOS's Icon file, whose last character was taken for the line's end


def possible_paths(text: str, declaration: Declaration) -> Iterator[str]:
    """All that a manifest's paths may mean, in NFC, before it is known which files there are."""
    for match in filter(None, map(_LINE.fullmatch, lines(text))):
        readings = {path for path, _ in _readings(match[2].removeprefix("*").removeprefix("./"), declaration)}
        yield from (nfc(path) for path in readings if "/" in path or "\\" not in path)


def _unescape(path: str, codes: str) -> str:
    return re.sub(f"%({codes})", lambda match: chr(int(match[1], 16)), path, flags=re.IGNORECASE)


def read_manifest(text: str, algorithm: str, names: Names, strict: bool, collector: FindingCollector) -> dict[str, str]:
    """Path -> digest. `strict` is for BagIt 1.0, which allows no path twice."""
    length = digest_length(algorithm)
    digests: dict[str, str] = {}
    for number, line in enumerate(lines(text), 1):
        if not line.strip():
            continue
        match = _LINE.fullmatch(line)
        if match is None or len(match[1]) != length:
            problem = phrase("line {line} is not a {n}-digit checksum followed by a path", line=number, n=length)
            collector.add("bag.manifest", problem=problem)
        elif (path := names.resolve(match[2], collector)) is not None:
            if path in digests and (strict or digests[path] != match[1].lower()):
                problem = phrase("line {line} lists {path} a second time", line=number, path=path)
                collector.add("bag.manifest", problem=problem)
            elif path in digests:
                collector.add("bag.manifest-style", problem=phrase("{path} is listed twice", path=path))
            digests.setdefault(path, match[1].lower())
    return digests


def read_fetch(text: str, names: Names, collector: FindingCollector) -> set[str]:
    """The paths that fetch.txt names. Its addresses are never used."""
    entries = (line.split(None, 2) for line in lines(text))
    return {path for entry in entries if len(entry) == 3 and (path := names.resolve(entry[2], collector))}
