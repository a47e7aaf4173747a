"""Read an Archivematica AIP, which is a bag whose payload has METS.<uuid>.xml, objects/ and logs/."""

import os
import re
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lxml import etree

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import PAYLOAD, Listing
from horreo.bagit.read import read_bag
from horreo.core import xml
from horreo.core.errors import reason
from horreo.core.findings import errors, finding
from horreo.core.safe_names import identifier
from horreo.core.xml import Element
from horreo.imports.external.package import Package, StatedDigest, Version
from horreo.ingest.import_origin import ImportOrigin
from horreo.mets.sections import linked_ids
from horreo.mets.supplier.filesec import locate_files
from horreo.mets.supplier.hrefs import resolver
from horreo.mets.supplier.read import SupplierMets, read_mets
from horreo.mets.supplier.structure import StatedPage
from horreo.premis.read import find_entities, identifier_values

KIND = "Archivematica AIP"

_UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_METS = re.compile(rf"METS\.({_UUID})\.xml", re.IGNORECASE)
# These file groups hold content, and map to Horreo's uses. The other groups hold documentation.
_CONTENT = {"original": "original", "preservation": "preservation", "service": "service", "access": "access",
            "thumbnail": "thumbnail", "text/ocr": "ocr"}  # fmt: skip


def detect(folder: Path) -> bool:
    with suppress(OSError):
        names = os.listdir(folder / PAYLOAD)
        has_layout = {"objects", "logs"} <= set(names) and bool(re.search(f"-{_UUID}$", folder.absolute().name))
        return has_layout or any(map(_METS.fullmatch, names))
    return False


def read(folder: Folder, listing: Listing, path_limits: PathLimits) -> Package:
    bag = read_bag(folder.root.name, folder, listing)
    stated_digests = [StatedDigest(file.path, *expected) for file in bag.files for expected in file.expected]
    paths = [file.path.removeprefix(PAYLOAD) for file in bag.files if file.path.startswith(PAYLOAD)]
    # A Thumbs.db added during the transfer is kept like any other file.
    findings = [replace(f, severity="warning") if f.code == "bag.unlisted-system-file" else f for f in bag.findings]
    names = [name for name in map(_METS.fullmatch, paths) if name]
    if len(names) != 1:
        problem = f"there must be one data/METS.<uuid>.xml, and there are {len(names)}"
        return Package(identifier(bag.name), [*findings, finding("foreign.mets", problem=problem)], stated_digests)
    path, uuid = names[0][0], names[0][1]
    try:
        tree = xml.parse(folder.root / PAYLOAD / path)
    except (OSError, xml.XmlError) as error:
        # If the bag verifies, the METS was always like this, and the files must still be importable.
        findings.append(finding("foreign.metadata", PAYLOAD + path, problem=reason(error)))
        tree = xml.root("mets", xml.METS, "mets")
    labels = (*(div.get("LABEL", "") for div in xml.select(tree, "structMap/div")), bag.name)
    item_id = identifier(next((label for label in labels if label.endswith(uuid)), uuid))
    if errors(findings):
        return Package(item_id, findings, stated_digests)
    _keep_item_descriptions(tree)
    _add_agent_versions(tree)
    mets = read_mets(tree, path, paths)
    findings += [
        finding("foreign.unverified", href, problem="the METS lists it, and the bag's manifest does not")
        for href in mets.unresolved
    ]
    systems = sorted({agent.label for agent in mets.provenance.agents if agent.name == "Archivematica"})
    version = Version(replace(bag, findings=()), _origin(item_id, tree, mets, paths))
    return Package(item_id, findings, stated_digests, (version,), " and ".join(systems) or "Archivematica")


def _origin(item_id: str, tree: Element, mets: SupplierMets, paths: list[str]) -> ImportOrigin:
    located = {name: file for file, name in locate_files(tree, resolver(paths, mets.path))[0].items()}
    content = {
        name: replace(file, use=_CONTENT[use])
        for name, file in mets.files.items()
        if (use := file.use.lower()) in _CONTENT
    }
    unlisted = (name for name in paths if name not in mets.files and name.startswith(("objects/", "thumbnails/")))
    matches = {name: re.search(f"{_UUID}$", file.get("ID", "")) for name, file in located.items()}
    uuids = {match[0].lower(): name for name, match in matches.items() if match}
    return ImportOrigin(
        item_id,
        f"the {KIND} {item_id}",
        mets=_with_item_rights(replace(mets, files=content, pages=_pages(mets, located, content.keys()))),
        documentation=frozenset(paths).difference(content, unlisted),
        uuids={name: uuid for uuid, name in uuids.items()},
    )


def _keep_item_descriptions(tree: Element) -> None:
    """Remove every dmdSec but the whole AIP's, which are linked to objects/ or to the only folder in it."""
    tops = xml.select(tree, "structMap/div")[:1]
    divs, linked = tops, list[str]()
    while len(divs) == 1 and divs[0].get("TYPE", "").lower() == "directory":
        linked += linked_ids(divs[0])
        inner = xml.select(divs[0], "div")
        divs = [div for div in inner if div.get("LABEL") not in ("metadata", "submissionDocumentation", "logs")]
    kept = []
    for section in xml.select(tree, "dmdSec"):
        is_premis = any(wrap.get("MDTYPE", "").startswith("PREMIS") for wrap in xml.children(section))
        if section.get("ID") in linked and not is_premis and not section.get("STATUS", "").endswith("superseded"):
            kept.append(section)
        else:
            tree.remove(section)
    # After a re-ingest, older releases left the first record beside the updated one.
    updates = [section for section in reversed(kept) if section.get("STATUS", "").startswith("update")]
    for top in tops:
        top.set("DMDID", " ".join(section.get("ID", "") for section in (*updates, *kept)))


def _add_agent_versions(tree: Element) -> None:
    """Add Archivematica's version to its agent, which has it only in an identifier such as Archivematica-1.15."""
    for agent in list(find_entities(tree, "agent")):
        for name in identifier_values(agent, "agent"):
            if name.startswith("Archivematica-") and not xml.select(agent, "agentVersion"):
                etree.SubElement(agent, "agentVersion").text = name.removeprefix("Archivematica-")


def _pages(mets: SupplierMets, located: dict[str, Element], content: Set[str]) -> tuple[StatedPage, ...]:
    """Group an original and its derivatives, which share a GROUPID, into one page."""
    groups: dict[str, list[str]] = {}
    for name in (name for page in mets.pages for name in page.paths if name in content):
        group = located[name].get("GROUPID") if name in located else None
        groups.setdefault(group or name, []).append(name)
    return tuple(StatedPage("page", None, None, tuple(names)) for names in groups.values())


def _with_item_rights(mets: SupplierMets) -> SupplierMets:
    """Make a statement the item's if every original has it, which is how Archivematica records an AIP's rights."""
    originals = {name for name, file in mets.files.items() if file.use == "original"}
    rights = (replace(r, paths=()) if originals and originals <= set(r.paths) else r for r in mets.rights)
    return replace(mets, rights=tuple(rights))
