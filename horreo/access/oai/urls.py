"""Build the URLs and OAI identifiers that appear in records."""

from dataclasses import dataclass
from urllib.parse import quote, unquote

from horreo.access.url_ids import to_segment
from horreo.config.settings import Settings


@dataclass(frozen=True)
class SiteUrls:
    base: str  # the root URL, without a trailing slash

    def item(self, item_id: str) -> str:
        return f"{self.base}/items/{to_segment(item_id)}"

    def preview(self, item_id: str, page: int, size: str = "image") -> str:
        return f"{self.item(item_id)}/pages/{page}/{size}.jpg"

    def manifest(self, item_id: str) -> str:
        return f"{self.base}/iiif/{to_segment(item_id)}/manifest.json"


def namespace(settings: Settings) -> str:
    """Return the namespace of OAI identifiers. It is never the site's host name, which may change."""
    return settings.oai.namespace or f"horreo-{settings.id[:8]}.invalid"


def oai_identifier(settings: Settings, item_id: str) -> str:
    return f"oai:{namespace(settings)}:" + quote(item_id, safe="!*'();/?:@&=+$,")


def item_id_of(settings: Settings, identifier: str) -> str | None:
    item_id = unquote(identifier.split(":", 2)[-1])
    return item_id if oai_identifier(settings, item_id) == identifier else None
