"""An OCFL object as a bag for each of its versions."""

import json
import os
from dataclasses import replace
from pathlib import Path

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import BagFile, Listing
from horreo.core.findings import errors
from horreo.core.phrases import joined
from horreo.core.safe_names import identifier, printable, xml_text
from horreo.describe.metadata_entry import MetadataEntry, Original
from horreo.describe.model import describe
from horreo.imports.external.ocfl.inventory import Block, Inventory
from horreo.imports.external.ocfl.validate import DECLARATIONS, Validation
from horreo.imports.external.package import Package, as_bag
from horreo.ingest.import_origin import Origin
from horreo.premis.model import Agent, Event, LinkingAgent, derived_uuid
from horreo.storage.ocfl import INVENTORY

KIND = "OCFL object"

_MARKS = (*DECLARATIONS, f"{INVENTORY}.sha512", f"{INVENTORY}.sha256", f"v1/{INVENTORY}")


def is_meant(folder: Path) -> bool:
    """Other things are called inventory.json too."""
    if any(os.path.lexists(folder / name) for name in _MARKS):
        return True
    return os.path.lexists(folder / INVENTORY) and os.path.isdir(folder / "v1")


def read(folder: Folder, listing: Listing, path_limits: PathLimits) -> Package:
    validation = Validation(folder, listing)
    inventory, findings = validation.run(), validation.faults.findings
    item_id = identifier((inventory and inventory.id) or folder.root.name)
    package = Package(item_id, findings, validation.claims.values())
    if inventory is None or errors(findings) or listing.refused:
        return package
    files = {
        digest: replace(listing.files[paths[0]], expected=((inventory.algorithm or "", digest.lower(), INVENTORY),))
        for digest, paths in inventory.manifest.items()
    }
    versions = tuple(
        as_bag(
            folder,
            _origin(item_id, name, block),
            {path: files[digest] for path, digest in block.state.items()},
            _beside(inventory, listing) if name == inventory.head else (),
            path_limits,
        )
        for name, block in inventory.versions.items()
    )
    return replace(package, versions=versions)


def _beside(inventory: Inventory, listing: Listing) -> list[BagFile]:
    """All that is no version's file: inventories, logs, extensions, and (in OCFL 1.0) content that none uses."""
    used = {digest for block in inventory.versions.values() for digest in block.state.values()}
    content = {path for digest in used for path in inventory.manifest[digest]}
    # The inventory's type says as much as the declaration, which inside our store would mark a second object.
    return [file for path, file in listing.files.items() if path not in content and path not in DECLARATIONS]


def _origin(item_id: str, name: str, block: Block) -> Origin:
    package = f"the {KIND} {item_id}"
    # Since each version is described as itself, one that changes no file is still a version.
    description = describe(scheme=["OCFL"], source=[f"{KIND} {item_id}, {name}"])
    record = Original("OCFL", (json.dumps({name: block.about}).encode(),), "application/json")
    entry = MetadataEntry(INVENTORY, joined([name]), description, record)
    user, message = block.about.get("user", {}), block.about.get("message")
    agents: tuple[LinkingAgent, ...] = ()
    if who := printable(user.get("name", "").strip() or user.get("address", "")):
        agents = (LinkingAgent(Agent(who, None, note=printable(user.get("address", "")) or None), "implementer"),)
    event = Event(
        id=derived_uuid("OCFL version", item_id, name, block.about),
        type="creation" if int(name[1:]) == 1 else "modification",
        time=block.about["created"],
        outcome=None,
        detail=f"Recorded in {package} as version {name}." + (f" {xml_text(message)}" if message else ""),
        agents=agents,
    )
    return Origin(item_id, f"{package}, {name}", entries=(entry,), events=(event,))
