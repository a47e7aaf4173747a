"""The terms of use that an item's records give to others."""

import re

from horreo.access.redaction import public_item
from horreo.mets.aip.read import StoredAip
from horreo.premis.licences import licences_in
from horreo.premis.rights import STATUSES, Rights, standard_uri, stated_uri
from horreo.storage.catalogue.queries import Item


def terms_of_use(item: Item, aip: StoredAip | None) -> list[str]:
    """Return the declarations about the whole item, then the URI of its rights, then the description's words."""
    declared = [text for statement in _statements(aip) for text in statement.declarations]
    uri = rights_uri(item, aip)
    return list(dict.fromkeys([*declared, *filter(None, [uri]), *_described(item, aip)]))


def rights_uri(item: Item, aip: StoredAip | None) -> str | None:
    """Return the one canonical URI for IIIF and EDM: the narrowest that is stated, or else that of the status."""
    standard = (standard_uri(status) for status in reversed(STATUSES) if status in item.rights)
    described = (licence.uri for text in _described(item, aip) for licence in licences_in(text))
    return stated_uri(_statements(aip)) or next(filter(None, (*standard, *described)), None)


def is_address(text: str) -> bool:
    return bool(re.fullmatch(r"https?://[\w.-]+(/[\w./~+-]*(\?[\w=&-]+)?)?", text, re.ASCII))


def _statements(aip: StoredAip | None) -> list[Rights]:
    return [statement for statement in aip.rights if not statement.paths] if aip else []


def _described(item: Item, aip: StoredAip | None) -> list[str]:
    return public_item(item, aip).description.get("rights", [])
