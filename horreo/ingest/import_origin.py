"""Define what an import tells the ingest about the external package that a bag came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from horreo.describe.metadata_entry import MetadataEntry
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.model import Event


@dataclass(frozen=True)
class ImportOrigin:
    """The origin describes one version of one imported item. Paths are relative to the item, except where noted."""

    item: str
    package: str  # a description, such as "the OCFL object ark:/1/a"
    previous_version: int = 0  # the version that must be the repository's newest; 0 for a new item
    mets: SupplierMets | None = None  # None to look for a METS among the files, as in any bag
    entries: tuple[MetadataEntry, ...] = ()
    events: tuple[Event, ...] = ()  # about the version as a whole
    documentation: frozenset[str] = frozenset()  # the files that describe the content
    uuids: Mapping[str, str] = field(default_factory=dict)
    package_paths: Mapping[str, str] = field(
        default_factory=dict
    )  # path in the bag -> path in the package, if different
