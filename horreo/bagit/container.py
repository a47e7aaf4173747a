"""Open a bag from a folder, zip, tar or tar.gz. The type of an archive is detected from its content."""

import os
import re
import shlex
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from horreo.bagit.archives.locate_bag import list_archive
from horreo.bagit.archives.member import Archive, ArchiveEntry, ArchiveKind, damage_error
from horreo.bagit.archives.tar_index import parse_header, read_tar, unpack_tar
from horreo.bagit.archives.zip_index import read_zip
from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import BagRefusedError, PathLimits, check_expansion_ratio, path_limits_at
from horreo.bagit.listing import is_bag_marker
from horreo.bagit.read import Bag, read_bag
from horreo.core.errors import UsageError, reason
from horreo.core.findings import finding
from horreo.core.progress import Progress
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import Phrase, phrase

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
    """Open a bag until the block ends. An unreadable bag has findings and no files.

    Scratch files go in `staging` if the bag is to be stored from there, otherwise in the system's temporary folder.
    """
    absolute, path_limits = Path(os.path.abspath(path)), path_limits_at(staging) if staging else PathLimits()
    name = absolute.name if os.path.isdir(path) else _stem(absolute)
    with ExitStack() as stack:
        try:
            if os.path.isdir(path):
                _require_bag(path)
                bag = read_bag(name, Folder(absolute), Folder(absolute).scan(path_limits))
            else:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="horreo-", dir=staging)))
                archive, entries = read_archive(path, scratch, progress)
                top, listing = list_archive(archive, entries, name, path_limits)
                bag = read_bag(top, archive, listing)
        except BagRefusedError as error:
            bag = Bag(name, Folder(absolute), findings=error.findings)
        yield bag


def _stem(path: Path) -> str:
    return _SUFFIX.sub("", path.name) if _SUFFIX.search(path.name) else path.stem


def read_archive(path: Path, scratch: Path, progress: Progress | None = None) -> tuple[Archive, Sequence[ArchiveEntry]]:
    kind, path = _detect_kind(path), path.resolve()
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


def _detect_kind(path: Path) -> ArchiveKind:
    try:
        with open_regular(Path(os.path.realpath(path))) as file:
            head = file.read(512)
    except OSError as error:
        raise _cannot_read(path, error) from error
    if parse_header(head):  # tested first, since the file name that starts a tar could look like any signature
        return "tar"
    if head.startswith(b"\x1f\x8b"):
        return "tar.gz"
    if other := next((name for magic, name in _OTHER_ARCHIVES.items() if head.startswith(magic)), None):
        raise UsageError(
            f"{path} is packed with {other}, but Horreo reads only zip, tar and tar.gz. Unpack it and use the folder."
        )
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")):
        return "zip"
    if head[257:262] == b"ustar":
        return "tar"
    if _has_zip_trailer(path):
        return "zip"
    if _SUFFIX.search(path.name):
        raise damage_error(phrase("it is named as an archive, but is not a zip, tar or gzip file"))
    folder = Path(os.path.abspath(path)).parent
    advice = f"There is a bag at {folder}: use that path." if _is_bag(folder) else "Give the path of a bag."
    raise UsageError(f"{path} is a file, but not a zip, tar or tar.gz. {advice}")


def _has_zip_trailer(path: Path) -> bool:
    """Return whether the file ends like a zip. A self-extracting zip begins with a program."""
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
    if not any(map(is_bag_marker, names)):
        raise BagRefusedError(finding("bag.not-a-bag", hint=_not_a_bag_hint(path, names)))


def _not_a_bag_hint(path: Path, names: list[str]) -> Phrase:
    absolute = Path(os.path.abspath(path))
    enclosing = (folder.parent for folder in absolute.parents if folder.name == "data")  # never bag inside a payload
    if nearby := next(filter(_is_bag, (absolute.parent, *(path / name for name in names), *enclosing)), None):
        return phrase("There is a bag at {path}: use that path.", path=nearby)
    # The bag takes the folder's own name, since that may become an item's id.
    parent = absolute.parent if os.access(absolute.parent, os.W_OK) else Path.home()
    target = parent / ("bags" if absolute.name == "bagged" else "bagged") / absolute.name
    return phrase(
        "Ask the supplier for a BagIt bag, or make one of this folder: horreo bag {folder} --to {bag}",
        folder=shlex.quote(str(absolute)),
        bag=shlex.quote(str(target)),
    )
