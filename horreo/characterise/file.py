"""Identify a file, choose its validator by family, and give the verdict."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from horreo.characterise import jp2, jpeg, markup, pdf
from horreo.characterise.identify import UNKNOWN, extensions, identify
from horreo.characterise.result import (
    HORREO,
    Characterisation,
    Check,
    Format,
    Properties,
    Tool,
    Verdict,
    installed,
)
from horreo.characterise.tiff import validate as tiff
from horreo.core.errors import reason
from horreo.core.files import open_regular
from horreo.core.findings import Tally, errors
from horreo.core.names import is_system_file

_ZOOMIFY = "fmt/898"  # its signature is only the header of a little-endian BigTIFF


@dataclass(frozen=True)
class Family:
    extensions: tuple[str, ...]
    mimes: tuple[str, ...]
    magic: tuple[bytes, ...]  # for a file so damaged that no PRONOM signature matches it
    validate: Callable[[Path, Tally], Properties]
    distribution: str | None  # that holds the validator; None for our own
    scope: str

    @property
    def tool(self) -> Tool:
        return installed(self.distribution) if self.distribution else HORREO


# fmt: off
FAMILIES = (
    Family(("tif", "tiff"), ("image/tiff",), tiff.MAGIC, tiff.validate, None, "TIFF structure; pixels not decoded"),
    Family(("jp2",), ("image/jp2",), (jp2.MAGIC,), jp2.validate, "jpylyzer", "JP2 structure; pixels not decoded"),
    Family(("jpg", "jpeg"), ("image/jpeg",), (jpeg.MAGIC,), jpeg.validate, None, "JPEG markers; pixels not decoded"),
    Family(("pdf",), ("application/pdf",), (b"%PDF-",), pdf.validate, "pikepdf", "PDF cross-references and page tree"),
    Family(("xml",), ("application/xml", "text/xml"), (), markup.validate, "lxml", "XML well-formedness"),
)
# fmt: on


def characterise(path: Path, name: str) -> Characterisation:
    """Judge the file at `path`. `name` is what findings call it, and gives the extension."""
    extension = os.path.splitext(name)[1][1:].lower()
    tally = Tally(name)
    with open_regular(path) as file:
        size = os.fstat(file.fileno()).st_size
        best, *others = identify(file, size, extension)
        family = _family(file, best, extension)
    if family and family.magic and size and not _by_signature(best):
        best, others = UNKNOWN, []  # text in place of an image is a broken image, not a sound text
    verdict: Verdict = "unchecked"
    if size == 0 and family is None and not is_system_file(name):
        tally.add("file.empty")
        verdict = "invalid"
    properties: Properties = {}
    if family:
        verdict, properties = _validate(family, path, tally)
        if verdict == "valid" and best.mime == UNKNOWN.mime:
            best = replace(best, mime=family.mimes[0])  # the validator knows what the signatures do not
    _judge_identity(best, others, extension, size, tally)
    check = Check(family.tool, family.scope) if family and verdict != "unchecked" else None
    return Characterisation(best, verdict, properties, tuple(tally.findings()), check, tuple(others))


def _by_signature(found: Format) -> bool:
    return found.basis in ("signature", "container signature")


def _family(file: BinaryIO, found: Format, extension: str) -> Family | None:
    head = os.pread(file.fileno(), 16, 0)
    named = next((family for family in FAMILIES if extension in family.extensions), None)
    if named and (head.startswith(named.magic) or not _by_signature(found)):
        return named
    if found.puid is None:
        return next((family for family in FAMILIES if head.startswith(family.magic)), None)
    if found.mime.endswith("+xml"):
        return FAMILIES[-1]
    # Camera raw files and their like are built on TIFF but do not keep its rules, so the extension must be theirs.
    own = extensions(found.puid)
    for family in FAMILIES:
        if found.mime in family.mimes and (not family.magic or set(own) & set(family.extensions)):
            return family
    return None


def _judge_identity(best: Format, others: list[Format], extension: str, size: int, tally: Tally) -> None:
    if best.puid is None:
        if size:
            tally.add("format.unknown")
        return
    if others:
        tally.add("format.several", puids=", ".join(str(found.puid) for found in (best, *others)))
    if best.puid == _ZOOMIFY and extension not in extensions(_ZOOMIFY):
        tally.add("format.bigtiff")
    usual = extensions(best.puid)
    same_family = any(extension in family.extensions and best.mime in family.mimes for family in FAMILIES)
    if _by_signature(best) and usual and extension not in usual and not same_family:
        tally.add("format.extension", format=best.name, extension=f".{extension}" if extension else "", usual=usual[0])


def _validate(family: Family, path: Path, tally: Tally) -> tuple[Verdict, Properties]:
    try:
        properties = family.validate(path, tally)
    except Exception as error:  # whatever stops a validator, the file has not passed
        tally.add("validator.failed", tool=family.tool.name, cause=reason(error))
        return "invalid" if errors(tally.findings()) else "unchecked", {}
    return "invalid" if errors(tally.findings()) else "valid", properties
