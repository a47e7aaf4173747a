"""One inventory, held to section 3.5 of the specification. What is sound in it can be used whatever else is not."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from horreo.core.jsontext import Json
from horreo.imports.external.ocfl.inventory_blocks import Block, Complain, check_paths, is_uri, read_block, read_digests

_KEYS = {"id", "type", "digestAlgorithm", "head", "contentDirectory", "manifest", "versions", "fixity"}
_TYPE = re.compile(r"https://ocfl\.io/(1\.[01])/spec/#inventory")
VERSION = re.compile(r"v([0-9]{1,18})")
# OCFL's name -> hashlib's. A client must ignore any other that it does not support (E028).
FIXITY = {"md5": "md5", "sha1": "sha1", "sha256": "sha256", "sha512": "sha512", "blake2b-512": "blake2b"}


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
