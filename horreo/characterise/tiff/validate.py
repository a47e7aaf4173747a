"""A TIFF's findings, and the properties of its first image."""

import re
from pathlib import Path

from horreo.characterise.icc import LARGEST_PROFILE, profile_name
from horreo.characterise.result import Properties, known, ppi
from horreo.characterise.tiff.directory import MAGIC, Directory, read_chain, read_directory, read_header
from horreo.characterise.tiff.image import check_image
from horreo.characterise.tiff.tags import COLOUR_SPACES, COMPRESSIONS, Tag
from horreo.core.clock import date_time
from horreo.core.files import open_regular
from horreo.core.findings import Tally

__all__ = ["MAGIC", "validate"]

_PER_INCH = {2: 1.0, 3: 2.54}  # by ResolutionUnit; 1 gives only an aspect ratio


def validate(path: Path, tally: Tally) -> Properties:
    properties: Properties = {}
    with open_regular(path) as file:
        source = read_header(file.fileno(), tally)
        for number, directory in enumerate(read_chain(source, tally) if source else (), 1):
            check_image(directory, tally)
            _check_exif(directory, tally)
            found = _properties(directory, tally)
            properties = (properties or found) | {"images": number}
    return properties


def _check_exif(directory: Directory, tally: Tally) -> None:
    for offset in directory.integers(Tag.ExifIFD)[:1]:
        faults = Tally()
        readable = read_directory(directory.source, offset, faults) is not None
        # The image does not depend on its Exif block, so a fault there is only ever a warning.
        if not readable or any(found.code == "tiff.value-offset" for found in faults.findings()):
            tally.add("tiff.exif", problem=offset)


def _properties(directory: Directory, tally: Tally) -> Properties:
    scale = _PER_INCH.get(directory.integer(Tag.ResolutionUnit, 2), 0.0)
    x_resolution, y_resolution = directory.number(Tag.XResolution), directory.number(Tag.YResolution)
    if not (x_resolution and y_resolution) and not directory.integer(Tag.NewSubfileType, 0):
        tally.add("tiff.resolution")
    compression = directory.integer(Tag.Compression, 1)
    samples = directory.integer(Tag.SamplesPerPixel, 1)
    bits = list(directory.integers(Tag.BitsPerSample)[:64]) or [1]
    return known(
        width=directory.integer(Tag.ImageWidth, 0) or None,
        height=directory.integer(Tag.ImageLength, 0) or None,
        samples_per_pixel=samples or None,
        bits_per_sample=bits * samples if len(bits) == 1 and samples <= 64 else bits,
        floating_point=directory.integer(Tag.SampleFormat, 1) == 3 or None,
        colour_space=COLOUR_SPACES.get(directory.integer(Tag.PhotometricInterpretation, -1)),
        compression=COMPRESSIONS.get(compression, f"TIFF compression {compression}"),
        x_ppi=ppi((x_resolution or 0) * scale),
        y_ppi=ppi((y_resolution or 0) * scale),
        icc_profile=_icc_profile(directory, tally),
        byte_order="little endian" if directory.source.order == "<" else "big endian",
        bigtiff=directory.source.big or None,
        make=directory.text(Tag.Make),
        model=directory.text(Tag.Model),
        software=directory.text(Tag.Software),
        artist=directory.text(Tag.Artist),
        created=_created(directory, tally),
    )


def _icc_profile(directory: Directory, tally: Tally) -> str | None:
    if Tag.ICCProfile not in directory.entries:
        return None
    name = profile_name(directory.data(Tag.ICCProfile, LARGEST_PROFILE))
    if name is None:
        tally.add("tiff.icc", problem="cannot be read")
    return name


def _created(directory: Directory, tally: Tally) -> str | None:
    text = directory.text(Tag.DateTime)
    if text is None:
        return None
    match = re.fullmatch(r"(\d{4}):(\d\d):(\d\d) (\d\d:\d\d:\d\d)", text)
    created = date_time("{}-{}-{}T{}".format(*match.groups())) if match else None
    if created is None:
        tally.add("tiff.date", found=text)
    return created
