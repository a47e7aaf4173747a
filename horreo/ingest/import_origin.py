"""What an import tells the ingest of a package that another system made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from horreo.describe.metadata_entry import MetadataEntry
from horreo.mets.supplier.read import SupplierMets
from horreo.premis.model import Event


@dataclass(frozen=True)
class Origin:
    """Of one version of one item. Paths are those in the item, unless it is said otherwise."""

    item: str
    package: str  # in words, such as "the OCFL object ark:/1/a"
    follows: int = 0  # the version that the repository must hold, for this to be the next
    mets: SupplierMets | None = None  # None to look for one among the files, as in any bag
    entries: tuple[MetadataEntry, ...] = ()
    events: tuple[Event, ...] = ()  # of the version as a whole
    documentation: frozenset[str] = frozenset()  # the files that are about the content
    uuids: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict)  # path in the bag -> path in the package, if another
