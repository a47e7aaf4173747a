"""Extract archive members to real files in a scratch folder, for code that needs a path or must seek."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import BinaryIO

from horreo.bagit.archives.locate_bag import list_members, normalise_names
from horreo.bagit.archives.member import SCRATCH_ADVICE, Archive
from horreo.bagit.archives.name_encodings import decode_names
from horreo.bagit.byte_source import Folder, open_file, unreadable_finding
from horreo.bagit.container import read_archive
from horreo.bagit.limits import BagRefusedError, path_limits_at, require_space
from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.characterise.result import Characterisation
from horreo.core.digests import ReadError, hash_and_copy
from horreo.core.findings import errors
from horreo.core.safe_names import is_system_file

_METADATA_EXTENSIONS = (".xml", ".csv", ".tsv", ".txt", ".json", ".mrc", ".marc", ".xlsx", ".ods")
_MAX_METADATA_SIZE = 256 << 20


def create_spool_file(folder: Path, file: BagFile) -> tuple[Path, BinaryIO]:
    """Create and open a temporary file for a member. Only a plain extension is taken from the member's name."""
    require_space(folder, file.size, SCRATCH_ADVICE)
    extension = re.search(r"\.[A-Za-z0-9]{1,12}\Z", file.path)
    descriptor, name = tempfile.mkstemp(extension[0] if extension else "", dir=folder)
    return Path(name), os.fdopen(descriptor, "wb")


def is_read_again(file: BagFile, result: Characterisation | None) -> bool:
    """Return whether a later step may read the file again: it is XML, or may hold descriptive metadata."""
    if result and ("root" in result.properties or result.format.mime.endswith(("/xml", "+xml"))):
        return True
    return file.path.lower().endswith(_METADATA_EXTENSIONS) and file.size <= _MAX_METADATA_SIZE


def on_disk(bag: Bag, path: str) -> AbstractContextManager[Path]:
    """Provide one of the bag's files as a real file, which exists until the block ends."""
    file = bag.file(path)
    return nullcontext(bag.source.root / file.path) if isinstance(bag.source, Folder) else extracted(bag.source, file)


@contextmanager
def extracted(archive: Archive, file: BagFile) -> Iterator[Path]:
    """Extract a member to a temporary file, which is deleted when the block ends."""
    local, sink = create_spool_file(archive.scratch, file)
    try:
        with sink, open_file(archive, file) as member:
            shutil.copyfileobj(member, sink)
        yield local
    finally:
        local.unlink()


def unpack(path: Path, scratch: Path) -> Path:
    """Extract a whole archive, and return its only top folder, or else the folder that it was extracted to.

    Raise BagRefusedError for the same damage and unsafe names as in a zipped bag.
    """
    archive, entries = read_archive(path, scratch)
    named, unsafe = normalise_names(decode_names(entries, archive.kind, set(), path.stem), entries)
    listing = list_members([pair for pair in named if not pair[0].startswith("__MACOSX")], path_limits_at(scratch))
    if problems := errors([*unsafe, *listing.findings, *listing.name_clashes()]):
        raise BagRefusedError(*problems)
    require_space(scratch, sum(file.size for file in listing.files.values()), "Or unpack it elsewhere.")
    top = scratch / "unpacked" / path.name.partition(".")[0]
    for folder in ("", *listing.folders):
        (top / folder).mkdir(parents=True, exist_ok=True)
    for file in listing.files.values():
        try:
            with (top / file.path).open("xb") as sink:
                hash_and_copy(partial(open_file, archive, file), (), sink)
        except ReadError as error:
            raise BagRefusedError(unreadable_finding(file.path, error)) from error
    inside = [entry for entry in top.iterdir() if not is_system_file(entry.name)]
    return inside[0] if len(inside) == 1 and inside[0].is_dir() else top
