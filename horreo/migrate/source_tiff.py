"""Read a TIFF's tags, and refuse the TIFF if a JP2 cannot represent its image exactly."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.icc_profile import MAX_PROFILE_SIZE
from horreo.characterise.pixels.decoders import MAX_PIXELS_AT_ONCE
from horreo.characterise.pixels.libtiff import MAX_SEGMENT_SIZE
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.directory import Directory, open_tiff
from horreo.characterise.tiff.exif import capture_properties
from horreo.characterise.tiff.pages import classify, find_pages
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tags import COLOUR_SPACES, Tag
from horreo.core.errors import missing_extra
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular

MAX_UNTILED_SAMPLES = 400_000_000  # the encoder holds a whole tile in memory

_COLOURS = {0: 1, 1: 1, 2: 3}  # by PhotometricInterpretation
_UNASSOCIATED_ALPHA = 2
_JPEG = (6, 7)
_GEO = (Tag.GeoKeyDirectory, Tag.ModelTiepoint, Tag.ModelTransformation)
_CURVES = (Tag.TransferFunction, Tag.GrayResponseCurve)
_SRGB = {Tag.WhitePoint: (0.3127, 0.329), Tag.PrimaryChromaticities: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)}
_PROFILE_TAGS = {1: {b"kTRC"}, 3: {b"rXYZ", b"gXYZ", b"bXYZ", b"rTRC", b"gTRC", b"bTRC"}}
_UNITS_PER_METRE = {2: Fraction(10_000, 254), 3: Fraction(100)}  # by ResolutionUnit


class RefusedError(Exception):
    """A TIFF has been refused. The code's severity decides whether the rest of its item is still migrated."""

    def __init__(self, code: str, cause: str) -> None:
        super().__init__(code, cause)
        self.code, self.cause = code, cause


@dataclass(frozen=True)
class SourceTiff:
    """A source is the single page of a TIFF that is to be migrated."""

    offset: int  # of its directory
    layout: StripLayout
    colours: int  # 1 or 3; a further sample is alpha
    inverted: bool  # white is zero
    resolution: tuple[Fraction, Fraction] | None  # pixels per metre, across and down
    profile: bytes | None

    @property
    def samples(self) -> int:
        return len(self.layout.bits)

    @property
    def bits(self) -> int:
        return self.layout.bits[0]

    @property
    def raw_size(self) -> int:
        return self.layout.width * self.layout.height * self.samples * self.bits // 8

    @property
    def suits_pillow(self) -> bool:
        """Return whether Pillow can read the image exactly.

        Pillow silently cuts pixels of several 16-bit samples to 8 bits, and cannot read grey and alpha in two planes.
        """
        return self.samples == 1 or (self.bits == 8 and not (self.layout.planar and self.samples == 2))


def read_source(path: Path) -> SourceTiff:
    """Describe a TIFF from its tags alone. Raise RefusedError if it cannot be migrated."""
    with open_regular(path) as file:
        directory, layout, orientation = _only_page(file)
        if cause := _sample_problem(directory, layout) or _metadata_problem(directory, orientation):
            raise RefusedError("migrate.unfit", cause)
        photometric = directory.integer(Tag.PhotometricInterpretation, 0)
        profile = directory.data(Tag.ICCProfile, MAX_PROFILE_SIZE) or None
        colours, inverted, resolution = _COLOURS[photometric], photometric == 0, _resolution(directory)
    source = SourceTiff(directory.offset, layout, colours, inverted, resolution=resolution, profile=profile)
    if profile and (cause := _profile_problem(profile, source.colours)):
        raise RefusedError("migrate.profile", cause)
    _check_limits(source)
    return source


def _only_page(file: BinaryIO) -> tuple[Directory, StripLayout, int]:
    """Return the full image and its Orientation. Previews are ignored; a second page or a mask is refused."""
    try:
        source = open_tiff(file, FindingCollector())
        images = sum(kind != "preview" for _, kind in classify(source, FindingCollector())) if source else 0
    except ValidatorError as error:
        raise RefusedError("migrate.limit", error.cause) from error
    if images > 1:
        raise RefusedError("migrate.unfit", f"it holds {images:,} images, and a JP2 holds one")
    with suppress(ValidatorError):
        for page in find_pages(file):
            return *page.read(), page.geometry.orientation
    raise RefusedError("migrate.unfit", "it holds no image that can be read")


def _sample_problem(directory: Directory, layout: StripLayout) -> str | None:
    photometric = directory.integer(Tag.PhotometricInterpretation, 0)
    if photometric not in _COLOURS:
        return f"its colour space is {COLOUR_SPACES.get(photometric, photometric)}, and only grey and RGB are migrated"
    if layout.bits == (1,):
        return "it is bilevel, and the encoder would widen each bit to eight"
    if set(layout.bits) not in ({8}, {16}) or set(directory.integers(Tag.SampleFormat)) - {1}:
        return "its samples are not all unsigned whole numbers of 8 bits, or of 16"
    extra = len(layout.bits) - _COLOURS[photometric]
    if extra and (extra, directory.integers(Tag.ExtraSamples)) != (1, (_UNASSOCIATED_ALPHA,)):
        return "it has a sample that is neither colour nor plain, unassociated alpha"
    if photometric == 0 and (layout.bits != (8,) or Tag.ICCProfile in directory.entries):
        return "white is zero in it, which is migrated only for 8-bit grey with no alpha and no profile"
    if layout.compression in _JPEG:
        return "it is compressed as JPEG, whose pixels differ from one decoder to another"
    return None


def _metadata_problem(directory: Directory, orientation: int) -> str | None:
    if orientation != 1:
        return f"its Orientation is {orientation}, and JP2 cannot say that an image is turned or mirrored"
    if any(tag in directory.entries for tag in _GEO):
        return "it is a GeoTIFF, and the JP2 would not have its georeference"
    if Tag.ICCProfile not in directory.entries and not _may_be_srgb(directory):
        return "its colours are defined by tags and not by an ICC profile, and the JP2 would call them sRGB"
    across, down = directory.number(Tag.XResolution), directory.number(Tag.YResolution)
    if across and down and across != down and not _resolution(directory):
        return "its pixels are not square, and it has no resolution by which a JP2 could say so"
    return None


def _may_be_srgb(directory: Directory) -> bool:
    """Return whether the colour tags are absent or match sRGB, as some programs write them into every file."""
    pairs = (pair for tag, usual in _SRGB.items() for pair in zip(directory.numbers(tag), usual, strict=False))
    return all(abs(a - b) < 0.001 for a, b in pairs) and not any(tag in directory.entries for tag in _CURVES)


def _resolution(directory: Directory) -> tuple[Fraction, Fraction] | None:
    if not {"x_ppi", "y_ppi"} <= capture_properties(directory).keys():
        return None
    units = _UNITS_PER_METRE[directory.integer(Tag.ResolutionUnit, 2)]
    across, down = (Fraction(directory.number(tag) or 0) * units for tag in (Tag.XResolution, Tag.YResolution))
    return across, down


def _profile_problem(profile: bytes, colours: int) -> str | None:
    """Return why JP2's restricted ICC method (ISO/IEC 15444-1, I.3.2) cannot hold the profile, or None if it can."""
    if profile[36:40] != b"acsp" or int.from_bytes(profile[:4]) != len(profile):
        return "is damaged, or not of the length that it states"
    if (kind := profile[12:16]) not in (b"scnr", b"mntr"):
        return f"is of the class `{kind.decode('latin-1')}`"
    if profile[16:20] != (b"GRAY" if colours == 1 else b"RGB "):
        return "is for another colour space than the image's"
    table = profile[132 : 132 + 12 * int.from_bytes(profile[128:132])]
    tags = {table[start : start + 4] for start in range(0, len(table), 12)}
    if b"A2B0" in tags or not _PROFILE_TAGS[colours] <= tags:
        return "works by look-up tables"
    return None if profile[20:24] == b"XYZ " else "does not convert to XYZ"


def _check_limits(source: SourceTiff) -> None:
    layout = source.layout
    limit = MAX_PIXELS_AT_ONCE if source.bits == 8 and source.suits_pillow else MAX_UNTILED_SAMPLES // source.samples
    if (pixels := layout.width * layout.height) > limit:
        raise RefusedError("migrate.limit", f"it has {pixels:,} pixels, and the limit for its kind is {limit:,}")
    if layout.tiled and layout.raw_size(0) > MAX_SEGMENT_SIZE:
        raise RefusedError("migrate.limit", f"a tile of it is larger than {MAX_SEGMENT_SIZE >> 20:,} MiB")
    if not (source.suits_pillow or all(map(find_spec, ("imagecodecs", "tifffile")))):
        raise RefusedError("migrate.extra", str(missing_extra("jp2", f"This kind of {source.bits}-bit TIFF")))
