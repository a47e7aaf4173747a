"""Work out what the public may do with a stored item, by the rule in `premis/public_access.py`."""

from dataclasses import replace

from horreo.core.clock import today
from horreo.mets.aip.read import StoredAip
from horreo.premis.public_access import PublicAccess, allowed_from, allowed_on
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item


def public_access(db: Db, item: Item, aip: StoredAip | None = None) -> PublicAccess:
    """Return what the public may do today. With `aip`, a closed page also closes the documents that contain it."""
    return _apply_item_state(allowed_on(queries.rights(db, item), today()), item, aip)


def permanent_public_access(db: Db, item: Item) -> PublicAccess:
    """Return what the public may do today and on every later day. OAI-PMH publishes no more than this."""
    return _apply_item_state(allowed_from(queries.rights(db, item), today()), item, aip=None)


def _apply_item_state(allowed: PublicAccess, item: Item, aip: StoredAip | None) -> PublicAccess:
    if item.withdrawn is not None:
        return replace(allowed, discover=False, display=False, copy=False)
    return restrict_documents(allowed, aip) if aip else allowed


def restrict_documents(allowed: PublicAccess, aip: StoredAip) -> PublicAccess:
    """Extend the restrictions on an item's pages to the PDFs and text files that contain those pages."""
    return allowed.closing_documents(aip.divisions, ((file.path, file.use, file.mime) for file in aip.files.values()))
