"""Open a bag's files from its folder or its archive. A source is small and can be pickled for a worker."""

import stat
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from horreo.bagit.archives.member import Archive, DamagedMemberError
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import BagFile, Listing, special_kind
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular, walk


@dataclass(frozen=True)
class Folder:
    root: Path

    def open(self, path: str) -> BinaryIO:
        return open_regular(self.root / path)

    def scan(self, path_limits: PathLimits) -> Listing:
        listing = Listing(path_limits)
        for path, info in walk(self.root):
            is_ordinary = not isinstance(info, OSError) and (stat.S_ISREG(info.st_mode) or stat.S_ISDIR(info.st_mode))
            if not is_ordinary and is_system_file(path):  # only root may read lost+found, at the top of any disk
                listing.findings.append(finding("bag.system-skipped", path))
            elif isinstance(info, OSError):
                listing.refuse(path, "bag.unreadable", cause=reason(info))
            elif stat.S_ISREG(info.st_mode):
                listing.add_file(BagFile(path, info.st_size, info.st_mtime))
            elif stat.S_ISDIR(info.st_mode):
                listing.add_folder(path)
            else:
                listing.refuse(path, "bag.special-file", kind=special_kind(info.st_mode))
        listing.findings.sort(key=lambda found: found.path or "")
        return listing


ByteSource = Folder | Archive


def open_file(source: ByteSource, file: BagFile) -> BinaryIO:
    if isinstance(source, Folder):
        return source.open(file.path)
    if file.member is None:
        raise ValueError(f"{file.path} was not listed from an archive")
    return source.open(file.member)


def unreadable_finding(path: str, error: BaseException) -> Finding:
    """Return the finding for an OSError raised while reading a file, or for a ReadError that wraps one."""
    for cause in (error, error.__cause__):
        if isinstance(cause, DamagedMemberError):
            return finding("bag.archive-damaged", path, problem=cause.problem)
    return finding("bag.unreadable", path, cause=reason(error))
