"""An item taken from the shelf: its METS, and its files from whichever copy has them sound."""

from dataclasses import dataclass

from horreo.mets.aip.model import METS_NAME
from horreo.mets.aip.read import StoredAip, read_aip
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.copies import locations
from horreo.storage.repository_folder import Store
from horreo.storage.retrieve import ObjectReader, open_object


@dataclass(frozen=True)
class Shelved:
    item: Item
    aip: StoredAip
    reader: ObjectReader


def take(store: Store, db: Db, held: Item) -> Shelved:
    """Raises UnsoundError if no copy has a sound inventory and METS."""
    reader = open_object(locations.copies(store, db, queries.stored_item(db, held)), held.version)
    return Shelved(held, read_aip(reader.read(METS_NAME)), reader)
