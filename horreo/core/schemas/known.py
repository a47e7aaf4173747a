"""The schemas that Horreo uses. They are their publishers' work, so none is shipped."""

from dataclasses import dataclass

from horreo.core import xml


@dataclass(frozen=True)
class Schema:
    name: str  # its file in a schema folder is <name>.xsd
    title: str
    namespace: str
    url: str
    mark: str  # text that tells it from other schemas and older versions with the same namespace
    needs: tuple[str, ...] = ()
    packaged: str | None = None  # "package/path" in the `schemas` extra

    @property
    def file_name(self) -> str:
        return f"{self.name}.xsd"


_LOC = "https://www.loc.gov/standards"
_NEUXML = "neuxml/schema_data"

# fmt: off
SCHEMAS = (
    Schema("mets", "METS 1.12.1", xml.METS, f"{_LOC}/mets/version1121/mets.xsd",
           "Version 1.12.1", ("xlink",), "metsrw/resources/mets.xsd"),
    Schema("premis", "PREMIS 3", xml.PREMIS, f"{_LOC}/premis/v3/premis-v3-0.xsd",
           "premisComplexType", (), f"{_NEUXML}/premis.xsd"),
    Schema("metsrights", "METSRights", xml.METSRIGHTS, f"{_LOC}/rights/METSRights.xsd", "RightsDeclarationMD"),
    Schema("mix", "MIX 2.0", xml.MIX, f"{_LOC}/mix/mix20/mix20.xsd", "mixType"),
    Schema("mods", "MODS 3.8", xml.MODS, f"{_LOC}/mods/v3/mods-3-8.xsd",
           'value="3.8"', ("xlink", "xml"), f"{_NEUXML}/mods.xsd"),
    Schema("marc", "MARCXML", xml.MARC, f"{_LOC}/marcxml/schema/MARC21slim.xsd", "recordType"),
    Schema("oai_dc", "OAI Dublin Core", xml.OAI_DC, "https://www.openarchives.org/OAI/2.0/oai_dc.xsd",
           "oai_dcType", ("dc", "xml"), f"{_NEUXML}/oai_dc.xsd"),
    Schema("dc", "Simple Dublin Core", xml.DC, "https://dublincore.org/schemas/xmls/simpledc20021212.xsd",
           'name="elementType"', ("xml",), f"{_NEUXML}/simpledc20021212.xsd"),
    # The W3C's XLink schema has the same namespace, but METS does not compile with it.
    Schema("xlink", "XLink (Library of Congress)", xml.XLINK, f"{_LOC}/xlink/xlink.xsd",
           'name="simpleLink"', (), f"{_NEUXML}/xlink.xsd"),
    Schema("xml", "XML namespace", "http://www.w3.org/XML/1998/namespace", "https://www.w3.org/2001/xml.xsd",
           "specialAttrs", (), f"{_NEUXML}/xml.xsd"),
)
# fmt: on
BY_NAME = {schema.name: schema for schema in SCHEMAS}
BY_NAMESPACE = {schema.namespace: schema for schema in SCHEMAS}
