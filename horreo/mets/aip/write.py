"""Write the METS of an AIP."""

import base64

from horreo.characterise.result import HORREO
from horreo.core import xml
from horreo.core.digests import Sink
from horreo.core.safe_names import href, xml_text
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.core.schemas.locate import SchemaSet
from horreo.core.xml_writer import XmlWriter, xml_document
from horreo.describe.metadata_entry import XML
from horreo.describe.model import ELEMENTS, dublin_core
from horreo.mets.aip.model import OBJECTS, Aip, AipFile, element_id
from horreo.mets.aip.structmap import write_structure
from horreo.mets.mix import mix_xml
from horreo.mets.rights import metsrights_xml
from horreo.mets.supplier.descriptions import SupplierRecord
from horreo.premis.model import Identifier, derived_uuid
from horreo.premis.write import agent_xml, event_xml, file_xml, representation_xml, rights_xml

BAG_INFO = "urn:horreo:bag-info"
OTHER_FIELDS = "urn:horreo:description"
_MD_TYPES = {"MARC", "MODS", "EAD", "DC", "LC-AV", "VRA", "TEIHDR", "DDI", "FGDC", "LOM", "EAC-CPF", "LIDO"}
_SCHEMA_LOCATION = " ".join(
    f"{uri} {BY_NAMESPACE[uri].url}" for uri in (xml.METS, xml.PREMIS, xml.MIX, xml.METSRIGHTS, xml.OAI_DC)
)


def write_mets(aip: Aip, sink: Sink, schemas: SchemaSet) -> None:
    attrs = {"OBJID": aip.id, "LABEL": aip.title, "TYPE": "AIP", f"{{{xml.XSI}}}schemaLocation": _SCHEMA_LOCATION}
    with xml_document(
        sink, f"{{{xml.METS}}}mets", {"mets": xml.METS, "xlink": xml.XLINK, "xsi": xml.XSI}, attrs
    ) as out:
        _write_header(out, aip)
        descriptions = _write_descriptions(out, aip, schemas)
        with out.element("amdSec", ID=element_id("amd", 1)):
            writers = (_write_objects, _write_rights, _write_bag_info, _write_other_fields, _write_provenance)
            whole = [name for write in writers for name in write(out, aip)]
        _write_files(out, aip)
        write_structure(out, aip, descriptions, whole)


def _write_header(out: XmlWriter, aip: Aip) -> None:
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


def _section(out: XmlWriter, section: str, name: str, content: xml.Element, **attrs: object) -> str:
    with out.element(section, ID=name), out.element("mdWrap", **attrs), out.element("xmlData"):
        out.embed(content)
    return name


def _write_descriptions(out: XmlWriter, aip: Aip, schemas: SchemaSet) -> list[str]:
    """Write the descriptive sections, and return the IDs of those about the whole item."""
    owner = "The package's record" if aip.imported else "The supplier's record"
    originals = [(record, XML, owner) for record in aip.records]
    originals += [
        (SupplierRecord(entry.original.type, entry.original.parts), entry.original.mime, f"{owner}: {entry.source}")
        for entry in aip.entries
    ]
    names, ids = [], set[str]()
    for number, (record, mime, label) in enumerate(originals, 1):
        names.append(element_id("dmd", number))
        kind = {"MDTYPE": record.type} if record.type in _MD_TYPES else {"MDTYPE": "OTHER", "OTHERMDTYPE": record.type}
        with out.element("dmdSec", ID=names[-1]), out.element("mdWrap", **kind, MIMETYPE=mime, LABEL=label):
            if mime != XML or record_problem(record, schemas) or _has_xsi_type(record) or _clashes(record, ids):
                separator = b"\n" if mime == XML else b""
                out.leaf("binData", base64.encodebytes(separator.join(record.elements)).decode())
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
    """Return the reason why embedding the record as XML would make the METS invalid, or None."""
    for data in record.elements:
        try:
            element = xml.parse_bytes(data)
        except xml.XmlError as error:  # the record uses an entity that was declared in the supplier's METS
            return str(error)
        if problems := schemas.record_problems(element):
            return problems[0]
    return None


def _has_xsi_type(record: SupplierRecord) -> bool:
    """Return True if the record has an xsi:type, which fails in any validator that lacks that type's schema."""
    return any(xml.parse_bytes(data).xpath("//@xsi:type", namespaces={"xsi": xml.XSI}) for data in record.elements)


def _clashes(record: SupplierRecord, taken: set[str]) -> bool:
    """Return True if the record reuses an ID, which one document may not do. Add the record's IDs to `taken`."""
    elements = (element for data in record.elements for element in xml.parse_bytes(data).iter("*"))
    ids = {value for element in elements for name, value in element.items() if name.rpartition("}")[2] in ("ID", "id")}
    clashes = not taken.isdisjoint(ids) or any(name.startswith("aip-") for name in ids)
    taken |= ids
    return clashes


def _write_objects(out: XmlWriter, aip: Aip) -> list[str]:
    whole = representation_xml(aip.representation, aip.original_name)
    name = _section(out, "techMD", element_id("object", 0), whole, MDTYPE="PREMIS:OBJECT")
    for number, file in enumerate(aip.files, 1):
        element = file_xml(file.object, aip.representation, mix_xml(file.object.characterisation.properties))
        _section(out, "techMD", element_id("object", number), element, MDTYPE="PREMIS:OBJECT")
    return [name]


def _write_rights(out: XmlWriter, aip: Aip) -> list[str]:
    names = []
    for number, rights in enumerate(aip.rights, 1):
        identifier = Identifier("UUID", derived_uuid("rights", aip.representation.value, aip.delivery, number))
        objects = [aip.file_ids[path] for path in rights.paths] or [aip.representation]
        metsrights_id, premis_id = element_id("metsrights", number), element_id("rights", number)
        label = f"Source: {rights.source}"
        _section(out, "rightsMD", metsrights_id, metsrights_xml(rights), MDTYPE="METSRIGHTS", LABEL=label)
        _section(out, "rightsMD", premis_id, rights_xml(rights, identifier, objects), MDTYPE="PREMIS:RIGHTS")
        if not rights.paths:
            names += [metsrights_id, premis_id]
    return names


def _write_bag_info(out: XmlWriter, aip: Aip) -> list[str]:
    if not aip.bag_info:
        return []
    info = xml.root("bag", BAG_INFO, "info")
    for label, value in aip.bag_info:
        xml.add(info, "field", label=label).text = xml_text(value)
    return [_section(out, "sourceMD", element_id("bag", 1), info, MDTYPE="OTHER", OTHERMDTYPE="BagIt")]


def _write_other_fields(out: XmlWriter, aip: Aip) -> list[str]:
    """Write the fields that Dublin Core lacks, since the records alone do not show which values were chosen."""
    fields = xml.root("description", OTHER_FIELDS, "fields")
    for name, values in aip.description.values().items():
        for value in () if name in ELEMENTS else values:
            xml.add(fields, name).text = xml_text(value)
    if not len(fields):
        return []
    return [_section(out, "sourceMD", element_id("fields", 1), fields, MDTYPE="OTHER", OTHERMDTYPE="Horreo")]


def _write_provenance(out: XmlWriter, aip: Aip) -> list[str]:
    """Write each event and agent once, and return the IDs of the sections about the whole item."""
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
    """Return the IDs of the administrative sections about each file."""
    linked = {file.object.id: [element_id("object", number)] for number, file in enumerate(aip.files, 1)}
    for number, rights in enumerate(aip.rights, 1):
        for path in rights.paths:
            linked[aip.file_ids[path]] += [element_id("metsrights", number), element_id("rights", number)]
    for number, event in enumerate(aip.events, 1):
        for identifier in filter(linked.__contains__, event.objects):
            linked[identifier].append(element_id("event", number))
    return linked


def _write_files(out: XmlWriter, aip: Aip) -> None:
    if not aip.files:
        return
    linked, described = _file_links(aip), _file_descriptions(aip)
    groups = {path: element_id("group", n) for n, division in enumerate(aip.divisions, 1) for path in division.paths}
    by_use: dict[str, list[tuple[int, AipFile]]] = {}
    for number, file in enumerate(aip.files, 1):
        by_use.setdefault(file.use, []).append((number, file))
    with out.element("fileSec"):
        for use, files in by_use.items():
            with out.element("fileGrp", USE=use):
                for number, file in files:
                    with out.element(
                        "file",
                        ID=element_id("file", number),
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
