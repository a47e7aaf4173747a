"""Write an object's files to a location from intact sources, for replication, repair and rebuilds."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial

from horreo.core.clock import now
from horreo.core.digests import Tick
from horreo.core.findings import Finding
from horreo.storage import ocfl
from horreo.storage.backends import Fill, Guard, Workspace
from horreo.storage.copies.journal_sync import locked_workspace
from horreo.storage.fixity import Copy, check_file, list_files
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, ObjectReader


@dataclass(frozen=True)
class Quarantine:
    """A quarantine is the folder where one run keeps the files that it replaces. Horreo never deletes from it."""

    name: str = field(default_factory=lambda: f"quarantine/{now().replace(':', '')}-{os.urandom(2).hex()}")

    def move_in(self, location: Location, workspace: Workspace, key: str) -> None:
        if location.backend.exists(key):
            workspace.move(key, f"{self.name}/{key}")

    def note(self, existed: bool) -> str:
        """Return the sentence that tells the operator where a replaced file is, if there was one."""
        return f" The old file is kept in {self.name}." if existed else ""

    def guard(self, location: Location, workspace: Workspace, key: str, outer: Guard = nullcontext) -> Guard:
        """Return a guard for `Workspace.put` that quarantines the old file once the new one has been verified."""

        @contextmanager
        def guard() -> Iterator[None]:
            with outer():
                self.move_in(location, workspace, key)
                yield

        return guard


def object_workspace(store: Store, location: Location, object_id: str) -> AbstractContextManager[Workspace]:
    return locked_workspace(store, location, ocfl.object_key(object_id)[0])  # objects share 16 locks


def sync_copy(
    reader: ObjectReader, copy: Copy, workspace: Workspace, quarantine: Quarantine, tick: Tick, lost: list[Fault] | None
) -> list[str]:
    """Write the versions that a copy lacks. Return the paths of their files, which the caller must verify.

    A file with no intact source raises NoIntactCopyError, unless `lost` is a list to add its faults to.
    """
    files = dict(reader.files)

    def write(path: str, put: Callable[[Fill], None]) -> None:
        try:
            reader.stream(path, files[path], put, tick)
        except NoIntactCopyError as error:
            if lost is None:
                raise
            lost.extend(error.faults)
            del files[path]

    present = list_files(copy)
    if isinstance(error := present.get(""), OSError):
        raise error
    if not present:
        with workspace.folder(copy.key("")) as put:
            for path in reader.files:
                write(path, partial(put, path))
        return list(files)
    new = [path for path in files if not 0 < ocfl.version_of(path) <= copy.version]
    earlier = [ocfl.object_files(copy.stored, None, version) for version in range(1, copy.stored.head)]
    for path in new:
        if path in present and not check_file(copy, path, files[path]):
            continue  # an interrupted run has already written it
        outdated = "/" not in path and not check_file(copy, path, "", others=[old[path] for old in earlier])
        guard = nullcontext if outdated else quarantine.guard(copy.location, workspace, copy.key(path))
        write(path, partial(workspace.put, copy.key(path), guard=guard))
    return [path for path in new if path in files]


def read_back(copy: Copy, files: dict[str, str], paths: Iterable[str]) -> list[Finding]:
    """Verify newly written files, bypassing the page cache."""
    return [found for path in paths if (found := check_file(copy, path, files[path], cached=False))]
