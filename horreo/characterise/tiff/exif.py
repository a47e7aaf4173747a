"""Read and check Exif metadata, which is stored as TIFF directories in TIFF, JPEG and PNG files."""

import re

from horreo.characterise.page_geometry import ORIENTATIONS, resolution_properties
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.directory import Directory, read_directory, read_header
from horreo.characterise.tiff.tag_checks import check_fields
from horreo.characterise.tiff.tags import Tag, is_mistyped_metadata, tag_name
from horreo.core.clock import date_time
from horreo.core.findings import FindingCollector, detail
from horreo.core.translatable import phrase

_PER_INCH = {2: 1.0, 3: 2.54}  # by ResolutionUnit; 1 states only an aspect ratio
# Cameras and scanners make these harmless mistakes so often that reports would teach people to ignore warnings.
_IGNORED_CODES = {"tiff.alignment", "tiff.ascii-padding", "tiff.tag-order", "tiff.ascii"}


def check_exif(directory: Directory, code: str, collector: FindingCollector) -> Properties:
    """Check an image's Exif and GPS directories, and return the Exif properties. No fault there harms the image."""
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
            _report_faults(faults, code, collector)
    return properties


def _report_faults(faults: FindingCollector, code: str, collector: FindingCollector) -> None:
    for fault in faults.findings():
        if fault.code not in _IGNORED_CODES:
            collector.add(code, problem=detail(fault))


def _properties(block: Directory, code: str, collector: FindingCollector) -> Properties:
    version = block.data(Tag.ExifVersion, 8).decode("latin-1")
    if version and not re.fullmatch("[0-9]{4}", version):
        collector.add(code, problem=phrase("ExifVersion is `{found}`, not four digits.", found=version))
        version = ""
    captured = _iso_date_time(block.text(Tag.DateTimeDigitized)) or _iso_date_time(block.text(Tag.DateTimeOriginal))
    return known(exif_version=version, captured=captured)


def _iso_date_time(text: str | None) -> str | None:
    """Convert a TIFF date and time to ISO 8601, or return None if it is not valid."""
    match = re.fullmatch(r"(\d{4}):(\d\d):(\d\d) (\d\d:\d\d:\d\d)", text or "")
    return date_time("{}-{}-{}T{}".format(*match.groups())) if match else None


def first_directory(block: bytes, faults: FindingCollector) -> Directory | None:
    """Read the first directory of an Exif block, as a JPEG or a PNG embeds it."""
    source = read_header(lambda offset, length: block[offset : offset + length], len(block), faults)
    return read_directory(source, source.pointer_before(source.header_size), faults) if source else None


def display_properties(directory: Directory) -> Properties:
    """Return the resolution and the orientation, which say how the stored pixels are to be shown."""
    x, y = (directory.number(tag) or 0 for tag in (Tag.XResolution, Tag.YResolution))
    orientation = directory.integer(Tag.Orientation, 0)
    resolution = resolution_properties(x, y, _PER_INCH.get(directory.integer(Tag.ResolutionUnit, 2)))
    return resolution | known(orientation=orientation if orientation in ORIENTATIONS else None)


def capture_properties(directory: Directory) -> Properties:
    """Return the display properties, and the device, software, artist and date of the capture."""
    return display_properties(directory) | known(
        make=directory.text(Tag.Make),
        model=directory.text(Tag.Model),
        software=directory.text(Tag.Software),
        artist=directory.text(Tag.Artist),
        created=_iso_date_time(directory.text(Tag.DateTime)),
    )


def read_jpeg_exif(data: bytes | None, collector: FindingCollector) -> Properties:
    if data is None:
        return {}
    faults = FindingCollector()
    if not (first := first_directory(data, faults)):
        collector.add("jpeg.exif", problem=phrase("It has no directory that can be read."))
        return {}
    for tag, entry in first.entries.items():  # no decoder depends on these values, so only their types are checked
        if is_mistyped_metadata(tag, entry.type):
            faults.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
    _report_faults(faults, "jpeg.exif", collector)
    return capture_properties(first) | check_exif(first, "jpeg.exif", collector)
