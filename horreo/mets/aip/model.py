"""Define the content of an AIP's METS as dataclasses, from which the XML is written."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # an audit needs only the constants below, and importing lxml is slow
    from horreo.describe.metadata_entry import MetadataEntry
    from horreo.describe.model import Description
    from horreo.mets.supplier.descriptions import SupplierRecord
    from horreo.premis.agents import EventAgents
    from horreo.premis.model import Agent, Event, FileObject, Identifier
    from horreo.premis.rights import Rights

METS_NAME = "METS.xml"
OBJECTS = "objects"


def element_id(kind: str, number: int) -> str:
    """Return an ID for an element of the AIP's METS. The prefix avoids clashes with IDs in the supplier's records."""
    return f"aip-{kind}-{number}"


@dataclass(frozen=True)
class AipFile:
    object: FileObject
    use: str
    created: str | None


@dataclass(frozen=True)
class Frame:
    """A frame is one page inside a file that holds several, such as a multi-page TIFF."""

    path: str
    number: int  # from 1; previews inside the file are not counted
    size: tuple[int, int] | None = None  # an image's width and height as displayed


@dataclass(frozen=True)
class Division:
    """A division of the physical structure is a page, the colour target, or a file that is on no page."""

    type: str  # "page", "colour-target" or "file"
    paths: tuple[str, ...]  # in the AIP
    order: int | None = None
    label: str | None = None
    order_label: str | None = None
    frames: tuple[Frame, ...] = ()  # for those of its files that hold other pages too


@dataclass(frozen=True)
class LogicalDivision:
    """A logical division is a part of the work, such as a chapter, an article or a sheet of a map series."""

    type: str  # the supplier's word
    label: str | None
    pages: tuple[int, ...]  # their numbers from 1, in order, with those of its children
    children: tuple[LogicalDivision, ...] = ()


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
    agents: EventAgents
    supplier: Agent | None
    description: Description
    records: tuple[SupplierRecord, ...]
    rights: tuple[Rights, ...]
    files: tuple[AipFile, ...]
    divisions: tuple[Division, ...]
    events: tuple[Event, ...]
    supplier_agents: tuple[Agent, ...]  # in addition to the agents of the events
    entries: tuple[MetadataEntry, ...] = ()  # the rows and records that came beside the files
    imported: bool = False  # from another system's package
    contents: tuple[LogicalDivision, ...] = ()  # the parts directly under the item

    @cached_property
    def file_ids(self) -> dict[str, Identifier]:
        """Return each file's PREMIS identifier, keyed by its path in the AIP."""
        return {file.object.path: file.object.id for file in self.files}

    @property
    def title(self) -> str | None:
        return next(iter(self.description.title), None)
