"""What each class of image needs: bilevel, grey, palette, RGB, CMYK, YCbCr and Lab."""

from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.tags import COLOUR_SPACES, COMPRESSIONS, Tag, tag_name
from horreo.core.findings import FindingCollector

PALETTE, MASK, SEPARATED, YCBCR = 3, 4, 5, 6
CCITT = (2, 3, 4)
OLD_JPEG = 6
_CHANNELS = {0: 1, 1: 1, 2: 3, PALETTE: 1, MASK: 1, YCBCR: 3}


def channels(directory: Directory) -> int | None:
    """How many samples the colour space takes; None where it leaves that open."""
    photometric = directory.integer(Tag.PhotometricInterpretation, -1)
    if photometric == SEPARATED and directory.integer(Tag.InkSet, 1) == 1:
        return 4
    return _CHANNELS.get(photometric)


def check_colour(directory: Directory, bits: tuple[int, ...], collector: FindingCollector) -> None:
    photometric, compression = (directory.integer(tag, 1) for tag in (Tag.PhotometricInterpretation, Tag.Compression))
    kind, wanted = COLOUR_SPACES.get(photometric), channels(directory)
    extra = len(directory.integers(Tag.ExtraSamples))
    # One separation of a CMYK job is often stored as an image of its own.
    if wanted and len(bits) < wanted and photometric != SEPARATED:
        collector.add("tiff.samples", found=len(bits), wanted=wanted)
    elif wanted and len(bits) != wanted + extra:
        collector.add("tiff.extra-samples", found=len(bits), kind=kind, wanted=wanted, extra=extra)
    if compression in CCITT and bits != (1,):
        collector.add("tiff.compression", compression=COMPRESSIONS[compression], bits=sum(bits))
    if (photometric == MASK and bits != (1,)) or (photometric == YCBCR and bits[0] not in (8, 12, 16)):
        collector.add("tiff.bit-depth", kind=kind, bits=bits[0])
    if photometric not in (0, 1, MASK) and Tag.BitsPerSample not in directory.entries:
        collector.add("tiff.assumed-tag", tag=tag_name(Tag.BitsPerSample))
    if compression == OLD_JPEG:
        collector.add("tiff.old-jpeg")
    _check_palette(directory, photometric, bits[0], collector)


def _check_palette(directory: Directory, photometric: int, bits: int, collector: FindingCollector) -> None:
    colour_map, name = directory.entries.get(Tag.ColorMap), tag_name(Tag.ColorMap)
    if colour_map is None:
        if photometric == PALETTE:
            collector.add("tiff.missing-tag", tag=name)
    elif photometric != PALETTE:
        collector.add("tiff.stray-palette", kind=COLOUR_SPACES.get(photometric, photometric))
    elif colour_map.count < (wanted := 3 << bits):
        collector.add("tiff.colour-map", found=colour_map.count, wanted=wanted)
    elif colour_map.count > wanted:
        collector.add("tiff.tag-count", tag=name, found=colour_map.count, wanted=wanted)
