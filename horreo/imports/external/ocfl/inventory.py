"""Parse an OCFL inventory and validate it against section 3.5 of the specification, keeping its valid parts."""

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
# This maps OCFL's algorithm names to hashlib's. A client must ignore algorithms that it does not support (E028).
FIXITY = {"md5": "md5", "sha1": "sha1", "sha256": "sha256", "sha512": "sha512", "blake2b-512": "blake2b"}
_RFC_3339 = re.compile(r"(\d{4}-\d\d-\d\d)[Tt](\d\d:\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:[0-5]\d)", re.ASCII)

Report = Callable[[str, str], None]  # takes the OCFL code and the problem
DigestMap = dict[str, list[str]]  # digest, as it is written -> paths


@dataclass(frozen=True)
class VersionBlock:
    """A version block is one entry in the inventory's `versions`."""

    state: dict[str, str] = field(default_factory=dict)  # logical path -> digest, as it is written
    metadata: Json = field(default_factory=dict)  # created, message and user


@dataclass(frozen=True)
class Inventory:
    id: str | None
    spec: str | None
    algorithm: str | None
    head: str | None
    content_folder: str
    manifest: DigestMap
    versions: dict[str, VersionBlock]  # in order
    fixity: dict[str, DigestMap]

    def content(self) -> dict[str, str]:
        """Map each content path to its digest, in lower case."""
        return {path: digest.lower() for digest, paths in self.manifest.items() for path in paths}


def read_inventory(data: bytes, report: Report) -> Inventory | None:
    try:
        document = json.loads(data.decode("utf-8-sig"), object_pairs_hook=_reject_repeated_keys)
        if not isinstance(document, dict):
            raise ValueError("it is not an object")
    except (ValueError, RecursionError) as error:
        report("E033", f"the inventory is not a valid JSON object: {error}")
        return None
    for key in sorted(document.keys() - _KEYS):
        report("E102", f"the inventory has the unknown key `{key}`")

    def text(key: str, rule: str, expected: str, is_valid: Callable[[str], object]) -> str | None:
        if key not in document:
            report("E036", f"the inventory has no `{key}`")
        elif not (isinstance(value := document[key], str) and is_valid(value)):
            report(rule, f"`{key}` must be {expected}, and is {value!r}")
        return value if isinstance(value := document.get(key), str) else None

    if (name := text("id", "E037", "a non-empty string", str.strip)) and not _is_uri(name):
        report("W005", f"the id should be a URI, and is `{name}`")
    spec = _TYPE.fullmatch(text("type", "E038", "the URI of an OCFL 1.0 or 1.1 inventory", _TYPE.fullmatch) or "")
    algorithm = text("digestAlgorithm", "E025", "sha512 or sha256", lambda value: value in ("sha512", "sha256"))
    if algorithm == "sha256":
        report("W004", "the digests should be sha512, and are sha256")
    manifest_block = _required_object(document, "manifest", "E106", report)
    manifest = _read_digests(manifest_block, "the manifest", "E092", "E096", report)
    blocks = _required_object(document, "versions", "E045", report)
    names = _version_names(blocks, report)
    head = text("head", "E040", "the name of the newest version", lambda value: [value] == names[-1:])
    versions = {name: _read_version(name, blocks[name], manifest.keys(), report) for name in names}
    folder, fixity = _content_folder(document, report), _fixity(document.get("fixity", {}), report)
    inventory = Inventory(
        name,
        spec=spec[1] if spec else None,
        algorithm=algorithm,
        head=head,
        content_folder=folder,
        manifest=manifest,
        versions=versions,
        fixity=fixity,
    )
    _check_content(inventory, report)
    return inventory


def _reject_repeated_keys(pairs: list[tuple[str, Any]]) -> Json:
    """Build a JSON object, refusing repeated keys. Keeping only the last would lose the first key's files."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"the key `{Counter(key for key, _ in pairs).most_common(1)[0][0]}` is repeated")
    return found


def _required_object(document: Json, key: str, rule: str, report: Report) -> Json:
    if key not in document:
        report("E041", f"the inventory has no `{key}`")
    elif not isinstance(document[key], dict):
        report(rule, f"`{key}` is not a JSON object")
    else:
        return dict(document[key])
    return {}


def _version_names(blocks: Json, report: Report) -> list[str]:
    for name in (name for name in blocks if not VERSION.fullmatch(name)):
        report("E104", f"the version `{name}` is not named with v and a number")
    names = sorted(filter(VERSION.fullmatch, blocks), key=lambda name: int(name[1:]))
    if not names:
        report("E008", "the inventory has no version")
        return []
    if int(names[0][1:]) != 1:
        report("E009", f"the versions must start at 1, and start at {names[0]}")
    elif gap := next((number for number, name in enumerate(names, 1) if int(name[1:]) != number), None):
        report("E010", f"the versions must run without a gap, and {names[gap - 1]} follows {names[gap - 2]}")
    if padded := names[0].startswith("v0"):
        report("W001", "the version numbers should not be padded with zeros")
    for name in names:
        if padded and not name.startswith("v0"):
            report("E011, E013", f"{name} must start with v0, as {names[0]} does")
        elif len(name) != len(names[0]) if padded else name.startswith("v0"):
            report("E012, E013", f"{name} is not padded as {names[0]} is")
    return names


def _content_folder(document: Json, report: Report) -> str:
    folder = document.get("contentDirectory", "content")
    if not isinstance(folder, str) or "/" in folder:
        report("E017", f"`contentDirectory` must be a name with no slash, and is {folder!r}")
    elif folder in ("", ".", ".."):
        report("E018" if folder else "E108", f"`contentDirectory` must name a folder, and is `{folder}`")
    else:
        return folder
    return "content"


def _fixity(block: object, report: Report) -> dict[str, DigestMap]:
    if not isinstance(block, dict):
        report("E111", "`fixity` is not a JSON object")
        return {}
    found = {}
    for algorithm, digests in block.items():
        if not isinstance(digests, dict):
            report("E057", f"the {algorithm} fixity is not a JSON object")
        elif algorithm in FIXITY:
            found[algorithm] = _read_digests(digests, f"the {algorithm} fixity", "E057", "E097", report)
    return found


def _check_content(inventory: Inventory, report: Report) -> None:
    paths = [path for paths in inventory.manifest.values() for path in paths]
    _check_paths(paths, "the content path", ("E100", "E099", "E101"), report)
    for path in paths:
        parts = path.split("/")
        if len(parts) < 3 or parts[0] not in inventory.versions or parts[1] != inventory.content_folder:
            report("E042", f"the content path `{path}` is not in a version's {inventory.content_folder}/")
    known = set(paths)
    for algorithm, digests in inventory.fixity.items():
        listed = sorted({path for paths in digests.values() for path in paths})
        _check_paths(listed, f"the {algorithm} fixity path", ("E100", "E099", "E101"), report)
        for path in (path for path in listed if path not in known):
            report("E057", f"the {algorithm} fixity has `{path}`, which the manifest lacks")
    if inventory.spec == "1.1":
        used = {digest for block in inventory.versions.values() for digest in block.state.values()}
        for digest in sorted(inventory.manifest.keys() - used):
            report("E107", f"no version uses the manifest's digest {digest}")


def _is_uri(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:\S+", text))


def _read_digests(block: Json, what: str, list_rule: str, repeat_rule: str | None, report: Report) -> DigestMap:
    """Read a map from digests to paths. The rules are the codes for a bad path list and for a repeated digest."""
    found = {}
    for digest, paths in block.items():
        if isinstance(paths, list) and paths and all(isinstance(path, str) for path in paths):
            found[digest] = paths
        else:
            report(list_rule, f"{what} has no list of paths for {digest}")
    for digest, times in Counter(map(str.lower, block)).items():
        if repeat_rule and times > 1:
            report(repeat_rule, f"{what} has this digest in more than one letter case: {digest}")
    return found


def _check_paths(paths: Sequence[str], what: str, rules: tuple[str, str, str], report: Report) -> None:
    """Check paths. `rules` are the codes for a slash at either end, for a bad component, and for a conflict."""
    counts = Counter(paths)
    for path in counts:
        if path.startswith("/") or path.endswith("/"):
            report(rules[0], f"{what} `{path}` begins or ends with a slash")
        if not {"", ".", ".."}.isdisjoint(path.strip("/").split("/")):
            report(rules[1], f"{what} `{path}` has a component that is empty, . or ..")
        if counts[path] > 1:
            report(rules[2], f"{what} `{path}` is repeated")
    ordered = sorted(path + "/" for path in counts)  # a folder's contents sort directly after it
    for path, following in pairwise(ordered):
        if following.startswith(path):
            report(rules[2], f"{what} `{path[:-1]}` is both a file and a folder")


def _read_version(name: str, block: object, manifest: Set[str], report: Report) -> VersionBlock:
    if not isinstance(block, dict):
        report("E047", f"{name} is not a JSON object")
        return VersionBlock()
    for key in sorted({"created", "state"} - block.keys()):
        report("E048", f"{name} has no `{key}`")
    for key in sorted(block.keys() - {"created", "state", "message", "user"}):
        report("E102", f"{name} has the unknown key `{key}`")
    if "created" in block and not _is_time(block["created"]):
        report("E049", f"{name} must be dated to the second, with a time zone, and has {block['created']!r}")
    _check_authorship(name, block, report)
    if not isinstance(stated := block.get("state", {}), dict):
        report("E050", f"the state of {name} is not a JSON object")
        stated = {}
    state = _read_digests(stated, f"the state of {name}", "E050", repeat_rule=None, report=report)
    for digest in (digest for digest in state if digest not in manifest):
        report("E050", f"the state of {name} has a digest that the manifest lacks: {digest}")
    pairs = [(path, digest) for digest, paths in state.items() for path in paths]
    _check_paths([path for path, _ in pairs], f"in {name}, the logical path", ("E053", "E052", "E095"), report)
    return VersionBlock(dict(pairs), {key: block[key] for key in ("created", "message", "user") if key in block})


def _is_time(value: object) -> bool:
    if not (isinstance(value, str) and (parts := _RFC_3339.fullmatch(value))):
        return False
    try:
        datetime.fromisoformat(f"{parts[1]}T{parts[2]}{parts[5].upper()}")  # without the second, which may be a leap
    except ValueError:
        return False
    return True


def _check_authorship(name: str, block: Json, report: Report) -> None:
    if missing := sorted({"message", "user"} - block.keys()):
        report("W007", f"{name} should have a {' and a '.join(missing)}")
    if not isinstance(block.get("message", ""), str):
        report("E094", f"the message of {name} is not a string")
    if "user" not in block:
        return
    user = block["user"]
    if not (isinstance(user, dict) and isinstance(user.get("name"), str) and isinstance(user.get("address", ""), str)):
        report("E054", f"the user of {name} must have a name, and its name and address must be strings")
    elif "address" not in user:
        report("W008", f"the user of {name} should have an address")
    elif not _is_uri(user["address"]):
        report("W009", f"the address of the user of {name} should be a URI, and is `{user['address']}`")
