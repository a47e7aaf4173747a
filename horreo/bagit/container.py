"""Opening what the user named: a folder, or a file whose content shows it to be a zip, a tar or a tar.gz."""

import os
import re
import shlex
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from horreo.bagit.archives.locate_bag import list_archive
from horreo.bagit.archives.member import Archive, ArchiveEntry, Kind, damaged
from horreo.bagit.archives.tar_index import header_of, read_tar, unpack_tar
from horreo.bagit.archives.zip_index import read_zip
from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import BagRefusedError, PathLimits, check_expansion_ratio, path_limits_at
from horreo.bagit.listing import marks_bag
from horreo.bagit.read import Bag, read_bag
from horreo.core.errors import UsageError, reason
from horreo.core.findings import finding
from horreo.core.phrases import Phrase, phrase
from horreo.core.progress import Progress
from horreo.core.safe_reads import open_regular

_SUFFIX = re.compile(r"(?<=.)(\.(zip|tar|tgz|gz))+$", re.IGNORECASE)
_OTHER_ARCHIVES = {
    b"7z\xbc\xaf\x27\x1c": "7z",
    b"Rar!\x1a\x07": "RAR",
    b"BZh": "bzip2",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
}


@contextmanager
def open_bag(path: Path, staging: Path | None = None, progress: Progress | None = None) -> Iterator[Bag]:
    """The bag, whose files can be read until the block ends. One that cannot be read has findings and no files.

    Scratch files go into `staging` if the bag is to be stored from there, else into the system's temporary folder.
    """
    whole, room = Path(os.path.abspath(path)), path_limits_at(staging) if staging else PathLimits()
    name = whole.name if os.path.isdir(path) else _stem(whole)
    with ExitStack() as stack:
        try:
            if os.path.isdir(path):
                _require_bag(path)
                bag = read_bag(name, Folder(whole), Folder(whole).scan(room))
            else:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="horreo-", dir=staging)))
                archive, entries = read_archive(path, scratch, progress)
                top, listing = list_archive(archive, entries, name, room)
                bag = read_bag(top, archive, listing)
        except BagRefusedError as error:
            bag = Bag(name, Folder(whole), findings=error.findings)
        yield bag


def _stem(path: Path) -> str:
    return _SUFFIX.sub("", path.name) if _SUFFIX.search(path.name) else path.stem


def read_archive(path: Path, scratch: Path, progress: Progress | None = None) -> tuple[Archive, Sequence[ArchiveEntry]]:
    kind, path = _kind(path), path.resolve()
    if kind == "tar.gz":
        archive = Archive(scratch / "bag.tar", kind, scratch)
        entries = unpack_tar(path, archive.file, progress)
    else:
        archive = Archive(path, kind, scratch)
        entries = read_zip(path) if kind == "zip" else read_tar(path)
    check_expansion_ratio(sum(entry.member.size for entry in entries if entry.member), path.stat().st_size)
    return archive, entries


def _cannot_read(path: Path, error: OSError) -> UsageError:
    return UsageError(f"Cannot read the bag {path}: {reason(error)}. Check the path.")


def _kind(path: Path) -> Kind:
    try:
        with open_regular(Path(os.path.realpath(path))) as file:
            head = file.read(512)
    except OSError as error:
        raise _cannot_read(path, error) from error
    if header_of(head):  # first, since a tar begins with a name, which may begin with anything
        return "tar"
    if head.startswith(b"\x1f\x8b"):
        return "tar.gz"
    if other := next((name for magic, name in _OTHER_ARCHIVES.items() if head.startswith(magic)), None):
        raise UsageError(
            f"{path} is packed with {other}, and only zip, tar and tar.gz are read. Unpack it, and name the folder."
        )
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")):
        return "zip"
    if head[257:262] == b"ustar":
        return "tar"
    if _ends_as_zip(path):
        return "zip"
    if _SUFFIX.search(path.name):
        raise damaged(phrase("it is named as an archive, but is not a zip, tar or gzip file"))
    folder = Path(os.path.abspath(path)).parent
    cure = f"There is a bag at {folder}: name that." if _is_bag(folder) else "Name a bag's folder, or such an archive."
    raise UsageError(f"{path} is a file, but not a zip, tar or tar.gz. {cure}")


def _ends_as_zip(path: Path) -> bool:
    """As a self-extracting zip does, which begins with a program."""
    try:
        return zipfile.is_zipfile(path)
    except zipfile.BadZipFile:
        return True


def _is_bag(folder: Path) -> bool:
    return os.path.isfile(folder / "bagit.txt")


def _require_bag(path: Path) -> None:
    try:
        names = sorted(os.listdir(path))
    except OSError as error:
        raise _cannot_read(path, error) from error
    if not any(map(marks_bag, names)):
        raise BagRefusedError(finding("bag.not-a-bag", hint=_hint(path, names)))


def _hint(path: Path, names: list[str]) -> Phrase:
    whole = Path(os.path.abspath(path))
    holders = (folder.parent for folder in whole.parents if folder.name == "data")  # no new bag may go in a payload
    if near := next(filter(_is_bag, (whole.parent, *(path / name for name in names), *holders)), None):
        return phrase("There is a bag at {path}: name that.", path=near)
    # The bag takes the folder's own name, since that may become an item's id.
    home = whole.parent if os.access(whole.parent, os.W_OK) else Path.home()
    target = home / ("bags" if whole.name == "bagged" else "bagged") / whole.name
    return phrase(
        "Ask the supplier for a BagIt bag, or make one of this folder: horreo bag {folder} --to {bag}",
        folder=shlex.quote(str(whole)),
        bag=shlex.quote(str(target)),
    )
