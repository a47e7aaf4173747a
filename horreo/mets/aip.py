"""All that an AIP's METS says, before it is XML."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # an audit needs only the names below, and should not wait for lxml
    from horreo.describe.description import Description
    from horreo.describe.entry import Entry
    from horreo.mets.read import Record
    from horreo.premis.agents import Staff
    from horreo.premis.records import Agent, Event, FileObject, Identifier
    from horreo.premis.rights import Rights

METS_NAME = "METS.xml"
OBJECTS = "objects"


@dataclass(frozen=True)
class AipFile:
    object: FileObject
    use: str
    created: str | None


@dataclass(frozen=True)
class Division:
    type: str  # "page", "colour-target" or "file"
    paths: tuple[str, ...]  # in the AIP
    order: int | None = None
    label: str | None = None
    order_label: str | None = None


@dataclass(frozen=True)
class Aip:
    id: str
    version: int
    representation: Identifier
    original_name: str
    created: str
    delivery: str  # the id of the delivery record's object
    contract: str | None
    bag_info: tuple[tuple[str, str], ...]
    staff: Staff
    supplier: Agent | None
    description: Description
    records: tuple[Record, ...]
    rights: tuple[Rights, ...]
    files: tuple[AipFile, ...]
    divisions: tuple[Division, ...]
    events: tuple[Event, ...]
    agents: tuple[Agent, ...]  # beyond those of the events
    entries: tuple[Entry, ...] = ()  # the rows and records that came beside the files
    imported: bool = False  # from another system's package

    @cached_property
    def file_ids(self) -> dict[str, Identifier]:
        """By path in the AIP."""
        return {file.object.path: file.object.id for file in self.files}

    @property
    def title(self) -> str | None:
        return next(iter(self.description.title), None)
