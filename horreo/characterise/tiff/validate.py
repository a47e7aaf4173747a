"""Validate every image in a TIFF, and read the properties of its first page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from horreo.characterise.icc_profile import MAX_PROFILE_SIZE, check_profile
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.result import Properties, known
from horreo.characterise.tiff.directory import Directory, TiffFile, open_tiff, read_directory
from horreo.characterise.tiff.exif import capture_properties, check_exif
from horreo.characterise.tiff.geotiff import geo_properties
from horreo.characterise.tiff.pages import Kind, Subfile, classify, is_exif_thumbnail
from horreo.characterise.tiff.strip_checks import Span, check_overlaps, check_segments
from horreo.characterise.tiff.strip_layout import read_layout
from horreo.characterise.tiff.tag_checks import PALETTE, channels, check_colour, check_fields
from horreo.characterise.tiff.tags import COLOUR_SPACES, COMPRESSIONS, Tag
from horreo.core.findings import FindingCollector, detail, errors
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

# A profile's rules for masters check these properties on every page.
_MASTER_RULE_PROPERTIES = ("compression", "colour_space", "bits_per_sample", "x_ppi", "y_ppi", "icc_profile")
_INHERITED = ("orientation", "make", "model", "software", "artist", "created", "exif_version", "captured")


@dataclass
class _Spans:
    """These byte ranges are occupied by the images that have been checked so far."""

    data: list[Span] = field(default_factory=list)
    structure: list[list[Span]] = field(default_factory=list)


def validate(path: Path, collector: FindingCollector, options: CharacterisationOptions) -> Properties:
    with open_regular(path) as file:
        source = open_tiff(file, collector)
        if not (source and (images := classify(source, collector))):
            return {}
        pages = [image for image, kind in images if kind == "page"]
        spans = _Spans()
        first, *others = (_check_page(source, page, spans, collector) for page in pages)
        check_overlaps(spans.data, spans.structure, collector)
        _check_previews(source, images, spans, collector)
    properties = first | {"images": len(images)}
    if others:
        collector.add("tiff.pages", pages=len(pages))
        sizes = [list(page.geometry.display_size) for page in pages if page.geometry]
        properties |= known(page_sizes=sizes, other_page_kinds=_other_kinds(first, others))
    return properties


def _check_page(source: TiffFile, page: Subfile, spans: _Spans, collector: FindingCollector) -> Properties:
    if (directory := read_directory(source, page.offset, collector)) is None:
        return {}
    _check_image(directory, spans, collector)
    properties = _properties(directory, collector)
    if page.parent and (parent := read_directory(source, page.parent, FindingCollector())):
        # TIFF/EP describes the capture in the first directory, which holds only the thumbnail.
        inherited = capture_properties(parent) | check_exif(parent, "tiff.exif", collector)
        properties |= {name: inherited[name] for name in _INHERITED if name in inherited and name not in properties}
    return properties


def _check_image(directory: Directory, spans: _Spans, collector: FindingCollector) -> None:
    check_fields(directory, collector)
    spans.structure.append(directory.spans())
    if layout := read_layout(directory, collector):
        check_colour(directory, layout.bits, collector)
        spans.data += check_segments(directory, layout, collector)


def _check_previews(
    source: TiffFile, images: Sequence[tuple[Subfile, Kind]], spans: _Spans, collector: FindingCollector
) -> None:
    """Report errors in previews and masks as warnings, and ignore their lesser faults."""
    previews = [image for image, kind in images if kind != "page"]
    faults = FindingCollector()
    for image in previews:
        if image.mark is None and image.geometry:
            collector.add("tiff.unmarked-preview", width=image.geometry.width, height=image.geometry.height)
        if (directory := read_directory(source, image.offset, faults)) is None:
            continue
        if is_exif_thumbnail(directory):
            _check_thumbnail(directory, collector)
        else:
            _check_image(directory, spans, faults)
    if previews and not any(found.code == "tiff.overlap" for found in collector.findings()):
        check_overlaps(spans.data, spans.structure, faults)
    for fault in errors(faults.findings()):
        collector.add("tiff.preview", problem=detail(fault))


def _check_thumbnail(directory: Directory, collector: FindingCollector) -> None:
    start, length = (directory.integer(tag, 0) for tag in (Tag.JPEGInterchangeFormat, Tag.JPEGInterchangeFormatLength))
    source = directory.source
    if not 0 <= start <= source.size - max(length, 2) or source.read(start, 2) != b"\xff\xd8":
        problem = phrase("There is no complete JPEG thumbnail at byte {offset}.", offset=start)
        collector.add("tiff.preview", problem=problem)


def _other_kinds(first: Properties, others: Sequence[Properties]) -> list[Properties]:
    """Return each distinct coding, colour and resolution among the later pages that is not the first page's."""
    kinds = ({name: page[name] for name in _MASTER_RULE_PROPERTIES if name in page} for page in (first, *others))
    return list({repr(kind): kind for kind in kinds}.values())[1:]


def _properties(directory: Directory, collector: FindingCollector) -> Properties:
    capture, geo = capture_properties(directory), geo_properties(directory, collector)
    has_resolution = directory.number(Tag.XResolution) and directory.number(Tag.YResolution)
    if not (has_resolution or "extent" in geo):
        collector.add("tiff.resolution")
    if "created" not in capture and (text := directory.text(Tag.DateTime)) is not None:
        collector.add("tiff.date", found=text)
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
        icc_profile=_icc_profile(directory, collector),
        byte_order="little endian" if directory.source.order == "<" else "big endian",
        bigtiff=directory.source.big or None,
    )
    return image | capture | check_exif(directory, "tiff.exif", collector) | geo


def _icc_profile(directory: Directory, collector: FindingCollector) -> str | None:
    if Tag.ICCProfile not in directory.entries:
        return None
    indexed = directory.integer(Tag.PhotometricInterpretation, 0) == PALETTE
    data = directory.data(Tag.ICCProfile, MAX_PROFILE_SIZE)
    return check_profile(data, 3 if indexed else channels(directory), "tiff.icc", collector)
