"""Members of an archive as real files, for readers that must seek. They lie in the archive's scratch folder."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from horreo.bagit.archives.member import SCRATCH_CURE
from horreo.bagit.folder import Folder
from horreo.bagit.limits import require_space
from horreo.bagit.listing import BagFile
from horreo.bagit.read import Bag
from horreo.characterise.result import Characterisation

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
