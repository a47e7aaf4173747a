"""Build the supplier's METS for a sample item, with its MARC or MODS record."""

from lxml import etree

from horreo.core import xml
from horreo.core.clock import now
from horreo.core.digests import digest_of
from horreo.core.xml import Element, add, put
from horreo.mets.rights import metsrights_xml
from horreo.premis.model import Agent, Identifier, LinkingAgent, new_event
from horreo.premis.rights import standard_rights
from horreo.premis.write import agent_xml, event_xml, representation_xml

SUPPLIER = Agent("Demo Scanning", "organization")
_PLACE, _PRINTER = "A Vila", "Imprenta da Ría"
_GROUPS = {
    "tiff": ("arquive", "image/tiff"),
    "alto": ("ocr", "text/xml"),
    "jpeg": ("reference", "image/jpeg"),
    "miniaturas": ("thumbnail", "image/jpeg"),
    "pdf": ("reference", "application/pdf"),
}


def marc(item: str, title: str, year: int, kind: str, more: dict[str, dict[str, str]]) -> Element:
    """Build a MARCXML record. `kind` is its type (a for text, e for a map), and `more` has further fields by tag."""
    institution, shelfmark = item.split("_")
    record = xml.root("marc", xml.MARC, "record")
    put(record, "leader", f"00000n{kind}m a2200000 i 4500")
    put(record, "controlfield", f"000101s{year}    sp {' ' * 17}glg d", tag="008")
    fields = {
        "245": {"a": title},
        "264": {"a": _PLACE, "b": _PRINTER, "c": str(year)},
        "852": {"a": institution, "j": shelfmark},
    }
    for tag, subfields in sorted((fields | more).items()):
        field = add(record, "datafield", tag=tag, ind1=" ", ind2=" ")
        for code, value in subfields.items():
            put(field, "subfield", value, code=code)
    return record


def mods(serial: str, number: int, date: str) -> Element:
    record = xml.root("mods", xml.MODS, "mods")
    put(record, "titleInfo/title", f"{serial}, número {number}")
    origin = add(record, "originInfo")
    put(origin, "place/placeTerm", _PLACE, type="text")
    put(origin, "publisher", _PRINTER)
    put(origin, "dateIssued", date, encoding="iso8601")
    put(record, "language/languageTerm", "glg", type="code", authority="iso639-2b")
    host = add(record, "relatedItem", type="host")
    put(host, "titleInfo/title", serial)
    put(host, "part/detail/number", number)
    return record


def _wrap(parent: Element, section: str, name: str, kind: str, content: Element) -> Element:
    add(add(wrapper := add(parent, section, ID=name), "mdWrap", MDTYPE=kind), "xmlData").append(content)
    return wrapper


def mets(item: str, record: Element, files: dict[str, bytes], labels: list[str]) -> bytes:
    """Build the item's METS. `labels` has a label for each master, starting with the colour target."""
    document = xml.root("mets", xml.METS, "mets", xlink=xml.XLINK)
    document.set("OBJID", item)
    header = add(document, "metsHdr", CREATEDATE=now())
    put(add(header, "agent", ROLE="CREATOR", TYPE="ORGANIZATION"), "name", SUPPLIER.name)
    _wrap(document, "dmdSec", "DM1", "MARC" if xml.namespace(record) == xml.MARC else "MODS", record)
    admin = add(document, "amdSec")
    _wrap(admin, "rightsMD", "R1", "METSRIGHTS", metsrights_xml(standard_rights("public-domain", None, SUPPLIER.name)))
    masters = tuple(Identifier("local", path) for path in files if path.startswith("tiff/"))
    whole = representation_xml(Identifier("local", item), item)
    admin.insert(0, _wrap(admin, "techMD", "T1", "PREMIS:OBJECT", whole))
    for kind in ("capture", "migration", "validation"):
        event = new_event(kind, "success", "A sample event.", (LinkingAgent(SUPPLIER, "implementer"),), masters)
        _wrap(admin, "digiprovMD", kind, "PREMIS:EVENT", event_xml(event))
    _wrap(admin, "digiprovMD", "A1", "PREMIS:AGENT", agent_xml(SUPPLIER))

    ids = {path: f"F{number}" for number, path in enumerate(files, 1)}
    section = add(document, "fileSec")
    for folder, (use, mime) in _GROUPS.items():
        group = add(section, "fileGrp", USE=use)
        for path in (path for path in files if path.startswith(f"{folder}/")):
            fixity = {"SIZE": len(files[path]), "CHECKSUMTYPE": "MD5", "CHECKSUM": digest_of(files[path], "md5")}
            file = add(group, "file", ID=ids[path], MIMETYPE=mime, CREATED=now(), **fixity)
            href = f"/{item.partition('_')[0]}/{item}/{path}".replace("/", "\\")
            add(file, "FLocat", LOCTYPE="URL").set(f"{{{xml.XLINK}}}href", href)
    top = add(add(document, "structMap", TYPE="PHYSICAL"), "div", TYPE="book", DMDID="DM1", ADMID="T1")
    add(top, "fptr", FILEID=ids[f"pdf/{item}.pdf"])
    for number, label in enumerate(labels):
        page = add(top, "div", TYPE="page", ORDER=number, LABEL=label)
        for path in (path for path in files if f"_{number:04}." in path):
            add(page, "fptr", FILEID=ids[path])
    return etree.tostring(document, encoding="UTF-8", xml_declaration=True, pretty_print=True)
