"""The package's root: its metadata, schemas and documentation, and the METS that lists them all."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from horreo.bagit.write_tags import digests_under
from horreo.core.clock import now
from horreo.core.findings import Finding, finding
from horreo.core.safe_names import is_utf8, printable
from horreo.core.schemas.known import BY_NAME, schema_of
from horreo.core.version import VERSION
from horreo.describe.metadata_entry import XML
from horreo.export.eark.descriptions import write_records, write_summary
from horreo.export.eark.file_entries import Member, Section, measured, written
from horreo.export.eark.mets import Group, Listing, write_csip
from horreo.export.eark.representation import (
    PREMIS,
    PREMIS_3,
    REPRESENTATION,
    data_path,
    write_representation,
    write_rights,
)
from horreo.export.eark.vocabulary import KINDS, UNKNOWN_TYPE, Kind
from horreo.export.history_bundle import write_dossier
from horreo.export.premis_history import write_history
from horreo.export.source import ExportSource, PackageFormat
from horreo.mets.aip.model import METS_NAME

OWN_METS = "metadata/other/horreo-METS.xml"
DOSSIER = "metadata/other/horreo"

_TYPES = {".json": "application/json", ".jsonl": "text/plain", ".xml": XML}
_README = f"""\
Item {{id}}, version {{version}}
An {{kind}}, written by Horreo {VERSION}.

{METS_NAME}
    Lists each other file with its size and SHA-256, itself or through the representation's METS.
{REPRESENTATION}/
    The item's files, under data/, with the names and bytes that were stored. Its METS gives the page order and any
    table of contents, and its PREMIS each file's format and properties. An item with no files has no representation.
metadata/descriptive/
    A Dublin Core summary, and the records that came with the item. Those of single files are in the representation.
{PREMIS}
    The whole history: the objects of every version, and the events, agents and rights.
metadata/*/rights-*.xml
    METSRights. Statements about only some files are in the representation.
{OWN_METS}
    The METS that Horreo stored, unchanged. Its objects/ is {REPRESENTATION}/data/ here.
{DOSSIER}/
    The journal's records, the OCFL inventories, and the files that only earlier versions have.
    With these another Horreo takes the item in whole.
"""


def write_package(kind: Kind, parcel: ExportSource, folder: Path) -> list[Finding]:
    parcel.save_all(lambda path: folder / OWN_METS if path == METS_NAME else folder / REPRESENTATION / data_path(path))
    readme = _README.format(id=printable(parcel.item.id), version=parcel.item.version, kind=kind.title)
    groups = [
        Group("Documentation", [written(folder, "documentation/README.txt", readme.encode(), "text/plain")]),
        Group("Schemas", list(_write_schemas(parcel, folder))),
        *([write_representation(parcel, folder, kind)] if parcel.files else []),
    ]
    aip = parcel.aip
    write_history(parcel, folder / PREMIS)
    sections = [
        write_summary(aip, folder, kind),
        *write_records([record for record in aip.descriptions if not record.paths], folder),
        *write_rights([declaration for declaration in aip.declarations if not declaration.paths], folder, kind),
        Section("digiprovMD", measured(folder, PREMIS), PREMIS_3 | {"LABEL": "The whole history"}),
    ]
    own = list(_write_own(parcel, folder))
    if kind.is_sip:
        # Reading a SIP, commons-ip takes what any section refers to for a file of that section's usual folder, so it
        # would hand these on under paths with "..". As plain files they cost only a warning.
        groups.append(Group("Metadata/Other", own))
    else:
        sections += [Section("digiprovMD", member, {"MDTYPE": "OTHER", "OTHERMDTYPE": "Horreo"}) for member in own]
    write_csip(parcel, kind, Listing(folder.name, "", sections, [group for group in groups if group.members]), folder)
    paths = [*(file.path for file in parcel.files), *(member.path for member in own)]
    return [finding("export.eark-name", path) for path in paths if not is_utf8(path)]


def _write_schemas(parcel: ExportSource, folder: Path) -> Iterator[Member]:
    """Those of the package's metadata that are at hand."""
    used = [BY_NAME[name] for name in ("mets", "premis", "mix", "metsrights", "oai_dc")]
    used += filter(None, map(schema_of, parcel.aip.records))
    for name in sorted(
        {name for schema in used if parcel.schemas.has(schema) for name in (schema.name, *schema.needs)}
    ):
        if source := parcel.schemas.path(BY_NAME[name]):
            yield written(folder, f"schemas/{BY_NAME[name].file_name}", source.read_bytes())


def _write_own(parcel: ExportSource, folder: Path) -> Iterator[Member]:
    yield measured(folder, OWN_METS)
    write_dossier(parcel, folder / DOSSIER)
    for path, digest in digests_under(folder / DOSSIER, "sha256").items():
        file = folder / DOSSIER / path
        yield Member(f"{DOSSIER}/{path}", _TYPES.get(file.suffix, UNKNOWN_TYPE), file.stat().st_size, digest, now())


VARIANTS = {name: PackageFormat(f"an {kind.title}", partial(write_package, kind)) for name, kind in KINDS.items()}
