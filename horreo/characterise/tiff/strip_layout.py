"""Read how a TIFF image is divided into strips or tiles. Both are called segments here."""

from dataclasses import dataclass
from functools import cached_property

from horreo.characterise.page_geometry import ceil_div
from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.tag_checks import OLD_JPEG, YCBCR
from horreo.characterise.tiff.tags import Tag, tag_name
from horreo.core.findings import FindingCollector


@dataclass(frozen=True)
class StripLayout:
    width: int
    height: int
    bits: tuple[int, ...]  # of each sample
    pixel_bits: int
    planar: bool
    subsampling: tuple[int, ...]  # of YCbCr chroma; (1, 1) for all else
    compression: int
    tiled: bool
    columns: int  # of one segment
    rows: int
    offsets: tuple[int, ...]
    lengths: tuple[int, ...]

    @property
    def per_plane(self) -> int:
        return ceil_div(self.width, self.columns) * ceil_div(self.height, self.rows)

    @property
    def segments(self) -> int:
        """Return how many segments the image needs."""
        return self.per_plane * (len(self.bits) if self.planar else 1)

    def rows_in(self, index: int) -> int:
        return self.rows if self.tiled else min(self.rows, self.height - index % self.per_plane * self.rows)

    @cached_property
    def largest_size(self) -> int:
        """Return the largest plausible segment size, allowing for padding. Anything larger implies a wrong width."""
        return self.raw_size(0) * 3 // 2 + 512

    def raw_size(self, index: int) -> int:
        """Return a segment's size in bytes once it is decompressed."""
        (across, down), plane = self.subsampling, index // self.per_plane
        columns, rows = self.columns, self.rows_in(index)
        if self.planar:
            if plane in (1, 2):
                columns, rows = ceil_div(columns, across), ceil_div(rows, down)
            return ceil_div(columns * self.bits[plane], 8) * rows
        # Each block of pixels has all of its luma samples, and one of each other sample.
        block_bits = self.pixel_bits + self.bits[0] * (across * down - 1)
        return ceil_div(ceil_div(columns, across) * block_bits, 8) * ceil_div(rows, down)


def read_layout(directory: Directory, collector: FindingCollector) -> StripLayout | None:
    """Read an image's layout, or return None if a required tag is missing or impossible."""
    tiled = Tag.TileWidth in directory.entries
    # Early tiled files keep their tiles under the strip tags.
    has_tile_tags = tiled and (Tag.TileOffsets in directory.entries or Tag.StripOffsets not in directory.entries)
    data_tags = (Tag.TileOffsets, Tag.TileByteCounts) if has_tile_tags else (Tag.StripOffsets, Tag.StripByteCounts)
    # Some writers of old-style JPEG point to their one stream, and to no strip.
    has_stream = directory.integer(Tag.Compression, 1) == OLD_JPEG and Tag.JPEGInterchangeFormat in directory.entries
    if stream_only := has_stream and not (tiled or data_tags[0] in directory.entries):
        data_tags = (Tag.JPEGInterchangeFormat, Tag.JPEGInterchangeFormatLength)
    sizes = [Tag.ImageWidth, Tag.ImageLength, *([Tag.TileWidth, Tag.TileLength] if tiled else [])]
    missing = [tag for tag in (*sizes, Tag.PhotometricInterpretation, *data_tags) if not directory.integers(tag)]
    for tag in missing:
        collector.add("tiff.missing-tag", tag=tag_name(tag))
    if missing or not _in_range(directory, sizes, collector):
        return None
    samples = directory.integer(Tag.SamplesPerPixel, 1)
    bits = directory.integers(Tag.BitsPerSample) or (1,)
    if len(bits) != samples:
        collector.add("tiff.tag-count", tag=tag_name(Tag.BitsPerSample), found=len(bits), wanted=samples)
        bits = (bits + bits[-1:] * samples)[:samples]
    width, height, *tile = (directory.integer(tag, 0) for tag in sizes)
    columns, rows = tile or (width, height if stream_only else min(directory.integer(Tag.RowsPerStrip, height), height))
    subsampled = directory.integer(Tag.PhotometricInterpretation, 0) == YCBCR
    return StripLayout(
        width=width,
        height=height,
        bits=bits,
        pixel_bits=sum(bits),
        planar=directory.integer(Tag.PlanarConfiguration, 1) == 2,
        subsampling=(*directory.integers(Tag.YCbCrSubSampling), 2, 2)[:2] if subsampled else (1, 1),
        compression=directory.integer(Tag.Compression, 1),
        tiled=tiled,
        columns=columns,
        rows=rows,
        offsets=directory.integers(data_tags[0]),
        lengths=directory.integers(data_tags[1]),
    )


def _in_range(directory: Directory, sizes: list[Tag], collector: FindingCollector) -> bool:
    ranges = dict.fromkeys((*sizes, Tag.RowsPerStrip), 1 << 64) | {
        Tag.SamplesPerPixel: 0xFFFF,
        Tag.BitsPerSample: 128,
        Tag.PlanarConfiguration: 2,
        Tag.Compression: 0xFFFF,
        Tag.YCbCrSubSampling: 4,
    }
    wrong = [
        (tag, value) for tag, limit in ranges.items() for value in directory.integers(tag) if not 0 < value <= limit
    ]
    for tag, value in wrong:
        collector.add("tiff.tag-value", tag=tag_name(tag), value=value)
    return not wrong
