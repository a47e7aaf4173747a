"""Where a bag's bytes come from. A source is small, and can be pickled."""

from typing import BinaryIO

from horreo.bagit.archives.member import Archive, DamagedError
from horreo.bagit.folder import Folder
from horreo.bagit.listing import BagFile
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding

ByteSource = Folder | Archive


def open_file(source: ByteSource, file: BagFile) -> BinaryIO:
    if isinstance(source, Folder):
        return source.open(file.path)
    if file.member is None:
        raise ValueError(f"{file.path} was not listed from an archive")
    return source.open(file.member)


def unreadable(path: str, error: BaseException) -> Finding:
    """The finding for an OSError met in reading a file, or for the ReadError made of one."""
    for cause in (error, error.__cause__):
        if isinstance(cause, DamagedError):
            return finding("bag.archive-damaged", path, problem=cause.problem)
    return finding("bag.unreadable", path, cause=reason(error))
