"""Parse a bag's manifests and fetch.txt, and match each path in them to a file of the bag."""

import contextlib
import re
from collections.abc import Iterable, Iterator

from horreo.bagit.tag_syntax import Declaration, lines
from horreo.core.digests import digest_length
from horreo.core.encodings import as_windows_text
from horreo.core.findings import FindingCollector
from horreo.core.safe_names import from_bytes, nfc
from horreo.core.translatable import Phrase, phrase

_LINE = re.compile(r"\s*([0-9A-Fa-f]+)[ \t]+(.+)", re.DOTALL)
_LEAVES_BAG = re.compile(r"^([/~]|[A-Za-z]:)|(^|/)\.\.(/|$)")

_PREFIXED = phrase("a path has `*` or `./` before it")
_BARE_PERCENT = phrase("a `%` is not written `%25`")
_EARLY_ESCAPE = phrase("a `%` is written `%25` before BagIt 1.0")
_BACKSLASHES = phrase("folders are separated with `\\`")
_TRAILING_SPACE = phrase("a path has space after it")
_BARE_RETURN = phrase("a carriage return that ends a name is not written `%0D`")


class PathResolver:
    """Find the file that a manifest refers to, even if its name is spelt differently on disk."""

    def __init__(self, paths: Iterable[str], declaration: Declaration) -> None:
        self._declaration = declaration
        self._exact = set(paths)
        self._by_nfc = {nfc(path): path for path in self._exact}

    def resolve(self, listed: str, collector: FindingCollector) -> str | None:
        """Return the path on disk, or the expected path of a missing file. Return None if it leads out of the bag."""
        if listed.startswith(("*", "./")) and listed not in self._exact:
            collector.add("bag.manifest-style", problem=_PREFIXED)
            listed = listed.removeprefix("*").removeprefix("./")
        for path, deviation in _interpretations(listed, self._declaration):
            found = path if path in self._exact else self._by_nfc.get(nfc(path))
            if found is not None:
                if deviation:
                    collector.add("bag.manifest-style", problem=deviation)
                return found
        path = next(_interpretations(listed, self._declaration))[0]
        if _LEAVES_BAG.search(slashed := path.replace("\\", "/")):
            collector.add("bag.unsafe-path", listed=listed)
            return None
        return path if "/" in path else slashed


def _interpretations(listed: str, declaration: Declaration) -> Iterator[tuple[str, Phrase | None]]:
    """Yield each possible meaning of a path, with its deviation from the standard. The standard meaning is first."""
    full = _unescape(listed, "0A|0D|25")
    if declaration.version >= (1, 0):
        is_bare = re.search("%(?!0A|0D|25)", listed, re.IGNORECASE)
        escaping = [(full, _BARE_PERCENT if is_bare else None), (listed, _BARE_PERCENT)]
    else:
        escaping = [(listed, None), (_unescape(listed, "0A|0D"), None), (full, _EARLY_ESCAPE)]
    for path, deviation in dict.fromkeys(escaping):
        yield path, deviation
        yield path.replace("\\", "/"), _BACKSLASHES
        yield path.rstrip(), _TRAILING_SPACE
        yield as_windows_text(path), deviation
        with contextlib.suppress(UnicodeError):  # the name on disk may be in the manifest's own code page
            yield from_bytes(path.encode(declaration.encoding)), deviation
        yield as_windows_text(path).replace("\\", "/"), _BACKSLASHES
        yield path + "\r", _BARE_RETURN  # macOS's Icon file, whose last character was taken for the line's end


def possible_paths(text: str, declaration: Declaration) -> Iterator[str]:
    """Yield every possible meaning of a manifest's paths, in NFC. Use this before the file names are known."""
    for match in filter(None, map(_LINE.fullmatch, lines(text))):
        candidates = {path for path, _ in _interpretations(match[2].removeprefix("*").removeprefix("./"), declaration)}
        yield from (nfc(path) for path in candidates if "/" in path or "\\" not in path)


def _unescape(path: str, codes: str) -> str:
    return re.sub(f"%({codes})", lambda match: chr(int(match[1], 16)), path, flags=re.IGNORECASE)


def read_manifest(
    text: str, algorithm: str, resolver: PathResolver, strict: bool, collector: FindingCollector
) -> dict[str, str]:
    """Return the digest of each path. `strict` is for BagIt 1.0, which does not allow a path twice."""
    length = digest_length(algorithm)
    digests: dict[str, str] = {}
    for number, line in enumerate(lines(text), 1):
        if not line.strip():
            continue
        match = _LINE.fullmatch(line)
        if match is None or len(match[1]) != length:
            problem = phrase("line {line} is not a {n}-digit checksum followed by a path", line=number, n=length)
            collector.add("bag.manifest", problem=problem)
        elif (path := resolver.resolve(match[2], collector)) is not None:
            if path in digests and (strict or digests[path] != match[1].lower()):
                problem = phrase("line {line} lists {path} a second time", line=number, path=path)
                collector.add("bag.manifest", problem=problem)
            elif path in digests:
                collector.add("bag.manifest-style", problem=phrase("{path} is listed twice", path=path))
            digests.setdefault(path, match[1].lower())
    return digests


def read_fetch(text: str, resolver: PathResolver, collector: FindingCollector) -> set[str]:
    """Return the paths that fetch.txt lists. Its URLs are never used."""
    entries = (line.split(None, 2) for line in lines(text))
    return {path for entry in entries if len(entry) == 3 and (path := resolver.resolve(entry[2], collector))}
