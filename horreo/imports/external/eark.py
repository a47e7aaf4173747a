"""Read an E-ARK package (CSIP 2: AIP, SIP or DIP): its stated checksums, description, rights and history."""

import os
import posixpath
import re
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, unquote_plus

from lxml import etree

from horreo.bagit.byte_source import Folder
from horreo.bagit.limits import PathLimits
from horreo.bagit.listing import Listing
from horreo.core import xml
from horreo.core.digests import algorithm_named
from horreo.core.errors import reason
from horreo.core.findings import Finding, errors, finding
from horreo.core.safe_names import href, identifier, nfc
from horreo.core.safe_reads import open_regular
from horreo.core.xml import Element
from horreo.describe.model import ELEMENTS, Description, describe, merge
from horreo.imports.external.package import Package, StatedDigest, as_bag
from horreo.ingest.import_origin import ImportOrigin
from horreo.mets.aip.model import METS_NAME
from horreo.mets.sections import dmd_sections
from horreo.mets.supplier.hrefs import is_remote
from horreo.mets.supplier.read import SupplierMets, read_mets
from horreo.premis.read import find_entities

KIND = "E-ARK package"

_REPRESENTATION = re.compile(rf"representations/[^/]+/{re.escape(METS_NAME)}")
_DATA = re.compile("(^|/)representations/[^/]+/data/", re.IGNORECASE)
_HREF = f"{{{xml.XLINK}}}href"
_IDS = ("ID", "ADMID", "DMDID", "FILEID")
_EAD = {"title": "unittitle", "date": "unitdate", "identifier": "unitid", "creator": "origination"}


def detect(folder: Path) -> bool:
    if os.path.isdir(folder / "representations"):
        return any(os.path.lexists(folder / name) for name in (METS_NAME, "metadata", "schemas"))
    with suppress(OSError), open_regular(folder / METS_NAME) as file:
        return b"dilcis.eu" in file.read(1 << 16).replace(b"\0", b"").lower()  # so that UTF-16 reads too
    return False


def read(folder: Folder, listing: Listing, path_limits: PathLimits) -> Package:
    walker = _MetsWalker(folder, listing, {nfc(path): path for path in listing.files})
    if METS_NAME not in listing.files:
        return Package(identifier(folder.root.name), [finding("foreign.mets", METS_NAME, problem="it is missing")])
    pending = [*sorted(filter(_REPRESENTATION.fullmatch, listing.files), reverse=True), METS_NAME]
    seen = set()
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += walker.visit(path)
    root, findings = walker.documents.get(METS_NAME), walker.findings
    object_id = "" if root is None else root.get("OBJID", "").strip()
    item_id = identifier(object_id or folder.root.name)
    if root is None or errors(findings):
        return Package(item_id, findings, walker.stated_digests)
    unlisted = listing.files.keys() - walker.listed - {METS_NAME}
    findings += [finding("foreign.unlisted", path) for path in sorted(unlisted)]
    findings += [finding("bag.empty-folder", path) for path in listing.empty_folders()]
    expected: dict[str, list[tuple[str, str, str]]] = {}
    for stated in walker.stated_digests:
        expected.setdefault(stated.path, []).append((stated.algorithm, stated.digest, stated.source))
    payload = {path: replace(file, expected=tuple(expected.get(path, ()))) for path, file in listing.files.items()}
    documentation = frozenset(path for path in payload if not _DATA.search(path))
    system = _creator_software(root)
    mets = _read_metadata(folder, walker.documents, payload.keys(), documentation, findings)
    origin = ImportOrigin(item_id, f"the {KIND} {item_id}", mets=mets, documentation=documentation)
    version = as_bag(folder, origin, payload, (), path_limits)
    return Package(item_id, findings, walker.stated_digests, (version,), system)


def _creator_software(mets: Element) -> str | None:
    for agent in xml.select(mets, "metsHdr/agent"):
        if (agent.get("ROLE"), agent.get("OTHERTYPE")) == ("CREATOR", "SOFTWARE"):
            versions = (xml.text(note) for note in xml.select(agent, "note") if "SOFTWARE VERSION" in note.values())
            return " ".join((*xml.texts(agent, "name"), *versions)) or None
    return None


@dataclass(frozen=True)
class _MetsWalker:
    folder: Folder
    listing: Listing
    by_nfc: dict[str, str]  # the files, by their paths in NFC
    documents: dict[str, Element] = field(default_factory=dict)  # with references rewritten to start at the root
    listed: set[str] = field(default_factory=set)
    stated_digests: list[StatedDigest] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def visit(self, source: str) -> list[str]:
        """Read one METS file, and return the paths of the other METS files that it points to."""
        try:
            if xml.local_name(mets := xml.parse(self.folder.root / source)) != "mets":
                raise xml.XmlError("it is not a METS document")
        except (OSError, xml.XmlError) as error:
            self.findings.append(finding("foreign.mets", source, problem=reason(error)))
            return []
        self.documents[source] = mets
        files = (file for section in xml.select(mets, "fileSec") for file in section.iter("{*}file"))
        for element in (*files, *xml.select(mets, "dmdSec/mdRef"), *xml.select(mets, "amdSec/*/mdRef")):
            locators = [element] if xml.local_name(element) == "mdRef" else xml.select(element, "FLocat")
            if not locators and not xml.select(element, "FContent"):
                problem = f"its file `{element.get('ID', '')}` has no location, and may be lost"
                self.findings.append(finding("foreign.mets", source, problem=problem))
            for path in filter(None, [self._locate(locator, source) for locator in locators]):
                self._compare(element, path, source)
        pointers = (pointer for top in xml.select(mets, "structMap") for pointer in top.iter("{*}mptr"))
        # An AIP also points to its parent and its children, by their identifiers.
        local = (pointer for pointer in pointers if pointer.get(_HREF, "").lower().endswith(".xml"))
        return list(filter(None, [self._locate(pointer, source) for pointer in local]))

    def _unverified(self, path: str, problem: str) -> None:
        self.findings.append(finding("foreign.unverified", path, problem=problem))

    def _locate(self, locator: Element, source: str) -> str | None:
        """Resolve a reference to a file. Never search by name, since another file of that name would hide a loss."""
        stated = str(locator.attrib.pop(_HREF, "")).strip()
        if not stated or is_remote(stated) or stated.lower().startswith("urn:"):
            self._unverified(source, f"it points to `{stated}`, which is not a path in the package")
            return None
        plain = re.sub("^file:/*", "", stated, flags=re.IGNORECASE)
        # commons-ip writes a space as +. Some tools use paths from the root even in a representation's METS.
        decoded = [decode(plain, errors="surrogateescape") for decode in (unquote, unquote_plus)]
        spellings = (*decoded, plain, decoded[0].replace("\\", "/"))
        base = posixpath.dirname(source)
        paths = [posixpath.normpath(posixpath.join(base, name)) for name in spellings]
        paths += [name for name in map(posixpath.normpath, spellings) if name.startswith(f"{base}/")]
        for path in paths:
            if found := path if path in self.listing.files else self.by_nfc.get(nfc(path)):
                locator.set(_HREF, href(found))
                self.listed.add(found)
                return found
        if paths[0] not in self.listing.refused:
            self.findings.append(finding("foreign.missing", paths[0], source=source))
        return None

    def _compare(self, element: Element, path: str, source: str) -> None:
        size, name, digest = (element.get(key, "").strip() for key in ("SIZE", "CHECKSUMTYPE", "CHECKSUM"))
        if size and size.lstrip("+0") != str(found := self.listing.files[path].size).lstrip("0"):
            changed = finding("foreign.changed", path, measure="size", found=found, source=source, wanted=size)
            self.findings.append(changed)
        if not digest:
            self._unverified(path, f"{source} gives no checksum")
        elif algorithm := algorithm_named(name, digest):
            self.stated_digests.append(StatedDigest(path, algorithm, digest.lower(), source))
        else:
            self._unverified(path, f"{source} gives a checksum in `{name or '?'}`, which is not MD5, SHA-1 or SHA-2")


def _read_metadata(
    folder: Folder, documents: Mapping[str, Element], paths: Set[str], documentation: Set[str], findings: list[Finding]
) -> SupplierMets:
    """Merge the METS and metadata files, and read them as one. This alters `documents`, which refer only to `paths`."""
    merged = documents[METS_NAME]
    for number, mets in enumerate(document for path, document in documents.items() if path != METS_NAME):
        _merge_representation(merged, mets, f"{number}:")
    embedded: set[str] = set()
    for reference in (*xml.select(merged, "dmdSec/mdRef"), *xml.select(merged, "amdSec/*/mdRef")):
        if (path := unquote(reference.get(_HREF, ""), errors="surrogateescape")) and path not in embedded:
            embedded.add(path)
            try:
                _embed(reference, xml.parse(folder.root / path))
            except (OSError, xml.XmlError) as error:
                findings.append(finding("foreign.metadata", path, problem=reason(error)))
    found = read_mets(merged, METS_NAME, paths)
    records = (record for section in dmd_sections(merged) for record in xml.select(section, "mdWrap/xmlData/*"))
    labelled = describe(title=[merged.get("LABEL", "").strip()])  # the structMap's label only repeats the id
    return replace(
        found,
        described=replace(found.described, combined=replace(found.described.combined, labelled=labelled)),
        description=merge([found.description, *map(_read_ead_or_simple_dc, records)]),
        pages=tuple(page for page in found.pages if len(page.paths) == 1 and page.paths[0] not in documentation),
    )


def _merge_representation(merged: Element, part: Element, prefix: str) -> None:
    """Add a representation's sections to the package's. Its description is used only if the package has none."""
    names = ("amdSec", "fileSec", *(() if xml.select(merged, "dmdSec") else ("dmdSec",)))
    for section in [section for name in names for section in xml.select(part, name)]:
        for element in section.iter(f"{{{xml.METS}}}*"):  # each METS has IDs of its own
            for key in filter(element.get, _IDS):
                element.set(key, " ".join(prefix + name for name in element.get(key, "").split()))
        merged.append(section)


def _embed(reference: Element, record: Element) -> None:
    section = reference.getparent()
    if section is None:
        return
    kind = {key: value for key, value in reference.items() if key in ("MDTYPE", "OTHERMDTYPE")}
    etree.SubElement(etree.SubElement(section, "mdWrap", kind), "xmlData").append(record)
    if len(list(find_entities(record, "object"))) > 1:
        # Each file points to this one document, and that does not make every event in it an event of that file.
        section.attrib.pop("ID", "")


def _read_ead_or_simple_dc(record: Element) -> Description:
    """Read two formats that are common only in E-ARK packages: EAD, and Dublin Core without a namespace."""
    if xml.local_name(record) == "ead":
        top = {name: xml.texts(record, f"archdesc/did/{path}") for name, path in _EAD.items()}
        return describe((), scheme=["EAD"], **top)
    if record.tag == "simpledc":
        return describe((), scheme=["DC"], **{name: xml.texts(record, name) for name in ELEMENTS})
    return describe()
