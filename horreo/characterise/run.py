"""Characterise one file: identify its format, run its validator, and give a verdict."""

import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.identify import identifier
from horreo.characterise.identify.base import EMPTY, UNKNOWN, FormatIdentifier, FormatMatch
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.page_text.detect import HOCR_EXTENSIONS, is_markup
from horreo.characterise.page_text.hocr import HEAD, is_hocr
from horreo.characterise.page_text.read import text_properties
from horreo.characterise.png_gif_header import bitmap_properties
from horreo.characterise.result import Characterisation, Check, LimitError, Properties, ValidatorError, Verdict
from horreo.characterise.validators import VALIDATORS, Validator, choose_validator
from horreo.core import xml
from horreo.core.errors import HorreoError, reason
from horreo.core.findings import FindingCollector, errors
from horreo.core.safe_names import is_system_file
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

_ZOOMIFY = "fmt/898"  # Zoomify's signature is little more than the header of a little-endian BigTIFF
_DEFAULT_OPTIONS = CharacterisationOptions()


def characterise(path: Path, name: str, options: CharacterisationOptions = _DEFAULT_OPTIONS) -> Characterisation:
    """Identify and validate the file at `path`. `name` supplies the extension, and names the file in findings."""
    extension = os.path.splitext(name)[1][1:].lower()
    collector, tool = FindingCollector(name), identifier(options)
    with open_regular(path) as file:
        size = os.fstat(file.fileno()).st_size
        best, *others = _identify(tool, path, file, extension, collector) if size else [EMPTY]
        # A system file such as ._page.tif has the extension of the file that it accompanies.
        validator = choose_validator(os.pread(file.fileno(), 16, 0), best, "" if is_system_file(name) else extension)
        if is_markup(best.format.mime) and extension in HOCR_EXTENSIONS and is_hocr(os.pread(file.fileno(), HEAD, 0)):
            best = replace(best, extensions=(*best.extensions, extension))
            if validator and extension != "xml" and not _is_well_formed(path, collector):
                validator = None  # with this extension it is also HTML, which need not be well-formed
    if validator and validator.magic and size and not best.by_signature:
        best, others = UNKNOWN, []  # text with an image's extension is an invalid image, not a text file
    verdict: Verdict = "unchecked"
    properties: Properties = {}
    check = None
    if validator:
        verdict, properties, check = _validate(validator, path, options, collector)
        if verdict == "valid" and best.format.mime == UNKNOWN.format.mime:
            # The validator has confirmed a media type that identification did not find.
            best = replace(best, format=replace(best.format, mime=validator.mimes[0]))
    elif size == 0 and not is_system_file(name):
        collector.add("file.empty")
        verdict = "invalid"
    elif best.format.mime.startswith("image/"):
        collector.add("format.no-validator", format=best.format.name)
        properties = bitmap_properties(path)
    if size:
        _check_match(best, others, extension, collector)
    if size and is_markup(best.format.mime) and not is_system_file(name):
        with open_regular(path) as file:
            properties |= text_properties(file, size, name, properties.get("root"))
    best_format, *other_formats = (replace(match.format, signatures=tool.signatures) for match in (best, *others))
    return Characterisation(
        best_format, verdict, properties, tuple(collector.findings()), check=check, other_formats=tuple(other_formats)
    )


def _is_well_formed(path: Path, collector: FindingCollector) -> bool:
    try:
        xml.parse(path)
    except xml.XmlError as error:
        collector.add("text.malformed", problem=error)
        return False
    return True


def _identify(
    tool: FormatIdentifier, path: Path, file: BinaryIO, extension: str, collector: FindingCollector
) -> list[FormatMatch]:
    try:
        return tool.identify(path, file, os.fstat(file.fileno()).st_size, extension)
    except ValidatorError as error:
        collector.add("format.failed", tool=tool.tool.name, cause=error.cause)
        return [UNKNOWN]


def _check_match(best: FormatMatch, others: list[FormatMatch], extension: str, collector: FindingCollector) -> None:
    if best.format.puid is None:
        collector.add("format.unknown")
        return
    if others:
        collector.add("format.several", puids=", ".join(str(match.format.puid) for match in (best, *others)))
    if best.format.puid == _ZOOMIFY and extension not in best.extensions:
        collector.add("format.bigtiff")
    is_usual = any(extension in v.extensions and best.format.mime in v.mimes for v in VALIDATORS)
    if best.by_signature and best.extensions and extension not in best.extensions and not is_usual:
        usual = phrase("one of that format's extensions") if "*" in best.extensions else f"`.{best.extensions[0]}`"
        collector.add("format.extension", format=best.format.name, extension=extension and f".{extension}", usual=usual)


def _validate(
    validator: Validator, path: Path, options: CharacterisationOptions, collector: FindingCollector
) -> tuple[Verdict, Properties, Check | None]:
    try:
        properties = validator.validate(path, collector, options)
    except HorreoError:
        raise  # a fault of the run, such as a broken schema file, and not of this file
    except Exception as error:  # whatever stopped the validator, the file must not count as valid
        _report_failure(error, "validator.failed", validator.tool.name, collector)
        partial = error.properties if isinstance(error, ValidatorError) else {}
        if _is_invalid(collector):
            return "invalid", partial, validator.check(partial)
        return "unchecked", partial, None
    decoded = False
    if options.deep and validator.decode and not _is_invalid(collector):
        try:
            validator.decode(path, properties, collector)
            decoded = True
        except Exception as error:
            _report_failure(error, "pixels.unchecked", validator.tool.name, collector)
    return "invalid" if _is_invalid(collector) else "valid", properties, validator.check(properties, decoded=decoded)


def _is_invalid(collector: FindingCollector) -> bool:
    """Return whether any error was found, apart from `file.limit`, which does not show that a file is invalid."""
    return any(found.code != "file.limit" for found in errors(collector.findings()))


def _report_failure(error: Exception, code: str, tool: str, collector: FindingCollector) -> None:
    if isinstance(error, LimitError):
        collector.add("file.limit", problem=error.cause)
    else:
        collector.add(code, tool=tool, cause=error.cause if isinstance(error, ValidatorError) else reason(error))
