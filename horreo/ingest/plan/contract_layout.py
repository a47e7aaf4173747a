"""The layout "contract": [<contract>/]<institution>/<item>/<folder>/<file>, and near misses of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from horreo.config.profile import Profile
from horreo.core.findings import Finding, finding

_FIRST_MASTER = re.compile(r"(.+)_0001\.(?:tiff?|jp2)")
_ITEM_FILE = re.compile(r"([^/]+?_[^/]+?)(?:_([0-9]{4}))?\.[a-z0-9]+")
_LIBRARY_CODE = re.compile(r"[a-z]{2}-[a-z0-9]+_")  # a country and a library, as in es-scbg_
_ENOUGH_MARKS = 3


def is_contract(paths: Sequence[str], profile: Profile) -> bool:
    """Tell whether most of a payload lies in <institution>/<institution>_…/<one of the profile's folders>/."""
    fitting = sum(
        any(_names_agree(steps, depth) and _has_folder(steps, depth, profile) for depth in (1, 2))
        for steps in (path.split("/") for path in paths)
    )
    return 2 * fitting > len(paths)


def is_misplaced_contract(paths: Sequence[str], profile: Profile) -> bool:
    """Tell whether most of a payload is named as a contract's items are, though its folders are wrong.

    Many suppliers number files after their item, so an item counts only if it has several of the contract's marks.
    An item that was bagged by itself, with its own folders directly under data/, is no contract.
    """
    files: dict[str, int] = defaultdict(int)
    alone: dict[str, int] = defaultdict(int)
    marks: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        *folders, name = path.lower().split("/")
        is_alone = len(folders) == 1 or (len(folders) == 2 and folders[1] in profile.folders)
        if match := _ITEM_FILE.fullmatch(name):
            alone[match[1]] += is_alone
            files[match[1]] += 1
            marks[match[1]].update(_marks(match[1], match[2], folders, name, profile))
    items = [item for item in files if len(marks[item]) >= _ENOUGH_MARKS]
    is_one_item = len(items) == 1 and 2 * alone[items[0]] > files[items[0]]
    return not is_one_item and 2 * sum(files[item] for item in items) > len(paths)


def _marks(item: str, number: str | None, folders: list[str], name: str, profile: Profile) -> Iterator[str]:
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


def _names_agree(steps: list[str], depth: int) -> bool:
    """Tell whether an item is named after its institution.

    `depth` is where the institution's folder is: 1 under data/, or 2 under a contract folder.
    """
    return len(steps) > depth + 2 and steps[depth + 1].lower().startswith(f"{steps[depth].lower()}_")


def _has_folder(steps: list[str], depth: int, profile: Profile) -> bool:
    return len(steps) > depth + 3 and steps[depth + 2].lower() in profile.folders


def item_prefixes(paths: Sequence[str], profile: Profile) -> set[str]:
    """Return the item folders, none inside another. The better evidence wins: name and folders, then either alone."""
    sure, misnamed, bare = (set[tuple[str, ...]]() for _ in range(3))
    for steps in (path.split("/") for path in paths):
        for depth in (1, 2):
            prefix, named = tuple(steps[: depth + 2]), _names_agree(steps, depth)
            if named:
                (sure if _has_folder(steps, depth, profile) else bare).add(prefix)
            elif _has_folder(steps, depth, profile) and profile.folders[steps[depth + 2].lower()] == "master":
                misnamed.add(prefix)
    if lengths := set(map(len, sure)):
        misnamed = {prefix for prefix in misnamed if len(prefix) in lengths}
    chosen: set[tuple[str, ...]] = set()
    above: set[tuple[str, ...]] = set()
    for prefix in (prefix for rank in (sure, misnamed, bare) for prefix in sorted(rank, key=len)):
        if prefix not in above and prefix[:-1] not in chosen:
            chosen.add(prefix)
            above.add(prefix[:-1])
    return {"/".join(prefix) + "/" for prefix in chosen}


def misplaced_items(loose: list[str], known: set[str], profile: Profile) -> Iterator[Finding]:
    """Report each first master outside every item, since it shows an item that the rules would never see."""
    for path in loose if profile.names.work else ():
        first = _FIRST_MASTER.fullmatch(path.rpartition("/")[2].lower())
        name = "".join(letter for letter in first[1] if letter not in profile.names.tolerated) if first else ""
        if first and first[1] not in known and re.fullmatch(profile.names.work, name):
            folder = next(iter(profile.required.folders), "tiff")
            wanted = f"{first[1].partition('_')[0]}/{first[1]}/{folder}/"
            yield finding("folder.misplaced", path, name=first[1], wanted=wanted)
