"""What a TIFF's tags say of its image, and whether a JP2 can say the same."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from horreo.characterise.icc_profile import LARGEST_PROFILE
from horreo.characterise.pixels.decoders import MAX_PIXELS_AT_ONCE
from horreo.characterise.pixels.libtiff import LARGEST_SEGMENT
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.directory import Directory, open_tiff
from horreo.characterise.tiff.exif import origin
from horreo.characterise.tiff.pages import classify, find_pages
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tags import COLOUR_SPACES, Tag
from horreo.core.errors import missing_extra
from horreo.core.findings import FindingCollector
from horreo.core.safe_reads import open_regular

MOST_SAMPLES_UNTILED = 400_000_000  # the encoder holds a whole tile in memory

_COLOURS = {0: 1, 1: 1, 2: 3}  # by PhotometricInterpretation
_PLAIN_ALPHA = 2
_JPEG = (6, 7)
_GEO = (Tag.GeoKeyDirectory, Tag.ModelTiepoint, Tag.ModelTransformation)
_CURVES = (Tag.TransferFunction, Tag.GrayResponseCurve)
_SRGB = {Tag.WhitePoint: (0.3127, 0.329), Tag.PrimaryChromaticities: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)}
_PROFILE_TAGS = {1: {b"kTRC"}, 3: {b"rXYZ", b"gXYZ", b"bXYZ", b"rTRC", b"gTRC", b"bTRC"}}
_METRE = {2: Fraction(10_000, 254), 3: Fraction(100)}  # in each ResolutionUnit


class RefusedError(Exception):
    """No JP2 is to be stored for this TIFF. The severity of the code says whether its item goes on without one."""

    def __init__(self, code: str, cause: str) -> None:
        super().__init__(code, cause)
        self.code, self.cause = code, cause


@dataclass(frozen=True)
class Source:
    """The one page of a TIFF."""

    offset: int  # of its directory
    layout: StripLayout
    colours: int  # 1 or 3; a further sample is alpha
    inverted: bool  # white is zero
    resolution: tuple[Fraction, Fraction] | None  # pixels to the metre, across and down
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
        """Of several 16-bit samples it keeps 8 bits, and says nothing. Grey and alpha in two planes it cannot read."""
        return self.samples == 1 or (self.bits == 8 and not (self.layout.planar and self.samples == 2))


def read_source(path: Path) -> Source:
    """From the tags alone. Raises RefusedError."""
    with open_regular(path) as file:
        directory, layout, orientation = _only_page(file)
        if cause := _unfit_samples(directory, layout) or _unfit_meaning(directory, orientation):
            raise RefusedError("migrate.unfit", cause)
        photometric = directory.integer(Tag.PhotometricInterpretation, 0)
        profile = directory.data(Tag.ICCProfile, LARGEST_PROFILE) or None
        source = Source(
            directory.offset, layout, _COLOURS[photometric], not photometric, _resolution(directory), profile
        )
    if profile and (cause := _unfit_profile(profile, source.colours)):
        raise RefusedError("migrate.profile", cause)
    _require_means(source)
    return source


def _only_page(file: BinaryIO) -> tuple[Directory, StripLayout, int]:
    """Return the full image and its Orientation. Previews may be left behind, but not a second page or a mask."""
    try:
        source = open_tiff(file, FindingCollector())
        kept = sum(kind != "preview" for _, kind in classify(source, FindingCollector())) if source else 0
    except ValidatorError as error:
        raise RefusedError("migrate.limit", error.cause) from error
    if kept > 1:
        raise RefusedError("migrate.unfit", f"it holds {kept:,} images, and a JP2 holds one")
    with suppress(ValidatorError):
        for page in find_pages(file):
            return *page.read(), page.geometry.orientation
    raise RefusedError("migrate.unfit", "it holds no image that can be read")


def _unfit_samples(directory: Directory, layout: StripLayout) -> str | None:
    photometric = directory.integer(Tag.PhotometricInterpretation, 0)
    if photometric not in _COLOURS:
        return f"its colour space is {COLOUR_SPACES.get(photometric, photometric)}, and only grey and RGB are migrated"
    if layout.bits == (1,):
        return "it is bilevel, and the encoder would widen each bit to eight"
    if set(layout.bits) not in ({8}, {16}) or set(directory.integers(Tag.SampleFormat)) - {1}:
        return "its samples are not all unsigned whole numbers of 8 bits, or of 16"
    extra = len(layout.bits) - _COLOURS[photometric]
    if extra and (extra, directory.integers(Tag.ExtraSamples)) != (1, (_PLAIN_ALPHA,)):
        return "it has a sample that is neither colour nor plain, unassociated alpha"
    if photometric == 0 and (layout.bits != (8,) or Tag.ICCProfile in directory.entries):
        return "white is zero in it, which is migrated only for 8-bit grey with no alpha and no profile"
    if layout.compression in _JPEG:
        return "it is compressed as JPEG, whose pixels differ from one decoder to another"
    return None


def _unfit_meaning(directory: Directory, orientation: int) -> str | None:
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
    """Some programs write sRGB's own white and primaries into every file."""
    pairs = (pair for tag, usual in _SRGB.items() for pair in zip(directory.numbers(tag), usual, strict=False))
    return all(abs(a - b) < 0.001 for a, b in pairs) and not any(tag in directory.entries for tag in _CURVES)


def _resolution(directory: Directory) -> tuple[Fraction, Fraction] | None:
    if not {"x_ppi", "y_ppi"} <= origin(directory).keys():
        return None
    units = _METRE[directory.integer(Tag.ResolutionUnit, 2)]
    across, down = (Fraction(directory.number(tag) or 0) * units for tag in (Tag.XResolution, Tag.YResolution))
    return across, down


def _unfit_profile(profile: bytes, colours: int) -> str | None:
    """JP2's restricted ICC method: ISO/IEC 15444-1, I.3.2."""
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


def _require_means(source: Source) -> None:
    layout = source.layout
    most = MAX_PIXELS_AT_ONCE if source.bits == 8 and source.suits_pillow else MOST_SAMPLES_UNTILED // source.samples
    if (pixels := layout.width * layout.height) > most:
        raise RefusedError("migrate.limit", f"it has {pixels:,} pixels, and the limit for its kind is {most:,}")
    if layout.tiled and layout.raw_size(0) > LARGEST_SEGMENT:
        raise RefusedError("migrate.limit", f"a tile of it is larger than {LARGEST_SEGMENT >> 20:,} MiB")
    if not (source.suits_pillow or all(map(find_spec, ("imagecodecs", "tifffile")))):
        raise RefusedError("migrate.extra", str(missing_extra("jp2", f"This kind of {source.bits}-bit TIFF")))
