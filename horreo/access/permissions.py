"""What the general public may do with a stored item. The rule itself is in `premis/public_access.py`."""

from dataclasses import replace

from horreo.core.clock import now
from horreo.mets.aip.read import StoredAip
from horreo.premis.public_access import PublicAccess, allowed_from, allowed_on
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Db, Item

__all__ = ["PublicAccess", "lasting_public", "public", "with_documents"]


def public(db: Db, held: Item, aip: StoredAip | None = None) -> PublicAccess:
    """Return what the public may do today. Given the METS, a closed page also closes the documents that hold it."""
    return _for_item(allowed_on(queries.rights(db, held), now()[:10]), held, aip)


def lasting_public(db: Db, held: Item) -> PublicAccess:
    """Return what the public may do today and on every later day, which is what harvesters may be told of."""
    return _for_item(allowed_from(queries.rights(db, held), now()[:10]), held, None)


def _for_item(allowed: PublicAccess, held: Item, aip: StoredAip | None) -> PublicAccess:
    if held.withdrawn is not None:
        return replace(allowed, discover=False, display=False, copy=False)
    return with_documents(allowed, aip) if aip else allowed


def with_documents(allowed: PublicAccess, aip: StoredAip) -> PublicAccess:
    """Return these rights with the item's PDFs and texts closed as far as any of its pages is."""
    return allowed.covering(aip.divisions, ((file.path, file.use, file.mime) for file in aip.files.values()))
