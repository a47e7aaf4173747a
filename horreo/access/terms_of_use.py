"""Collect the terms of use that Horreo publishes for an item."""

import re

from horreo.access.redaction import public_item
from horreo.mets.aip.read import StoredAip
from horreo.premis.licences import licences_in
from horreo.premis.rights import STATUSES, Rights, standard_uri, stated_uri
from horreo.storage.catalogue.queries import Item


def terms_of_use(item: Item, aip: StoredAip | None) -> list[str]:
    """Return the item-level rights declarations, then the rights URI, then the rights text in the description."""
    declared = [text for statement in _statements(aip) for text in statement.declarations]
    uri = rights_uri(item, aip)
    return list(dict.fromkeys([*declared, *filter(None, [uri]), *_rights_in_description(item, aip)]))


def rights_uri(item: Item, aip: StoredAip | None) -> str | None:
    """Return the one canonical rights URI for IIIF and EDM: the most restrictive one stated, or else the status's."""
    standard = (standard_uri(status) for status in reversed(STATUSES) if status in item.rights)
    described = (licence.uri for text in _rights_in_description(item, aip) for licence in licences_in(text))
    return stated_uri(_statements(aip)) or next(filter(None, (*standard, *described)), None)


def is_url(text: str) -> bool:
    return bool(re.fullmatch(r"https?://[\w.-]+(/[\w./~+-]*(\?[\w=&-]+)?)?", text, re.ASCII))


def _statements(aip: StoredAip | None) -> list[Rights]:
    return [statement for statement in aip.rights if not statement.paths] if aip else []


def _rights_in_description(item: Item, aip: StoredAip | None) -> list[str]:
    return public_item(item, aip).description.get("rights", [])
