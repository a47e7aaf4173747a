"""Choose ids for the items of a batch. An id should stay the same when its item is sent again in another batch."""

import re
from collections import Counter
from collections.abc import Sequence

from horreo.core.safe_names import identifier

_GENERIC_FOLDERS = {"data", "objects", "content", "mets", "metadata", "xml"}  # these never name an item
_GENERIC = re.compile(r"(?i)(?<![a-z])(item|object|issue|book|vol|volume|band|bd|tomo?|no|nr|num|ed|part)(?![a-z])")
_DATE_DIGITS = 12  # a date with an edition number; a name with more digits is distinctive


def item_ids(paths: Sequence[str], bag_name: str) -> list[str]:
    """Return a unique id for each item. `paths` are the items' paths in the bag, each ending in the item's name."""
    steps = [[step for step in path.split("/") if step and step.lower() not in _GENERIC_FOLDERS] for path in paths]
    names = [_short_name(own, bag_name) for own in steps]
    full = ["_".join(dict.fromkeys(own)) or bag_name for own in steps]
    numbered = [f"{name}_{number}" for number, name in enumerate(full, 1)]
    for fallbacks in (full, numbered):
        keys = [identifier(name).casefold() for name in names]
        uses = Counter(keys)
        names = [name if uses[key] == 1 else other for name, key, other in zip(names, keys, fallbacks, strict=True)]
    return names


def _short_name(steps: Sequence[str], bag_name: str) -> str:
    """Return a path's last step. If that is only a date or a name like vol1, prefix the nearest distinctive step."""
    if not steps or _is_distinctive(steps[-1]):
        return steps[-1] if steps else bag_name
    return f"{next(filter(_is_distinctive, reversed(steps)), bag_name)}_{steps[-1]}"


def _is_distinctive(name: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", _GENERIC.sub("", name))) or sum(map(str.isdigit, name)) > _DATE_DIGITS
