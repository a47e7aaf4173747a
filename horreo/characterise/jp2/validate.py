"""Validate a JP2 with jpylyzer, read its properties, and decode it for `--deep`."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

from horreo.characterise.jp2.packets import is_truncated
from horreo.characterise.jp2.resolution import read_resolution
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.pixels.decoders import UndecodableError, check_pixel_limit, load, open_image
from horreo.characterise.result import Properties, ValidatorError, known
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

MAGIC = b"\x00\x00\x00\x0cjP  \r\n\x87\n"
_SWITCHES = {
    "colour_transform": "multipleComponentTransformation",
    "coding_bypass": "codingBypass",
    "sop_markers": "sop",
    "eph_markers": "eph",
    "segmentation_symbols": "segmentationSymbols",
}


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    from jpylyzer import jpylyzer

    with open_regular(path) as file:
        head, resolution = file.read(len(MAGIC)), read_resolution(file)
    if head != MAGIC:
        collector.add("jp2.header", found=head[:8].hex(" ") or phrase("nothing"))
        return {}
    with contextlib.redirect_stderr(io.StringIO()):  # jpylyzer prints errors that are also in its report
        report = jpylyzer.checkOneFile(str(path))
    # jpylyzer says "invalid" when it has crashed, too.
    if report.findtext("statusInfo/success") != "True":
        raise ValidatorError(report.findtext("statusInfo/failureMessage").partition(",")[0])
    if report.findtext("isValid") != "True":
        failed = dict.fromkeys(test.tag for test in report.find("tests").iter() if test.text == "False")
        collector.add("jp2.invalid", tests=", ".join(failed) or "?")
    properties = _properties(report.find("properties"), resolution)
    # The reversible wavelet is lossless only if the encoder dropped no data.
    truncated = is_truncated(path) if properties.get("reversible") and report.findtext("isValid") == "True" else None
    lossy = properties.get("reversible") is False or truncated
    return properties | known(lossless=None if lossy is None else not lossy)


def decode(path: Path, properties: Properties, collector: FindingCollector) -> None:
    check_pixel_limit(properties.get("width", 0) * properties.get("height", 0))
    with open_regular(path) as file, open_image(file) as image:
        try:
            load(image)
        except UndecodableError as error:
            collector.add("jp2.pixels", problem=error)


def _properties(report: Any, resolution: Properties) -> Properties:
    image, colour = "jp2HeaderBox/imageHeaderBox", "jp2HeaderBox/colourSpecificationBox"
    size = "contiguousCodestreamBox/siz"
    properties = known(
        width=_positive(report.findtext(f"{image}/width")),
        height=_positive(report.findtext(f"{image}/height")),
        samples_per_pixel=_positive(report.findtext(f"{image}/nC")),
        bits_per_sample=[bits for depth in report.findall(f"{size}/ssizDepth") if (bits := _positive(depth.text))],
        colour_space=report.findtext(f"{colour}/enumCS")
        or (report.findtext(f"{colour}/icc/colourSpace") or "").strip(),
        compression="JPEG 2000",
        **resolution,
        icc_profile=(report.findtext(f"{colour}/icc/description") or "").strip(),
        byte_order="big endian",
        software=(report.findtext("contiguousCodestreamBox/com/comment") or "").strip()[:200],
    )
    return properties | _coding(report)


def _coding(report: Any) -> Properties:
    coding, size = "contiguousCodestreamBox/cod", "contiguousCodestreamBox/siz"
    # A component or a tile may have a wavelet or a quantisation of its own.
    styles = {element.text for name in ("transformation", "qStyle") for element in report.iter(name)}
    ratio = report.findtext("compressionRatio") or ""
    return known(
        reversible=styles == {"5-3 reversible", "no quantization"} if styles else None,
        compression_ratio=float(ratio) if re.fullmatch(r"[0-9]+\.[0-9]+", ratio) else None,
        transformation=report.findtext(f"{coding}/transformation"),
        progression_order=report.findtext(f"{coding}/order"),
        quality_layers=_positive(report.findtext(f"{coding}/layers")),
        decomposition_levels=0 if (levels := report.findtext(f"{coding}/levels")) == "0" else _positive(levels),
        tile_width=_positive(report.findtext(f"{size}/xTsiz")),
        tile_height=_positive(report.findtext(f"{size}/yTsiz")),
        code_block_width=_positive(report.findtext(f"{coding}/codeBlockWidth")),
        code_block_height=_positive(report.findtext(f"{coding}/codeBlockHeight")),
        precincts=report.findtext(f"{coding}/precincts"),
        **{name: {"yes": True, "no": False}.get(report.findtext(f"{coding}/{tag}")) for name, tag in _SWITCHES.items()},
    )


def _positive(text: str | None) -> int | None:
    """Parse a positive integer, or return None. jpylyzer reports -9999 for a value that it could not read."""
    return int(text) if text and text.isdecimal() and int(text) else None
