"""The one representation: the item's files, their PREMIS objects, and the rights that are about some of them only."""

from dataclasses import replace
from pathlib import Path

from horreo.core import durable, xml
from horreo.export.eark.members import Member, Section, measured, written
from horreo.export.eark.mets import Group, Listing, write_csip
from horreo.export.eark.vocabulary import Kind, media_type
from horreo.export.history import HISTORY_NAME
from horreo.export.parcel import Parcel
from horreo.mets.aip import METS_NAME, OBJECTS
from horreo.mets.sections import links
from horreo.mets.stored import StoredAip
from horreo.mets.stream import document

REPRESENTATION = "representations/rep1"
PREMIS = f"metadata/preservation/{HISTORY_NAME}"
PREMIS_3: dict[str, object] = {"MDTYPE": "PREMIS", "MDTYPEVERSION": "3.0"}


def data_path(path: str) -> str:
    """Of an AIP's file, in the representation."""
    return f"data/{path.removeprefix(f'{OBJECTS}/')}"


def write_representation(parcel: Parcel, package: Path, kind: Kind) -> Group:
    """Around files that are there already. Gives the group by which the package's METS lists it."""
    folder, aip = package / REPRESENTATION, parcel.aip
    linked = dict(zip(aip.files, map(links, xml.select(aip.root, "fileSec/fileGrp/file")), strict=True))
    rights = write_rights(aip, folder, kind, {name for names in linked.values() for name in names})
    members = [
        Member(
            path=data_path(file.path),
            mime=media_type(file.mime),
            size=file.size,
            sha256=file.sha256,
            created=aip.files[file.path].created or parcel.item.ingested,  # CSIP70 must have one
            about=(PREMIS, *(rights[name].member.path for name in linked[file.path] if name in rights)),
        )
        for file in parcel.files
    ]
    listing = Listing(
        name=folder.name,
        place=REPRESENTATION,
        sections=[*rights.values(), _write_objects(aip, folder)],
        # Reading a SIP, commons-ip looks for the content under the label Data.
        groups=[Group(f"{REPRESENTATION.capitalize()}/data", members, "Data")],
        divisions=[replace(division, paths=tuple(map(data_path, division.paths))) for division in aip.divisions],
    )
    write_csip(parcel, kind, listing, folder)
    return Group(REPRESENTATION.capitalize(), [measured(package, f"{REPRESENTATION}/{METS_NAME}")])


def write_rights(aip: StoredAip, folder: Path, kind: Kind, wanted: set[str]) -> dict[str, Section]:
    """The METSRights among the `wanted` sections of our own METS, by their IDs there."""
    found: dict[str, Section] = {}
    place = "rights" if kind.is_sip else "preservation"  # commons-ip reads a SIP's from a folder of their own
    for section in xml.select(aip.root, "amdSec/rightsMD"):
        (wrap,) = xml.select(section, "mdWrap")
        if (name := section.get("ID", "")) in wanted and wrap.get("MDTYPE") == "METSRIGHTS":
            path = f"metadata/{place}/rights-{len(found) + 1}.xml"
            member = written(folder, path, xml.select(wrap, "xmlData/*")[0])
            found[name] = Section("rightsMD", member, {"MDTYPE": "METSRIGHTS", "LABEL": wrap.get("LABEL")})
    return found


def _write_objects(aip: StoredAip, folder: Path) -> Section:
    durable.make_folder((folder / PREMIS).parent)
    with (
        durable.create(folder / PREMIS) as file,
        document(file, f"{{{xml.PREMIS}}}premis", {"premis": xml.PREMIS}, {"version": "3.0"}) as out,
    ):
        for element in xml.select(aip.root, "amdSec/techMD/mdWrap/xmlData/object"):
            out.embed(element)
    return Section("digiprovMD", measured(folder, PREMIS), PREMIS_3 | {"LABEL": "The files' formats and properties"})
