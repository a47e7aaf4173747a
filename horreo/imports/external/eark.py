"""An E-ARK package (CSIP 2: AIP, SIP or DIP): what each of its METS files says of the files beside it."""

import os
import posixpath
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, unquote_plus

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
from horreo.imports.external.eark_metadata import HREF, read_metadata
from horreo.imports.external.package import Claim, Package, as_bag
from horreo.ingest.import_origin import Origin
from horreo.mets.aip.model import METS_NAME
from horreo.mets.supplier.hrefs import is_remote

KIND = "E-ARK package"

_REPRESENTATION = re.compile(rf"representations/[^/]+/{re.escape(METS_NAME)}")
_DATA = re.compile("(^|/)representations/[^/]+/data/", re.IGNORECASE)


def is_meant(folder: Path) -> bool:
    if os.path.isdir(folder / "representations"):
        return any(os.path.lexists(folder / name) for name in (METS_NAME, "metadata", "schemas"))
    with suppress(OSError), open_regular(folder / METS_NAME) as file:
        return b"dilcis.eu" in file.read(1 << 16).replace(b"\0", b"").lower()  # so that UTF-16 reads too
    return False


def read(folder: Folder, listing: Listing, path_limits: PathLimits) -> Package:
    survey = _Survey(folder, listing, {nfc(path): path for path in listing.files})
    if METS_NAME not in listing.files:
        return Package(identifier(folder.root.name), [finding("foreign.mets", METS_NAME, problem="it is missing")])
    pending = [*sorted(filter(_REPRESENTATION.fullmatch, listing.files), reverse=True), METS_NAME]
    seen = set()
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += survey.visit(path)
    root, findings = survey.documents.get(METS_NAME), survey.findings
    item_id = identifier((root is not None and root.get("OBJID", "").strip()) or folder.root.name)
    if root is None or errors(findings):
        return Package(item_id, findings, survey.claims)
    findings += [
        finding("foreign.unlisted", path) for path in sorted(listing.files.keys() - survey.listed - {METS_NAME})
    ]
    findings += [finding("bag.empty-folder", path) for path in listing.empty_folders()]
    system = _system(root)
    expected: dict[str, list[tuple[str, str, str]]] = {}
    for claim in survey.claims:
        expected.setdefault(claim.path, []).append((claim.algorithm, claim.digest, claim.source))
    payload = {path: replace(file, expected=tuple(expected.get(path, ()))) for path, file in listing.files.items()}
    documentation = frozenset(path for path in payload if not _DATA.search(path))
    mets = read_metadata(folder, survey.documents, payload.keys(), documentation, findings)
    origin = Origin(item_id, f"the {KIND} {item_id}", mets=mets, documentation=documentation)
    return Package(item_id, findings, survey.claims, (as_bag(folder, origin, payload, (), path_limits),), system)


def _system(mets: Element) -> str | None:
    for agent in xml.select(mets, "metsHdr/agent"):
        if (agent.get("ROLE"), agent.get("OTHERTYPE")) == ("CREATOR", "SOFTWARE"):
            versions = (xml.text(note) for note in xml.select(agent, "note") if "SOFTWARE VERSION" in note.values())
            return " ".join((*xml.texts(agent, "name"), *versions)) or None
    return None


@dataclass(frozen=True)
class _Survey:
    folder: Folder
    listing: Listing
    by_form: dict[str, str]  # the files, by their paths in NFC
    documents: dict[str, Element] = field(default_factory=dict)  # with each reference made one from the top
    listed: set[str] = field(default_factory=set)
    claims: list[Claim] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def visit(self, source: str) -> list[str]:
        """Take in one METS. Gives the others that it points to."""
        try:
            if xml.local_name(mets := xml.parse(self.folder.root / source)) != "mets":
                raise xml.XmlError("it is not a METS document")
        except (OSError, xml.XmlError) as error:
            self.findings.append(finding("foreign.mets", source, problem=reason(error)))
            return []
        self.documents[source] = mets
        files = (file for section in xml.select(mets, "fileSec") for file in section.iter("{*}file"))
        for element in (*files, *xml.select(mets, "dmdSec/mdRef"), *xml.select(mets, "amdSec/*/mdRef")):
            places = [element] if xml.local_name(element) == "mdRef" else xml.select(element, "FLocat")
            if not places and not xml.select(element, "FContent"):
                problem = f"its file `{element.get('ID', '')}` has no location, and may be lost"
                self.findings.append(finding("foreign.mets", source, problem=problem))
            for path in filter(None, [self._locate(place, source) for place in places]):
                self._compare(element, path, source)
        pointers = (pointer for top in xml.select(mets, "structMap") for pointer in top.iter("{*}mptr"))
        # An AIP also points to its parent and its children, by their identifiers.
        local = (pointer for pointer in pointers if pointer.get(HREF, "").lower().endswith(".xml"))
        return list(filter(None, [self._locate(pointer, source) for pointer in local]))

    def _doubt(self, path: str, problem: str) -> None:
        self.findings.append(finding("foreign.unverified", path, problem=problem))

    def _locate(self, place: Element, source: str) -> str | None:
        """Only the very file will do, since another of the same name would hide a loss."""
        stated = str(place.attrib.pop(HREF, "")).strip()
        if not stated or is_remote(stated) or stated.lower().startswith("urn:"):
            self._doubt(source, f"it points to `{stated}`, which is not a place in the package")
            return None
        plain = re.sub("^file:/*", "", stated, flags=re.IGNORECASE)
        # commons-ip writes a space as +. Some writers go from the top even in a representation's METS.
        decoded = [decode(plain, errors="surrogateescape") for decode in (unquote, unquote_plus)]
        spellings = (*decoded, plain, decoded[0].replace("\\", "/"))
        base = posixpath.dirname(source)
        paths = [posixpath.normpath(posixpath.join(base, name)) for name in spellings]
        paths += [name for name in map(posixpath.normpath, spellings) if name.startswith(f"{base}/")]
        for path in paths:
            if found := path if path in self.listing.files else self.by_form.get(nfc(path)):
                place.set(HREF, href(found))
                self.listed.add(found)
                return found
        if paths[0] not in self.listing.refused:
            self.findings.append(finding("foreign.missing", paths[0], source=source))
        return None

    def _compare(self, element: Element, path: str, source: str) -> None:
        size, name, digest = (element.get(key, "").strip() for key in ("SIZE", "CHECKSUMTYPE", "CHECKSUM"))
        if size and size.lstrip("+0") != str(found := self.listing.files[path].size).lstrip("0"):
            self.findings.append(
                finding("foreign.changed", path, measure="size", found=found, source=source, wanted=size)
            )
        if not digest:
            self._doubt(path, f"{source} gives no checksum")
        elif algorithm := algorithm_named(name, digest):
            self.claims.append(Claim(path, algorithm, digest.lower(), source))
        else:
            self._doubt(path, f"{source} gives a checksum in `{name or '?'}`, which is not MD5, SHA-1 or SHA-2")
