"""Open a stored item, to read its METS and its files from any intact copy."""

from dataclasses import dataclass

from horreo.describe.model import Description
from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.read import StoredAip, read_aip
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.copies import locations
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import ObjectReader, open_object


@dataclass(frozen=True)
class OpenedItem:
    item: Item
    aip: StoredAip
    reader: ObjectReader


def open_item(store: Store, db: Db, item: Item) -> OpenedItem:
    """Read an item's METS. Raise NoIntactCopyError if no copy has an intact inventory and METS."""
    reader = open_object(locations.copies(store, db, queries.stored_item(db, item)), item.version)
    return OpenedItem(item, read_aip(reader.read(METS_NAME)), reader)


def description_of(item: Item) -> Description:
    return Description(**{name: tuple(values) for name, values in item.description.items()})
