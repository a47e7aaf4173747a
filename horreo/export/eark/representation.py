"""Write an E-ARK package's one representation: its METS, PREMIS objects, and the metadata of single files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from horreo.core import durable, xml
from horreo.core.xml_writer import xml_document
from horreo.export.eark.descriptions import write_records
from horreo.export.eark.mets import FileEntry, FileGroup, MetsContent, Section, describe_file, write_csip, write_file
from horreo.export.eark.vocabulary import PackageKind, media_type
from horreo.export.premis_history import HISTORY_NAME
from horreo.export.source import ExportSource
from horreo.mets.aip.model import METS_NAME, OBJECTS, Division
from horreo.mets.aip.read import StoredAip, StoredDeclaration

REPRESENTATION = "representations/rep1"
PREMIS = f"metadata/preservation/{HISTORY_NAME}"
PREMIS_3: dict[str, object] = {"MDTYPE": "PREMIS", "MDTYPEVERSION": "3.0"}


def data_path(path: str) -> str:
    """Convert a file's path in the AIP to its path in the representation."""
    return f"data/{path.removeprefix(f'{OBJECTS}/')}"


def write_representation(source: ExportSource, package: Path, kind: PackageKind) -> FileGroup:
    """Write the metadata for files that are already in place. Return the file group for the package's METS."""
    folder, aip = package / REPRESENTATION, source.aip
    rights = write_rights([declaration for declaration in aip.declarations if declaration.paths], folder, kind)
    records = write_records([record for record in aip.descriptions if record.paths], folder)
    rights_of, records_of = _by_file(rights), _by_file(records)
    entries = [
        FileEntry(
            path=data_path(file.path),
            mime=media_type(file.mime),
            size=file.size,
            sha256=file.sha256,
            created=aip.files[file.path].created or source.item.ingested,  # required by CSIP70
            about=(PREMIS, *rights_of.get(file.path, ())),
            described_by=tuple(records_of.get(file.path, ())),
        )
        for file in source.files
    ]
    content = MetsContent(
        name=folder.name,
        folder=REPRESENTATION,
        sections=[*records, *rights, _write_objects(aip, folder)],
        # In a SIP, commons-ip looks for the content under the label Data.
        groups=[FileGroup(f"{REPRESENTATION.capitalize()}/data", entries, "Data")],
        divisions=[_in_representation(division) for division in aip.divisions],
        logical_divisions=aip.contents,
    )
    write_csip(source, kind, content, folder)
    return FileGroup(REPRESENTATION.capitalize(), [describe_file(package, f"{REPRESENTATION}/{METS_NAME}")])


def _by_file(sections: Sequence[Section]) -> dict[str, list[str]]:
    """Return the paths of the metadata files about each file of the AIP."""
    found: dict[str, list[str]] = {}
    for section in sections:
        for path in section.files:
            found.setdefault(path, []).append(section.entry.path)
    return found


def _in_representation(division: Division) -> Division:
    frames = tuple(replace(frame, path=data_path(frame.path)) for frame in division.frames)
    return replace(division, paths=tuple(map(data_path, division.paths)), frames=frames)


def write_rights(declarations: Sequence[StoredDeclaration], folder: Path, kind: PackageKind) -> list[Section]:
    """Write each METSRights declaration as a file."""
    subfolder = "rights" if kind.is_sip else "preservation"  # commons-ip reads a SIP's rights from metadata/rights
    return [
        Section(
            "rightsMD",
            write_file(folder, f"metadata/{subfolder}/rights-{number}.xml", declaration.element),
            {"MDTYPE": "METSRIGHTS", "LABEL": declaration.label},
            declaration.paths,
        )
        for number, declaration in enumerate(declarations, 1)
    ]


def _write_objects(aip: StoredAip, folder: Path) -> Section:
    durable.make_folder((folder / PREMIS).parent)
    with (
        durable.create(folder / PREMIS) as file,
        xml_document(file, f"{{{xml.PREMIS}}}premis", {"premis": xml.PREMIS}, {"version": "3.0"}) as out,
    ):
        for element in aip.objects:
            out.embed(element)
    attrs = PREMIS_3 | {"LABEL": "The files' formats and properties"}
    return Section("digiprovMD", describe_file(folder, PREMIS), attrs)
