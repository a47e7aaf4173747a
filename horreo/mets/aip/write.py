"""The METS of an AIP."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager

from horreo.characterise.result import HORREO
from horreo.core import xml
from horreo.core.digests import Sink
from horreo.core.safe_names import href, xml_text
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.core.schemas.locate import SchemaSet
from horreo.describe.metadata_entry import XML
from horreo.describe.model import ELEMENTS, dublin_core
from horreo.mets.aip.model import OBJECTS, Aip, element_id
from horreo.mets.aip.structmap import write_structure
from horreo.mets.mix import mix_xml
from horreo.mets.rights import metsrights_xml
from horreo.mets.supplier.descriptions import SupplierRecord
from horreo.mets.xml_writer import Stream, document
from horreo.premis.model import Identifier, derived_uuid
from horreo.premis.write import agent_xml, event_xml, file_xml, representation_xml, rights_xml

BAG_INFO = "urn:horreo:bag-info"
OTHER_FIELDS = "urn:horreo:description"
_MD_TYPES = {"MARC", "MODS", "EAD", "DC", "LC-AV", "VRA", "TEIHDR", "DDI", "FGDC", "LOM", "EAC-CPF", "LIDO"}
_SCHEMA_LOCATION = " ".join(
    f"{uri} {BY_NAMESPACE[uri].url}" for uri in (xml.METS, xml.PREMIS, xml.MIX, xml.METSRIGHTS, xml.OAI_DC)
)


def write_mets(aip: Aip, sink: Sink, schemas: SchemaSet) -> None:
    attrs: dict[str, object] = {
        "OBJID": aip.id,
        "LABEL": aip.title,
        "TYPE": "AIP",
        f"{{{xml.XSI}}}schemaLocation": _SCHEMA_LOCATION,
    }
    with document(sink, f"{{{xml.METS}}}mets", {"mets": xml.METS, "xlink": xml.XLINK, "xsi": xml.XSI}, attrs) as out:
        _header(out, aip)
        descriptions = _descriptions(out, aip, schemas)
        with out.element("amdSec", ID=element_id("amd", 1)):
            writers = (_objects, _rights, _bag_info, _other_fields, _provenance)
            whole = [name for write in writers for name in write(out, aip)]
        _file_section(out, aip)
        write_structure(out, aip, descriptions, whole)


def _header(out: Stream, aip: Aip) -> None:
    agents = [
        ("CREATOR", "OTHER", f"{HORREO.name} {HORREO.version}", None),
        ("CUSTODIAN", "ORGANIZATION", aip.agents.institution.name, None),
        ("ARCHIVIST", "INDIVIDUAL", aip.agents.operator.name, None),
        *([("OTHER", "ORGANIZATION", aip.supplier.name, "SUPPLIER")] if aip.supplier else []),
    ]
    with out.element("metsHdr", CREATEDATE=aip.created):
        for role, kind, name, other_role in agents:
            other_kind = "SOFTWARE" if kind == "OTHER" else None
            with out.element("agent", ROLE=role, OTHERROLE=other_role, TYPE=kind, OTHERTYPE=other_kind):
                out.leaf("name", name)
        out.leaf("altRecordID", aip.delivery, TYPE="delivery record")
        if aip.contract:
            out.leaf("altRecordID", aip.contract, TYPE="contract")
        out.leaf("metsDocumentID", aip.representation.value, TYPE="URI")


@contextmanager
def _wrap(out: Stream, section: str, name: str, **attrs: object) -> Iterator[None]:
    with out.element(section, ID=name), out.element("mdWrap", **attrs):
        yield


def _section(out: Stream, section: str, name: str, content: xml.Element, **attrs: object) -> str:
    with _wrap(out, section, name, **attrs), out.element("xmlData"):
        out.embed(content)
    return name


def _descriptions(out: Stream, aip: Aip, schemas: SchemaSet) -> list[str]:
    """Write the descriptive sections, and return the IDs of those about the whole item."""
    whose = "The package's record" if aip.imported else "The supplier's record"
    originals = [(record, XML, whose) for record in aip.records]
    originals += [
        (SupplierRecord(entry.original.type, entry.original.parts), entry.original.mime, f"{whose}: {entry.source}")
        for entry in aip.entries
    ]
    names, ids = [], set[str]()
    for number, (record, mime, label) in enumerate(originals, 1):
        names.append(element_id("dmd", number))
        kind = {"MDTYPE": record.type} if record.type in _MD_TYPES else {"MDTYPE": "OTHER", "OTHERMDTYPE": record.type}
        with _wrap(out, "dmdSec", names[-1], **kind, MIMETYPE=mime, LABEL=label):
            if mime != XML or record_problem(record, schemas) or _needs_foreign_schema(record) or _clashes(record, ids):
                joint = b"\n" if mime == XML else b""
                out.leaf("binData", base64.encodebytes(joint.join(record.elements)).decode())
            else:
                with out.element("xmlData"):
                    for element in record.elements:
                        out.embed(xml.parse_bytes(element), indent=False)
    summary = dublin_core(aip.description)
    names.append(_section(out, "dmdSec", element_id("dmd", len(names) + 1), summary, MDTYPE="DC", LABEL="Summary"))
    of_files = {name for linked in _file_descriptions(aip).values() for name in linked}
    return [name for name in names if name not in of_files]


def _file_descriptions(aip: Aip) -> dict[str, list[str]]:
    """Return the IDs of the descriptive sections about each file, by its path in the AIP."""
    linked: dict[str, list[str]] = {}
    for number, entry in enumerate(aip.entries, len(aip.records) + 1):
        for path in entry.files:
            linked.setdefault(f"{OBJECTS}/{path}", []).append(element_id("dmd", number))
    return linked


def record_problem(record: SupplierRecord, schemas: SchemaSet) -> str | None:
    """Why the record, embedded as XML, would make the whole METS invalid."""
    for data in record.elements:
        try:
            element = xml.parse_bytes(data)
        except xml.XmlError as error:  # it leans on an entity that its own METS declared
            return str(error)
        if problems := schemas.record_problems(element):
            return problems[0]
    return None


def _needs_foreign_schema(record: SupplierRecord) -> bool:
    """An xsi:type, as in qualified Dublin Core, fails every validator that lacks that type's schema."""
    return any(xml.parse_bytes(data).xpath("//@xsi:type", namespaces={"xsi": xml.XSI}) for data in record.elements)


def _clashes(record: SupplierRecord, taken: set[str]) -> bool:
    """Records from two files may use one ID, which a single document may not. Adds this record's to those taken."""
    ids = {name for data in record.elements for part in xml.parse_bytes(data).iter("*") for name in _ids(part)}
    clashes = not taken.isdisjoint(ids) or any(name.startswith("aip-") for name in ids)
    taken |= ids
    return clashes


def _ids(element: xml.Element) -> list[str]:
    return [value for name, value in element.items() if name.rpartition("}")[2] in ("ID", "id")]


def _objects(out: Stream, aip: Aip) -> list[str]:
    whole = representation_xml(aip.representation, aip.original_name)
    name = _section(out, "techMD", element_id("object", 0), whole, MDTYPE="PREMIS:OBJECT")
    for number, file in enumerate(aip.files, 1):
        element = file_xml(file.object, aip.representation, mix_xml(file.object.characterisation.properties))
        _section(out, "techMD", element_id("object", number), element, MDTYPE="PREMIS:OBJECT")
    return [name]


def _rights(out: Stream, aip: Aip) -> list[str]:
    names = []
    for number, rights in enumerate(aip.rights, 1):
        identifier = Identifier("UUID", derived_uuid("rights", aip.representation.value, aip.delivery, number))
        statement = rights_xml(
            rights, identifier, [aip.file_ids[path] for path in rights.paths] or [aip.representation]
        )
        label = f"Source: {rights.source}"
        pair = [
            _section(
                out,
                "rightsMD",
                element_id("metsrights", number),
                metsrights_xml(rights),
                MDTYPE="METSRIGHTS",
                LABEL=label,
            ),
            _section(out, "rightsMD", element_id("rights", number), statement, MDTYPE="PREMIS:RIGHTS"),
        ]
        names += [] if rights.paths else pair
    return names


def _bag_info(out: Stream, aip: Aip) -> list[str]:
    if not aip.bag_info:
        return []
    info = xml.root("bag", BAG_INFO, "info")
    for label, value in aip.bag_info:
        xml.add(info, "field", label=label).text = xml_text(value)
    return [_section(out, "sourceMD", element_id("bag", 1), info, MDTYPE="OTHER", OTHERMDTYPE="BagIt")]


def _other_fields(out: Stream, aip: Aip) -> list[str]:
    """Write the fields that the summary has no room for, since the records alone do not say which were chosen."""
    fields = xml.root("description", OTHER_FIELDS, "fields")
    for name, values in aip.description.values().items():
        for value in () if name in ELEMENTS else values:
            xml.add(fields, name).text = xml_text(value)
    if not len(fields):
        return []
    return [_section(out, "sourceMD", element_id("fields", 1), fields, MDTYPE="OTHER", OTHERMDTYPE="Horreo")]


def _provenance(out: Stream, aip: Aip) -> list[str]:
    """Each event and agent stands once, however many files it concerns."""
    names, files = [], set(aip.file_ids.values())
    for number, event in enumerate(aip.events, 1):
        name = _section(out, "digiprovMD", element_id("event", number), event_xml(event), MDTYPE="PREMIS:EVENT")
        if files.isdisjoint(event.objects):
            names.append(name)
    agents = dict.fromkeys([*(part.agent for event in aip.events for part in event.agents), *aip.supplier_agents])
    for number, agent in enumerate(agents, 1):
        names.append(_section(out, "digiprovMD", element_id("agent", number), agent_xml(agent), MDTYPE="PREMIS:AGENT"))
    return names


def _file_links(aip: Aip) -> dict[Identifier, list[str]]:
    """The sections about each file."""
    linked = {file.object.id: [element_id("object", number)] for number, file in enumerate(aip.files, 1)}
    for number, rights in enumerate(aip.rights, 1):
        for path in rights.paths:
            linked[aip.file_ids[path]] += [element_id("metsrights", number), element_id("rights", number)]
    for number, event in enumerate(aip.events, 1):
        for identifier in filter(linked.__contains__, event.objects):
            linked[identifier].append(element_id("event", number))
    return linked


def _file_section(out: Stream, aip: Aip) -> None:
    if not aip.files:
        return
    linked, described = _file_links(aip), _file_descriptions(aip)
    groups = {path: element_id("group", n) for n, division in enumerate(aip.divisions, 1) for path in division.paths}
    by_use: dict[str, list[int]] = {}
    for index, file in enumerate(aip.files):
        by_use.setdefault(file.use, []).append(index)
    with out.element("fileSec"):
        for use, indexes in by_use.items():
            with out.element("fileGrp", USE=use):
                for index in indexes:
                    file = aip.files[index]
                    with out.element(
                        "file",
                        ID=element_id("file", index + 1),
                        MIMETYPE=file.object.characterisation.format.mime,
                        SIZE=file.object.size,
                        CREATED=file.created,
                        CHECKSUMTYPE="SHA-256",
                        CHECKSUM=file.object.digests["sha256"],
                        GROUPID=groups[file.object.path],
                        ADMID=" ".join(linked[file.object.id]),
                        DMDID=" ".join(described.get(file.object.path, ())),
                    ):
                        out.leaf("FLocat", LOCTYPE="URL", **{f"{{{xml.XLINK}}}href": href(file.object.path)})
