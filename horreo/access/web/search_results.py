"""Add URLs and a thumbnail to search results."""

from contextlib import suppress

from horreo.access.search import Found, Hit, Query, find
from horreo.access.web.item_access import find_visible_item
from horreo.access.web.request_context import context
from horreo.access.web.urls import link
from horreo.access.web.views.previews import PREVIEW_TYPES, preview_link
from horreo.core.jsontext import Json
from horreo.mets.aip.model import OBJECTS
from horreo.storage.retrieve import NoIntactCopyError


def result(found: Found, words: str) -> Json:
    serial = link("serials.serial", key=found.serial_key) if found.serial_key else None
    first = next((hit.page for hit in found.hits if hit.page and not hit.file), 1)
    return vars(found) | {
        "url": serial if found.id is None else link("item.item", item_id=found.id),
        "serial_url": serial,
        "thumbnail": serial_thumbnail(found.serial_key) if found.id is None else _thumbnail(found.id, first),
        "hits": [_hit(hit, words) for hit in found.hits],
    }


def _hit(hit: Hit, words: str) -> Json:
    url = None
    if hit.file:
        path = f"{OBJECTS}/{hit.file}"
        with suppress(NoIntactCopyError):
            if (visible := find_visible_item(hit.id)) and visible.may_copy(path) and path in visible.reader.state:
                url = link("downloads.file", item_id=hit.id, path=path)
    elif hit.page:
        url = link("viewer.view", item_id=hit.id, number=hit.page, q=words)
    elif hit.heading:
        url = link("item.item", item_id=hit.id, _anchor="contents")
    return vars(hit) | {"url": url}


def serial_thumbnail(serial_key: str | None) -> str | None:
    """Return the URL of a serial's thumbnail, which is the first page of its first issue."""
    first = find(context().store, Query(serial=serial_key), public=context().public, limit=1).items
    return next((_thumbnail(found.id, 1) for found in first if found.id), None)


def _thumbnail(item_id: str, number: int) -> str | None:
    """Return a thumbnail's URL. The METS is read only if some pages are closed, as that is too slow for every row."""
    if not ((visible := find_visible_item(item_id)) and visible.allowed.display):
        return None
    if visible.allowed.no_display:
        with suppress(NoIntactCopyError):
            return next((preview_link(visible, shown, "thumbnail") for shown in visible.pages if shown >= number), None)
        return None
    query = f"SELECT 1 FROM files WHERE item = ? AND version = ? AND mime IN ({', '.join('?' * len(PREVIEW_TYPES))})"
    has_images = context().db.execute(query, (visible.item.id, visible.item.version, *PREVIEW_TYPES)).fetchone()
    return link("previews.preview", item_id=item_id, number=number, size="thumbnail") if has_images else None
