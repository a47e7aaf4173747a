"""What goes into preparing an item, and what comes out. All of it can be pickled."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from horreo.bagit.byte_source import ByteSource
from horreo.characterise.options import CharacterisationOptions
from horreo.config.profile import Profile, RightsStatus
from horreo.core.findings import Finding
from horreo.core.schemas.locate import SchemaSet
from horreo.ingest.import_origin import Origin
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
    """What all the items of one delivery share."""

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
    waived: tuple[Finding, ...] = ()  # in the bag as a whole, and so a part of each item's history
    origin: Origin | None = None  # if the bag stands for another system's package

    @property
    def schemas(self) -> SchemaSet:
        return self.options.file_options.schemas

    def weigh(self, findings: Iterable[Finding]) -> list[Finding]:
        return waive(self.profile.weigh(findings), self.options.waivers)


@dataclass(frozen=True)
class ExistingItem:
    """What the repository already has under an item's id."""

    location: Location
    stored: StoredObject
    item: Item
    rights: list[RightsRecord]  # its statements, as the journal has them


@dataclass(frozen=True)
class Task:
    context: DeliveryContext
    item: ItemPlan
    staged: Path | None  # where to build the object; None to check only
    held: ExistingItem | None


@dataclass(frozen=True)
class Prepared:
    id: str
    findings: tuple[Finding, ...]
    version: int | None = None  # the one it would be, or the one that holds it already
    unchanged: bool = False
    staged: Path | None = None  # once its object is whole and synced there, with its journal records beside it
    unchecked: frozenset[str] = frozenset()  # schemas that were not at hand
    title: str | None = None
