"""The families of format that have a validator, and which one a file belongs to."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from horreo.characterise import xml
from horreo.characterise.identify import UNKNOWN, FormatMatch
from horreo.characterise.jp2 import validate as jp2
from horreo.characterise.jpeg import validate as jpeg
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pdf import validate as pdf
from horreo.characterise.pixels import decode_jpeg_jp2, decode_pdf
from horreo.characterise.result import HORREO, Check, Properties, Tool, installed
from horreo.characterise.tiff import decode as decode_tiff
from horreo.characterise.tiff import validate as tiff
from horreo.core.findings import FindingCollector


@dataclass(frozen=True)
class Family:
    extensions: tuple[str, ...]
    mimes: tuple[str, ...]
    magic: tuple[bytes, ...]  # for a file so damaged that no PRONOM signature matches it
    validate: Callable[[Path, FindingCollector, CharacterisationOptions], Properties]
    distribution: str | None  # that holds the validator; None for our own
    scope: str
    decode: Callable[[Path, Properties, FindingCollector], None] | None = None

    @property
    def tool(self) -> Tool:
        return installed(self.distribution) if self.distribution else HORREO

    def check(self, properties: Properties, decoded: bool = False) -> Check:
        if self.decode:
            depth = "; pixels decoded" if decoded else "; pixels not decoded"
        else:
            depth = f" and the {properties['schema']} schema" if "schema" in properties else ""
        return Check(self.tool, self.scope + depth)


# fmt: off
FAMILIES = (
    Family(("tif", "tiff"), ("image/tiff",), tiff.MAGIC, tiff.validate, None, "TIFF structure",
           decode_tiff.decode_tiff),
    Family(("jp2",), ("image/jp2",), (jp2.MAGIC,), jp2.validate, "jpylyzer", "JP2 structure",
           decode_jpeg_jp2.decode_jp2),
    Family(("jpg", "jpeg"), ("image/jpeg",), (jpeg.MAGIC,), jpeg.validate, None, "JPEG markers",
           decode_jpeg_jp2.decode_jpeg),
    Family(("pdf",), ("application/pdf",), (b"%PDF-",), pdf.validate, "pikepdf", "PDF objects, pages and content",
           decode_pdf.decode_pdf),
    Family(("xml",), ("application/xml", "text/xml"), (), xml.validate, "lxml", "XML well-formedness"),
)
# fmt: on


def family_of(head: bytes, found: FormatMatch, extension: str) -> Family | None:
    named = next((family for family in FAMILIES if extension in family.extensions), None)
    if named and (head.startswith(named.magic) or not found.by_signature):
        return named
    by_magic = next((family for family in FAMILIES if head.startswith(family.magic)), None)
    if found.format.puid is None:
        return by_magic
    if found.format.mime.endswith("+xml"):
        return FAMILIES[-1]
    if found.format.mime == UNKNOWN.format.mime and head.startswith(tiff.BIG_MAGIC):
        return by_magic
    # Camera raw files and their like are built on TIFF but do not keep its rules, so the extension must be theirs.
    for family in FAMILIES:
        is_own = not family.magic or set(found.extensions) & {*family.extensions, "*"}
        if found.format.mime in family.mimes and is_own:
            return family
    return None
