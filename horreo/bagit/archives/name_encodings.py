"""Decode the names of an archive's members. If the archive states no encoding, use the one that fits the manifests."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence, Set

from horreo.bagit.archives.member import ArchiveEntry, ArchiveKind
from horreo.core.safe_names import from_bytes, nfc

_AS_BYTES = "bytes"  # UTF-8, keeping any other byte unchanged, as for names on disk
# CP850 comes before zip's own CP437: it has the same Western letters, and more where CP437 draws boxes.
LEGACY_ENCODINGS = (
    *("cp850", "cp437", "cp1252", "mac-roman", "cp860", "cp852", "cp1250", "cp866", "cp1251", "cp737", "cp857"),
    *("cp932", "gbk", "cp949", "cp950"),
)


def has_ambiguous_name(entry: ArchiveEntry) -> bool:
    """Return whether the name can be read in several ways: it has a backslash, or undecoded bytes outside ASCII."""
    name = entry.name
    return "\\" in name if isinstance(name, str) else not name.isascii() or b"\\" in name


def decode_names(entries: Sequence[ArchiveEntry], kind: ArchiveKind, listed: Set[str], stem: str) -> list[str]:
    """Return each name with `/` between folders. `listed` has the manifests' paths in NFC; `stem` names the archive."""

    def is_listed(name: str) -> bool:
        path = nfc(name).removeprefix("./")
        return path in listed or path.partition("/")[2] in listed

    encodings = ["utf-8", *LEGACY_ENCODINGS, _AS_BYTES] if kind == "zip" else [_AS_BYTES, *LEGACY_ENCODINGS]
    votes: Counter[str] = Counter()
    for entry in filter(has_ambiguous_name, entries if listed else ()):
        for encoding, name in _decodings(entry, encodings):
            votes[encoding] += 2 if is_listed(name) else 0
            votes[encoding] += 1 if nfc(name).removeprefix("./").startswith(f"{nfc(stem)}/") else 0
    encodings.sort(key=lambda encoding: -votes[encoding])

    def read(entry: ArchiveEntry) -> str:
        if has_ambiguous_name(entry) and listed:
            for _, name in _decodings(entry, encodings):
                if is_listed(name):
                    return name
        name = next(_decodings(entry, encodings))[1]
        return name.replace("\\", "/") if kind == "zip" else name

    return [read(entry) for entry in entries]


def _decodings(entry: ArchiveEntry, encodings: Sequence[str]) -> Iterator[tuple[str, str]]:
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            name = entry.name
            if isinstance(name, bytes):
                name = from_bytes(name) if encoding == _AS_BYTES else name.decode(encoding)
            if entry.posix and "\\" in name:
                yield encoding, name
            yield encoding, name.replace("\\", "/")
        if isinstance(entry.name, str):
            return
