"""Writing an object's files into a location, from wherever they are sound. Replication and repair both do this."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial

from horreo.core.clock import now
from horreo.core.digests import Tick, no_tick
from horreo.core.findings import Finding
from horreo.storage import ocfl
from horreo.storage.backends import Fill, Guard, Workspace
from horreo.storage.copies.journal_sync import writing_to
from horreo.storage.fixity import Copy, check_file, listing
from horreo.storage.location import Location
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import Fault, NoIntactCopyError, ObjectReader


@dataclass(frozen=True)
class Quarantine:
    """Where one run keeps what it takes out of use. Nothing is ever deleted from there."""

    name: str = field(default_factory=lambda: f"quarantine/{now().replace(':', '')}-{os.urandom(2).hex()}")

    def take(self, location: Location, space: Workspace, key: str) -> None:
        if location.backend.exists(key):
            space.set_aside(key, f"{self.name}/{key}")

    def guard(self, location: Location, space: Workspace, key: str, outer: Guard = nullcontext) -> Guard:
        """For a `put`: the old file is moved only once the new one is written and found sound."""

        @contextmanager
        def guard() -> Iterator[None]:
            with outer():
                self.take(location, space, key)
                yield

        return guard


def working_on(store: Store, location: Location, object_id: str) -> AbstractContextManager[Workspace]:
    return writing_to(store, location, ocfl.object_key(object_id)[0])


def bring_level(
    reader: ObjectReader,
    copy: Copy,
    space: Workspace,
    quarantine: Quarantine,
    tick: Tick = no_tick,
    lost: list[Fault] | None = None,
) -> list[str]:
    """Give the copy the versions that it lacks. Gives the paths of their files, which are still to be verified.

    A file with no sound source raises UnsoundError, unless there is a list for what is `lost`.
    """
    files = dict(reader.files)

    def deliver(path: str, put: Callable[[Fill], None]) -> None:
        try:
            reader.deliver(path, files[path], put, tick)
        except NoIntactCopyError as error:
            if lost is None:
                raise
            lost.extend(error.faults)
            del files[path]

    present = listing(copy)
    if isinstance(error := present.get(""), OSError):
        raise error
    if not present:
        with space.folder(copy.key("")) as put:
            for path in reader.files:
                deliver(path, partial(put, path))
        return list(files)
    new = [path for path in files if not 0 < ocfl.version_of(path) <= copy.held]
    earlier = [ocfl.object_files(copy.stored, None, version) for version in range(1, copy.stored.head)]
    for path in new:  # a run that was cut short has left some of them
        if path in present and not check_file(copy, path, files[path]):
            continue
        outdated = "/" not in path and not check_file(copy, path, "", others=[frame[path] for frame in earlier])
        guard = nullcontext if outdated else quarantine.guard(copy.location, space, copy.key(path))
        deliver(path, partial(space.put, copy.key(path), guard=guard))
    return [path for path in new if path in files]


def read_back(copy: Copy, files: dict[str, str], paths: Iterable[str]) -> list[Finding]:
    return [found for path in paths if (found := check_file(copy, path, files[path], cached=False))]
