"""Find the bag among an archive's members, and report every member that is not part of it."""

import contextlib
import re
from collections.abc import Callable, Sequence, Set
from functools import cache

from horreo.bagit.archives.member import Archive, ArchiveEntry
from horreo.bagit.archives.name_encodings import decode_names, has_ambiguous_name
from horreo.bagit.limits import BagRefusedError, PathLimits, check_path_depth
from horreo.bagit.listing import BagFile, Listing, is_bag_marker
from horreo.bagit.tag_reader import TagReader
from horreo.core.findings import Finding, FindingCollector, finding
from horreo.core.safe_names import is_system_file, nfc
from horreo.core.translatable import files_count, joined, phrase

_LEAVES_ARCHIVE = re.compile(r"^/|^[A-Za-z]:/|(^|/)\.\.(/|$)|\0")
_MAC_FOLDER = "__MACOSX/"
_APPLE_DOUBLE = b"\x00\x05\x16\x07"

NamedEntries = list[tuple[str, ArchiveEntry]]


def list_archive(
    archive: Archive, entries: Sequence[ArchiveEntry], stem: str, limits: PathLimits
) -> tuple[str, Listing]:
    """Return the bag's name and its listing. `stem` is the archive's name without its extensions."""
    named, unsafe = normalise_names(decode_names(entries, archive.kind, set(), stem), entries)

    @cache
    def listed_paths() -> Set[str]:
        # The names of bagit.txt and the manifests read the same in every code page.
        top = _bag_folder(named, unsafe)
        files = {
            name: BagFile(name, entry.member.size, entry.modified, member=entry.member)
            for path, entry in named
            if entry.member and path.startswith(top) and is_bag_marker(name := path.removeprefix(top))
        }
        return TagReader(archive, files).listed_paths()

    if any(map(has_ambiguous_name, entries)):
        named, unsafe = normalise_names(decode_names(entries, archive.kind, listed_paths(), stem), entries)
    top = _bag_folder(named, unsafe)
    inside, others = _bag_members(archive, named, top, listed_paths)
    listing = list_members(inside, limits)
    listing.findings += [*unsafe, *others]
    return top.rstrip("/") or stem, listing


def normalise_names(names: Sequence[str], entries: Sequence[ArchiveEntry]) -> tuple[NamedEntries, list[Finding]]:
    """Pair each entry with its normalised path. Also return findings for the paths that leave the archive."""
    named, collector = [], FindingCollector()
    for name, entry in zip(names, entries, strict=True):
        path = "/".join(part for part in name.split("/") if part not in ("", "."))
        if not (path or entry.member or entry.special):
            continue  # the archive's root folder
        if not path or _LEAVES_ARCHIVE.search(name):
            collector.add("bag.unsafe-path", listed=name)
        else:
            check_path_depth(path.partition("/")[2])
            named.append((path, entry))
    return named, collector.findings()


def _bag_folder(named: NamedEntries, unsafe: list[Finding]) -> str:
    """Return the bag's folder with a trailing slash, or an empty string if the bag is at the archive's root."""
    split = (path.rpartition("/") for path, _ in named if not is_system_file(path.partition("/")[0]))
    bags = sorted({folder for folder, _, name in split if is_bag_marker(name)})
    if "" in bags:
        return ""
    tops = [folder for folder in bags if "/" not in folder]
    if len(tops) == 1:
        return f"{tops[0]}/"
    if tops:
        raise BagRefusedError(*unsafe, finding("bag.archive-several", n=len(tops), names=joined(tops[:5])))
    hint = phrase("Unpack the archive, and make a bag of its folder with `horreo bag FOLDER --to BAG`.")
    if bags:
        hint = phrase("There is a bag deeper in the archive, at {path}. Unpack it and use that folder.", path=bags[0])
    raise BagRefusedError(*(unsafe or [finding("bag.not-a-bag", hint=hint)]))


def _bag_members(
    archive: Archive, named: NamedEntries, top: str, listed: Callable[[], Set[str]]
) -> tuple[NamedEntries, list[Finding]]:
    """Return the bag's members with their paths in the bag, and findings for the other members."""
    inside, added, outside = [], list[str](), list[str]()
    for path, entry in named:
        bag_path = path.removeprefix(top) if path.startswith(top) else None
        if path + "/" == _MAC_FOLDER or (entry.member is None and path.startswith(_MAC_FOLDER) and not entry.special):
            continue
        if bag_path is None:
            if entry.member and is_system_file(path):
                added.append(path)
            elif entry.member or entry.special:
                outside.append(path)
        elif _is_mac_addition(archive, path, entry) and nfc(bag_path) not in listed():
            added.append(path)
        else:
            inside.append((bag_path, entry))
    return inside, [
        finding(code, files=files_count(len(paths)), first=paths[0])
        for code, paths in (("bag.archive-additions", added), ("bag.archive-beside", outside))
        if paths
    ]


def _is_mac_addition(archive: Archive, path: str, entry: ArchiveEntry) -> bool:
    """Return whether a member holds macOS's extended attributes: it is in __MACOSX/, or is an AppleDouble file."""
    if entry.member and path.rpartition("/")[2].startswith("._") and not path.startswith(_MAC_FOLDER):
        with contextlib.suppress(OSError), archive.open(entry.member) as file:  # damage is reported when it is read
            return file.read(len(_APPLE_DOUBLE)) == _APPLE_DOUBLE
    return bool(entry.member) and path.startswith(_MAC_FOLDER)


def list_members(inside: NamedEntries, limits: PathLimits) -> Listing:
    listing, duplicates = Listing(limits), set()
    for path, entry in inside:
        if (entry.member or entry.special) and (path in listing.files or path in listing.refused):
            duplicates.add(path)
        elif entry.special:
            listing.refuse(path, "bag.special-file", kind=entry.special)
        elif entry.member:
            listing.add_file(BagFile(path, entry.member.size, entry.modified, member=entry.member))
        else:
            listing.add_folder(path)
    for path in sorted(duplicates | (listing.folders & listing.files.keys())):
        problem = phrase("more than one member") if path in duplicates else phrase("both a file and a folder")
        listing.refuse(path, "bag.archive-duplicate", what=problem)
    return listing
