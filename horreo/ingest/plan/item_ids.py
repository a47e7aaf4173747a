"""Ids for the items of a batch, which should stay the same when an item is sent again in another."""

import re
from collections import Counter
from collections.abc import Sequence

from horreo.core.safe_names import identifier

_PLAIN_FOLDERS = {"data", "objects", "content", "mets", "metadata", "xml"}  # these name no item
_STOCK = re.compile(r"(?i)(?<![a-z])(item|object|issue|book|vol|volume|band|bd|tomo?|no|nr|num|ed|part)(?![a-z])")
_DIGITS_OF_A_DATE = 12  # with an edition's number: a longer name says more than that


def item_ids(places: Sequence[str], bag_name: str) -> list[str]:
    """Return a different id for each item. `places` are their paths in the bag, each ending in the item's name."""
    steps = [[step for step in place.split("/") if step and step.lower() not in _PLAIN_FOLDERS] for place in places]
    names = [_short_name(own, bag_name) for own in steps]
    longer = ["_".join(dict.fromkeys(own)) or bag_name for own in steps]
    whole = [f"{name}_{number}" for number, name in enumerate(longer, 1)]
    for fuller in (longer, whole):
        shared = Counter(map(_folded, names))
        names = [name if shared[_folded(name)] == 1 else other for name, other in zip(names, fuller, strict=True)]
    return names


def _folded(name: str) -> str:
    return identifier(name).casefold()


def _short_name(steps: Sequence[str], bag_name: str) -> str:
    """Return the last step. A date or a name such as vol1 recurs elsewhere, so the nearest word goes before it."""

    def says_more(step: str) -> bool:
        return bool(re.search(r"[^\W\d_]{2}", _STOCK.sub("", step))) or sum(map(str.isdigit, step)) > _DIGITS_OF_A_DATE

    if not steps or says_more(steps[-1]):
        return steps[-1] if steps else bag_name
    return f"{next(filter(says_more, reversed(steps)), bag_name)}_{steps[-1]}"
