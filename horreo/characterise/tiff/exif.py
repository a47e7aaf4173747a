"""Exif, which is made of TIFF directories, whether it lies in a TIFF or in a JPEG."""

import re

from horreo.characterise.page_size import ORIENTATIONS, resolution_properties
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.directory import Directory, read_directory, read_header
from horreo.characterise.tiff.field_checks import check_fields
from horreo.characterise.tiff.tags import Tag, tag_name
from horreo.core.clock import date_time
from horreo.core.findings import FindingCollector, detail
from horreo.core.phrases import phrase

_PER_INCH = {2: 1.0, 3: 2.54}  # by ResolutionUnit; 1 gives only an aspect ratio
# Cameras and scanners do these so often, and so harmlessly, that a warning would teach people to ignore warnings.
_EVERYDAY = {"tiff.alignment", "tiff.ascii-padding", "tiff.tag-order", "tiff.ascii"}


def check_exif(directory: Directory, code: str, collector: FindingCollector) -> Properties:
    """The Exif and GPS directories that an image's directory points to. No fault in them harms the image."""
    properties: Properties = {}
    for pointer in (Tag.ExifIFD, Tag.GPSIFD):
        for offset in directory.integers(pointer)[:1]:
            faults = FindingCollector()
            if (block := read_directory(directory.source, offset, faults)) is None:
                problem = phrase("{tag} points to byte {offset}, where no directory fits.", tag=tag_name(pointer),
                                 offset=offset)  # fmt: skip
                collector.add(code, problem=problem)
            elif pointer == Tag.ExifIFD:
                check_fields(block, faults)
                properties = _properties(block, code, collector)
            pass_on(faults, code, collector)
    return properties


def pass_on(faults: FindingCollector, code: str, collector: FindingCollector) -> None:
    for fault in faults.findings():
        if fault.code not in _EVERYDAY:
            collector.add(code, problem=detail(fault))


def _properties(block: Directory, code: str, collector: FindingCollector) -> Properties:
    version = block.data(Tag.ExifVersion, 8).decode("latin-1")
    if version and not re.fullmatch("[0-9]{4}", version):
        collector.add(code, problem=phrase("ExifVersion is `{found}`, not four digits.", found=version))
        version = ""
    captured = next(filter(None, (moment(block.text(t)) for t in (Tag.DateTimeDigitized, Tag.DateTimeOriginal))), None)
    return known(exif_version=version, captured=captured)


def moment(text: str | None) -> str | None:
    """A TIFF date and time in ISO 8601; None if it is not a real one."""
    match = re.fullmatch(r"(\d{4}):(\d\d):(\d\d) (\d\d:\d\d:\d\d)", text or "")
    return date_time("{}-{}-{}T{}".format(*match.groups())) if match else None


def first_directory(block: bytes, faults: FindingCollector) -> Directory | None:
    """Read the first directory of an Exif block, as a JPEG or a PNG embeds it."""
    source = read_header(lambda offset, length: block[offset : offset + length], len(block), faults)
    return read_directory(source, source.pointer_before(source.header_size), faults) if source else None


def presentation(directory: Directory) -> Properties:
    """Return the resolution and the orientation, which say how the stored pixels are to be shown."""
    x, y = (directory.number(tag) or 0 for tag in (Tag.XResolution, Tag.YResolution))
    orientation = directory.integer(Tag.Orientation, 0)
    resolution = resolution_properties(x, y, _PER_INCH.get(directory.integer(Tag.ResolutionUnit, 2)))
    return resolution | known(orientation=orientation if orientation in ORIENTATIONS else None)


def origin(directory: Directory) -> Properties:
    """Return how the image is to be shown, and what made it."""
    return presentation(directory) | known(
        make=directory.text(Tag.Make),
        model=directory.text(Tag.Model),
        software=directory.text(Tag.Software),
        artist=directory.text(Tag.Artist),
        created=moment(directory.text(Tag.DateTime)),
    )
