"""Build the METS files of a Galiciana load package: for JPG and for PDF, of a work or of an issue (§5.1)."""

import re
from copy import deepcopy
from dataclasses import dataclass
from pathlib import PurePosixPath

from lxml import etree

from horreo.core import xml
from horreo.core.clock import now
from horreo.core.schemas.known import BY_NAMESPACE
from horreo.core.xml import Element, add, put
from horreo.export.galiciana.mets_model import SOFTWARE, LoadFile, LoadPage, LoadRecord
from horreo.export.galiciana.names import Name
from horreo.export.galiciana.rights import Statement
from horreo.export.galiciana.select_files import JPEG, PDF

BVPB = "http://www.loc.gov/standards/mets/profiles/00000044.xml"
NEWSPAPERS = "http://www.loc.gov/standards/mets/test/ndnp/00000010.xml"
_PREFIXES = {"jpeg": "jpg", "miniaturas": "min", "alto": "alto", "pdf": "pdf"}
_COPY, _AS_PDF = "Copia dixital", "Versión PDF"
_CONTROL_NUMBER_LABEL = "Nº de control del registro MARC asociado"


@dataclass(frozen=True)
class LoadMetadata:
    name: Name
    item_id: str
    institution: str
    record: LoadRecord
    rights: list[Statement]
    notes: list[str]  # what Horreo made or changed


def jpg_mets(load: LoadMetadata, pages: list[LoadPage]) -> Element:
    link, altos = load.record.edition or _COPY, [(page.number, page.alto) for page in pages if page.alto]
    mets, group = _begin(load, load.record.label, link, mime=JPEG, presentation="miniaturas", has_ocr=bool(altos))
    title_page = next((page for page in pages if re.match(r"\W*portada\b", page.label or "", re.I)), pages[0])
    etree.SubElement(group, "imagenFavorita").text = _id((pages[0] if load.name.is_serial else title_page).jpeg)
    thumbnails = [] if load.name.is_serial else [(page.number, page.thumbnail) for page in pages]
    _files(mets, load, reference=[(page.number, page.jpeg) for page in pages], thumbnail=thumbnails, ocr=altos)
    top = _structure(mets, load, f"{load.record.label} - {link}" if load.name.is_serial else load.record.label)
    for page in pages:
        if load.name.is_serial:
            div = add(top, "div", TYPE="news:page", ORDER=page.number, LABEL=page.number)
            _add_pointers(add(div, "div", TYPE="news:image", ORDER=page.number, LABEL=page.number), page.jpeg)
            if page.alto:
                _add_pointers(add(div, "div", TYPE="news:alto", LABEL=page.number), page.alto)
        else:  # square brackets show that the number is not the one printed on the page
            div = add(top, "div", TYPE="page", ORDER=page.number, LABEL=page.label or f"[{page.number}]")
            _add_pointers(div, *filter(None, (page.jpeg, page.thumbnail, page.alto)))
    return mets


def pdf_mets(load: LoadMetadata, parts: list[LoadFile]) -> Element:
    label = f"{load.record.label} - {_AS_PDF}"
    mets, _ = _begin(load, label, _AS_PDF, mime=PDF, presentation="abrir", has_ocr=False)
    _files(mets, load, reference=list(enumerate(parts, 1)))
    top = _structure(mets, load, " - ".join(filter(None, (load.record.label, load.record.edition, _AS_PDF))))
    for number, part in enumerate(parts, 1):
        div = add(top, "div", TYPE="part", ORDER=number, LABEL=f"Parte {number}") if len(parts) > 1 else top
        _add_pointers(div, part)
    return mets


def rename_clashing_ids(mets: Element) -> None:
    """Rename each ID in the supplier's MODS that the METS uses too, because IDs must be unique."""
    used_ids = {element.get("ID") for element in mets.iter(f"{{{xml.METS}}}*")} - {None}
    for element in mets.iter(f"{{{xml.MODS}}}*"):
        for name in ("ID", "IDREF"):
            if element.get(name) in used_ids:
                element.set(name, f"mods-{element.get(name)}")


def _id(file: LoadFile) -> str:
    """Return a file's ID in the METS. A shelfmark's brackets are not allowed in an ID."""
    path = PurePosixPath(file.path)
    return f"{_PREFIXES[path.parts[0]]}_{re.sub('[()]', '-', path.stem)}"


def _add_pointers(div: Element, *files: LoadFile) -> None:
    for file in files:
        add(div, "fptr", FILEID=_id(file))


def _wrap(parent: Element, section: str, name: str, **kind: str) -> Element:
    return add(add(add(parent, section, ID=name), "mdWrap", **kind), "xmlData")


def _record_ids(load: LoadMetadata) -> list[str]:
    return ["DMDISSUE"] if load.name.is_serial else [f"DM{n}" for n, _ in enumerate(load.record.sections, 1)]


def _begin(
    load: LoadMetadata, label: str, link: str, *, mime: str, presentation: str, has_ocr: bool
) -> tuple[Element, Element]:
    """Build the METS up to its file section. Return it and its grupoObjetoMultimedia element."""
    record, is_serial = load.record, load.name.is_serial
    mets = xml.root("mets", xml.METS, "mets", xlink=xml.XLINK, xsi=xml.XSI)
    used = (xml.METS, xml.MODS if is_serial else xml.MARC, xml.METSRIGHTS)
    mets.attrib.update(xml.attributes({"OBJID": load.item_id, "LABEL": label}))
    mets.set("PROFILE", NEWSPAPERS if is_serial else BVPB)
    mets.set(f"{{{xml.XSI}}}schemaLocation", " ".join(f"{uri} {BY_NAMESPACE[uri].url}" for uri in used))
    _header(mets, load)
    if is_serial:
        add(mets, "dmdSec", ID="DMDFICHEROASOCIADO")  # for the address of a MARC file, which we do not have
        associated = add(mets, "dmdSec", ID="DMDREGASOCIADO")
        if record.control_number:
            kind = {"LOCTYPE": "OTHER", "OTHERLOCTYPE": "MARC001BIB", "MDTYPE": "MARC"}
            number = re.sub(r"[%#:\[\]]", lambda found: f"%{ord(found[0]):02X}", record.control_number)  # as a URI
            add(associated, "mdRef", ID="MD2", LABEL=_CONTROL_NUMBER_LABEL, **kind, **_link(number))
    for name, section in zip(_record_ids(load), record.sections, strict=True):
        _wrap(mets, "dmdSec", name, MDTYPE="MODS" if is_serial else "MARC").append(deepcopy(section))
    values = {"descripcion": link, "mimeType": mime, "presentacionDef": presentation, "tieneOCR": str(has_ocr).lower()}
    wrapper = _wrap(mets, "dmdSec", "DGBGOM", MDTYPE="OTHER", OTHERMDTYPE="DGBGOM")
    group = etree.SubElement(wrapper, "grupoObjetoMultimedia", xml.attributes(values | {"nombre": label}))
    administrative = add(mets, "amdSec", ID="AMD1")
    for order, statement in enumerate(load.rights, 1):
        _wrap(administrative, "rightsMD", f"RMD{order}", MDTYPE="METSRIGHTS").append(deepcopy(statement.element))
    return mets, group


def _header(mets: Element, load: LoadMetadata) -> None:
    header = add(mets, "metsHdr", CREATEDATE=now())
    put(software := add(header, "agent", ROLE="CREATOR", TYPE="OTHER", OTHERTYPE="SOFTWARE"), "name", SOFTWARE)
    for note in load.notes:
        put(software, "note", note)
    if load.institution:
        put(add(header, "agent", ROLE="DISSEMINATOR", TYPE="ORGANIZATION"), "name", load.institution)
    put(header, "altRecordID", load.record.control_number, TYPE="Nº control bibliográfico")
    put(header, "altRecordID", load.record.copy, TYPE="Institución y signatura")


def _link(address: str) -> dict[str, str]:
    return {f"{{{xml.XLINK}}}type": "simple", f"{{{xml.XLINK}}}href": address}


def _files(mets: Element, load: LoadMetadata, **groups: list[tuple[int, LoadFile]]) -> None:
    section = add(mets, "fileSec")
    for order, use in enumerate((use for use in groups if groups[use]), 1):
        group = add(section, "fileGrp", ID=f"FG{order}", USE=use)
        for number, file in groups[use]:
            rights = " ".join(f"RMD{n}" for n, statement in enumerate(load.rights, 1) if statement.is_about(file))
            facts = {"MIMETYPE": file.mime, "SIZE": file.size, "CREATED": file.created, "GROUPID": f"{number:04}"}
            element = add(group, "file", ID=_id(file), **facts, ADMID=rights)
            add(element, "FLocat", LOCTYPE="URL", **_link(f"/{file.path}".replace("/", "\\")))  # as in §4.1


def _structure(mets: Element, load: LoadMetadata, label: str) -> Element:
    kind, whole = ("LOGICAL", "news:issue") if load.name.is_serial else ("PHYSICAL", load.record.kind)
    rights = " ".join(f"RMD{n}" for n, statement in enumerate(load.rights, 1) if not statement.paths)
    structure = add(mets, "structMap", ID="SM-1", TYPE=kind, LABEL=label)
    return add(structure, "div", TYPE=whole, ORDER=1, LABEL=label, DMDID=_record_ids(load)[0], ADMID=rights)
