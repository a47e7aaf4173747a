"""Write an E-ARK package's root: its metadata, schemas and documentation, and the METS that lists them."""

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
from horreo.export.eark.mets import FileEntry, FileGroup, MetsContent, Section, describe_file, write_csip, write_file
from horreo.export.eark.representation import (
    PREMIS,
    PREMIS_3,
    REPRESENTATION,
    data_path,
    write_representation,
    write_rights,
)
from horreo.export.eark.vocabulary import KINDS, UNKNOWN_TYPE, PackageKind
from horreo.export.history_bundle import write_bundle
from horreo.export.premis_history import write_history
from horreo.export.source import ExportSource, PackageFormat
from horreo.mets.aip.model import METS_NAME

OWN_METS = "metadata/other/horreo-METS.xml"
BUNDLE = "metadata/other/horreo"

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
{BUNDLE}/
    The journal's records, the OCFL inventories, and the files that only earlier versions have.
    With these another Horreo takes the item in whole.
"""


def write_package(kind: PackageKind, source: ExportSource, folder: Path) -> list[Finding]:
    source.save_all(lambda path: folder / OWN_METS if path == METS_NAME else folder / REPRESENTATION / data_path(path))
    readme = _README.format(id=printable(source.item.id), version=source.item.version, kind=kind.title)
    groups = [
        FileGroup("Documentation", [write_file(folder, "documentation/README.txt", readme.encode(), "text/plain")]),
        FileGroup("Schemas", list(_write_schemas(source, folder))),
        *([write_representation(source, folder, kind)] if source.files else []),
    ]
    aip = source.aip
    write_history(source, folder / PREMIS)
    sections = [
        write_summary(aip, folder, kind),
        *write_records([record for record in aip.descriptions if not record.paths], folder),
        *write_rights([declaration for declaration in aip.declarations if not declaration.paths], folder, kind),
        Section("digiprovMD", describe_file(folder, PREMIS), PREMIS_3 | {"LABEL": "The whole history"}),
    ]
    own = list(_write_own(source, folder))
    if kind.is_sip:
        # In a SIP, commons-ip expects each section's file in that section's usual folder, so it would pass these on
        # under paths with "..". Listed as plain files, they only cause a warning.
        groups.append(FileGroup("Metadata/Other", own))
    else:
        sections += [Section("digiprovMD", entry, {"MDTYPE": "OTHER", "OTHERMDTYPE": "Horreo"}) for entry in own]
    groups = [group for group in groups if group.entries]
    write_csip(source, kind, MetsContent(folder.name, "", sections, groups), folder)
    paths = [*(file.path for file in source.files), *(entry.path for entry in own)]
    return [finding("export.eark-name", path) for path in paths if not is_utf8(path)]


def _write_schemas(source: ExportSource, folder: Path) -> Iterator[FileEntry]:
    """Copy in the schemas of the package's metadata, as far as they are installed."""
    used = [BY_NAME[name] for name in ("mets", "premis", "mix", "metsrights", "oai_dc")]
    used += filter(None, map(schema_of, source.aip.records))
    names = {name for schema in used if source.schemas.has(schema) for name in (schema.name, *schema.needs)}
    for name in sorted(names):
        if path := source.schemas.path(BY_NAME[name]):
            yield write_file(folder, f"schemas/{BY_NAME[name].file_name}", path.read_bytes())


def _write_own(source: ExportSource, folder: Path) -> Iterator[FileEntry]:
    """Write the history bundle. Yield the entries for Horreo's own METS and for the bundle's files."""
    yield describe_file(folder, OWN_METS)
    write_bundle(source, folder / BUNDLE)
    for path, digest in digests_under(folder / BUNDLE, "sha256").items():
        file = folder / BUNDLE / path
        yield FileEntry(f"{BUNDLE}/{path}", _TYPES.get(file.suffix, UNKNOWN_TYPE), file.stat().st_size, digest, now())


VARIANTS = {name: PackageFormat(f"an {kind.title}", partial(write_package, kind)) for name, kind in KINDS.items()}
