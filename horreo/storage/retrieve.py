"""Getting an item's files out of the store. No byte is handed on as sound without its digest being checked."""

import io
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from horreo.core.digests import Sink, Tick, no_tick
from horreo.core.errors import DamageError, UnfinishedError
from horreo.core.findings import Finding
from horreo.core.jsontext import Json
from horreo.mets.aip import METS_NAME
from horreo.storage import ocfl
from horreo.storage.fixity import check_file, check_object, outcome
from horreo.storage.location import Location
from horreo.storage.ocfl import StoredObject


class UnsoundError(Exception):
    """Stored files could not be read as they were recorded."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(findings)
        self.findings = findings


@dataclass(frozen=True)
class Reader:
    folder: Path
    stored: StoredObject
    inventory: Json

    @cached_property
    def state(self) -> dict[str, str]:
        return ocfl.state(self.inventory, self.stored.head)

    def copy(self, path: str, digest: str, sink: Sink | None, tick: Tick = no_tick) -> Finding | None:
        """Pour a file into the sink. If a finding comes back, what the sink took must be thrown away."""
        return check_file(self.folder, self._content_path(path, digest), digest, self.stored, sink, tick)

    def read(self, path: str, version: int) -> bytes:
        buffer = io.BytesIO()
        if fault := self.copy(path, ocfl.state(self.inventory, version)[path], buffer):
            raise UnsoundError([fault])
        return buffer.getvalue()

    def _content_path(self, path: str, digest: str) -> str:
        """The newest copy under the file's own name, else the newest of the same bytes."""
        for version in range(self.stored.head, 0, -1):
            if self._stored_digests.get(content := f"{ocfl.content_folder(version)}/{path}") == digest:
                return content
        return str(self.inventory["manifest"][digest][-1])

    @cached_property
    def _stored_digests(self) -> dict[str, str]:
        return ocfl.content(self.inventory)


def open_object(location: Location, stored: StoredObject) -> Reader:
    folder = location.folder(stored.id)
    inventory = ocfl.trusted_inventory(folder, stored)
    if inventory is None:
        raise UnsoundError(list(check_object(folder, stored).findings))
    return Reader(folder, stored, inventory)


def read_mets(location: Location, stored: StoredObject) -> bytes:
    return read_file(location, stored, METS_NAME)


def read_file(location: Location, stored: StoredObject, path: str) -> bytes:
    try:
        return open_object(location, stored).read(path, stored.head)
    except UnsoundError as error:
        first = error.findings[0]
        kind = DamageError if outcome(error.findings) == "fail" else UnfinishedError
        raise kind(f"{location.folder(stored.id) / (first.path or '')}: {first.message}") from error
