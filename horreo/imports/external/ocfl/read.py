"""Read an OCFL object as one bag for each of its versions."""

import json
import os
from dataclasses import replace
from pathlib import Path

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import BagFile, Listing
from horreo.core.findings import errors
from horreo.core.safe_names import identifier, printable, xml_text
from horreo.core.translatable import joined
from horreo.describe.metadata_entry import MetadataEntry, Original
from horreo.describe.model import describe
from horreo.imports.external.ocfl.inventory import Inventory, VersionBlock
from horreo.imports.external.ocfl.validate import DECLARATIONS, Validation
from horreo.imports.external.package import Package, as_bag
from horreo.ingest.import_origin import ImportOrigin
from horreo.premis.model import Agent, Event, LinkingAgent, derived_uuid
from horreo.storage.ocfl import INVENTORY

KIND = "OCFL object"

_MARKER_FILES = (*DECLARATIONS, f"{INVENTORY}.sha512", f"{INVENTORY}.sha256", f"v1/{INVENTORY}")


def detect(folder: Path) -> bool:
    """Return whether the folder is meant to be an OCFL object. A file called inventory.json is not enough."""
    if any(os.path.lexists(folder / name) for name in _MARKER_FILES):
        return True
    return os.path.lexists(folder / INVENTORY) and os.path.isdir(folder / "v1")


def read(folder: Folder, listing: Listing, path_limits: PathLimits) -> Package:
    validation = Validation(folder, listing)
    inventory, findings = validation.run(), validation.findings
    item_id = identifier(inventory.id if inventory and inventory.id else folder.root.name)
    package = Package(item_id, findings, validation.stated_digests.values())
    if inventory is None or errors(findings) or listing.refused:
        return package
    files = {
        digest: replace(listing.files[paths[0]], expected=((inventory.algorithm or "", digest.lower(), INVENTORY),))
        for digest, paths in inventory.manifest.items()
    }
    versions = []
    for name, block in inventory.versions.items():
        payload = {path: files[digest] for path, digest in block.state.items()}
        tags = _non_content_files(inventory, listing) if name == inventory.head else []
        versions.append(as_bag(folder, _origin(item_id, name, block), payload, tags, path_limits))
    return replace(package, versions=tuple(versions))


def _non_content_files(inventory: Inventory, listing: Listing) -> list[BagFile]:
    """Return the files that belong to no version: inventories, logs, extensions, and unused OCFL 1.0 content."""
    used = {digest for block in inventory.versions.values() for digest in block.state.values()}
    content = {path for digest in used for path in inventory.manifest[digest]}
    # Inside our store, a declaration file would mark a second object. The inventory's type says the same.
    return [file for path, file in listing.files.items() if path not in content and path not in DECLARATIONS]


def _origin(item_id: str, name: str, block: VersionBlock) -> ImportOrigin:
    package = f"the {KIND} {item_id}"
    # Each version has its own description, so that one which changes no file is still stored.
    description = describe(scheme=["OCFL"], source=[f"{KIND} {item_id}, {name}"])
    record = Original("OCFL", (json.dumps({name: block.metadata}).encode(),), "application/json")
    entry = MetadataEntry(INVENTORY, joined([name]), description, record)
    user, message = block.metadata.get("user", {}), block.metadata.get("message")
    agents: tuple[LinkingAgent, ...] = ()
    if user_name := printable(user.get("name", "").strip() or user.get("address", "")):
        agents = (LinkingAgent(Agent(user_name, None, note=printable(user.get("address", "")) or None), "implementer"),)
    event = Event(
        id=derived_uuid("OCFL version", item_id, name, block.metadata),
        type="creation" if int(name[1:]) == 1 else "modification",
        time=block.metadata["created"],
        outcome=None,
        detail=f"Recorded in {package} as version {name}." + (f" {xml_text(message)}" if message else ""),
        agents=agents,
    )
    return ImportOrigin(item_id, f"{package}, {name}", entries=(entry,), events=(event,))
