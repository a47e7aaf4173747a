"""Exif, which is made of TIFF directories, whether it lies in a TIFF or in a JPEG."""

import re

from horreo.characterise.result import Properties, known, ppi
from horreo.characterise.tiff.directory import Directory, read_directory
from horreo.characterise.tiff.fields import check_fields
from horreo.characterise.tiff.tags import Tag, tag_name
from horreo.core.clock import date_time
from horreo.core.findings import Tally, detail
from horreo.core.phrases import phrase

_PER_INCH = {2: 1.0, 3: 2.54}  # by ResolutionUnit; 1 gives only an aspect ratio
# Cameras and scanners do these so often, and so harmlessly, that a warning would teach people to ignore warnings.
_EVERYDAY = {"tiff.alignment", "tiff.ascii-padding", "tiff.tag-order", "tiff.ascii"}


def check_exif(directory: Directory, code: str, tally: Tally) -> Properties:
    """The Exif and GPS directories that an image's directory points to. No fault in them harms the image."""
    properties: Properties = {}
    for pointer in (Tag.ExifIFD, Tag.GPSIFD):
        for offset in directory.integers(pointer)[:1]:
            faults = Tally()
            if (block := read_directory(directory.source, offset, faults)) is None:
                problem = phrase("{tag} points to byte {offset}, where no directory fits.", tag=tag_name(pointer),
                                 offset=offset)  # fmt: skip
                tally.add(code, problem=problem)
            elif pointer == Tag.ExifIFD:
                check_fields(block, faults)
                properties = _properties(block, code, tally)
            pass_on(faults, code, tally)
    return properties


def pass_on(faults: Tally, code: str, tally: Tally) -> None:
    for fault in faults.findings():
        if fault.code not in _EVERYDAY:
            tally.add(code, problem=detail(fault))


def _properties(block: Directory, code: str, tally: Tally) -> Properties:
    version = block.data(Tag.ExifVersion, 8).decode("latin-1")
    if version and not re.fullmatch("[0-9]{4}", version):
        tally.add(code, problem=phrase("ExifVersion is `{found}`, not four digits.", found=version))
        version = ""
    captured = next(filter(None, (moment(block.text(t)) for t in (Tag.DateTimeDigitized, Tag.DateTimeOriginal))), None)
    return known(exif_version=version, captured=captured)


def moment(text: str | None) -> str | None:
    """A TIFF date and time in ISO 8601; None if it is not a real one."""
    match = re.fullmatch(r"(\d{4}):(\d\d):(\d\d) (\d\d:\d\d:\d\d)", text or "")
    return date_time("{}-{}-{}T{}".format(*match.groups())) if match else None


def origin(directory: Directory) -> Properties:
    """The resolution, and what made the image."""
    scale = _PER_INCH.get(directory.integer(Tag.ResolutionUnit, 2), 0.0)
    return known(
        x_ppi=ppi((directory.number(Tag.XResolution) or 0) * scale),
        y_ppi=ppi((directory.number(Tag.YResolution) or 0) * scale),
        make=directory.text(Tag.Make),
        model=directory.text(Tag.Model),
        software=directory.text(Tag.Software),
        artist=directory.text(Tag.Artist),
        created=moment(directory.text(Tag.DateTime)),
    )
