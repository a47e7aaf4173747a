"""Finding the bag among an archive's members, and accounting for every member that is no part of it."""

import contextlib
import re
from collections.abc import Callable, Sequence, Set
from functools import cache

from horreo.bagit.archives.member import Archive, ArchiveEntry
from horreo.bagit.archives.name_encodings import is_doubtful, read_names
from horreo.bagit.limits import BagRefusedError, PathLimits, require_shallow
from horreo.bagit.listing import BagFile, Listing, marks_bag
from horreo.bagit.tag_reader import TagReader
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.phrases import files_count, joined, phrase
from horreo.core.safe_names import is_system_file, nfc

_LEAVES_ARCHIVE = re.compile(r"^/|^[A-Za-z]:/|(^|/)\.\.(/|$)|\0")
_MAC_FOLDER = "__MACOSX/"
_APPLE_DOUBLE = b"\x00\x05\x16\x07"

Named = list[tuple[str, ArchiveEntry]]


def list_archive(archive: Archive, entries: Sequence[ArchiveEntry], stem: str, room: PathLimits) -> tuple[str, Listing]:
    """The bag's name, and what it holds."""
    named, unsafe = normalise_member_name(read_names(entries, archive.kind, set(), stem), entries)

    @cache
    def listed() -> Set[str]:
        # The names of bagit.txt and the manifests read the same in every code page.
        top = _top(named, unsafe)
        files = {
            name: BagFile(name, entry.member.size, entry.modified, member=entry.member)
            for path, entry in named
            if entry.member and path.startswith(top) and marks_bag(name := path.removeprefix(top))
        }
        return TagReader(archive, files).listed_paths()

    if any(map(is_doubtful, entries)):
        named, unsafe = normalise_member_name(read_names(entries, archive.kind, listed(), stem), entries)
    top = _top(named, unsafe)
    inside, remarks = _set_aside(archive, named, top, listed)
    listing = list_members(inside, room)
    listing.findings += [*unsafe, *remarks]
    return top.rstrip("/") or stem, listing


def normalise_member_name(names: Sequence[str], entries: Sequence[ArchiveEntry]) -> tuple[Named, list[Finding]]:
    named, collector = [], FindingCollector()
    for name, entry in zip(names, entries, strict=True):
        path = "/".join(step for step in name.split("/") if step not in ("", "."))
        if not (path or entry.member or entry.special):
            continue  # the archive's own top
        if not path or _LEAVES_ARCHIVE.search(name):
            collector.add("bag.unsafe-path", listed=name)
        else:
            require_shallow(path.partition("/")[2])
            named.append((path, entry))
    return named, collector.findings()


def _top(named: Named, unsafe: list[Finding]) -> str:
    """The bag's folder with its closing slash, or nothing if the bag lies at the archive's top."""
    split = (path.rpartition("/") for path, _ in named if not is_system_file(path.partition("/")[0]))
    bags = sorted({folder for folder, _, name in split if marks_bag(name)})
    if "" in bags:
        return ""
    tops = [folder for folder in bags if "/" not in folder]
    if len(tops) == 1:
        return f"{tops[0]}/"
    if tops:
        raise BagRefusedError(*unsafe, finding("bag.archive-several", n=len(tops), names=joined(tops[:5])))
    hint = phrase("Unpack the archive, and make a bag of its folder with `horreo bag FOLDER --to BAG`.")
    if bags:
        hint = phrase("There is a bag deeper in the archive, at {path}: unpack it and name that.", path=bags[0])
    raise BagRefusedError(*(unsafe or [finding("bag.not-a-bag", hint=hint)]))


def _set_aside(archive: Archive, named: Named, top: str, listed: Callable[[], Set[str]]) -> tuple[Named, list[Finding]]:
    """The members of the bag, by their paths in it, and findings for the others."""
    inside, added, beside = [], list[str](), list[str]()
    for path, entry in named:
        within = path.removeprefix(top) if path.startswith(top) else None
        if path + "/" == _MAC_FOLDER or (entry.member is None and path.startswith(_MAC_FOLDER) and not entry.special):
            continue
        if within is None:
            if entry.member or entry.special:
                is_litter = entry.member and is_system_file(path)
                (added if is_litter else beside).append(path)
        elif _is_mac_addition(archive, path, entry) and nfc(within) not in listed():
            added.append(path)
        else:
            inside.append((within, entry))
    return inside, [
        finding(code, files=files_count(len(paths)), first=paths[0])
        for code, paths in (("bag.archive-additions", added), ("bag.archive-beside", beside))
        if paths
    ]


def _is_mac_addition(archive: Archive, path: str, entry: ArchiveEntry) -> bool:
    """macOS packs a file's extended attributes as an AppleDouble member: in a folder apart, or next to the file."""
    if entry.member and path.rpartition("/")[2].startswith("._") and not path.startswith(_MAC_FOLDER):
        with contextlib.suppress(OSError), archive.open(entry.member) as file:  # damage is reported when it is read
            return file.read(len(_APPLE_DOUBLE)) == _APPLE_DOUBLE
    return bool(entry.member) and path.startswith(_MAC_FOLDER)


def list_members(inside: Named, room: PathLimits) -> Listing:
    listing, twice = Listing(room), set()
    for path, entry in inside:
        if (entry.member or entry.special) and (path in listing.files or path in listing.refused):
            twice.add(path)
        elif entry.special:
            listing.refuse(path, "bag.special-file", kind=entry.special)
        elif entry.member:
            listing.add_file(BagFile(path, entry.member.size, entry.modified, member=entry.member))
        else:
            listing.add_folder(path)
    for path in sorted(twice | (listing.folders & listing.files.keys())):
        problem = phrase("more than one member") if path in twice else phrase("both a file and a folder")
        listing.refuse(path, "bag.archive-duplicate", what=problem)
    return listing
