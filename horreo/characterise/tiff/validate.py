"""A TIFF's findings, and the properties of its first image."""

from pathlib import Path

from horreo.characterise.icc import LARGEST_PROFILE, check_profile
from horreo.characterise.methods import Methods
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.colour import PALETTE, channels, check_colour
from horreo.characterise.tiff.directory import BIG_MAGIC, MAGIC, Directory, open_tiff, read_images
from horreo.characterise.tiff.exif import check_exif, origin
from horreo.characterise.tiff.fields import check_fields
from horreo.characterise.tiff.geo import geo_properties
from horreo.characterise.tiff.layout import read_layout
from horreo.characterise.tiff.segments import Span, check_overlaps, check_segments
from horreo.characterise.tiff.tags import COLOUR_SPACES, COMPRESSIONS, Tag
from horreo.core.files import open_regular
from horreo.core.findings import Tally

__all__ = ["BIG_MAGIC", "MAGIC", "validate"]

_REDUCED_OR_MASK = 0b101


def validate(path: Path, tally: Tally, methods: Methods) -> Properties:
    properties: Properties = {}
    data: list[Span] = []
    structure: list[list[Span]] = []
    pages = 0
    with open_regular(path) as file:
        source = open_tiff(file, tally)
        for number, directory in enumerate(read_images(source, tally) if source else (), 1):
            check_fields(directory, tally)
            structure.append(directory.spans())
            if layout := read_layout(directory, tally):
                check_colour(directory, layout.bits, tally)
                data += check_segments(directory, layout, tally)
            found = _properties(directory, tally)
            properties = (properties or found) | {"images": number}
            pages += number == 1 or _is_page(directory, found, properties)
    if pages > 1:
        tally.add("tiff.pages", pages=pages)
    check_overlaps(data, structure, tally)
    return properties


def _is_page(directory: Directory, image: Properties, first: Properties) -> bool:
    """Not a preview or a mask. Scanners do not always mark a preview, so its size counts too."""
    area, first_area = (size.get("width", 0) * size.get("height", 0) for size in (image, first))
    return not directory.integer(Tag.NewSubfileType, 0) & _REDUCED_OR_MASK and bool(2 * area > first_area)


def _properties(directory: Directory, tally: Tally) -> Properties:
    made, place = origin(directory), geo_properties(directory, tally)
    has_resolution = directory.number(Tag.XResolution) and directory.number(Tag.YResolution)
    if not (has_resolution or "extent" in place or directory.integer(Tag.NewSubfileType, 0)):
        tally.add("tiff.resolution")
    if "created" not in made and (text := directory.text(Tag.DateTime)) is not None:
        tally.add("tiff.date", found=text)
    compression = directory.integer(Tag.Compression, 1)
    samples = directory.integer(Tag.SamplesPerPixel, 1)
    bits = list(directory.integers(Tag.BitsPerSample)[:64]) or [1]
    image = known(
        width=directory.integer(Tag.ImageWidth, 0) or None,
        height=directory.integer(Tag.ImageLength, 0) or None,
        samples_per_pixel=samples or None,
        bits_per_sample=bits * samples if len(bits) == 1 and samples <= 64 else bits,
        floating_point=directory.integer(Tag.SampleFormat, 1) == 3 or None,
        colour_space=COLOUR_SPACES.get(directory.integer(Tag.PhotometricInterpretation, -1)),
        compression=COMPRESSIONS.get(compression, f"TIFF compression {compression}"),
        icc_profile=_icc_profile(directory, tally),
        byte_order="little endian" if directory.source.order == "<" else "big endian",
        bigtiff=directory.source.big or None,
    )
    return image | made | check_exif(directory, "tiff.exif", tally) | place


def _icc_profile(directory: Directory, tally: Tally) -> str | None:
    if Tag.ICCProfile not in directory.entries:
        return None
    indexed = directory.integer(Tag.PhotometricInterpretation, 0) == PALETTE
    data = directory.data(Tag.ICCProfile, LARGEST_PROFILE)
    return check_profile(data, 3 if indexed else channels(directory), "tiff.icc", tally)
