"""Members of an archive as real files, for readers that must seek. They lie in the archive's scratch folder."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from horreo.bagit.archives.locate_bag import list_members, normalise_member_name
from horreo.bagit.archives.member import SCRATCH_CURE
from horreo.bagit.archives.name_encodings import read_names
from horreo.bagit.byte_source import Folder, open_file, unreadable
from horreo.bagit.container import read_archive
from horreo.bagit.limits import BagRefusedError, path_limits_at, require_space
from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.characterise.result import Characterisation
from horreo.core.digests import ReadError, hash_and_copy
from horreo.core.findings import errors
from horreo.core.safe_names import is_system_file

_DESCRIPTIONS = (".xml", ".csv", ".tsv", ".txt", ".json", ".mrc", ".marc", ".xlsx", ".ods")
_LARGEST_DESCRIPTION = 256 << 20


def spool_file(folder: Path, file: BagFile) -> tuple[Path, BinaryIO]:
    """A new, open file with room for the member. Of the member's name it has only a plain extension."""
    require_space(folder, file.size, SCRATCH_CURE)
    extension = re.search(r"\.[A-Za-z0-9]{1,12}\Z", file.path)
    descriptor, name = tempfile.mkstemp(extension[0] if extension else "", dir=folder)
    return Path(name), os.fdopen(descriptor, "wb")


def is_read_again(file: BagFile, found: Characterisation | None) -> bool:
    """Whether a later step may read the file: XML, and whatever else may hold a description."""
    if found and ("root" in found.properties or found.format.mime.endswith(("/xml", "+xml"))):
        return True
    return file.path.lower().endswith(_DESCRIPTIONS) and file.size <= _LARGEST_DESCRIPTION


@contextmanager
def on_disk(bag: Bag, path: str) -> Iterator[Path]:
    """A file of an open bag, by its path in the bag, as a real file until the block ends."""
    file = bag.file(path)
    if isinstance(bag.source, Folder):
        yield bag.source.root / file.path
        return
    local, sink = spool_file(bag.source.scratch, file)
    try:
        with sink, bag.open(path) as member:
            shutil.copyfileobj(member, sink)
        yield local
    finally:
        local.unlink()


def unpack(path: Path, scratch: Path) -> Path:
    """Gives its one top folder, if it has one. Raises RefusedError for what a bag's archive would be refused for."""
    archive, entries = read_archive(path, scratch)
    named, unsafe = normalise_member_name(read_names(entries, archive.kind, set(), path.stem), entries)
    listing = list_members([pair for pair in named if not pair[0].startswith("__MACOSX")], path_limits_at(scratch))
    if faults := errors([*unsafe, *listing.findings, *listing.clashes()]):
        raise BagRefusedError(*faults)
    require_space(scratch, sum(file.size for file in listing.files.values()), "Or unpack it elsewhere.")
    top = scratch / "unpacked" / path.name.partition(".")[0]
    for folder in ("", *listing.folders):
        (top / folder).mkdir(parents=True, exist_ok=True)
    for file in listing.files.values():
        try:
            with (top / file.path).open("xb") as sink:
                hash_and_copy(partial(open_file, archive, file), (), sink)
        except ReadError as error:
            raise BagRefusedError(unreadable(file.path, error)) from error
    inside = [entry for entry in top.iterdir() if not is_system_file(entry.name)]
    return inside[0] if len(inside) == 1 and inside[0].is_dir() else top
