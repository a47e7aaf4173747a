"""Gather the public data about an item, from which each metadata format writes its record."""

from dataclasses import dataclass

from horreo.access.marc import inherited_description
from horreo.access.oai.urls import SiteUrls
from horreo.access.redaction import public_item
from horreo.access.stored_item import OpenedItem, description_of, open_item
from horreo.access.terms_of_use import rights_uri, terms_of_use
from horreo.config.settings import Settings
from horreo.describe.model import Description
from horreo.mets.aip.model import Division
from horreo.premis.public_access import PublicAccess
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class PublicRecord:
    item: Item
    opened: OpenedItem | None  # None if no copy of its METS can be read
    pages: dict[int, Division]  # the pages with an image that the public may see, numbered from 1
    site: SiteUrls
    settings: Settings

    @property
    def url(self) -> str:
        return self.site.item(self.item.id)

    def description(self) -> Description:
        return inherited_description(self.opened) if self.opened else description_of(public_item(self.item, aip=None))

    def terms(self) -> list[str]:
        return terms_of_use(self.item, self.opened.aip if self.opened else None)

    def rights_uri(self) -> str | None:
        return rights_uri(self.item, self.opened.aip if self.opened else None)


def load_public_record(store: Store, db: Db, item: Item, allowed: PublicAccess, site: SiteUrls) -> PublicRecord:
    opened = open_item(store, db, item)
    pages = {
        number: page
        for number, page in enumerate(opened.aip.pages, 1)
        if allowed.shows(page) and any(opened.aip.files[path].mime.startswith("image/") for path in page.paths)
    }
    return PublicRecord(item, opened, pages, site, store.settings)
