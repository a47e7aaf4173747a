"""The one representation: the item's files, their PREMIS objects, and the records and rights of single files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from horreo.core import durable, xml
from horreo.export.eark.descriptions import write_records
from horreo.export.eark.file_entries import Member, Section, measured, written
from horreo.export.eark.mets import Group, Listing, write_csip
from horreo.export.eark.vocabulary import Kind, media_type
from horreo.export.premis_history import HISTORY_NAME
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME, OBJECTS, Division
from horreo.mets.aip.read import StoredAip, StoredDeclaration
from horreo.mets.xml_writer import document

REPRESENTATION = "representations/rep1"
PREMIS = f"metadata/preservation/{HISTORY_NAME}"
PREMIS_3: dict[str, object] = {"MDTYPE": "PREMIS", "MDTYPEVERSION": "3.0"}


def data_path(path: str) -> str:
    """Of an AIP's file, in the representation."""
    return f"data/{path.removeprefix(f'{OBJECTS}/')}"


def write_representation(parcel: ExportSource, package: Path, kind: Kind) -> Group:
    """Around files that are there already. Gives the group by which the package's METS lists it."""
    folder, aip = package / REPRESENTATION, parcel.aip
    rights = write_rights([declaration for declaration in aip.declarations if declaration.paths], folder, kind)
    records = write_records([record for record in aip.descriptions if record.paths], folder)
    rights_of, records_of = _by_file(rights), _by_file(records)
    members = [
        Member(
            path=data_path(file.path),
            mime=media_type(file.mime),
            size=file.size,
            sha256=file.sha256,
            created=aip.files[file.path].created or parcel.item.ingested,  # CSIP70 must have one
            about=(PREMIS, *rights_of.get(file.path, ())),
            described_by=tuple(records_of.get(file.path, ())),
        )
        for file in parcel.files
    ]
    listing = Listing(
        name=folder.name,
        place=REPRESENTATION,
        sections=[*records, *rights, _write_objects(aip, folder)],
        # Reading a SIP, commons-ip looks for the content under the label Data.
        groups=[Group(f"{REPRESENTATION.capitalize()}/data", members, "Data")],
        divisions=[_in_representation(division) for division in aip.divisions],
        contents=aip.contents,
    )
    write_csip(parcel, kind, listing, folder)
    return Group(REPRESENTATION.capitalize(), [measured(package, f"{REPRESENTATION}/{METS_NAME}")])


def _by_file(sections: Sequence[Section]) -> dict[str, list[str]]:
    """Return the paths of the metadata files about each file of the AIP."""
    found: dict[str, list[str]] = {}
    for section in sections:
        for path in section.files:
            found.setdefault(path, []).append(section.member.path)
    return found


def _in_representation(division: Division) -> Division:
    frames = tuple(replace(frame, path=data_path(frame.path)) for frame in division.frames)
    return replace(division, paths=tuple(map(data_path, division.paths)), frames=frames)


def write_rights(declarations: Sequence[StoredDeclaration], folder: Path, kind: Kind) -> list[Section]:
    """Write each METSRights declaration as a file."""
    place = "rights" if kind.is_sip else "preservation"  # commons-ip reads a SIP's from a folder of their own
    return [
        Section(
            "rightsMD",
            written(folder, f"metadata/{place}/rights-{number}.xml", declaration.element),
            {"MDTYPE": "METSRIGHTS", "LABEL": declaration.label},
            declaration.paths,
        )
        for number, declaration in enumerate(declarations, 1)
    ]


def _write_objects(aip: StoredAip, folder: Path) -> Section:
    durable.make_folder((folder / PREMIS).parent)
    with (
        durable.create(folder / PREMIS) as file,
        document(file, f"{{{xml.PREMIS}}}premis", {"premis": xml.PREMIS}, {"version": "3.0"}) as out,
    ):
        for element in aip.objects:
            out.embed(element)
    return Section("digiprovMD", measured(folder, PREMIS), PREMIS_3 | {"LABEL": "The files' formats and properties"})
