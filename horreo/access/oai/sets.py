"""The sets that an item is in."""

import re

from horreo.describe.text import folded
from horreo.storage.catalogue.queries import Item

PARENTS = {"contract": "Contracts", "material": "Materials", "serial": "Serials"}


def sets_of(item: Item) -> dict[str, str]:
    """setSpec -> setName, without the parents. Titles that differ in case, accents or punctuation are one."""
    found = {f"contract:{_escaped(item.contract)}": item.contract} if item.contract else {}
    for parent in ("material", "serial"):
        for name in item.description.get(parent, ()):
            words = "-".join(re.findall(r"\w+", folded(name)))
            found.setdefault(f"{parent}:{_escaped(words or name)}", name)
    return found


def _escaped(text: str) -> str:
    """As in a URL, but with a tilde, since a setSpec cannot hold a percent sign."""
    return re.sub("[^A-Za-z0-9_.-]", lambda match: "".join(f"~{byte:02X}" for byte in match[0].encode()), text[:200])
