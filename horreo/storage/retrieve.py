"""Getting an object's files out of whichever copy has them sound. No byte is kept without its digest being checked."""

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
    """Stored files could not be read as they were recorded."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


@dataclass(frozen=True)
class ObjectReader:
    copies: Sequence[Copy]  # in the order in which to try them
    stored: StoredObject
    inventory_bytes: bytes
    version: int  # whose files `state` names
    faults: list[Fault] = field(default_factory=list)  # all damage met so far, also where another copy stood in

    @cached_property
    def inventory(self) -> Inventory:
        return ocfl.parse_inventory(self.inventory_bytes)

    @cached_property
    def state(self) -> dict[str, str]:
        return ocfl.state(self.inventory, self.version)

    @cached_property
    def files(self) -> dict[str, str]:
        """Every file of the OCFL object, by its path there."""
        return self.files_up_to(self.stored.head)

    def files_up_to(self, version: int) -> dict[str, str]:
        """The object as it was when that version was its newest."""
        return ocfl.object_files(self.stored, self.inventory, version)

    def deliver(self, path: str, digest: str, put: Callable[[Fill], None], tick: Tick = no_tick) -> Copy | None:
        """Call `put` with one source after another until it takes a sound one. Gives the copy that served.

        `path` is the file's name in a version or in the object, and only says where to look first.
        """
        if digest in self._known:
            put(bytes_fill(self._known[digest]))
            return None
        faults: list[Fault] = []
        for copy, place in self._sources(path, digest):
            try:
                put(partial(_pour, copy, place, digest, tick))
            except NoIntactCopyError as error:
                if copy.should_have(place):
                    faults += error.faults
                    self.faults.extend(error.faults)
            else:
                return copy
        raise NoIntactCopyError(faults)

    def save(self, path: str, digest: str, target: Path, tick: Tick = no_tick) -> None:
        self.deliver(path, digest, partial(write_file, target), tick)

    def read(self, path: str, version: int | None = None) -> bytes:
        buffers: list[io.BytesIO] = []

        def put(fill: Fill) -> None:
            buffers[:] = [io.BytesIO()]
            fill(buffers[0])

        self.deliver(path, (ocfl.state(self.inventory, version) if version else self.state)[path], put)
        return buffers[0].getvalue()

    def is_sound(self, path: str, digest: str) -> bool:
        """In the first place that it would be read from."""
        copy, place = next(self._sources(path, digest))
        return check_file(copy, place, digest) is None

    @cached_property
    def _known(self) -> dict[str, bytes]:
        """The files that can be made again from the journal and the inventory."""
        made = (ocfl.DECLARATION_TEXT, self.inventory_bytes, *map(ocfl.sidecar, self.stored.inventories))
        return {digest_of(data, self.stored.algorithm): data for data in made}

    @cached_property
    def _places(self) -> dict[str, list[str]]:
        places: dict[str, list[str]] = {}
        for path, digest in self.files.items():
            places.setdefault(digest, []).append(path)
        return places

    def _sources(self, path: str, digest: str) -> Iterator[tuple[Copy, str]]:
        """Under its own name, the newest first; then any other file with the same bytes.

        Last come the copies that are not known to have it.
        """
        named = [f"{ocfl.content_folder(version)}/{path}" for version in range(self.stored.head, 0, -1)]
        own = [place for place in (path, *named) if self.files.get(place) == digest]
        for expected in (True, False):
            for place in chain(own, (place for place in reversed(self._places[digest]) if place not in own)):
                yield from ((copy, place) for copy in self.copies if copy.should_have(place) == expected)


def _pour(copy: Copy, path: str, digest: str, tick: Tick, sink: Sink) -> None:
    if fault := check_file(copy, path, digest, sink, tick):
        raise NoIntactCopyError([(copy, fault)])


def open_object(copies: Sequence[Copy], version: int | None = None) -> ObjectReader:
    """An earlier version can be had even when all of a later one is lost."""
    stored = copies[0].stored
    for head in range(stored.head, (version or stored.head) - 1, -1):
        for copy in copies:
            if inventory := trusted_inventory(copy, head):
                return ObjectReader(
                    copies, replace(stored, inventories=stored.inventories[:head]), inventory, version or head
                )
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
