"""Parse the METS of a stored AIP into a model, which exports, imports and viewers use instead of the XML."""

import io
from dataclasses import dataclass, replace
from functools import cached_property
from urllib.parse import unquote

from lxml import etree

from horreo.core import xml
from horreo.core.xml import Element
from horreo.describe.metadata_entry import XML
from horreo.describe.model import ELEMENTS, FIELDS, Description, merge
from horreo.describe.records.read import read_records, wrapped_records
from horreo.describe.sheets.rows import ROW, read_row
from horreo.mets.aip.model import Division, LogicalDivision
from horreo.mets.aip.structmap import read_contents, read_divisions
from horreo.mets.mix import read_mix
from horreo.mets.rights import read_stored_rights
from horreo.premis.model import Agent, Event, Identifier, LinkingAgent
from horreo.premis.read import identifier_values, read_agent, read_event
from horreo.premis.rights import Rights

_OBJECT = "mdWrap/xmlData/object"
_OWN_ID = f"{_OBJECT}/objectIdentifier/objectIdentifierValue"
_RELATED_IDS = f"{_OBJECT}/relationship/relatedObjectIdentifier/relatedObjectIdentifierValue"
_FORMATS = f"{_OBJECT}/objectCharacteristics/format"


@dataclass(frozen=True)
class AipHeader:
    id: str  # of the item
    delivery: str | None  # the id of the delivery record's object
    contract: str | None


@dataclass(frozen=True)
class StoredFile:
    path: str  # in the AIP
    use: str  # the profile's word for masters; else raw, reference, thumbnail, ocr, metadata or other
    mime: str
    size: int
    created: str | None
    width: int | None  # of an image
    height: int | None
    ppi: float | None
    migrated_from: str | None = None  # the path of its source, if the repository made this file itself
    frame: int | None = None  # set by `page_files`: the page's number within a multi-page file
    sha256: str = ""
    object_id: str = ""  # of its PREMIS object, by which events name it
    puid: str | None = None

    @property
    def is_master(self) -> bool:
        return self.use not in ("raw", "reference", "thumbnail", "ocr", "metadata", "other")


@dataclass(frozen=True)
class StoredRecord:
    """A stored record is a descriptive record or row that was delivered with the item."""

    type: str  # its MDTYPE
    other_type: str | None
    label: str
    mime: str  # as delivered
    elements: tuple[Element, ...]  # empty if not well-formed on its own; MARC is always given as MARCXML
    paths: tuple[str, ...]  # the files that it describes; none if it describes the whole item

    @property
    def description(self) -> Description:
        is_row = bool(self.elements) and xml.namespace(self.elements[0]) == ROW
        return read_row(self.elements[0]) if is_row else read_records(list(self.elements))


@dataclass(frozen=True)
class StoredDeclaration:
    """A stored declaration is a METSRights element, for exports that copy it as XML."""

    element: Element
    label: str
    paths: tuple[str, ...]  # the files that it is about; none if it is about the whole item


@dataclass(frozen=True)
class StoredAip:
    """This is the parsed METS of an AIP. Parts that few callers need are parsed on first use."""

    root: Element  # only for writing the next version; other callers use the model
    files: dict[str, StoredFile]
    divisions: tuple[Division, ...]
    contents: tuple[LogicalDivision, ...] = ()

    @property
    def pages(self) -> list[Division]:
        """Return the pages in order, without the colour target."""
        return [division for division in self.divisions if division.type == "page"]

    def page_files(self, page: Division) -> list[StoredFile]:
        """Return a page's files. A multi-page file is given this page's frame number and size."""
        files = {path: self.files[path] for path in page.paths}
        for frame in page.frames:
            width, height = frame.size or (None, None)
            files[frame.path] = replace(files[frame.path], frame=frame.number, width=width, height=height)
        return list(files.values())

    @cached_property
    def header(self) -> AipHeader:
        names = {name.get("TYPE"): name.text for name in xml.select(self.root, "metsHdr/altRecordID")}
        return AipHeader(self.root.get("OBJID", ""), names.get("delivery record"), names.get("contract"))

    @cached_property
    def descriptions(self) -> tuple[StoredRecord, ...]:
        """Return every record and row that came with the item, including those about single files."""
        return tuple(
            StoredRecord(
                type=wrap.get("MDTYPE", "OTHER"),
                other_type=wrap.get("OTHERMDTYPE"),
                label=wrap.get("LABEL", ""),
                mime=wrap.get("MIMETYPE", XML),
                elements=tuple(wrapped_records(wrap)),
                paths=self._linked_files(section),
            )
            for section in xml.select(self.root, "dmdSec")[:-1]  # the last is the summary
            for wrap in xml.select(section, "mdWrap")
        )

    @cached_property
    def records(self) -> tuple[Element, ...]:
        """Return the XML of the records that describe the whole item."""
        return tuple(element for record in self.descriptions if not record.paths for element in record.elements)

    @property
    def summary(self) -> Element:
        """Return Horreo's own Dublin Core summary, as `oai_dc`."""
        return xml.select(self.root, "dmdSec/mdWrap/xmlData/dc")[-1]

    @cached_property
    def description(self) -> Description:
        """Return the item's description as it was catalogued: the summary's fifteen elements, and the other fields."""
        summary = self.summary
        values = {name: [part.text or "" for part in xml.select(summary, name)] for name in ELEMENTS}
        fields = xml.select(self.root, "amdSec/sourceMD/mdWrap/xmlData/fields/*")
        for field in fields:
            values.setdefault(xml.local_name(field), []).append(field.text or "")
        # Earlier releases stored no other fields, and took each from the first record that had it.
        base = merge([record.description for record in self.descriptions if not fields and not record.paths])
        return replace(base, **{name: tuple(values[name]) for name in FIELDS if name in values})

    @cached_property
    def declarations(self) -> tuple[StoredDeclaration, ...]:
        return tuple(
            StoredDeclaration(element, wrap.get("LABEL", ""), self._linked_files(section))
            for section in xml.select(self.root, "amdSec/rightsMD")
            for wrap in xml.select(section, "mdWrap")
            for element in xml.select(wrap, "xmlData/RightsDeclarationMD")
        )

    @cached_property
    def rights(self) -> tuple[Rights, ...]:
        """Return the rights statements. A statement with no paths applies to the whole item."""
        return tuple(read_stored_rights(item.element, item.label, item.paths) for item in self.declarations)

    @property
    def objects(self) -> list[Element]:
        """Return the PREMIS objects as XML: the representation's, then each file's."""
        return xml.select(self.root, f"amdSec/techMD/{_OBJECT}")

    @cached_property
    def agents(self) -> dict[str, Agent]:
        """Return the PREMIS agents by their identifiers."""
        return {
            name: agent
            for entity in xml.select(self.root, "amdSec/digiprovMD/mdWrap/xmlData/agent")
            if (agent := read_agent(entity))
            for name in identifier_values(entity, "agent")
        }

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(
            Event(
                id=stated.id or "",
                type=stated.type or "unknown",
                time=stated.time or "unknown",
                outcome=stated.outcome,
                detail=" ".join(stated.details),
                agents=tuple(LinkingAgent(self.agents[name], role) for name, role in stated.agents),
                objects=tuple(Identifier("", name) for name in stated.objects),
                notes=stated.notes,
            )
            for stated in map(read_event, xml.select(self.root, "amdSec/digiprovMD/mdWrap/xmlData/event"))
        )

    @cached_property
    def _links(self) -> dict[str, list[str]]:
        """Return the paths of the files that point to each descriptive or rights section, by its ID."""
        wanted = {part.get("ID") for name in ("dmdSec", "amdSec/rightsMD") for part in xml.select(self.root, name)}
        linked: dict[str, list[str]] = {}
        for path, file in zip(self.files, xml.select(self.root, "fileSec/fileGrp/file"), strict=True):
            for name in filter(wanted.__contains__, f"{file.get('DMDID', '')} {file.get('ADMID', '')}".split()):
                linked.setdefault(name, []).append(path)
        return linked

    def _linked_files(self, section: Element) -> tuple[str, ...]:
        return tuple(self._links.get(section.get("ID", ""), ()))


def read_aip(data: bytes) -> StoredAip:
    root = etree.parse(io.BytesIO(data), xml.parser(**xml.OWN)).getroot()
    objects = {section.get("ID"): section for section in xml.select(root, "amdSec/techMD")}
    listed = [
        (file, group.get("USE", ""), objects[file.get("ADMID", "").split()[0]])
        for group in xml.select(root, "fileSec/fileGrp")
        for file in xml.select(group, "file")
    ]
    paths = {xml.first_text(section, _OWN_ID): file_path(file) for file, _, section in listed}
    files = {file.get("ID", ""): _read_file(file, use, section, paths) for file, use, section in listed}
    divisions = read_divisions(root, {name: file.path for name, file in files.items()})
    return StoredAip(root, {file.path: file for file in files.values()}, divisions, read_contents(root))


def file_path(file: Element) -> str:
    return unquote(xml.select(file, "FLocat")[0].get(f"{{{xml.XLINK}}}href", ""), errors="surrogateescape")


def _migrated_from(section: Element, paths: dict[str | None, str]) -> str | None:
    """Return the path of a migrated file's source. Only migrated files have significant properties."""
    if not xml.select(section, f"{_OBJECT}/significantProperties"):
        return None
    return next(filter(None, map(paths.get, xml.texts(section, _RELATED_IDS))), None)


def _read_file(file: Element, use: str, section: Element, paths: dict[str | None, str]) -> StoredFile:
    width, height, ppi = read_mix(section)
    best_format = xml.select(section, _FORMATS)[0]
    return StoredFile(
        path=file_path(file),
        use=use,
        mime=file.get("MIMETYPE", ""),
        size=int(file.get("SIZE", 0)),
        created=file.get("CREATED"),
        width=width,
        height=height,
        ppi=ppi,
        migrated_from=_migrated_from(section, paths),
        sha256=file.get("CHECKSUM", ""),
        object_id=xml.first_text(section, _OWN_ID) or "",
        puid=xml.first_text(best_format, "formatRegistry/formatRegistryKey"),
    )
