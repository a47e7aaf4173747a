"""Whether one directory describes a whole image: its required tags, and its strips or tiles."""

from dataclasses import dataclass
from itertools import pairwise

from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.tags import Tag, tag_name
from horreo.core.findings import Tally

_RGB, _PALETTE, _YCBCR = 2, 3, 6
_FEWEST_SAMPLES = {_RGB: 3, _YCBCR: 3}
# The most that each scheme can shrink its input, so a shorter strip cannot hold its rows.
_BEST_RATIO = {1: 1, 32773: 64, 8: 1032, 32946: 1032, 5: 4096}


@dataclass(frozen=True)
class Geometry:
    width: int
    height: int
    bits: tuple[int, ...]  # of each sample
    planar: bool
    subsampling: tuple[int, ...]  # of YCbCr chroma; (1, 1) for all else


def check_image(directory: Directory, tally: Tally) -> None:
    tiled = Tag.TileWidth in directory.entries
    # Early tiled files keep their tiles under the strip tags.
    own_tags = tiled and Tag.StripOffsets not in directory.entries
    where = (Tag.TileOffsets, Tag.TileByteCounts) if own_tags else (Tag.StripOffsets, Tag.StripByteCounts)
    sizes = [Tag.ImageWidth, Tag.ImageLength, *([Tag.TileWidth, Tag.TileLength] if tiled else [])]
    missing = [tag for tag in (*sizes, Tag.PhotometricInterpretation, *where) if not directory.integers(tag)]
    for tag in missing:
        tally.add("tiff.missing-tag", tag=tag_name(tag))
    if missing:
        return
    if geometry := _geometry(directory, sizes, tally):
        _check_colour(directory, geometry, tally)
        offsets, lengths = map(directory.integers, where)
        _check_bounds(directory, offsets, lengths, tally)
        _check_enough(directory, geometry, tiled, len(offsets), lengths, tally)


def _geometry(directory: Directory, sizes: list[Tag], tally: Tally) -> Geometry | None:
    ranges = dict.fromkeys((*sizes, Tag.RowsPerStrip), 1 << 64) | {
        Tag.SamplesPerPixel: 0xFFFF,
        Tag.BitsPerSample: 128,
        Tag.PlanarConfiguration: 2,
        Tag.Compression: 0xFFFF,
        Tag.YCbCrSubSampling: 4,
    }
    wrong = [(tag, value) for tag, top in ranges.items() for value in directory.integers(tag) if not 0 < value <= top]
    for tag, value in wrong:
        tally.add("tiff.tag-value", tag=tag_name(tag), value=value)
    if wrong:
        return None
    samples = directory.integer(Tag.SamplesPerPixel, 1)
    bits = directory.integers(Tag.BitsPerSample) or (1,)
    if len(bits) != samples:
        tally.add("tiff.tag-count", tag=tag_name(Tag.BitsPerSample), found=len(bits), wanted=samples)
        bits = (bits + bits[-1:] * samples)[:samples]
    subsampled = directory.integer(Tag.PhotometricInterpretation, 0) == _YCBCR
    return Geometry(
        directory.integer(Tag.ImageWidth, 0),
        directory.integer(Tag.ImageLength, 0),
        bits,
        directory.integer(Tag.PlanarConfiguration, 1) == 2,
        (*directory.integers(Tag.YCbCrSubSampling), 2, 2)[:2] if subsampled else (1, 1),
    )


def _check_colour(directory: Directory, geometry: Geometry, tally: Tally) -> None:
    photometric = directory.integer(Tag.PhotometricInterpretation, 0)
    if len(geometry.bits) < _FEWEST_SAMPLES.get(photometric, 1):
        tally.add("tiff.samples", found=len(geometry.bits), wanted=_FEWEST_SAMPLES[photometric])
    colour_map = directory.entries.get(Tag.ColorMap)
    if photometric != _PALETTE:
        return
    if colour_map is None:
        tally.add("tiff.missing-tag", tag=tag_name(Tag.ColorMap))
    elif colour_map.count < (wanted := 3 << geometry.bits[0]):
        tally.add("tiff.colour-map", found=colour_map.count, wanted=wanted)


def _check_bounds(directory: Directory, offsets: tuple[int, ...], lengths: tuple[int, ...], tally: Tally) -> None:
    source = directory.source
    spans = {(directory.offset, directory.end)}
    for number, (offset, length) in enumerate(zip(offsets, lengths, strict=False), 1):
        if offset < source.header_size or offset + length > source.size:
            tally.add("tiff.data-outside", number=number, start=offset, end=offset + length, size=source.size)
        else:
            spans.add((offset, offset + length))
    for (_, end), (start, _) in pairwise(sorted(spans)):
        if start < end:
            tally.add("tiff.overlap", offset=start)


def _check_enough(
    directory: Directory, geometry: Geometry, tiled: bool, offsets: int, lengths: tuple[int, ...], tally: Tally
) -> None:
    if tiled:
        columns, rows = directory.integer(Tag.TileWidth, 1), directory.integer(Tag.TileLength, 1)
    else:
        columns, rows = geometry.width, min(directory.integer(Tag.RowsPerStrip, geometry.height), geometry.height)
    in_plane = _ceil(geometry.width, columns) * _ceil(geometry.height, rows)
    wanted = in_plane * (len(geometry.bits) if geometry.planar else 1)
    if offsets != len(lengths) or offsets < wanted:
        tally.add("tiff.data-count", offsets=offsets, lengths=len(lengths), wanted=wanted)
        return
    ratio = _BEST_RATIO.get(directory.integer(Tag.Compression, 1))
    pixel_bits = sum(geometry.bits)
    for index in range(wanted):
        plane, place = divmod(index, in_plane)
        height = rows if tiled else min(rows, geometry.height - place * rows)
        least = _ceil(_raw_size(geometry, pixel_bits, plane, columns, height), ratio) if ratio else 1
        if lengths[index] < least:
            tally.add("tiff.data-short", number=index + 1, found=lengths[index], wanted=least)


def _raw_size(geometry: Geometry, pixel_bits: int, plane: int, columns: int, rows: int) -> int:
    across, down = geometry.subsampling
    if geometry.planar:
        if plane in (1, 2):
            columns, rows = _ceil(columns, across), _ceil(rows, down)
        return _ceil(columns * geometry.bits[plane], 8) * rows
    # Each block of pixels has all of its luma samples, and one of each other sample.
    block_bits = pixel_bits + geometry.bits[0] * (across * down - 1)
    return _ceil(_ceil(columns, across) * block_bits, 8) * _ceil(rows, down)


def _ceil(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
