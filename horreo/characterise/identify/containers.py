"""The parts of a ZIP or OLE2 container that signatures look at. fido's own readers inflate each whole."""

import zipfile
from collections.abc import Set
from typing import BinaryIO

LARGEST_PART = 4 << 20


def read_parts(file: BinaryIO, kind: str, wanted: Set[str]) -> dict[str, bytes]:
    try:
        return (_zip_parts if kind == "zip" else _ole_parts)(file, wanted)
    except Exception:  # a broken container, in any of many ways, keeps the answer of its outer signature
        return {}


def _zip_parts(file: BinaryIO, wanted: Set[str]) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(file) as archive:
        for name in sorted(wanted & set(archive.namelist())):
            with archive.open(name) as part:
                parts[name] = part.read(LARGEST_PART)
    return parts


def _ole_parts(file: BinaryIO, wanted: Set[str]) -> dict[str, bytes]:
    import olefile

    storage = olefile.OleFileIO(file)
    # PRONOM names a stream such as \x01CompObj without its first character.
    return {
        name: storage.openstream(path).read(LARGEST_PART)
        for path in map("/".join, storage.listdir())
        for name in (path, path[1:])
        if name in wanted
    }
