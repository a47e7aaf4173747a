"""JPEG 2000 Part 1, judged by jpylyzer."""

import contextlib
import io
from pathlib import Path
from typing import Any

from horreo.characterise.result import Properties, ValidatorError, known, ppi
from horreo.core.files import open_regular
from horreo.core.findings import Tally

MAGIC = b"\x00\x00\x00\x0cjP  \r\n\x87\n"


def validate(path: Path, tally: Tally) -> Properties:
    from jpylyzer import jpylyzer

    with open_regular(path) as file:
        head = file.read(len(MAGIC))
    if head != MAGIC:
        tally.add("jp2.header", found=head[:8].hex(" ") or "nothing")
        return {}
    with contextlib.redirect_stderr(io.StringIO()):  # it prints what it also reports
        report = jpylyzer.checkOneFile(str(path))
    # jpylyzer says "invalid" when it has crashed, too.
    if report.findtext("statusInfo/success") != "True":
        raise ValidatorError(report.findtext("statusInfo/failureMessage").partition(",")[0])
    if report.findtext("isValid") != "True":
        failed = dict.fromkeys(test.tag for test in report.find("tests").iter() if test.text == "False")
        tally.add("jp2.invalid", tests=", ".join(failed) or "no test named")
    return _properties(report.find("properties"))


def _properties(report: Any) -> Properties:
    image, colour = "jp2HeaderBox/imageHeaderBox", "jp2HeaderBox/colourSpecificationBox"
    coding, size = "contiguousCodestreamBox/cod", "contiguousCodestreamBox/siz"
    x_ppi, y_ppi = _resolution(report)
    return known(
        width=_positive(report.findtext(f"{image}/width")),
        height=_positive(report.findtext(f"{image}/height")),
        samples_per_pixel=_positive(report.findtext(f"{image}/nC")),
        bits_per_sample=[bits for depth in report.findall(f"{size}/ssizDepth") if (bits := _positive(depth.text))],
        colour_space=report.findtext(f"{colour}/enumCS")
        or (report.findtext(f"{colour}/icc/colourSpace") or "").strip(),
        compression="JPEG 2000",
        x_ppi=x_ppi,
        y_ppi=y_ppi,
        icc_profile=(report.findtext(f"{colour}/icc/description") or "").strip(),
        byte_order="big endian",
        transformation=report.findtext(f"{coding}/transformation"),
        progression_order=report.findtext(f"{coding}/order"),
        quality_layers=_positive(report.findtext(f"{coding}/layers")),
        decomposition_levels=_positive(report.findtext(f"{coding}/levels")),
        tile_width=_positive(report.findtext(f"{size}/xTsiz")),
        tile_height=_positive(report.findtext(f"{size}/yTsiz")),
    )


def _positive(text: str | None) -> int | None:
    """jpylyzer gives -9999 for what it could not read."""
    return int(text) if text and text.isdecimal() and int(text) else None


def _resolution(report: Any) -> tuple[float | None, float | None]:
    for box, letter in (("capture", "c"), ("display", "d")):
        values = report.find(f"jp2HeaderBox/resolutionBox/{box}ResolutionBox")
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            x, y = (ppi(float(values.findtext(f"{axis}Res{letter}InPixelsPerInch"))) for axis in "hv")
            if x and y:
                return x, y
    return None, None
