"""Read an object's files from whichever copy has them intact. Every file's digest is verified as it is read."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

from horreo.core.digests import Sink, Tick, digest_of, no_tick
from horreo.core.errors import DamageError, UnfinishedError
from horreo.core.findings import Finding
from horreo.mets.aip.model import METS_NAME
from horreo.storage import ocfl
from horreo.storage.backends import Fill
from horreo.storage.backends.folder import write_file
from horreo.storage.fixity import Copy, check_file, check_object, outcome, trusted_inventory
from horreo.storage.location import bytes_fill
from horreo.storage.ocfl import Inventory, StoredObject

Fault = tuple[Copy, Finding]


class NoIntactCopyError(Exception):
    """A stored file could not be read with its recorded digest from any copy."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


@dataclass(frozen=True)
class ObjectReader:
    copies: Sequence[Copy]  # in the order in which to try them
    stored: StoredObject
    inventory_bytes: bytes
    version: int  # the version that `state` describes
    faults: list[Fault] = field(default_factory=list)  # all damage found so far, even if another copy was intact

    @cached_property
    def inventory(self) -> Inventory:
        return ocfl.parse_inventory(self.inventory_bytes)

    @cached_property
    def state(self) -> dict[str, str]:
        return ocfl.state(self.inventory, self.version)

    @cached_property
    def files(self) -> dict[str, str]:
        """Map the path of every file in the OCFL object to its digest."""
        return self.files_up_to(self.stored.head)

    def files_up_to(self, version: int) -> dict[str, str]:
        """Return `files` as it was when this version was the newest."""
        return ocfl.object_files(self.stored, self.inventory, version)

    def stream(self, path: str, digest: str, put: Callable[[Fill], None], tick: Tick = no_tick) -> Copy | None:
        """Call `put` with each source of a file until one is intact. Return that copy, or None if none was needed.

        `path` is a logical path or a path in the object. It only decides where to look first.
        """
        if digest in self._regenerable:
            put(bytes_fill(self._regenerable[digest]))
            return None
        faults: list[Fault] = []
        for copy, source in self._sources(path, digest):
            try:
                put(partial(_copy_verified, copy, source, digest, tick))
            except NoIntactCopyError as error:
                if copy.should_have(source):
                    faults += error.faults
                    self.faults.extend(error.faults)
            else:
                return copy
        raise NoIntactCopyError(faults)

    def save(self, path: str, digest: str, target: Path, tick: Tick = no_tick) -> None:
        self.stream(path, digest, partial(write_file, target), tick)

    def read(self, path: str, version: int | None = None) -> bytes:
        buffers: list[io.BytesIO] = []

        def put(fill: Fill) -> None:
            buffers[:] = [io.BytesIO()]
            fill(buffers[0])

        self.stream(path, (ocfl.state(self.inventory, version) if version else self.state)[path], put)
        return buffers[0].getvalue()

    def is_intact(self, path: str, digest: str) -> bool:
        """Return whether the file is intact in the first copy that it would be read from."""
        copy, source = next(self._sources(path, digest))
        return check_file(copy, source, digest) is None

    @cached_property
    def _regenerable(self) -> dict[str, bytes]:
        """Map digest to content for the files that can be regenerated from the journal and the inventory."""
        contents = (ocfl.DECLARATION_TEXT, self.inventory_bytes, *map(ocfl.sidecar, self.stored.inventories))
        return {digest_of(data, self.stored.algorithm): data for data in contents}

    @cached_property
    def _paths_by_digest(self) -> dict[str, list[str]]:
        paths: dict[str, list[str]] = {}
        for path, digest in self.files.items():
            paths.setdefault(digest, []).append(path)
        return paths

    def _sources(self, path: str, digest: str) -> Iterator[tuple[Copy, str]]:
        """Yield where to look for a file: under its own name, newest first, then any file with the same digest."""
        named = [f"{ocfl.content_folder(version)}/{path}" for version in range(self.stored.head, 0, -1)]
        same_name = [source for source in (path, *named) if self.files.get(source) == digest]
        same_digest = self._paths_by_digest[digest]
        for expected in (True, False):  # copies that are not recorded as having the file come last
            for source in chain(same_name, (other for other in reversed(same_digest) if other not in same_name)):
                yield from ((copy, source) for copy in self.copies if copy.should_have(source) == expected)


def _copy_verified(copy: Copy, path: str, digest: str, tick: Tick, sink: Sink) -> None:
    if fault := check_file(copy, path, digest, sink=sink, tick=tick):
        raise NoIntactCopyError([(copy, fault)])


def open_object(copies: Sequence[Copy], version: int | None = None) -> ObjectReader:
    """Return a reader for an object. An earlier version can be read even if a later one is completely lost."""
    stored = copies[0].stored
    for head in range(stored.head, (version or stored.head) - 1, -1):
        for copy in copies:
            if inventory := trusted_inventory(copy, head):
                readable = replace(stored, inventories=stored.inventories[:head])
                return ObjectReader(copies, readable, inventory, version or head)
    raise NoIntactCopyError([(copies[0], found) for found in check_object(copies[0], cached=True).findings])


def read_mets(copies: Sequence[Copy], version: int | None = None) -> bytes:
    return read_file(copies, METS_NAME, version)


def read_file(copies: Sequence[Copy], path: str, version: int | None = None) -> bytes:
    try:
        return open_object(copies, version).read(path)
    except NoIntactCopyError as error:
        copy, first = error.faults[0]
        kind = DamageError if outcome(found for _, found in error.faults) == "fail" else UnfinishedError
        raise kind(f"{copy.location.backend.address}/{copy.key(first.path or '')}: {first.message}") from error
