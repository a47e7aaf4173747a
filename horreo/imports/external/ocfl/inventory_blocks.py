"""The parts of an inventory: a version, a map from digests to paths, and the paths themselves."""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from horreo.core.jsontext import Json

Complain = Callable[[str, str], None]  # the OCFL code, and the problem

_RFC_3339 = re.compile(r"(\d{4}-\d\d-\d\d)[Tt](\d\d:\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:[0-5]\d)", re.ASCII)


@dataclass(frozen=True)
class Block:
    """One version."""

    state: dict[str, str] = field(default_factory=dict)  # logical path -> digest, as it is written
    about: Json = field(default_factory=dict)  # created, message and user


def is_uri(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:\S+", text))


def read_digests(block: Json, what: str, shape: str, twice: str | None, complain: Complain) -> dict[str, list[str]]:
    """`shape` and `twice` are the codes for a value that is no list of paths, and for a repeated digest."""
    found = {}
    for digest, paths in block.items():
        if isinstance(paths, list) and paths and all(isinstance(path, str) for path in paths):
            found[digest] = paths
        else:
            complain(shape, f"{what} has no list of paths for {digest}")
    for digest, times in Counter(map(str.lower, block)).items():
        if twice and times > 1:
            complain(twice, f"{what} has this digest in more than one letter case: {digest}")
    return found


def check_paths(paths: Sequence[str], what: str, rules: tuple[str, str, str], complain: Complain) -> None:
    """`rules` are the codes for a slash at either end, for a bad step, and for a clash."""
    counts = Counter(paths)
    for path in counts:
        if path.startswith("/") or path.endswith("/"):
            complain(rules[0], f"{what} `{path}` begins or ends with a slash")
        if not {"", ".", ".."}.isdisjoint(path.strip("/").split("/")):
            complain(rules[1], f"{what} `{path}` has a step that is empty, . or ..")
        if counts[path] > 1:
            complain(rules[2], f"{what} `{path}` is repeated")
    ordered = sorted(path + "/" for path in counts)  # what lies inside a path comes straight after it
    for path, following in pairwise(ordered):
        if following.startswith(path):
            complain(rules[2], f"{what} `{path[:-1]}` is both a file and a folder")


def read_block(name: str, block: object, manifest: Set[str], complain: Complain) -> Block:
    if not isinstance(block, dict):
        complain("E047", f"{name} is not a JSON object")
        return Block()
    for key in sorted({"created", "state"} - block.keys()):
        complain("E048", f"{name} has no `{key}`")
    for key in sorted(block.keys() - {"created", "state", "message", "user"}):
        complain("E102", f"{name} has the unknown key `{key}`")
    if "created" in block and not _is_time(block["created"]):
        complain("E049", f"{name} must be dated to the second, with a time zone, and has {block['created']!r}")
    _check_authorship(name, block, complain)
    if not isinstance(stated := block.get("state", {}), dict):
        complain("E050", f"the state of {name} is not a JSON object")
        stated = {}
    state = read_digests(stated, f"the state of {name}", "E050", None, complain)
    for digest in (digest for digest in state if digest not in manifest):
        complain("E050", f"the state of {name} has a digest that the manifest lacks: {digest}")
    pairs = [(path, digest) for digest, paths in state.items() for path in paths]
    check_paths([path for path, _ in pairs], f"in {name}, the logical path", ("E053", "E052", "E095"), complain)
    return Block(dict(pairs), {key: block[key] for key in ("created", "message", "user") if key in block})


def _is_time(value: object) -> bool:
    if not (isinstance(value, str) and (parts := _RFC_3339.fullmatch(value))):
        return False
    try:
        datetime.fromisoformat(f"{parts[1]}T{parts[2]}{parts[5].upper()}")  # without the second, which may be a leap
    except ValueError:
        return False
    return True


def _check_authorship(name: str, block: Json, complain: Complain) -> None:
    if lacking := sorted({"message", "user"} - block.keys()):
        complain("W007", f"{name} should have a {' and a '.join(lacking)}")
    if not isinstance(block.get("message", ""), str):
        complain("E094", f"the message of {name} is not a text")
    if "user" not in block:
        return
    user = block["user"]
    if not (isinstance(user, dict) and isinstance(user.get("name"), str) and isinstance(user.get("address", ""), str)):
        complain("E054", f"the user of {name} must have a name, and any address, as text")
    elif "address" not in user:
        complain("W008", f"the user of {name} should have an address")
    elif not is_uri(user["address"]):
        complain("W009", f"the address of the user of {name} should be a URI, and is `{user['address']}`")
