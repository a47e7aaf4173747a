"""Check that a TIFF's strips or tiles are inside the file, cover the image, and overlap nothing else."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from horreo.characterise.page_geometry import ceil_div
from horreo.characterise.tiff.directory import Directory
from horreo.characterise.tiff.strip_layout import StripLayout
from horreo.characterise.tiff.tags import Tag
from horreo.core.findings import FindingCollector

Span = tuple[int, int]

# The best ratio that each compression scheme can reach. A strip that implies a better one is too short.
_BEST_RATIO = {1: 1, 32773: 64, 8: 1032, 32946: 1032, 5: 4096}


def check_segments(directory: Directory, layout: StripLayout, collector: FindingCollector) -> list[Span]:
    """Check an image's strips or tiles, and return the byte ranges that they occupy."""
    if layout.tiled and (layout.columns % 16 or layout.rows % 16):
        collector.add("tiff.tile-size", width=layout.columns, height=layout.rows)
    if layout.tiled and Tag.StripOffsets in directory.entries:
        collector.add("tiff.strips-and-tiles")
    offsets, expected = len(layout.offsets), layout.segments
    if offsets != len(layout.lengths) or offsets < expected:
        collector.add("tiff.data-count", offsets=offsets, lengths=len(layout.lengths), wanted=expected)
        return []
    if offsets > expected:
        collector.add("tiff.data-surplus", offsets=offsets, wanted=expected)
    source, ratio, spans = directory.source, _BEST_RATIO.get(layout.compression), []
    for index, (offset, length) in enumerate(zip(layout.offsets[:expected], layout.lengths, strict=False)):
        min_length = ceil_div(layout.raw_size(index), ratio) if ratio else 1
        if length == offset == 0 and Tag.GeoKeyDirectory in directory.entries:
            collector.add("tiff.sparse", number=index + 1)
        elif length == 0:
            collector.add("tiff.data-empty", number=index + 1)
        elif offset < source.header_size or offset + length > source.size:
            collector.add("tiff.data-outside", number=index + 1, start=offset, end=offset + length, size=source.size)
        elif length < min_length:
            collector.add("tiff.data-short", number=index + 1, found=length, wanted=min_length)
        else:  # what follows the last row of an uncompressed strip is never read
            spans.append((offset, offset + (min_length if ratio == 1 else length)))
            if ratio == 1 and length > layout.largest_size:
                collector.add("tiff.data-long", number=index + 1, found=length, wanted=min_length)
    return spans


def check_overlaps(data: list[Span], structure: list[list[Span]], collector: FindingCollector) -> None:
    """Check the whole file for overlaps. `structure` has the ranges of the directory and tag values of each image."""
    # Images may share a whole value, such as their resolution.
    uses: dict[Span, int] = {}
    for span, times in (pair for spans in structure for pair in Counter(spans).items()):
        uses[span] = max(times, uses.get(span, 0))
    values = list(Counter(uses).elements())
    for first, second in pairwise(sorted(data)):
        if first == second:  # a way to store identical tiles once, or a mistake
            collector.add("tiff.shared-data", offset=first[0])
    for offset in _overlaps(values):
        collector.add("tiff.shared-value", offset=offset)
    for offset in _overlaps([*set(data), *_merged(values)]):
        collector.add("tiff.overlap", offset=offset)


def _overlaps(spans: Iterable[Span]) -> Iterable[int]:
    reached = 0
    for start, end in sorted(spans):
        if start < reached:
            yield start
        reached = max(reached, end)


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
