"""Define what an export format is (`PackageFormat`), and how it reads the item to export (`ExportSource`)."""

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
    """An export source gives access to one version of one item: its files, metadata and history."""

    item: Item
    reader: ObjectReader
    files: Sequence[File]  # the item's files, without its METS
    events: Sequence[Event]  # its whole history
    records: Callable[[], list[ObjectRecord]]  # that history as journal records
    agents: EventAgents
    institution: str  # empty if the settings name none
    schemas: SchemaSet
    tick: Tick
    repository: str  # the repository's id
    project: str | None = None  # the name that the operator gave to the set of packages
    skipped_faults: list[Fault] = field(default_factory=list)  # damaged files of other versions, left out

    @cached_property
    def aip(self) -> StoredAip:
        return read_aip(self.reader.read(METS_NAME))

    def save(self, path: str, target: Path) -> None:
        """Copy one of the AIP's files to `target` from an intact copy, or raise NoIntactCopyError."""
        durable.make_folder(target.parent)
        self.reader.save(path, self.reader.state[path], target, self.tick)

    def save_all(self, target_of: Callable[[str], Path]) -> None:
        """Copy the METS and every file to `target_of(path)`. One NoIntactCopyError reports all the damaged files."""
        faults: list[Fault] = []
        for path in sorted(self.reader.state):
            try:
                self.save(path, target_of(path))
            except NoIntactCopyError as error:
                faults += error.faults
        if faults:
            raise NoIntactCopyError(faults)


class NotExportableError(Exception):
    """The item cannot be written in this format, so it is left out."""

    def __init__(self, *findings: Finding) -> None:
        self.findings = findings


@dataclass(frozen=True)
class PackageFormat:
    title: str  # as in "Exported as …"
    write: Callable[[ExportSource, Path], list[Finding]]  # fills an empty folder, which is synced and moved afterwards
    # Only for a format whose items share one tree: lists the item's own folders, relative to the filled folder, in the
    # order in which to move them. Otherwise the filled folder itself is the package.
    item_folders: Callable[[Path], list[str]] | None = None
