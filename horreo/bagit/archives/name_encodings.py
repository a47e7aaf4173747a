"""The names of an archive's members as text. Where the archive does not say how to read them, the manifests do."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence, Set

from horreo.bagit.archives.member import ArchiveEntry, Kind
from horreo.core.safe_names import from_bytes, nfc

_AS_BYTES = "bytes"  # as a folder's names are read: UTF-8, and any other byte kept as it is
# CP850 stands before zip's own CP437: it has the same Western letters, and more where CP437 draws boxes.
LEGACY_ENCODINGS = (
    *("cp850", "cp437", "cp1252", "mac-roman", "cp860", "cp852", "cp1250", "cp866", "cp1251", "cp737", "cp857"),
    *("cp932", "gbk", "cp949", "cp950"),
)


def is_doubtful(entry: ArchiveEntry) -> bool:
    name = entry.name
    return "\\" in name if isinstance(name, str) else not name.isascii() or b"\\" in name


def read_names(entries: Sequence[ArchiveEntry], kind: Kind, listed: Set[str], stem: str) -> list[str]:
    """Each name with `/` between folders. `listed` is the manifests' paths in NFC, and `stem` the archive's name."""

    def is_listed(name: str) -> bool:
        path = nfc(name).removeprefix("./")
        return path in listed or path.partition("/")[2] in listed

    encodings = ["utf-8", *LEGACY_ENCODINGS, _AS_BYTES] if kind == "zip" else [_AS_BYTES, *LEGACY_ENCODINGS]
    votes: Counter[str] = Counter()
    for entry in filter(is_doubtful, entries if listed else ()):
        for encoding, name in _readings(entry, encodings):
            votes[encoding] += 2 * is_listed(name) + nfc(name).removeprefix("./").startswith(f"{nfc(stem)}/")
    encodings.sort(key=lambda encoding: -votes[encoding])

    def read(entry: ArchiveEntry) -> str:
        if is_doubtful(entry) and listed:
            for _, name in _readings(entry, encodings):
                if is_listed(name):
                    return name
        name = next(_readings(entry, encodings))[1]
        return name.replace("\\", "/") if kind == "zip" else name

    return [read(entry) for entry in entries]


def _readings(entry: ArchiveEntry, encodings: Sequence[str]) -> Iterator[tuple[str, str]]:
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
