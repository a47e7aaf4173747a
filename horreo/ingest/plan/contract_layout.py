"""Find items in the layout "contract", [<contract>/]<institution>/<item>/<folder>/<file>, and detect near misses."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from horreo.config.profile import Profile, Role
from horreo.core.findings import Finding, finding

_FIRST_MASTER = re.compile(r"(.+)_0001\.(?:tiff?|jp2)")
_ITEM_FILE = re.compile(r"([^/]+?_[^/]+?)(?:_([0-9]{4}))?\.[a-z0-9]+")
_LIBRARY_CODE = re.compile(r"[a-z]{2}-[a-z0-9]+_")  # a country and a library, as in es-scbg_
_DEPTHS = (1, 2)  # of the institution's folder: under data/, or under a contract folder
_MIN_SIGNS = 3


def is_contract(paths: Sequence[str], profile: Profile) -> bool:
    """Return whether most of a payload is in <institution>/<institution>_…/<one of the profile's folders>/."""
    fitting = sum(
        any(_is_named_for_institution(steps, depth) and _folder_role(steps, depth, profile) for depth in _DEPTHS)
        for steps in (path.split("/") for path in paths)
    )
    return 2 * fitting > len(paths)


def is_misplaced_contract(paths: Sequence[str], profile: Profile) -> bool:
    """Return whether most of a payload is named like a contract's items, although its folders are wrong.

    Many suppliers number files after their item, so an item counts only if it shows several signs of a contract.
    An item that was bagged by itself, with its own folders directly under data/, is not a contract.
    """
    files, alone = Counter[str](), Counter[str]()
    signs: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        *folders, name = path.lower().split("/")
        if match := _ITEM_FILE.fullmatch(name):
            files[match[1]] += 1
            if len(folders) == 1 or (len(folders) == 2 and folders[1] in profile.folders):
                alone[match[1]] += 1
            signs[match[1]].update(_contract_signs(match[1], match[2], folders, name, profile))
    items = [item for item in files if len(signs[item]) >= _MIN_SIGNS]
    is_one_item = len(items) == 1 and 2 * alone[items[0]] > files[items[0]]
    return not is_one_item and 2 * sum(files[item] for item in items) > len(paths)


def _contract_signs(item: str, number: str | None, folders: list[str], name: str, profile: Profile) -> Iterator[str]:
    if _LIBRARY_CODE.match(item):
        yield "library code"
    if item.partition("_")[0] in folders[1:]:
        yield "institution's folder"
    if number == profile.colour_target:
        yield "colour target"
    if folders[-1] == "mets" and name == f"{item}.xml":
        yield "METS"
    if folders[-1] in (*profile.required.folders, "miniaturas", "tiff_master"):
        yield folders[-1]


def _is_named_for_institution(steps: list[str], depth: int) -> bool:
    return len(steps) > depth + 2 and steps[depth + 1].lower().startswith(f"{steps[depth].lower()}_")


def _folder_role(steps: list[str], depth: int, profile: Profile) -> Role | None:
    return profile.folders.get(steps[depth + 2].lower()) if len(steps) > depth + 3 else None


def item_prefixes(paths: Sequence[str], profile: Profile) -> set[str]:
    """Return the item folders, none inside another. The right name with the right subfolders beats either alone."""
    certain, misnamed, name_only = (set[tuple[str, ...]]() for _ in range(3))
    for steps in (path.split("/") for path in paths):
        for depth in _DEPTHS:
            prefix, role = tuple(steps[: depth + 2]), _folder_role(steps, depth, profile)
            if _is_named_for_institution(steps, depth):
                (certain if role else name_only).add(prefix)
            elif role == "master":
                misnamed.add(prefix)
    if lengths := set(map(len, certain)):
        misnamed = {prefix for prefix in misnamed if len(prefix) in lengths}
    chosen: set[tuple[str, ...]] = set()
    above: set[tuple[str, ...]] = set()
    for prefix in (prefix for rank in (certain, misnamed, name_only) for prefix in sorted(rank, key=len)):
        if prefix not in above and prefix[:-1] not in chosen:
            chosen.add(prefix)
            above.add(prefix[:-1])
    return {"/".join(prefix) + "/" for prefix in chosen}


def misplaced_items(loose: list[str], known: set[str], profile: Profile) -> Iterator[Finding]:
    """Report each first-page master that is outside every item, since the rules would never check its item."""
    for path in loose if profile.names.work else ():
        first = _FIRST_MASTER.fullmatch(path.rpartition("/")[2].lower())
        name = "".join(letter for letter in first[1] if letter not in profile.names.tolerated) if first else ""
        if first and first[1] not in known and re.fullmatch(profile.names.work, name):
            folder = next(iter(profile.required.folders), "tiff")
            wanted = f"{first[1].partition('_')[0]}/{first[1]}/{folder}/"
            yield finding("folder.misplaced", path, name=first[1], wanted=wanted)
