"""Write a METS that follows the CSIP profile, for the package or for its representation."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from horreo.characterise.result import HORREO
from horreo.core import durable, xml
from horreo.core.clock import now
from horreo.core.digests import file_digest
from horreo.core.safe_names import href
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.core.xml_writer import XmlWriter, xml_document
from horreo.describe.metadata_entry import XML
from horreo.export.eark.vocabulary import CONTENT_CATEGORIES, CSIP, PackageKind
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME, Division, LogicalDivision, element_id
from horreo.mets.aip.structmap import write_logical, write_pointers
from horreo.premis.model import derived_uuid

_NAMESPACES = {"mets": xml.METS, "csip": CSIP, "xlink": xml.XLINK, "xsi": xml.XSI}
_SCHEMA_LOCATION = (
    f"{xml.METS} {BY_NAMESPACE[xml.METS].url} {CSIP} https://earkcsip.dilcis.eu/schema/DILCISExtensionMETS.xsd"
)
# No content information type specification covers digitised library material.
_CONTENT: dict[str, object] = {
    f"{{{CSIP}}}CONTENTINFORMATIONTYPE": "OTHER",
    f"{{{CSIP}}}OTHERCONTENTINFORMATIONTYPE": "Horreo item",
}


@dataclass(frozen=True)
class FileEntry:
    path: str  # relative to the folder of the METS that lists it
    mime: str
    size: int
    sha256: str
    created: str
    about: tuple[str, ...] = ()  # the paths of the administrative metadata that concerns it
    described_by: tuple[str, ...] = ()  # the paths of the records about this file alone


@dataclass(frozen=True)
class Section:
    """A section of the METS refers to one file of metadata."""

    name: str  # dmdSec, rightsMD or digiprovMD
    entry: FileEntry
    attrs: dict[str, object]  # of the mdRef: MDTYPE and the like
    files: tuple[str, ...] = ()  # the paths, in the AIP, of the files that it is about; empty for the whole item


@dataclass(frozen=True)
class FileGroup:
    use: str
    entries: Sequence[FileEntry]
    label: str | None = None  # of its division, if that is not its use


@dataclass(frozen=True)
class MetsContent:
    """A MetsContent holds everything that one METS lists."""

    name: str  # of its folder, which CSIP1 requires as the OBJID
    folder: str  # its folder's path in the package: empty for the root
    sections: Sequence[Section]
    groups: Sequence[FileGroup]
    divisions: Sequence[Division] = ()  # with the entries' paths
    logical_divisions: Sequence[LogicalDivision] = ()

    def id(self, *what: object) -> str:
        """Return an ID that is unique in the whole package, with the prefix that E-ARK AIP requires for files."""
        return f"ID-{derived_uuid('eark', self.name, self.folder, *map(href, map(str, what)))}"

    def ids(self, *names: str) -> str:
        return " ".join(self.id(section.entry.path) for section in self.sections if section.name in names)


def describe_file(folder: Path, path: str, mime: str = XML) -> FileEntry:
    """Return the entry for a file that has just been written."""
    return FileEntry(path, mime, (folder / path).stat().st_size, file_digest(folder / path), now())


def write_file(folder: Path, path: str, content: bytes | xml.Element, mime: str = XML) -> FileEntry:
    if not isinstance(content, bytes):
        content = etree.tostring(content, encoding="UTF-8", xml_declaration=True, with_tail=False) + b"\n"
    durable.make_folder((folder / path).parent)
    durable.write(folder / path, content)
    return describe_file(folder, path, mime)


def write_csip(source: ExportSource, kind: PackageKind, content: MetsContent, folder: Path) -> None:
    material = next(iter(source.item.description.get("material", ())), "unknown")
    category = CONTENT_CATEGORIES.get(material)
    attrs: dict[str, object] = {
        "OBJID": content.name,
        "LABEL": source.item.title or source.item.id,
        "TYPE": category or "OTHER",
        f"{{{CSIP}}}OTHERTYPE": None if category else "Unspecified",
        **_CONTENT,
        "PROFILE": kind.profile,
        f"{{{xml.XSI}}}schemaLocation": _SCHEMA_LOCATION,
    }
    with (
        durable.create(folder / METS_NAME) as file,
        xml_document(file, f"{{{xml.METS}}}mets", _NAMESPACES, attrs) as out,
    ):
        _header(out, source, kind)
        _sections(out, content, "dmdSec")
        with out.element("amdSec", ID=content.id("amdSec")):
            _sections(out, content, "rightsMD")
            _sections(out, content, "digiprovMD")
        _files(out, content)
        _structure(out, content)
        if content.divisions:
            _pages(out, content, source.item.title)
        if divisions := content.logical_divisions:
            write_logical(out, divisions, source.item.title, ID=content.id("contents"), LABEL="Contents")


def _header(out: XmlWriter, source: ExportSource, kind: PackageKind) -> None:
    moment, status = now(), "NEW" if kind.is_sip else None
    package_type = {f"{{{CSIP}}}OAISPACKAGETYPE": kind.type}
    with out.element("metsHdr", CREATEDATE=moment, LASTMODDATE=moment, RECORDSTATUS=status, **package_type):
        with out.element("agent", ROLE="CREATOR", TYPE="OTHER", OTHERTYPE="SOFTWARE"):
            out.leaf("name", HORREO.name)
            out.leaf("note", HORREO.version, **{f"{{{CSIP}}}NOTETYPE": "SOFTWARE VERSION"})
        # The institution submits a SIP (SIP15), and keeps an AIP.
        with out.element("agent", ROLE="CREATOR" if kind.is_sip else "CUSTODIAN", TYPE="ORGANIZATION"):
            out.leaf("name", source.agents.institution.name)
        with out.element("agent", ROLE="DISSEMINATOR", TYPE="INDIVIDUAL"):
            out.leaf("name", source.agents.operator.name)
        out.leaf("altRecordID", source.item.id, TYPE="PREVIOUSREFERENCECODE" if kind.is_sip else "local")


def _link(entry: FileEntry) -> dict[str, object]:
    return {"LOCTYPE": "URL", f"{{{xml.XLINK}}}type": "simple", f"{{{xml.XLINK}}}href": href(entry.path)}


def _fixity(entry: FileEntry) -> dict[str, object]:
    return {
        "MIMETYPE": entry.mime,
        "SIZE": entry.size,
        "CREATED": entry.created,
        "CHECKSUMTYPE": "SHA-256",
        "CHECKSUM": entry.sha256,
    }


def _sections(out: XmlWriter, content: MetsContent, name: str) -> None:
    for section in content.sections:
        if section.name == name:
            entry = section.entry
            with out.element(name, ID=content.id(entry.path), CREATED=entry.created, STATUS="CURRENT"):
                out.leaf("mdRef", ID=content.id("mdRef", entry.path), **_link(entry), **section.attrs, **_fixity(entry))


def _files(out: XmlWriter, content: MetsContent) -> None:
    with out.element("fileSec", ID=content.id("fileSec")):
        for group in content.groups:
            content_type = _CONTENT if group.use.startswith("Representations") else {}
            with out.element("fileGrp", ID=content.id("fileGrp", group.use), USE=group.use, **content_type):
                for entry in group.entries:
                    links = {"ADMID": entry.about, "DMDID": entry.described_by}
                    ids = {name: " ".join(map(content.id, paths)) for name, paths in links.items()}
                    with out.element("file", ID=content.id(entry.path), **ids, **_fixity(entry)):
                        out.leaf("FLocat", **_link(entry))


def _structure(out: XmlWriter, content: MetsContent) -> None:
    with (
        out.element("structMap", ID=content.id("structMap"), TYPE="PHYSICAL", LABEL="CSIP"),
        out.element("div", ID=content.id("div"), LABEL=content.name),
    ):
        described, administered = content.ids("dmdSec"), content.ids("rightsMD", "digiprovMD")
        out.leaf("div", ID=content.id("div", "Metadata"), LABEL="Metadata", DMDID=described, ADMID=administered)
        for group in content.groups:
            group_id = content.id("fileGrp", group.use)
            with out.element("div", ID=content.id("div", group.use), LABEL=group.label or group.use):
                if not content.folder and group.use.startswith("Representations"):
                    out.leaf("mptr", **_link(group.entries[0]), **{f"{{{xml.XLINK}}}title": group_id})
                else:
                    out.leaf("fptr", FILEID=group_id)


def _pages(out: XmlWriter, content: MetsContent, title: str | None) -> None:
    """Write the page order as a second structMap. CSIP's own map cannot give an order, but allows other maps."""
    with (
        out.element("structMap", ID=content.id("pages"), TYPE="PHYSICAL", LABEL="Page order"),
        out.element("div", ID=content.id("item"), TYPE="item", LABEL=title),
    ):
        for number, division in enumerate(content.divisions):
            position = {"ORDER": division.order, "ORDERLABEL": division.order_label, "LABEL": division.label}
            # The logical map links to a page by this ID.
            name = element_id("page", division.order) if content.logical_divisions and division.order else None
            with out.element("div", ID=name or content.id("page", number), TYPE=division.type, **position):
                write_pointers(out, division, {path: content.id(path) for path in division.paths})
