"""What a search found, with its addresses and a thumbnail."""

from contextlib import suppress

from horreo.access.search import Found, Hit, Query, find
from horreo.access.web.item_access import look
from horreo.access.web.request_context import visit
from horreo.access.web.urls import link
from horreo.access.web.views.previews import DECODED, preview_link
from horreo.core.jsontext import Json
from horreo.mets.aip.model import OBJECTS
from horreo.storage.retrieve import NoIntactCopyError


def result(found: Found, words: str) -> Json:
    serial = link("serials.serial", key=found.serial_key) if found.serial_key else None
    first = next((hit.page for hit in found.hits if hit.page and not hit.file), 1)
    return vars(found) | {
        "url": serial if found.id is None else link("item.item", item_id=found.id),
        "serial_url": serial,
        "thumbnail": masthead(found.serial_key) if found.id is None else _thumbnail(found.id, first),
        "hits": [_hit(hit, words) for hit in found.hits],
    }


def _hit(hit: Hit, words: str) -> Json:
    url = None
    if hit.file:
        path = f"{OBJECTS}/{hit.file}"
        with suppress(NoIntactCopyError):
            if (sight := look(hit.id)) and sight.may_copy(path) and path in sight.reader.state:
                url = link("downloads.file", item_id=hit.id, path=path)
    elif hit.page:
        url = link("viewer.view", item_id=hit.id, number=hit.page, q=words)
    elif hit.heading:
        url = link("item.item", item_id=hit.id, _anchor="contents")
    return vars(hit) | {"url": url}


def masthead(serial_key: str | None) -> str | None:
    """The first page of its first issue."""
    first = find(visit().store, Query(serial=serial_key), public=visit().public, limit=1).items
    return next((_thumbnail(found.id, 1) for found in first if found.id), None)


def _thumbnail(item_id: str, number: int) -> str | None:
    """From the catalogue alone, unless some pages are closed: a list must not read a METS for each row."""
    if not ((sight := look(item_id)) and sight.allowed.display):
        return None
    if sight.allowed.unseen:
        with suppress(NoIntactCopyError):
            return next((preview_link(sight, shown, "thumbnail") for shown in sight.pages if shown >= number), None)
        return None
    query = f"SELECT 1 FROM files WHERE item = ? AND version = ? AND mime IN ({', '.join('?' * len(DECODED))})"
    has_images = visit().db.execute(query, (sight.item.id, sight.item.version, *DECODED)).fetchone()
    return link("previews.preview", item_id=item_id, number=number, size="thumbnail") if has_images else None
