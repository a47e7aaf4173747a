"""Decide which of a TIFF's images are pages, and which are previews, pyramid levels or masks."""

import io
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal

from horreo.characterise.page_geometry import Geometry, geometry_of
from horreo.characterise.patched_file import PatchedFile
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.directory import Directory, TiffFile, open_tiff, read_directory, read_images
from horreo.characterise.tiff.exif import display_properties
from horreo.characterise.tiff.strip_layout import StripLayout, read_layout
from horreo.characterise.tiff.tag_checks import MASK
from horreo.characterise.tiff.tags import Tag
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase

Kind = Literal["page", "preview", "mask"]

_REDUCED, _PAGE, _MASK = 1, 2, 4  # the bits of NewSubfileType
_OLD_MARKS = {2: _REDUCED, 3: _PAGE}  # by SubfileType
_THUMBNAIL, _SCREEN = 320, 1024  # pixels on the longer side; no legible scan of a sheet is this small


@dataclass(frozen=True)
class Subfile:
    """A subfile is one image of a TIFF. It holds only what classification needs, since a file may have thousands."""

    offset: int  # of its directory
    parent: int | None  # the offset of the directory that names it as a SubIFD
    geometry: Geometry | None
    mark: Kind | None  # the kind that its tags state
    page_number: int | None
    bits: int  # per pixel
    tiled: bool

    @property
    def longest(self) -> int:
        return max(self.geometry.display_size) if self.geometry else 0


def classify(source: TiffFile, collector: FindingCollector) -> list[tuple[Subfile, Kind]]:
    """Return each image in the file's order, with its kind. Report any faults in the chain of directories."""
    by_offset: dict[int | None, Subfile] = {}
    for directory in read_images(source, collector):
        by_offset[directory.offset] = _subfile(directory, by_offset.get(directory.parent))
    images = list(by_offset.values())
    # Some programs mark a file's only image as reduced.
    candidates = [image for image in images if image.mark in (None, "page")]
    candidates = candidates or [image for image in images if image.geometry and image.mark != "mask"] or images[:1]
    pages = {image.offset for image in _pages_among(candidates)}
    return [
        (image, "page" if image.offset in pages else "mask" if image.mark == "mask" else "preview") for image in images
    ]


@dataclass(frozen=True)
class Page:
    """A page is one full-size image of an open TIFF."""

    source: TiffFile
    offset: int
    geometry: Geometry

    def read(self) -> tuple[Directory, StripLayout]:
        """Read the page's tags. Raise ValidatorError if they do not describe an image."""
        directory = read_directory(self.source, self.offset, FindingCollector())
        if not (directory and (layout := read_layout(directory, FindingCollector()))):
            raise ValidatorError(phrase("a required tag is missing or impossible"))
        return directory, layout


def find_pages(file: BinaryIO) -> list[Page]:
    """Return the pages that have a size, which are those that `page_sizes` lists."""
    if (source := open_tiff(file, FindingCollector())) is None:
        return []
    found = classify(source, FindingCollector())
    return [Page(source, image.offset, image.geometry) for image, kind in found if kind == "page" and image.geometry]


def starting_at(file: BinaryIO, offset: int) -> BinaryIO:
    """Return the TIFF as a stream that starts with the directory at `offset`, for libraries that read the first."""
    source = open_tiff(file, FindingCollector())
    if source is None or source.pointer_before(source.header_size) == offset:
        file.seek(0)
        return file
    return io.BufferedReader(PatchedFile(file, source.word_size, struct.pack(source.order + source.word, offset)))


def is_exif_thumbnail(directory: Directory) -> bool:
    """Return whether a directory only points to a JPEG, as Exif's thumbnail does, and describes no image itself."""
    tags = directory.entries.keys()
    described = tags >= {Tag.ImageWidth, Tag.ImageLength, Tag.PhotometricInterpretation}
    return Tag.JPEGInterchangeFormat in tags and Tag.StripOffsets not in tags and not described


def _subfile(directory: Directory, parent: Subfile | None) -> Subfile:
    size = {"width": directory.integer(Tag.ImageWidth, 0), "height": directory.integer(Tag.ImageLength, 0)}
    if parent and parent.geometry:  # TIFF/EP states the Orientation once, in the directory of the thumbnail
        size["orientation"] = parent.geometry.orientation
    return Subfile(
        offset=directory.offset,
        parent=directory.parent,
        geometry=geometry_of(size | display_properties(directory)),
        mark=_mark(directory),
        page_number=next(iter(directory.integers(Tag.PageNumber)), None),
        bits=directory.integer(Tag.BitsPerSample, 1) * directory.integer(Tag.SamplesPerPixel, 1),
        tiled=Tag.TileWidth in directory.entries,
    )


def _mark(directory: Directory) -> Kind | None:
    bits = directory.integer(Tag.NewSubfileType, 0) or _OLD_MARKS.get(directory.integer(Tag.SubfileType, 0), 0)
    if bits & _MASK or directory.integer(Tag.PhotometricInterpretation, 0) == MASK:
        return "mask"
    if bits & _REDUCED or is_exif_thumbnail(directory):
        return "preview"
    return "page" if bits & _PAGE else None


def _pages_among(images: Sequence[Subfile]) -> Iterator[Subfile]:
    """Yield the pages, leaving out previews that no tag marks as such. The largest image is always a page."""
    largest = max(images, key=lambda image: image.longest, default=None)
    by_offset = {image.offset: image for image in images}
    page = None
    for index, image in enumerate(images):
        before, after = images[index - 1] if index else None, next(iter(images[index + 1 : index + 2]), None)
        parent = by_offset.get(image.parent or 0)
        # Neighbouring images of equal size are probably pages, since a page's previews all differ in size.
        in_run = any(other and other.geometry == image.geometry for other in (before, after))
        is_preview = image.mark != "page" and (
            (parent and parent.longest >= image.longest)
            or any(_is_thumbnail(image, full) for full in (page, largest))
            or any(_is_reduction(image, full, in_run) for full in (page, after))
            or (_is_half(image, before) and (image.tiled or before is not page or _is_half(after, image)))
        )
        if not is_preview:
            yield (page := image)


def _is_other_page(image: Subfile, full: Subfile) -> bool:
    return None not in (image.page_number, full.page_number) and image.page_number != full.page_number


def _is_thumbnail(image: Subfile, full: Subfile | None) -> bool:
    """Return whether an image is small enough to be a thumbnail. It may be padded, so its shape does not count."""
    return bool(full and 0 < image.longest <= min(_THUMBNAIL, full.longest / 3) and not _is_other_page(image, full))


def _is_reduction(image: Subfile, full: Subfile | None, in_run: bool) -> bool:
    """Return whether an image is a smaller copy of `full`.

    A5 has the shape of A3 at half its size, so a large image must also not claim to be a smaller sheet.
    """
    if not (full and image.geometry and full.geometry) or _is_other_page(image, full):
        return False
    if 2 * image.longest > full.longest + 1 or not _same_shape(image.geometry, full.geometry):
        return False
    if image.longest <= _SCREEN:
        return not in_run
    ppi, full_ppi = image.geometry.display_ppi, full.geometry.display_ppi
    same_sheet = full_ppi and (not ppi or abs(image.longest / ppi * full_ppi / full.longest - 1) < 0.02)
    return bool(same_sheet) and image.bits == full.bits and not in_run


def _same_shape(small: Geometry, large: Geometry) -> bool:
    """Return whether two images have one shape, either way up: a preview may lack its page's Orientation."""
    (short, long), (large_short, large_long) = sorted(small.display_size), sorted(large.display_size)
    return abs(short - long * large_short / large_long) <= max(1.5, short / 200)


def _is_half(image: Subfile | None, full: Subfile | None) -> bool:
    """Return whether an image could be the next level of a pyramid."""
    if not (image and full and image.geometry and full.geometry) or _is_other_page(image, full):
        return False
    pairs = zip(image.geometry.upright_size, full.geometry.upright_size, strict=True)
    return image.longest < full.longest and all(abs(2 * half - whole) <= 1 for half, whole in pairs)
