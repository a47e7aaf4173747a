"""A package that came as a zip or tar file, as a folder in scratch space."""

from functools import partial
from pathlib import Path

from horreo.bagit.archives.locate_bag import list_members, normalise_member_name
from horreo.bagit.archives.name_encodings import read_names
from horreo.bagit.byte_source import open_file, unreadable
from horreo.bagit.container import read_archive
from horreo.bagit.limits import BagRefusedError, path_limits_at, require_space
from horreo.core.digests import ReadError, hash_and_copy
from horreo.core.findings import errors
from horreo.core.safe_names import is_system_file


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
