"""Checking one copy of an object, byte by byte, against what the journal knows of it."""

import errno
import json
import posixpath
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from horreo.core.digests import ReadError, Sink, Tick, digest_of, no_tick, pour
from horreo.core.errors import reason
from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.location import Location, object_prefix, read_bytes
from horreo.storage.media import NOT_THE_FILE
from horreo.storage.ocfl import StoredObject

Mapper = Callable[[Callable[[str], Finding | None], Iterable[str]], Iterable[Finding | None]]


@dataclass(frozen=True)
class Copy:
    """An object in one location."""

    location: Location
    stored: StoredObject
    held: int  # the newest version that is known to have reached it

    def key(self, path: str) -> str:
        return f"{object_prefix(self.stored.id)}/{path}".rstrip("/")


@dataclass(frozen=True)
class Fixity:
    files: int
    findings: tuple[Finding, ...]  # with paths from the object's folder


def trusted_inventory(copy: Copy, version: int) -> bytes | None:
    """From whichever of its two places has the digest that the journal holds."""
    for path in (f"v{version}/{ocfl.INVENTORY}", ocfl.INVENTORY):
        try:
            data = read_bytes(copy.location.medium, copy.key(path))
        except OSError:
            continue
        if digest_of(data, copy.stored.algorithm) == copy.stored.inventories[version - 1]:
            return data
    return None


def check_object(copy: Copy, tick: Tick = no_tick, mapper: Mapper = map, cached: bool = False) -> Fixity:
    """Every version that it holds. `mapper` may read the files side by side."""
    stored = copy.stored
    present = dict(copy.location.medium.walk(copy.key("")))
    if isinstance(error := present.get(""), OSError):
        return Fixity(0, (unreadable("", error, stored),))
    if not present:
        return Fixity(0, (finding("audit.missing-object", "", item=stored.item, object=stored.id),))
    inventory = trusted_inventory(copy, copy.held)
    wanted = ocfl.object_files(stored, json.loads(inventory) if inventory else None, copy.held)
    # Later versions may be on their way to this copy, and are none of this check's business.
    later = [ocfl.object_files(stored, None, version) for version in range(copy.held + 1, stored.head + 1)]

    def check(path: str) -> Finding | None:
        others = [files[path] for files in later if "/" not in path]
        return check_file(copy, path, wanted[path], tick=tick, cached=cached, others=others)

    findings = list(filter(None, mapper(check, sorted(wanted))))
    if inventory is None:
        if not all(found.code == "audit.unchecked" for found in findings):
            findings.append(finding("audit.no-inventory", "", item=stored.item))
        return Fixity(len(wanted), tuple(findings))
    needed = {path[:end] for path in wanted for end, letter in enumerate(path) if letter == "/"}
    for path, leaf in sorted(present.items()):
        if isinstance(leaf, OSError):
            findings.append(unreadable(path, leaf, stored))
        elif not (
            path in wanted or (path in needed and leaf != "file") or copy.held < ocfl.version_of(path) <= stored.head
        ):
            findings.append(finding("audit.extra-file", path, item=stored.item))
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
        _, digests = pour(lambda: copy.location.medium.open(copy.key(path), cached), [stored.algorithm], sink, tick)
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
