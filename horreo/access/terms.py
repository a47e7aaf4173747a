"""The terms of use that an item's records give to others."""

import re

from horreo.core import xml
from horreo.mets.stored import StoredAip
from horreo.premis.rights import STATUSES, standard_rights, status_named
from horreo.storage.queries import Item


def terms_of_use(item: Item, aip: StoredAip | None) -> list[str]:
    """The declarations about the whole item, then the standard URI of its status, then the description's words."""
    declared = []
    if aip:
        whole = {name for top in xml.select(aip.root, "structMap/div") for name in top.get("ADMID", "").split()}
        sections = [section for section in xml.select(aip.root, "amdSec/rightsMD") if section.get("ID") in whole]
        path = "mdWrap/xmlData/RightsDeclarationMD/RightsDeclaration"
        declared = [text for section in sections for text in xml.texts(section, path)]
    unnamed = [status for status in STATUSES if status in item.rights and status not in map(status_named, declared)]
    standard = [uri for status in unnamed for uri in standard_rights(status, None, "").declarations]
    return list(dict.fromkeys([*declared, *standard, *item.description.get("rights", ())]))


def is_address(text: str) -> bool:
    return bool(re.fullmatch(r"https?://[\w.-]+(/[\w./~-]*)?", text, re.ASCII))
