"""Check a TIFF directory's tags: each on its own, and against what its class of image requires."""

from horreo.characterise.tiff.directory import Directory, IfdEntry
from horreo.characterise.tiff.tags import ASCII, COLOUR_SPACES, COMPRESSIONS, INTEGERS, RULES, Tag, tag_name
from horreo.core.findings import FindingCollector

PALETTE, MASK, SEPARATED, YCBCR = 3, 4, 5, 6
CCITT = (2, 3, 4)
OLD_JPEG = 6
_TEXT_END = 256  # bytes at the end of a text that are checked for padding
_CHANNELS = {0: 1, 1: 1, 2: 3, PALETTE: 1, MASK: 1, YCBCR: 3}


def check_fields(directory: Directory, collector: FindingCollector) -> None:
    """Check the type, count, text and value of each field."""
    for tag, entry in directory.entries.items():
        if entry.type == ASCII:
            _check_text(directory, tag, entry, collector)
        if (rule := RULES.get(tag)) is None:
            continue
        if entry.type not in rule.types:
            collector.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
        elif rule.count and entry.count != rule.count:
            collector.add("tiff.tag-count", tag=tag_name(tag), found=entry.count, wanted=rule.count)
        if rule.values is not None and entry.type in INTEGERS:
            for value in {value for value in directory.integers(tag) if value not in rule.values}:
                collector.add("tiff.unknown-value", tag=tag_name(tag), value=value)


def _check_text(directory: Directory, tag: int, entry: IfdEntry, collector: FindingCollector) -> None:
    length = min(entry.count, _TEXT_END)
    end = directory.source.read(entry.offset + entry.count - length, length)
    if not end.endswith(b"\0"):
        collector.add("tiff.ascii", tag=tag_name(tag))
    elif b"\0\0" in end:
        collector.add("tiff.ascii-padding", tag=tag_name(tag))


def channels(directory: Directory) -> int | None:
    """Return how many samples the colour space needs, or None if that is not fixed."""
    photometric = directory.integer(Tag.PhotometricInterpretation, -1)
    if photometric == SEPARATED and directory.integer(Tag.InkSet, 1) == 1:
        return 4
    return _CHANNELS.get(photometric)


def check_colour(directory: Directory, bits: tuple[int, ...], collector: FindingCollector) -> None:
    """Check the tags that a bilevel, grey, palette, RGB, CMYK, YCbCr or Lab image requires."""
    photometric, compression = (directory.integer(tag, 1) for tag in (Tag.PhotometricInterpretation, Tag.Compression))
    kind, expected = COLOUR_SPACES.get(photometric), channels(directory)
    extra = len(directory.integers(Tag.ExtraSamples))
    # One separation of a CMYK job is often stored as an image of its own.
    if expected and len(bits) < expected and photometric != SEPARATED:
        collector.add("tiff.samples", found=len(bits), wanted=expected)
    elif expected and len(bits) != expected + extra:
        collector.add("tiff.extra-samples", found=len(bits), kind=kind, wanted=expected, extra=extra)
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
    elif colour_map.count < (expected := 3 << bits):
        collector.add("tiff.colour-map", found=colour_map.count, wanted=expected)
    elif colour_map.count > expected:
        collector.add("tiff.tag-count", tag=name, found=colour_map.count, wanted=expected)
