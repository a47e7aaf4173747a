"""All that a record may say of an item, in whichever format."""

from dataclasses import dataclass

from horreo.access.marc import inherited_description
from horreo.access.marc.from_description import description_of
from horreo.access.oai.urls import Site
from horreo.access.permissions import PublicAccess
from horreo.access.redaction import public_item
from horreo.access.stored_item import Shelved, take
from horreo.access.terms_of_use import rights_uri, terms_of_use
from horreo.config.settings import Settings
from horreo.describe.model import Description
from horreo.mets.aip.model import Division
from horreo.storage.catalogue.queries import Db, Item
from horreo.storage.repository_folder import Store


@dataclass(frozen=True)
class Exhibit:
    item: Item
    shelved: Shelved | None  # None if no copy of its METS can be read
    pages: dict[int, Division]  # by number from 1: those with an image that the public may see
    site: Site
    settings: Settings

    @property
    def url(self) -> str:
        return self.site.item(self.item.id)

    def description(self) -> Description:
        return inherited_description(self.shelved) if self.shelved else description_of(public_item(self.item, None))

    def terms(self) -> list[str]:
        return terms_of_use(self.item, self.shelved.aip if self.shelved else None)

    def rights_uri(self) -> str | None:
        return rights_uri(self.item, self.shelved.aip if self.shelved else None)


def exhibit(store: Store, db: Db, item: Item, allowed: PublicAccess, site: Site) -> Exhibit:
    shelved = take(store, db, item)
    pages = {
        number: page
        for number, page in enumerate(shelved.aip.pages, 1)
        if allowed.shows(page) and any(shelved.aip.files[path].mime.startswith("image/") for path in page.paths)
    }
    return Exhibit(item, shelved, pages, site, store.settings)
