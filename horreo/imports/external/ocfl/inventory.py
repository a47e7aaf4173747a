"""One inventory, held to section 3.5 of the specification. What is sound in it can be used whatever else is not."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any

from horreo.core.jsontext import Json

_KEYS = {"id", "type", "digestAlgorithm", "head", "contentDirectory", "manifest", "versions", "fixity"}
_TYPE = re.compile(r"https://ocfl\.io/(1\.[01])/spec/#inventory")
VERSION = re.compile(r"v([0-9]{1,18})")
# OCFL's name -> hashlib's. A client must ignore any other that it does not support (E028).
FIXITY = {"md5": "md5", "sha1": "sha1", "sha256": "sha256", "sha512": "sha512", "blake2b-512": "blake2b"}
Complain = Callable[[str, str], None]  # the OCFL code, and the problem
_RFC_3339 = re.compile(r"(\d{4}-\d\d-\d\d)[Tt](\d\d:\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:[0-5]\d)", re.ASCII)


@dataclass(frozen=True)
class Block:
    """One version."""

    state: dict[str, str] = field(default_factory=dict)  # logical path -> digest, as it is written
    about: Json = field(default_factory=dict)  # created, message and user


@dataclass(frozen=True)
class Inventory:
    id: str | None
    spec: str | None
    algorithm: str | None
    head: str | None
    content_folder: str
    manifest: dict[str, list[str]]  # digest, as it is written -> content paths
    versions: dict[str, Block]  # in order
    fixity: dict[str, dict[str, list[str]]]

    def content(self) -> dict[str, str]:
        """Content path -> digest."""
        return {path: digest.lower() for digest, paths in self.manifest.items() for path in paths}


def read_inventory(data: bytes, complain: Complain) -> Inventory | None:
    try:
        document = json.loads(data.decode("utf-8-sig"), object_pairs_hook=_unique)
        if not isinstance(document, dict):
            raise ValueError("it is not an object")
    except (ValueError, RecursionError) as error:
        complain("E033", f"the inventory is not the JSON that it must be: {error}")
        return None
    for key in sorted(document.keys() - _KEYS):
        complain("E102", f"the inventory has the unknown key `{key}`")

    def text(key: str, rule: str, wanted: str, fits: Callable[[str], object]) -> str | None:
        if key not in document:
            complain("E036", f"the inventory has no `{key}`")
        elif not (isinstance(value := document[key], str) and fits(value)):
            complain(rule, f"`{key}` must be {wanted}, and is {value!r}")
        return value if isinstance(value := document.get(key), str) else None

    if (name := text("id", "E037", "a text that is not empty", str.strip)) and not is_uri(name):
        complain("W005", f"the id should be a URI, and is `{name}`")
    spec = _TYPE.fullmatch(text("type", "E038", "the URI of an OCFL 1.0 or 1.1 inventory", _TYPE.fullmatch) or "")
    algorithm = text("digestAlgorithm", "E025", "sha512 or sha256", ("sha512", "sha256").__contains__)
    if algorithm == "sha256":
        complain("W004", "the digests should be sha512, and are sha256")
    manifest = read_digests(_part(document, "manifest", "E106", complain), "the manifest", "E092", "E096", complain)
    blocks = _part(document, "versions", "E045", complain)
    names = _version_names(blocks, complain)
    head = text("head", "E040", "the name of the newest version", lambda value: [value] == names[-1:])
    versions = {name: read_block(name, blocks[name], manifest.keys(), complain) for name in names}
    folder, fixity = _content_folder(document, complain), _fixity(document.get("fixity", {}), complain)
    inventory = Inventory(name, spec[1] if spec else None, algorithm, head, folder, manifest, versions, fixity)
    _check_content(inventory, complain)
    return inventory


def _unique(pairs: list[tuple[str, Any]]) -> Json:
    """A reader that took only the last of two keys would lose the first one's files."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"the key `{Counter(key for key, _ in pairs).most_common(1)[0][0]}` is repeated")
    return found


def _part(document: Json, key: str, rule: str, complain: Complain) -> Json:
    if key not in document:
        complain("E041", f"the inventory has no `{key}`")
    elif not isinstance(document[key], dict):
        complain(rule, f"`{key}` is not a JSON object")
    else:
        return dict(document[key])
    return {}


def _version_names(blocks: Json, complain: Complain) -> list[str]:
    for name in (name for name in blocks if not VERSION.fullmatch(name)):
        complain("E104", f"the version `{name}` is not named with v and a number")
    names = sorted(filter(VERSION.fullmatch, blocks), key=lambda name: int(name[1:]))
    if not names:
        complain("E008", "the inventory has no version")
        return []
    if int(names[0][1:]) != 1:
        complain("E009", f"the versions must start at 1, and start at {names[0]}")
    elif gap := next((number for number, name in enumerate(names, 1) if int(name[1:]) != number), None):
        complain("E010", f"the versions must run without a gap, and {names[gap - 1]} follows {names[gap - 2]}")
    if padded := names[0].startswith("v0"):
        complain("W001", "the version numbers should not be padded with zeros")
    for name in names:
        if padded and not name.startswith("v0"):
            complain("E011, E013", f"{name} must start with v0, as {names[0]} does")
        elif len(name) != len(names[0]) if padded else name.startswith("v0"):
            complain("E012, E013", f"{name} is not padded as {names[0]} is")
    return names


def _content_folder(document: Json, complain: Complain) -> str:
    folder = document.get("contentDirectory", "content")
    if not isinstance(folder, str) or "/" in folder:
        complain("E017", f"`contentDirectory` must be a name with no slash, and is {folder!r}")
    elif folder in ("", ".", ".."):
        complain("E018" if folder else "E108", f"`contentDirectory` must name a folder, and is `{folder}`")
    else:
        return folder
    return "content"


def _fixity(block: object, complain: Complain) -> dict[str, dict[str, list[str]]]:
    if not isinstance(block, dict):
        complain("E111", "`fixity` is not a JSON object")
        return {}
    found = {}
    for algorithm, digests in block.items():
        if not isinstance(digests, dict):
            complain("E057", f"the {algorithm} fixity is not a JSON object")
        elif algorithm in FIXITY:
            found[algorithm] = read_digests(digests, f"the {algorithm} fixity", "E057", "E097", complain)
    return found


def _check_content(inventory: Inventory, complain: Complain) -> None:
    paths = [path for paths in inventory.manifest.values() for path in paths]
    check_paths(paths, "the content path", ("E100", "E099", "E101"), complain)
    for path in paths:
        steps = path.split("/")
        if len(steps) < 3 or steps[0] not in inventory.versions or steps[1] != inventory.content_folder:
            complain("E042", f"the content path `{path}` is not in a version's {inventory.content_folder}/")
    known = set(paths)
    for algorithm, digests in inventory.fixity.items():
        listed = sorted({path for paths in digests.values() for path in paths})
        check_paths(listed, f"the {algorithm} fixity path", ("E100", "E099", "E101"), complain)
        for path in (path for path in listed if path not in known):
            complain("E057", f"the {algorithm} fixity has `{path}`, which the manifest lacks")
    if inventory.spec == "1.1":
        used = {digest for block in inventory.versions.values() for digest in block.state.values()}
        for digest in sorted(inventory.manifest.keys() - used):
            complain("E107", f"no version uses the manifest's digest {digest}")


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
