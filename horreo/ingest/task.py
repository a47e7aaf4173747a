"""These types are the input and output of preparing one item. All can be pickled, to go to a worker."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from horreo.bagit.byte_source import ByteSource
from horreo.characterise.options import CharacterisationOptions
from horreo.config.profile import Profile, RightsStatus
from horreo.core.findings import Finding
from horreo.core.schemas.locate import SchemaSet
from horreo.ingest.import_origin import ImportOrigin
from horreo.ingest.plan.split import ItemPlan
from horreo.ingest.waivers import Waiver, waive
from horreo.premis.agents import EventAgents
from horreo.storage.catalogue.queries import Item
from horreo.storage.journal.record_types import RightsRecord
from horreo.storage.location import Location
from horreo.storage.ocfl import StoredObject


@dataclass(frozen=True)
class Options:
    profile: str | Path | None = None
    partial: bool = False
    new_version: bool = False
    rights: RightsStatus | None = None
    rights_holder: str | None = None
    contract: str | None = None
    jobs: int = 1
    file_options: CharacterisationOptions = field(default_factory=CharacterisationOptions)
    waivers: tuple[Waiver, ...] = ()


@dataclass(frozen=True)
class DeliveryContext:
    """The context holds what all the items of one delivery share."""

    delivery_id: str
    bag_name: str
    bag_info: tuple[tuple[str, str], ...]
    supplier: str | None
    source: ByteSource
    profile: Profile
    options: Options
    agents: EventAgents
    algorithm: str
    threads: int
    waived: tuple[Finding, ...] = ()  # waived findings about the whole bag, which go into every item's history
    origin: ImportOrigin | None = None  # set when an external package is imported

    @property
    def schemas(self) -> SchemaSet:
        return self.options.file_options.schemas

    def adjust_severity(self, findings: Iterable[Finding]) -> list[Finding]:
        """Return findings with the profile's severities and the operator's waivers applied."""
        return waive(self.profile.apply_severities(findings), self.options.waivers)


@dataclass(frozen=True)
class ExistingItem:
    """The repository already has this item under the id of a delivered one."""

    location: Location
    stored: StoredObject
    item: Item
    rights: list[RightsRecord]


@dataclass(frozen=True)
class Task:
    """A task has everything that a worker needs to prepare one item."""

    context: DeliveryContext
    item: ItemPlan
    staged: Path | None  # where to build the object; None to check only
    existing: ExistingItem | None


@dataclass(frozen=True)
class Prepared:
    """This is the result of preparing one item."""

    findings: tuple[Finding, ...] = ()
    version: int | None = None  # the new version's number, or the stored version's if `unchanged`
    unchanged: bool = False
    staged: Path | None = None  # set once the object is complete and synced, with its journal records beside it
    unchecked: frozenset[str] = frozenset()  # schemas that were not installed
    title: str | None = None
