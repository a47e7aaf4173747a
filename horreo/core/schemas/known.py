"""List the XML schemas that Horreo uses. They are their publishers' work, so none is shipped with it."""

from dataclasses import dataclass

from horreo.core import xml


@dataclass(frozen=True)
class Schema:
    name: str  # its file in a schema folder is <name>.xsd
    title: str
    namespace: str
    url: str
    mark: str  # text that distinguishes it from other schemas and older versions with the same namespace
    needs: tuple[str, ...] = ()
    packaged: str | None = None  # "package/path" in the `schemas` extra
    is_record: bool = False  # whether it is a kind of metadata record that a METS may wrap

    @property
    def file_name(self) -> str:
        return f"{self.name}.xsd"


_LOC = "https://www.loc.gov/standards"
_ALTO = "http://www.loc.gov/standards/alto/ns-v"
_NEUXML = "neuxml/schema_data"

# fmt: off
SCHEMAS = (
    Schema("mets", "METS 1.12.1", xml.METS, f"{_LOC}/mets/version1121/mets.xsd",
           "Version 1.12.1", needs=("xlink",), packaged="metsrw/resources/mets.xsd"),
    Schema("premis", "PREMIS 3", xml.PREMIS, f"{_LOC}/premis/v3/premis-v3-0.xsd",
           "premisComplexType", packaged=f"{_NEUXML}/premis.xsd", is_record=True),
    Schema("metsrights", "METSRights", xml.METSRIGHTS, f"{_LOC}/rights/METSRights.xsd",
           "RightsDeclarationMD", is_record=True),
    Schema("mix", "MIX 2.0", xml.MIX, f"{_LOC}/mix/mix20/mix20.xsd", "mixType", is_record=True),
    Schema("mods", "MODS 3.8", xml.MODS, f"{_LOC}/mods/v3/mods-3-8.xsd",
           'value="3.8"', needs=("xlink", "xml"), packaged=f"{_NEUXML}/mods.xsd", is_record=True),
    Schema("marc", "MARCXML", xml.MARC, f"{_LOC}/marcxml/schema/MARC21slim.xsd", "recordType", is_record=True),
    Schema("oai_dc", "OAI Dublin Core", xml.OAI_DC, "https://www.openarchives.org/OAI/2.0/oai_dc.xsd",
           "oai_dcType", needs=("dc", "xml"), packaged=f"{_NEUXML}/oai_dc.xsd", is_record=True),
    Schema("dc", "Simple Dublin Core", xml.DC, "https://dublincore.org/schemas/xmls/simpledc20021212.xsd",
           'name="elementType"', needs=("xml",), packaged=f"{_NEUXML}/simpledc20021212.xsd"),
    Schema("mets2", "METS 2", f"{xml.METS}v2", f"{_LOC}/mets/mets2.xsd", "mdGrp"),
    Schema("premis2", "PREMIS 2.3", "info:lc/xmlns/premis-v2", f"{_LOC}/premis/v2/premis-v2-3.xsd",
           "Changes in version 2.3", needs=("xlink",), is_record=True),
    Schema("alto1", "ALTO 1.4", "", f"{_LOC}/alto/v1/alto-1-4.xsd", "Version 1.4", needs=("xlink",)),
    Schema("alto2", "ALTO 2.1", f"{_ALTO}2#", f"{_LOC}/alto/v2/alto-2-1.xsd", "Version 2.1", needs=("xlink",)),
    Schema("alto3", "ALTO 3.1", f"{_ALTO}3#", f"{_LOC}/alto/v3/alto-3-1.xsd", 'version="3.1"', needs=("xlink",)),
    Schema("alto4", "ALTO 4.4", f"{_ALTO}4#", f"{_LOC}/alto/v4/alto-4-4.xsd", 'version="4.4"', needs=("xlink",)),
    # The W3C's XLink schema has the same namespace, but METS does not compile with it.
    Schema("xlink", "XLink (Library of Congress)", xml.XLINK, f"{_LOC}/xlink/xlink.xsd",
           'name="simpleLink"', packaged=f"{_NEUXML}/xlink.xsd"),
    Schema("xml", "XML namespace", "http://www.w3.org/XML/1998/namespace", "https://www.w3.org/2001/xml.xsd",
           "specialAttrs", packaged=f"{_NEUXML}/xml.xsd"),
)
# fmt: on
BY_NAME = {schema.name: schema for schema in SCHEMAS}
BY_NAMESPACE = {schema.namespace: schema for schema in SCHEMAS if schema.namespace}


def schema_of(element: xml.Element) -> Schema | None:
    """Return the schema of an element's namespace. ALTO 1 has no namespace, and is recognised by its root element."""
    return BY_NAME["alto1"] if element.tag == "alto" else BY_NAMESPACE.get(xml.namespace(element))
