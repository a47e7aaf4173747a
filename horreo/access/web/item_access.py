"""An item as this visitor may see it. Every route that names an item starts here."""

import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from horreo.access.marc import inherited_description
from horreo.access.permissions import PublicAccess, public, with_documents
from horreo.access.redaction import is_private_file, public_item
from horreo.access.stored_item import Shelved, take
from horreo.access.web.errors import absent
from horreo.access.web.request_context import visit
from horreo.core.phrases import phrase
from horreo.mets.aip.model import Division
from horreo.mets.page_tags import page_label
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.queries import Item
from horreo.storage.copies import locations
from horreo.storage.retrieve import NoIntactCopyError, ObjectReader, open_object

_ALL = PublicAccess(True, True, True, frozenset(), frozenset())
_MOST_KEPT = 8  # a page of thumbnails would otherwise read the same METS for each
_kept: OrderedDict[object, Shelved] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True)
class Sight:
    item: Item
    public: PublicAccess
    allowed: PublicAccess  # to this visitor

    @cached_property
    def shelved(self) -> Shelved:
        store, db = visit().store, visit().db
        key = tuple(locations.copies(store, db, queries.stored_item(db, self.item)))
        with _lock:
            kept = _kept.pop(key, None)
        kept = kept or take(store, db, self.item)
        with _lock:
            _kept[key] = kept
            if len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
        kept.reader.faults.clear()  # it is for an audit to record them
        return replace(kept, item=self.item)

    @cached_property
    def reader(self) -> ObjectReader:
        """A sound file can be had though the METS is lost."""
        with suppress(NoIntactCopyError):
            return self.shelved.reader
        db = visit().db
        return open_object(locations.copies(visit().store, db, queries.stored_item(db, self.item)), self.item.version)

    @cached_property
    def description(self) -> dict[str, list[str]]:
        """With what an issue inherits from its serial."""
        with suppress(NoIntactCopyError):
            return {name: list(said) for name, said in inherited_description(self.shelved).values().items()}
        return public_item(self.item, None).description

    @property
    def title(self) -> str | None:
        return self.item.title or next(iter(self.description.get("title", ())), None)

    @cached_property
    def pages(self) -> dict[int, Division]:
        """By number. One closed file closes its page, since the page's other files show the same thing."""
        if not self.allowed.display:
            return {}
        numbered = enumerate(self.shelved.aip.pages, 1)
        return {number: page for number, page in numbered if self.allowed.shows(page)}

    @cached_property
    def _withheld(self) -> frozenset[str]:
        """The files that the public may not download: closed ones, and those that show a closed page."""
        if not self.public.uncopied:
            return frozenset()
        aip = self.shelved.aip
        return with_documents(self.public, aip).withheld(aip.divisions)

    @cached_property
    def _files(self) -> dict[str, queries.File]:
        return {file.path: file for file in queries.files(visit().db, self.item)}

    def page(self, number: int) -> Division:
        if number not in self.pages:
            raise absent()
        return self.pages[number]

    def label(self, number: int) -> str:
        page = self.pages[number]
        return page_label(page) or phrase("Page {n}", n=number)

    def may_copy(self, path: str) -> bool:
        return self.allowed is _ALL or self.anyone_may_copy(path)

    def anyone_may_copy(self, path: str) -> bool:
        if not self.public.copy or path in self._withheld:
            return False
        file = self._files[path]
        if file.use == "metadata" and self.public.unseen:  # it may give the headings and titles of what is closed
            return False
        return not is_private_file(self.reader, file)

    @property
    def is_open(self) -> bool:
        """Whether anyone at all would be shown the pages that this visitor is."""
        return visit().public or (self.public.display and not self.public.unseen)


def look(item_id: str) -> Sight | None:
    if (held := queries.find_item(visit().db, item_id)) is None:
        return None
    anyone = public(visit().db, held)
    allowed = _ALL if visit().staff else anyone
    return Sight(held, anyone, allowed) if allowed.discover else None


def see(item_id: str) -> Sight:
    if (sight := look(item_id)) is None:
        raise absent()
    return sight
