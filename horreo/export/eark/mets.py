"""A METS to the CSIP profile: the package's, or its representation's."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise.result import HORREO
from horreo.core import durable, xml
from horreo.core.clock import now
from horreo.core.safe_names import href
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.export.eark.file_entries import Member, Section
from horreo.export.eark.vocabulary import CSIP, Kind, content_category
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME, Division, LogicalDivision, element_id
from horreo.mets.aip.structmap import write_logical, write_pointers
from horreo.mets.xml_writer import Stream, document
from horreo.premis.model import derived_uuid

_NAMESPACES = {"mets": xml.METS, "csip": CSIP, "xlink": xml.XLINK, "xsi": xml.XSI}
_SCHEMA_LOCATION = (
    f"{xml.METS} {BY_NAMESPACE[xml.METS].url} {CSIP} https://earkcsip.dilcis.eu/schema/DILCISExtensionMETS.xsd"
)
# No content information type specification is about digitised library material.
_CONTENT: dict[str, object] = {
    f"{{{CSIP}}}CONTENTINFORMATIONTYPE": "OTHER",
    f"{{{CSIP}}}OTHERCONTENTINFORMATIONTYPE": "Horreo item",
}


@dataclass(frozen=True)
class Group:
    use: str
    members: Sequence[Member]
    label: str | None = None  # of its division, if that is not its use


@dataclass(frozen=True)
class Listing:
    """All that one METS lists."""

    name: str  # of its folder, which CSIP1 wants as the OBJID
    place: str  # its folder in the package: empty for the root
    sections: Sequence[Section]
    groups: Sequence[Group]
    divisions: Sequence[Division] = ()  # by the members' paths
    contents: Sequence[LogicalDivision] = ()

    def id(self, *what: object) -> str:
        """Unique in the whole package, and with the prefix that E-ARK AIP wants for files."""
        return f"ID-{derived_uuid('eark', self.name, self.place, *map(href, map(str, what)))}"

    def ids(self, *names: str) -> str:
        return " ".join(self.id(section.member.path) for section in self.sections if section.name in names)


def write_csip(parcel: ExportSource, kind: Kind, listing: Listing, folder: Path) -> None:
    material = next(iter(parcel.item.description.get("material", ())), "unknown")
    category = content_category(material)
    attrs: dict[str, object] = {
        "OBJID": listing.name,
        "LABEL": parcel.item.title or parcel.item.id,
        "TYPE": category or "OTHER",
        f"{{{CSIP}}}OTHERTYPE": None if category else "Unspecified",
        **_CONTENT,
        "PROFILE": kind.profile,
        f"{{{xml.XSI}}}schemaLocation": _SCHEMA_LOCATION,
    }
    with durable.create(folder / METS_NAME) as file, document(file, f"{{{xml.METS}}}mets", _NAMESPACES, attrs) as out:
        _header(out, parcel, kind)
        _sections(out, listing, "dmdSec")
        with out.element("amdSec", ID=listing.id("amdSec")):
            _sections(out, listing, "rightsMD")
            _sections(out, listing, "digiprovMD")
        _files(out, listing)
        _structure(out, listing)
        if listing.divisions:
            _pages(out, listing, parcel.item.title)
        if listing.contents:
            write_logical(out, listing.contents, parcel.item.title, ID=listing.id("contents"), LABEL="Contents")


def _header(out: Stream, parcel: ExportSource, kind: Kind) -> None:
    moment, status = now(), "NEW" if kind.is_sip else None
    package_type = {f"{{{CSIP}}}OAISPACKAGETYPE": kind.type}
    with out.element("metsHdr", CREATEDATE=moment, LASTMODDATE=moment, RECORDSTATUS=status, **package_type):
        with out.element("agent", ROLE="CREATOR", TYPE="OTHER", OTHERTYPE="SOFTWARE"):
            out.leaf("name", HORREO.name)
            out.leaf("note", HORREO.version, **{f"{{{CSIP}}}NOTETYPE": "SOFTWARE VERSION"})
        # The institution submits a SIP (SIP15), and keeps an AIP.
        with out.element("agent", ROLE="CREATOR" if kind.is_sip else "CUSTODIAN", TYPE="ORGANIZATION"):
            out.leaf("name", parcel.agents.institution.name)
        with out.element("agent", ROLE="DISSEMINATOR", TYPE="INDIVIDUAL"):
            out.leaf("name", parcel.agents.operator.name)
        out.leaf("altRecordID", parcel.item.id, TYPE="PREVIOUSREFERENCECODE" if kind.is_sip else "local")


def _link(member: Member) -> dict[str, object]:
    return {"LOCTYPE": "URL", f"{{{xml.XLINK}}}type": "simple", f"{{{xml.XLINK}}}href": href(member.path)}


def _fixity(member: Member) -> dict[str, object]:
    return {
        "MIMETYPE": member.mime,
        "SIZE": member.size,
        "CREATED": member.created,
        "CHECKSUMTYPE": "SHA-256",
        "CHECKSUM": member.sha256,
    }


def _sections(out: Stream, listing: Listing, name: str) -> None:
    for section in listing.sections:
        if section.name == name:
            member = section.member
            with out.element(name, ID=listing.id(member.path), CREATED=member.created, STATUS="CURRENT"):
                out.leaf(
                    "mdRef", ID=listing.id("mdRef", member.path), **_link(member), **section.attrs, **_fixity(member)
                )


def _files(out: Stream, listing: Listing) -> None:
    with out.element("fileSec", ID=listing.id("fileSec")):
        for group in listing.groups:
            content = _CONTENT if group.use.startswith("Representations") else {}
            with out.element("fileGrp", ID=listing.id("fileGrp", group.use), USE=group.use, **content):
                for member in group.members:
                    links = {"ADMID": member.about, "DMDID": member.described_by}
                    ids = {name: " ".join(map(listing.id, paths)) for name, paths in links.items()}
                    with out.element("file", ID=listing.id(member.path), **ids, **_fixity(member)):
                        out.leaf("FLocat", **_link(member))


def _structure(out: Stream, listing: Listing) -> None:
    with (
        out.element("structMap", ID=listing.id("structMap"), TYPE="PHYSICAL", LABEL="CSIP"),
        out.element("div", ID=listing.id("div"), LABEL=listing.name),
    ):
        described, administered = listing.ids("dmdSec"), listing.ids("rightsMD", "digiprovMD")
        out.leaf("div", ID=listing.id("div", "Metadata"), LABEL="Metadata", DMDID=described, ADMID=administered)
        for group in listing.groups:
            group_id = listing.id("fileGrp", group.use)
            with out.element("div", ID=listing.id("div", group.use), LABEL=group.label or group.use):
                if not listing.place and group.use.startswith("Representations"):
                    out.leaf("mptr", **_link(group.members[0]), **{f"{{{xml.XLINK}}}title": group_id})
                else:
                    out.leaf("fptr", FILEID=group_id)


def _pages(out: Stream, listing: Listing, title: str | None) -> None:
    """CSIP's own map has no room for order, and allows others beside it."""
    with (
        out.element("structMap", ID=listing.id("pages"), TYPE="PHYSICAL", LABEL="Page order"),
        out.element("div", ID=listing.id("item"), TYPE="item", LABEL=title),
    ):
        for number, division in enumerate(listing.divisions):
            place = {"ORDER": division.order, "ORDERLABEL": division.order_label, "LABEL": division.label}
            # The logical map links to a page by this ID.
            name = element_id("page", division.order) if listing.contents and division.order else None
            with out.element("div", ID=name or listing.id("page", number), TYPE=division.type, **place):
                write_pointers(out, division, {path: listing.id(path) for path in division.paths})
