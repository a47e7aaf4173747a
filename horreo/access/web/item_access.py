"""Apply the current visitor's permissions to an item. Every route that names an item starts here."""

import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from horreo.access.marc import inherited_description
from horreo.access.permissions import public_access, restrict_documents
from horreo.access.redaction import is_private_file, public_item
from horreo.access.stored_item import OpenedItem, open_item
from horreo.access.web.errors import not_found
from horreo.access.web.request_context import context
from horreo.core.translatable import phrase
from horreo.mets.aip.model import Division
from horreo.mets.hathitrust_page_tags import page_label
from horreo.premis.public_access import PublicAccess
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Item
from horreo.storage.copies import locations
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader, open_object

_STAFF_ACCESS = PublicAccess(discover=True, display=True, copy=True, no_display=frozenset(), no_copy=frozenset())
_MAX_CACHED = 8  # without this cache, a page of thumbnails would read the same METS for each one
_cache: OrderedDict[object, OpenedItem] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True)
class VisibleItem:
    item: Item
    public: PublicAccess
    allowed: PublicAccess  # what the current visitor may do

    @cached_property
    def opened(self) -> OpenedItem:
        store, db = context().store, context().db
        key = tuple(locations.copies(store, db, queries.stored_item(db, self.item)))
        with _lock:
            cached = _cache.pop(key, None)
        cached = cached or open_item(store, db, self.item)
        with _lock:
            _cache[key] = cached
            if len(_cache) > _MAX_CACHED:
                _cache.popitem(last=False)
        cached.reader.faults.clear()  # only an audit records damage
        return replace(cached, item=self.item)

    @cached_property
    def reader(self) -> ObjectReader:
        """Return a reader of the item's files. Intact files can be read even if the METS is damaged."""
        with suppress(NoIntactCopyError):
            return self.opened.reader
        db = context().db
        return open_object(locations.copies(context().store, db, queries.stored_item(db, self.item)), self.item.version)

    @cached_property
    def description(self) -> dict[str, list[str]]:
        """Return the public description, including what an issue inherits from its serial."""
        with suppress(NoIntactCopyError):
            return {name: list(values) for name, values in inherited_description(self.opened).values().items()}
        return public_item(self.item, aip=None).description

    @property
    def title(self) -> str | None:
        return self.item.title or next(iter(self.description.get("title", ())), None)

    @cached_property
    def pages(self) -> dict[int, Division]:
        """Return the visible pages by number. One closed file hides its page, as its other files show the same."""
        if not self.allowed.display:
            return {}
        numbered = enumerate(self.opened.aip.pages, 1)
        return {number: page for number, page in numbered if self.allowed.shows(page)}

    @cached_property
    def _withheld(self) -> frozenset[str]:
        """Return the files that the public may not download: closed files, and files that show a closed page."""
        if not self.public.no_copy:
            return frozenset()
        aip = self.opened.aip
        return restrict_documents(self.public, aip).withheld(aip.divisions)

    @cached_property
    def files(self) -> dict[str, queries.File]:
        return {file.path: file for file in queries.files(context().db, self.item)}

    def page(self, number: int) -> Division:
        if number not in self.pages:
            raise not_found()
        return self.pages[number]

    def label(self, number: int) -> str:
        return page_label(self.pages[number]) or phrase("Page {n}", n=number)

    def may_copy(self, path: str) -> bool:
        return self.allowed is _STAFF_ACCESS or self.anyone_may_copy(path)

    def anyone_may_copy(self, path: str) -> bool:
        if not self.public.copy or path in self._withheld:
            return False
        file = self.files[path]
        if file.use == "metadata" and self.public.no_display:  # it may reveal the headings and titles of closed pages
            return False
        return not is_private_file(self.reader, file)

    @property
    def is_open(self) -> bool:
        """Return whether the public may see every page that the current visitor sees."""
        return context().public or (self.public.display and not self.public.no_display)


def find_visible_item(item_id: str) -> VisibleItem | None:
    if (item := queries.find_item(context().db, item_id)) is None:
        return None
    public_rights = public_access(context().db, item)
    allowed = _STAFF_ACCESS if context().staff else public_rights
    return VisibleItem(item, public_rights, allowed) if allowed.discover else None


def load_visible_item(item_id: str) -> VisibleItem:
    if (visible := find_visible_item(item_id)) is None:
        raise not_found()
    return visible
