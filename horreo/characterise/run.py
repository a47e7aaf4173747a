"""Identify a file, choose its validator by family, and give the verdict."""

import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.identify import UNKNOWN, FormatMatch, identifier
from horreo.characterise.identify.base import EMPTY
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pagetext.detect import HOCR_EXTENSIONS, is_markup, text_properties
from horreo.characterise.pagetext.hocr import HEAD, is_hocr
from horreo.characterise.png_gif import bitmap_properties
from horreo.characterise.result import Characterisation, Check, LimitError, Properties, ValidatorError, Verdict
from horreo.characterise.validators import FAMILIES, Family, family_of
from horreo.core import xml
from horreo.core.errors import HorreoError, reason
from horreo.core.findings import FindingCollector, errors
from horreo.core.phrases import phrase
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular

_ZOOMIFY = "fmt/898"  # its signature is little more than the header of a little-endian BigTIFF
_USUAL_METHODS = CharacterisationOptions()


def characterise(path: Path, name: str, options: CharacterisationOptions = _USUAL_METHODS) -> Characterisation:
    """Judge the file at `path`. `name` is what findings call it, and gives the extension."""
    extension = os.path.splitext(name)[1][1:].lower()
    collector = FindingCollector(name)
    with open_regular(path) as file:
        size = os.fstat(file.fileno()).st_size
        best, *others = _identify(path, file, size, extension, options, collector)
        # The extension of ._page.tif is that of the file which it goes with.
        family = family_of(os.pread(file.fileno(), 16, 0), best, "" if is_system_file(name) else extension)
        if is_markup(best.format.mime) and extension in HOCR_EXTENSIONS and is_hocr(os.pread(file.fileno(), HEAD, 0)):
            best = replace(best, extensions=(*best.extensions, extension))
            if family and extension != "xml" and not _is_well_formed(path, collector):
                family = None  # under this name it is also HTML, which need not be well-formed
    if family and family.magic and size and not best.by_signature:
        best, others = UNKNOWN, []  # text in place of an image is a broken image, not a sound text
    verdict: Verdict = "unchecked"
    properties: Properties = {}
    check = None
    if family:
        verdict, properties, check = _validate(family, path, options, collector)
        if verdict == "valid" and best.format.mime == UNKNOWN.format.mime:
            # The validator knows what the signatures do not.
            best = replace(best, format=replace(best.format, mime=family.mimes[0]))
    elif size == 0 and not is_system_file(name):
        collector.add("file.empty")
        verdict = "invalid"
    elif best.format.mime.startswith("image/"):
        collector.add("format.no-validator", format=best.format.name)
        properties = bitmap_properties(path)
    if size:
        _judge_identity(best, others, extension, collector)
    if size and is_markup(best.format.mime) and not is_system_file(name):
        with open_regular(path) as file:
            properties |= text_properties(file, size, name, properties.get("root"))
    found, *also = (replace(match.format, signatures=identifier(options).signatures) for match in (best, *others))
    return Characterisation(found, verdict, properties, tuple(collector.findings()), check, tuple(also))


def _is_well_formed(path: Path, collector: FindingCollector) -> bool:
    try:
        xml.parse(path)
    except xml.XmlError as error:
        collector.add("text.malformed", problem=error)
        return False
    return True


def _identify(
    path: Path, file: BinaryIO, size: int, extension: str, options: CharacterisationOptions, collector: FindingCollector
) -> list[FormatMatch]:
    tool = identifier(options)
    try:
        return tool.identify(path, file, size, extension) if size else [EMPTY]
    except ValidatorError as error:
        collector.add("format.failed", tool=tool.tool.name, cause=error.cause)
        return [UNKNOWN]


def _judge_identity(best: FormatMatch, others: list[FormatMatch], extension: str, collector: FindingCollector) -> None:
    if best.format.puid is None:
        collector.add("format.unknown")
        return
    if others:
        collector.add("format.several", puids=", ".join(str(match.format.puid) for match in (best, *others)))
    if best.format.puid == _ZOOMIFY and extension not in best.extensions:
        collector.add("format.bigtiff")
    same_family = any(extension in family.extensions and best.format.mime in family.mimes for family in FAMILIES)
    if best.by_signature and best.extensions and extension not in best.extensions and not same_family:
        usual = phrase("one of that format's extensions") if "*" in best.extensions else f"`.{best.extensions[0]}`"
        collector.add("format.extension", format=best.format.name, extension=extension and f".{extension}", usual=usual)


def _validate(
    family: Family, path: Path, options: CharacterisationOptions, collector: FindingCollector
) -> tuple[Verdict, Properties, Check | None]:
    try:
        properties = family.validate(path, collector, options)
    except HorreoError:
        raise  # the run's own fault, such as a broken schema file
    except Exception as error:  # whatever stops a validator, the file has not passed
        _report_failure(error, "validator.failed", family.tool.name, collector)
        partial = error.properties if isinstance(error, ValidatorError) else {}
        return ("invalid", partial, family.check(partial)) if _is_damaged(collector) else ("unchecked", partial, None)
    decoded = False
    if options.deep and family.decode and not _is_damaged(collector):
        try:
            family.decode(path, properties, collector)
            decoded = True
        except Exception as error:
            _report_failure(error, "pixels.unchecked", family.tool.name, collector)
    return "invalid" if _is_damaged(collector) else "valid", properties, family.check(properties, decoded)


def _is_damaged(collector: FindingCollector) -> bool:
    """Being past a limit is an error, but says nothing about the file."""
    return any(found.code != "file.limit" for found in errors(collector.findings()))


def _report_failure(error: Exception, code: str, tool: str, collector: FindingCollector) -> None:
    if isinstance(error, LimitError):
        collector.add("file.limit", problem=error.cause)
    else:
        collector.add(code, tool=tool, cause=error.cause if isinstance(error, ValidatorError) else reason(error))
