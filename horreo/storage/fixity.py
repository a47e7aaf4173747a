"""Checking one copy of an object, byte by byte, against what the journal knows of it."""

import errno
import posixpath
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from horreo.core.digests import ReadError, Sink, Tick, digest_of, hash_and_copy, no_tick
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.backends import NOT_THE_FILE, Leaf
from horreo.storage.location import Location, object_prefix, read_bytes
from horreo.storage.ocfl import Inventory, StoredObject

Mapper = Callable[[Callable[[str], Finding | None], Iterable[str]], Iterable[Finding | None]]


@dataclass(frozen=True)
class Copy:
    """An object in one location."""

    location: Location
    stored: StoredObject
    held: int  # the newest version that is known to have reached it

    def key(self, path: str) -> str:
        return f"{object_prefix(self.stored.id)}/{path}".rstrip("/")

    def should_have(self, path: str) -> bool:
        return self.held > 0 and ocfl.version_of(path) <= self.held


@dataclass(frozen=True)
class Fixity:
    files: int
    findings: tuple[Finding, ...]  # with paths from the object's folder


def trusted_inventory(copy: Copy, version: int) -> bytes | None:
    """From whichever of its two places has the digest that the journal holds."""
    for path in (f"v{version}/{ocfl.INVENTORY}", ocfl.INVENTORY):
        try:
            data = read_bytes(copy.location.backend, copy.key(path))
        except OSError:
            continue
        if digest_of(data, copy.stored.algorithm) == copy.stored.inventories[version - 1]:
            return data
    return None


def listing(copy: Copy) -> dict[str, Leaf]:
    return dict(copy.location.backend.walk(copy.key("")))


def unknown_versions(copy: Copy, present: Iterable[str]) -> list[int]:
    """Well-formed versions that the journal does not know. They may be all that is left of a lost commit."""
    later = {number for number in map(ocfl.version_of, present) if number > copy.held}
    for number in sorted(later, reverse=True):
        if any(_declares_unknown(copy, folder, number) for folder in (f"v{number}/", "")):
            return sorted(one for one in later if min(number - 1, copy.stored.head) < one <= number)
    return []


def _declares_unknown(copy: Copy, folder: str, number: int) -> bool:
    stored, backend, key = copy.stored, copy.location.backend, copy.key(folder + ocfl.INVENTORY)
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        digest = digest_of(data := read_bytes(backend, key), stored.algorithm)
        if digest not in stored.inventories and read_bytes(backend, f"{key}.{stored.algorithm}") == ocfl.sidecar(
            digest
        ):
            inventory = ocfl.parse_inventory(data)
            return (inventory["id"], inventory["head"]) == (stored.id, f"v{number}")
    return False


def wanted_files(copy: Copy, inventory: Inventory | None, unknown: Collection[int]) -> dict[str, str]:
    """With an unknown version there, the root inventory is that version's, and is left with it."""
    wanted = ocfl.object_files(copy.stored, inventory, copy.held)
    theirs = ocfl.root_inventory(copy.stored) if unknown else ()
    return {path: digest for path, digest in wanted.items() if path not in theirs}


def stray_files(
    copy: Copy, present: dict[str, Leaf], wanted: Collection[str], listed: int, unknown: Collection[int]
) -> Iterator[str]:
    """`listed` is the newest version whose inventory is at hand. Nothing can be told of those after it."""
    above = {path[:end] for path in wanted for end, letter in enumerate(path) if letter == "/"}
    for path, leaf in sorted(present.items()):
        version = ocfl.version_of(path)
        expected = path in wanted or (path in above and leaf != "file") or isinstance(leaf, OSError)
        is_theirs = version in unknown or (unknown and path in ocfl.root_inventory(copy.stored))
        if not (expected or is_theirs or min(listed, copy.held) < version <= copy.stored.head):
            yield path


def check_object(copy: Copy, tick: Tick = no_tick, mapper: Mapper = map, cached: bool = False) -> Fixity:
    """Every version that it holds, as far as a sound inventory lists them. `mapper` may read the files side by side."""
    stored, present = copy.stored, listing(copy)
    if isinstance(error := present.get(""), OSError):
        return Fixity(0, (unreadable("", error, stored),))
    if not present:
        return Fixity(0, (finding("audit.missing-object", "", item=stored.item, object=stored.id),))
    inventories = ((version, trusted_inventory(copy, version)) for version in range(copy.held, 0, -1))
    listed, inventory = next(
        ((version, ocfl.parse_inventory(data)) for version, data in inventories if data), (0, None)
    )
    wanted = wanted_files(copy, inventory, unknown := unknown_versions(copy, present))
    # Later versions may be on their way to this copy, and are none of this check's business.
    later = [ocfl.object_files(stored, None, version) for version in range(copy.held + 1, stored.head + 1)]

    def check(path: str) -> Finding | None:
        others = [files[path] for files in later if "/" not in path]
        return check_file(copy, path, wanted[path], tick=tick, cached=cached, others=others)

    findings = list(filter(None, mapper(check, sorted(wanted))))
    if listed < copy.held and outcome(findings) != "unchecked":
        findings.append(finding("audit.no-inventory", "", item=stored.item, version=listed + 1))
    findings += [finding("audit.extra-version", f"v{number}", item=stored.item) for number in unknown]
    if inventory:
        findings += [unreadable(path, leaf, stored) for path, leaf in present.items() if isinstance(leaf, OSError)]
        strays = stray_files(copy, present, wanted, listed, unknown)
        findings += [finding("audit.extra-file", path, item=stored.item) for path in strays]
    return Fixity(len(wanted), tuple(findings))


def check_file(
    copy: Copy,
    path: str,
    digest: str,
    sink: Sink | None = None,
    tick: Tick = no_tick,
    cached: bool = True,
    others: Iterable[str] = (),
) -> Finding | None:
    """Read one stored file, copying it to the sink on the way. None if it has the digest, or one of the others."""
    stored = copy.stored
    try:
        _, digests = hash_and_copy(
            lambda: copy.location.backend.open(copy.key(path), cached), [stored.algorithm], sink, tick
        )
    except ReadError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR):
            return finding("audit.missing-file", path, item=stored.item)
        return unreadable(path, error, stored)
    if (found := digests[stored.algorithm]) == digest or found in others:
        return None
    is_inventory = "/content/" not in path and posixpath.basename(path).startswith(ocfl.INVENTORY)
    code = "audit.inventory" if is_inventory else "audit.changed-file"
    return finding(code, path, item=stored.item, found=found, wanted=digest)


def unreadable(path: str, error: OSError | ReadError, stored: StoredObject | None = None) -> Finding:
    code = "audit.unchecked" if error.errno in NOT_THE_FILE else "audit.unreadable"
    return finding(code, path, item=stored.item if stored else None, cause=reason(error))


def outcome(findings: Iterable[Finding]) -> str:
    """As PREMIS records it."""
    codes = {found.code for found in findings}
    return "success" if not codes else "unchecked" if codes == {"audit.unchecked"} else "fail"
