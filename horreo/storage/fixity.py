"""Checking one stored object, byte by byte, against what the journal knows of it."""

import errno
import os
import stat
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from horreo.core.digests import ReadError, Sink, Tick, digest_of, no_tick, pour
from horreo.core.errors import reason
from horreo.core.files import open_regular, walk
from horreo.core.findings import Finding, finding
from horreo.storage import ocfl
from horreo.storage.ocfl import StoredObject

Mapper = Callable[[Callable[[str], Finding | None], Iterable[str]], Iterable[Finding | None]]

# These come from the process or the mount, and say nothing about the bytes.
_NOT_THE_FILE = {errno.EACCES, errno.EPERM, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ESTALE, errno.ENOTCONN}


@dataclass(frozen=True)
class Fixity:
    files: int
    findings: tuple[Finding, ...]  # with paths from the object's folder


def check_object(folder: Path, stored: StoredObject, tick: Tick = no_tick, mapper: Mapper = map) -> Fixity:
    """Every version's files. `mapper` may read them side by side."""
    if folder.is_symlink():
        return Fixity(0, (finding("audit.unreadable", "", item=stored.item, cause="the object's folder is a link"),))
    present = dict(walk(folder))
    if isinstance(present.get(""), FileNotFoundError | NotADirectoryError):
        return Fixity(0, (finding("audit.missing-object", "", item=stored.item, object=stored.id),))
    inventory = ocfl.trusted_inventory(folder, stored)
    wanted = _frame(stored)
    if inventory:
        wanted |= ocfl.content(inventory)

    def check(path: str) -> Finding | None:
        return check_file(folder, path, wanted[path], stored, tick=tick)

    findings = list(filter(None, mapper(check, sorted(wanted))))
    if inventory is None:
        if not all(found.code == "audit.unchecked" for found in findings):
            findings.append(finding("audit.no-inventory", "", item=stored.item))
        return Fixity(len(wanted), tuple(findings))
    needed = {path[:end] for path in wanted for end, letter in enumerate(path) if letter == "/"}
    for path, info in sorted(present.items()):
        if isinstance(info, OSError):
            findings.append(_unreadable(path, info, stored))
        elif path not in wanted and not (path in needed and stat.S_ISDIR(info.st_mode)):
            findings.append(finding("audit.extra-file", path, item=stored.item))
    return Fixity(len(wanted), tuple(findings))


def _frame(stored: StoredObject) -> dict[str, str]:
    """The files around the content, with digests that owe nothing to the object itself."""
    wanted = {ocfl.DECLARATION: digest_of(ocfl.DECLARATION_TEXT, stored.algorithm)}
    places = {f"v{number}/": digest for number, digest in enumerate(stored.inventories, 1)}
    for place, digest in (places | {"": stored.inventories[-1]}).items():
        wanted[f"{place}{ocfl.INVENTORY}"] = digest
        wanted[f"{place}{ocfl.INVENTORY}.{stored.algorithm}"] = digest_of(ocfl.sidecar(digest), stored.algorithm)
    return wanted


def check_file(
    folder: Path, path: str, digest: str, stored: StoredObject, sink: Sink | None = None, tick: Tick = no_tick
) -> Finding | None:
    """Read one stored file, copying it to the sink on the way. None if it is sound."""
    try:
        _, digests = pour(lambda: open_regular(folder / path), [stored.algorithm], sink, tick)
    except ReadError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR):
            return finding("audit.missing-file", path, item=stored.item)
        return _unreadable(path, error, stored)
    if (found := digests[stored.algorithm]) == digest:
        return None
    is_inventory = "/content/" not in path and os.path.basename(path).startswith(ocfl.INVENTORY)
    code = "audit.inventory" if is_inventory else "audit.changed-file"
    return finding(code, path, item=stored.item, found=found, wanted=digest)


def _unreadable(path: str, error: OSError | ReadError, stored: StoredObject) -> Finding:
    code = "audit.unchecked" if error.errno in _NOT_THE_FILE else "audit.unreadable"
    return finding(code, path, item=stored.item, cause=reason(error))


def outcome(findings: Iterable[Finding]) -> str:
    """As PREMIS records it."""
    codes = {found.code for found in findings}
    return "success" if not codes else "unchecked" if codes == {"audit.unchecked"} else "fail"
