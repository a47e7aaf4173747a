"""A METS of ours, read back: what exports and viewers need of it."""

import base64
import io
from dataclasses import dataclass
from urllib.parse import unquote

from lxml import etree

from horreo.core import xml
from horreo.core.xml import Element
from horreo.mets.aip import Division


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

    @property
    def is_master(self) -> bool:
        return self.use not in ("raw", "reference", "thumbnail", "ocr", "metadata", "other")


@dataclass(frozen=True)
class StoredAip:
    root: Element
    files: dict[str, StoredFile]
    divisions: tuple[Division, ...]
    records: tuple[Element, ...]  # the descriptive records that came with the item, where they are XML

    @property
    def pages(self) -> list[Division]:
        """In order, without the colour target."""
        return [division for division in self.divisions if division.type == "page"]


def read_aip(data: bytes) -> StoredAip:
    root = etree.parse(io.BytesIO(data), etree.XMLParser(**xml.OWN)).getroot()
    objects = {section.get("ID"): section for section in xml.select(root, "amdSec/techMD")}
    files = {
        file.get("ID"): _file(file, group.get("USE", ""), objects[file.get("ADMID", "").split()[0]])
        for group in xml.select(root, "fileSec/fileGrp")
        for file in xml.select(group, "file")
    }
    divisions = tuple(
        Division(
            div.get("TYPE", ""),
            tuple(files[pointer.get("FILEID")].path for pointer in xml.select(div, "fptr")),
            int(order) if (order := div.get("ORDER")) else None,
            div.get("LABEL"),
            div.get("ORDERLABEL"),
        )
        for div in xml.select(root, "structMap/div/div")
    )
    wraps = xml.select(root, "dmdSec/mdWrap")[:-1]  # the last is our own summary
    return StoredAip(root, {f.path: f for f in files.values()}, divisions, tuple(r for w in wraps for r in _records(w)))


def _file(file: Element, use: str, section: Element) -> StoredFile:
    def number(path: str) -> int | None:
        found = section.find(".//" + "/".join(f"{{{xml.MIX}}}{step}" for step in path.split("/")))
        return None if found is None else int(found.text or 0)

    href = xml.select(file, "FLocat")[0].get(f"{{{xml.XLINK}}}href", "")
    above, below = number("xSamplingFrequency/numerator"), number("xSamplingFrequency/denominator")
    return StoredFile(
        path=unquote(href, errors="surrogateescape"),
        use=use,
        mime=file.get("MIMETYPE", ""),
        size=int(file.get("SIZE", 0)),
        created=file.get("CREATED"),
        width=number("imageWidth"),
        height=number("imageHeight"),
        ppi=above / below if above and below else None,
    )


def _records(wrap: Element) -> list[Element]:
    """One that breaks its schema is kept as base64."""
    for encoded in xml.texts(wrap, "binData"):
        try:
            return list(xml.children(xml.parse_bytes(b"<records>" + base64.b64decode(encoded) + b"</records>")))
        except xml.XmlError:
            return []
    return xml.select(wrap, "xmlData/*")
