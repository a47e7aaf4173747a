"""Verify every byte of one copy of an object against the digests in the journal."""

import errno
import posixpath
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from horreo.core.digests import ReadError, Sink, Tick, digest_of, hash_and_copy, no_tick
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.backends import ACCESS_ERRNOS, EntryKind
from horreo.storage.location import Location, object_prefix, read_bytes
from horreo.storage.ocfl import Inventory, StoredObject

Mapper = Callable[[Callable[[str], Finding | None], Iterable[str]], Iterable[Finding | None]]


@dataclass(frozen=True)
class Copy:
    """A copy is an object in one location."""

    location: Location
    stored: StoredObject
    version: int  # the newest version that is recorded in this location; 0 if none

    def key(self, path: str) -> str:
        return f"{object_prefix(self.stored.id)}/{path}".rstrip("/")

    def should_have(self, path: str) -> bool:
        return self.version > 0 and ocfl.version_of(path) <= self.version


@dataclass(frozen=True)
class FixityResult:
    files: int
    findings: tuple[Finding, ...]  # their paths are relative to the object's folder


def trusted_inventory(copy: Copy, version: int) -> bytes | None:
    """Return a version's inventory, from its folder or the object's root, if it has the journal's digest."""
    for path in (f"v{version}/{ocfl.INVENTORY}", ocfl.INVENTORY):
        try:
            data = read_bytes(copy.location.backend, copy.key(path))
        except OSError:
            continue
        if digest_of(data, copy.stored.algorithm) == copy.stored.inventories[version - 1]:
            return data
    return None


def list_files(copy: Copy) -> dict[str, EntryKind]:
    return dict(copy.location.backend.walk(copy.key("")))


def unknown_versions(copy: Copy, present: Iterable[str]) -> list[int]:
    """Return the well-formed versions that the journal does not record. They may be the remains of a lost commit."""
    later = {number for number in map(ocfl.version_of, present) if number > copy.version}
    for number in sorted(later, reverse=True):
        if any(_has_unknown_inventory(copy, folder, number) for folder in (f"v{number}/", "")):
            return sorted(version for version in later if min(number - 1, copy.stored.head) < version <= number)
    return []


def _has_unknown_inventory(copy: Copy, folder: str, number: int) -> bool:
    stored, backend, key = copy.stored, copy.location.backend, copy.key(folder + ocfl.INVENTORY)
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        digest = digest_of(data := read_bytes(backend, key), stored.algorithm)
        sidecar_key = f"{key}.{stored.algorithm}"
        if digest not in stored.inventories and read_bytes(backend, sidecar_key) == ocfl.sidecar(digest):
            inventory = ocfl.parse_inventory(data)
            return (inventory["id"], inventory["head"]) == (stored.id, f"v{number}")
    return False


def expected_files(copy: Copy, inventory: Inventory | None, unknown: Collection[int]) -> dict[str, str]:
    """Map each file that the copy should have to its digest."""
    expected = ocfl.object_files(copy.stored, inventory, copy.version)
    excluded = ocfl.root_inventory(copy.stored) if unknown else ()  # it then describes the unknown version
    return {path: digest for path, digest in expected.items() if path not in excluded}


def stray_files(
    copy: Copy, present: dict[str, EntryKind], expected: Collection[str], listed: int, unknown: Collection[int]
) -> Iterator[str]:
    """Yield the paths that do not belong in the copy. Skip versions after `listed`, whose inventories are lost."""
    parents = {path[:end] for path in expected for end, letter in enumerate(path) if letter == "/"}
    for path, entry in sorted(present.items()):
        version = ocfl.version_of(path)
        is_expected = path in expected or (path in parents and entry != "file") or isinstance(entry, OSError)
        in_unknown_version = version in unknown or (unknown and path in ocfl.root_inventory(copy.stored))
        if not (is_expected or in_unknown_version or min(listed, copy.version) < version <= copy.stored.head):
            yield path


def check_object(copy: Copy, tick: Tick = no_tick, mapper: Mapper = map, cached: bool = False) -> FixityResult:
    """Verify each version in a copy that an intact inventory lists. `mapper` may read the files in parallel."""
    stored, present = copy.stored, list_files(copy)
    if isinstance(error := present.get(""), OSError):
        return FixityResult(0, (unreadable("", error, stored),))
    if not present:
        return FixityResult(0, (finding("audit.missing-object", "", item=stored.item, object=stored.id),))
    inventories = ((version, trusted_inventory(copy, version)) for version in range(copy.version, 0, -1))
    listed, data = next(((version, data) for version, data in inventories if data), (0, None))
    inventory = ocfl.parse_inventory(data) if data else None
    expected = expected_files(copy, inventory, unknown := unknown_versions(copy, present))
    # A later version may be arriving by replication, so its root inventory is accepted too.
    later = [ocfl.object_files(stored, None, version) for version in range(copy.version + 1, stored.head + 1)]

    def check(path: str) -> Finding | None:
        others = [files[path] for files in later if "/" not in path]
        return check_file(copy, path, expected[path], tick=tick, cached=cached, others=others)

    findings = list(filter(None, mapper(check, sorted(expected))))
    if listed < copy.version and outcome(findings) != "unchecked":
        findings.append(finding("audit.no-inventory", "", item=stored.item, version=listed + 1))
    findings += [finding("audit.extra-version", f"v{number}", item=stored.item) for number in unknown]
    if inventory:
        findings += [unreadable(path, entry, stored) for path, entry in present.items() if isinstance(entry, OSError)]
        strays = stray_files(copy, present, expected, listed, unknown)
        findings += [finding("audit.extra-file", path, item=stored.item) for path in strays]
    return FixityResult(len(expected), tuple(findings))


def check_file(
    copy: Copy,
    path: str,
    digest: str,
    *,
    sink: Sink | None = None,
    tick: Tick = no_tick,
    cached: bool = True,
    others: Iterable[str] = (),
) -> Finding | None:
    """Return a fault unless the stored file has `digest` or one of `others`. Also copy the file to `sink`."""
    stored, backend = copy.stored, copy.location.backend
    try:
        _, digests = hash_and_copy(lambda: backend.open(copy.key(path), cached), [stored.algorithm], sink, tick)
    except ReadError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR):
            return finding("audit.missing-file", path, item=stored.item)
        return unreadable(path, error, stored)
    if (actual := digests[stored.algorithm]) == digest or actual in others:
        return None
    is_inventory = "/content/" not in path and posixpath.basename(path).startswith(ocfl.INVENTORY)
    code = "audit.inventory" if is_inventory else "audit.changed-file"
    return finding(code, path, item=stored.item, found=actual, wanted=digest)


def unreadable(path: str, error: OSError | ReadError, stored: StoredObject | None = None) -> Finding:
    code = "audit.unchecked" if error.errno in ACCESS_ERRNOS else "audit.unreadable"
    return finding(code, path, item=stored.item if stored else None, cause=reason(error))


def outcome(findings: Iterable[Finding]) -> str:
    """Return the PREMIS event outcome of a fixity check with these findings."""
    codes = {found.code for found in findings}
    if not codes:
        return "success"
    return "unchecked" if codes == {"audit.unchecked"} else "fail"
