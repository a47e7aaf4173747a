"""This module implements OCFL 1.1: the storage layout, and reading and writing inventories."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict
from urllib.parse import quote

from horreo.core import durable, jsontext
from horreo.core.digests import digest_of
from horreo.premis.model import Agent, Identifier

INVENTORY = "inventory.json"
DECLARATION = "0=ocfl_object_1.1"
DECLARATION_TEXT = b"ocfl_object_1.1\n"
DEPTH = 4  # of an object's folder under the root

_LAYOUT = "0003-hash-and-id-n-tuple-storage-layout"
ROOT_FILES = {
    "0=ocfl_1.1": b"ocfl_1.1\n",
    "ocfl_layout.json": jsontext.document(
        {"extension": _LAYOUT, "description": "Three folders from the SHA-256 of the id, then the id percent-encoded"}
    ),
    f"extensions/{_LAYOUT}/config.json": jsontext.document(
        {"extensionName": _LAYOUT, "digestAlgorithm": "sha256", "tupleSize": 3, "numberOfTuples": 3}
    ),
}


class InventoryUser(TypedDict):
    name: str
    address: str


class InventoryVersion(TypedDict):
    created: str
    message: str
    user: InventoryUser
    state: dict[str, list[str]]  # digest -> logical paths


class Inventory(TypedDict):
    """This is inventory.json as Horreo writes it (OCFL 1.1, section 3.5). `write_version` builds it."""

    id: str
    type: str
    digestAlgorithm: str
    head: str
    manifest: dict[str, list[str]]  # digest -> content paths
    versions: dict[str, InventoryVersion]


def parse_inventory(data: bytes) -> Inventory:
    """Parse an inventory that Horreo wrote. Its structure is not checked, so verify its digest first."""
    inventory: Inventory = json.loads(data)
    return inventory


def item_uri(item_id: str) -> str:
    return f"urn:horreo:item:{quote(item_id, safe='')}"


def delivery_uri(delivery_id: str) -> str:
    return f"urn:horreo:delivery:{delivery_id}"


def representation(object_id: str, version: int) -> Identifier:
    """Return the PREMIS identifier of one version of an object."""
    return Identifier("URI", f"{object_id}:v{version}")


def object_key(object_id: str) -> str:
    return digest_of(object_id.encode())


def object_path(object_id: str) -> str:
    key = object_key(object_id)
    name = re.sub("[^A-Za-z0-9_-]", lambda match: "".join(f"%{byte:02x}" for byte in match[0].encode()), object_id)
    return f"{key[:3]}/{key[3:6]}/{key[6:9]}/{name if len(name) <= 100 else f'{name[:100]}-{key}'}"


def content_folder(version: int) -> str:
    return f"v{version}/content"


def version_of(path: str) -> int:
    """Return the version whose folder contains this path in an object, or 0 if there is none."""
    return int(match[1]) if (match := re.match(r"v([1-9][0-9]{0,8})(/|$)", path)) else 0


def sidecar(digest: str) -> bytes:
    return f"{digest}  {INVENTORY}\n".encode()


@dataclass(frozen=True)
class StoredObject:
    """This is an object as the journal records it."""

    id: str
    item: str | None  # None for a delivery record
    algorithm: str
    inventories: tuple[str, ...]  # the digest of each version's inventory

    @property
    def head(self) -> int:
        return len(self.inventories)


def root_inventory(stored: StoredObject) -> tuple[str, str]:
    """Return the names of the root inventory and its sidecar, which each new version replaces."""
    return INVENTORY, f"{INVENTORY}.{stored.algorithm}"


def object_files(stored: StoredObject, inventory: Inventory | None, version: int) -> dict[str, str]:
    """Map every file of the object up to a version to its digest, in the order in which to write them."""
    manifest = content(inventory) if inventory else {}
    files = {path: digest for path, digest in manifest.items() if version_of(path) <= version}
    files[DECLARATION] = digest_of(DECLARATION_TEXT, stored.algorithm)
    prefixes = {f"v{number}/": digest for number, digest in enumerate(stored.inventories[:version], 1)}
    for prefix, digest in (prefixes | {"": stored.inventories[version - 1]}).items():
        files[f"{prefix}{INVENTORY}"] = digest
        files[f"{prefix}{INVENTORY}.{stored.algorithm}"] = digest_of(sidecar(digest), stored.algorithm)
    return files


def content(inventory: Inventory) -> dict[str, str]:
    """Map each content path to its digest."""
    return {path: digest for digest, paths in inventory["manifest"].items() for path in paths}


def state(inventory: Inventory, version: int) -> dict[str, str]:
    """Map each logical path in a version to its digest."""
    return {path: digest for digest, paths in inventory["versions"][f"v{version}"]["state"].items() for path in paths}


@dataclass(frozen=True)
class NewVersion:
    object_id: str
    number: int
    algorithm: str
    state: dict[str, str]  # logical path -> digest
    size: int  # of its files, in bytes
    inherited: frozenset[str]  # logical paths whose bytes an earlier version holds
    created: str
    message: str
    user: Agent


def write_version(folder: Path, version: NewVersion, earlier: Inventory | None) -> str:
    """Write the inventories for staged content, sync the folder, and return the inventory's digest."""
    manifest = {digest: list(paths) for digest, paths in earlier["manifest"].items()} if earlier else {}
    by_digest: dict[str, list[str]] = {}
    for path, digest in sorted(version.state.items()):
        by_digest.setdefault(digest, []).append(path)
        if path not in version.inherited:
            manifest.setdefault(digest, []).append(f"{content_folder(version.number)}/{path}")
    entry: InventoryVersion = {
        "created": version.created,
        "message": version.message,
        "user": {"name": version.user.name, "address": f"urn:uuid:{version.user.id}"},
        "state": by_digest,
    }
    inventory: Inventory = {
        "id": version.object_id,
        "type": "https://ocfl.io/1.1/spec/#inventory",
        "digestAlgorithm": version.algorithm,
        "head": f"v{version.number}",
        "manifest": manifest,
        "versions": (earlier["versions"] if earlier else {}) | {f"v{version.number}": entry},
    }
    data = jsontext.document(inventory)
    digest = digest_of(data, version.algorithm)
    for parent in (folder / f"v{version.number}", folder):
        durable.write(parent / INVENTORY, data)
        durable.write(parent / f"{INVENTORY}.{version.algorithm}", sidecar(digest))
    if earlier is None:
        durable.write(folder / DECLARATION, DECLARATION_TEXT)
    durable.remove_empty_folders(folder)  # OCFL allows none
    durable.sync_tree(folder)
    return digest
