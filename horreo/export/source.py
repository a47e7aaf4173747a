"""One version of one item, ready to be written as a package, and what a package format is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from horreo.core import durable
from horreo.core.digests import Tick
from horreo.core.findings import Finding
from horreo.core.schemas.locate import SchemaSet
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.read import StoredAip, read_aip
from horreo.premis.agents import EventAgents
from horreo.premis.model import Event
from horreo.storage.catalogue.queries import File, Item
from horreo.storage.journal.record_types import ObjectRecord
from horreo.storage.retrieve import Fault, NoIntactCopyError, ObjectReader


@dataclass(frozen=True)
class ExportSource:
    item: Item
    reader: ObjectReader
    files: Sequence[File]  # of the item; its METS is not one
    events: Sequence[Event]  # its whole history
    records: Callable[[], list[ObjectRecord]]  # that history as the journal has it
    agents: EventAgents
    institution: str  # empty if the settings name none
    schemas: SchemaSet
    tick: Tick
    repository: str  # its id
    project: str | None = None  # the name that the operator gave to the set of packages
    lost: list[Fault] = field(default_factory=list)  # of other versions, which the package goes without

    @cached_property
    def aip(self) -> StoredAip:
        return read_aip(self.reader.read(METS_NAME))

    def save(self, path: str, target: Path) -> None:
        """Write the AIP's file at `path` from a sound copy, or raise UnsoundError."""
        durable.make_folder(target.parent)
        self.reader.save(path, self.reader.state[path], target, self.tick)

    def save_all(self, place: Callable[[str], Path]) -> None:
        """The METS and every file. All that is damaged is raised together."""
        faults: list[Fault] = []
        for path in sorted(self.reader.state):
            try:
                self.save(path, place(path))
            except NoIntactCopyError as error:
                faults += error.faults
        if faults:
            raise NoIntactCopyError(faults)


class NotExportableError(Exception):
    """The item cannot be put in this format, and is left out."""

    def __init__(self, *findings: Finding) -> None:
        self.findings = findings


@dataclass(frozen=True)
class PackageFormat:
    title: str  # as in "Exported as …"
    write: Callable[[ExportSource, Path], list[Finding]]  # fills an empty folder, which is synced and moved afterwards
    # For a format whose items share one tree: the folders that hold this item alone, from the top of the one that was
    # filled, in the order in which to move them. Otherwise the filled folder itself is the package.
    places: Callable[[Path], list[str]] | None = None
