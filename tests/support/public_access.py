"""Look up what the public may do with a stored item, for the tests of rights."""

from horreo.access.permissions import public_access
from horreo.access.stored_item import open_item
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading
from horreo.storage.repository_folder import open_store

from tests.support.validators import codes

FREE = "http://creativecommons.org/publicdomain/mark/1.0/"


def stored(repo, name):
    """Return an item, its stored METS, and what the public may do with it today."""
    store = open_store(repo.path)
    with reading(store) as db:
        item = queries.item(db, name)
        aip = open_item(store, db, item).aip
        return item, aip, public_access(db, item, aip)


def open_pages(repo, name="b"):
    _, aip, allowed = stored(repo, name)
    return [number for number, page in enumerate(aip.pages, 1) if allowed.shows(page)]


def warned(delivery):
    return [code.removeprefix("rights.") for code in codes(delivery) if code.startswith("rights.")]
