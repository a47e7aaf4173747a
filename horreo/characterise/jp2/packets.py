"""Detect whether a JPEG 2000 encoder dropped data to reach a target size.

Only the packet headers show this (ISO/IEC 15444-1, annex B): a complete code-block has three coding passes for each
bit plane but the first.
"""

import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, product
from pathlib import Path

from horreo.characterise.jp2.codestream import Codestream, UnsupportedCodingError, read_codestream
from horreo.characterise.page_geometry import ceil_div
from horreo.core.safe_reads import open_regular

MAX_STEPS = 1_000_000  # code-blocks times layers, in one tile
_SAMPLED_TILES = 4
_BYPASS, _EVERY_PASS, _HIGH_THROUGHPUT = 1, 4, 64  # code-block styles
_SOP, _EPH = b"\xff\x91", b"\xff\x92"  # optional markers, before a packet and after its header
_ORDERS = ("lrcp", "rlcp", "rpcl", "pcrl", "cprl")


class _BitReader:
    def __init__(self, data: mmap.mmap, offset: int) -> None:
        self._data, self._offset, self._byte, self._left = data, offset, 0, 0

    def read(self, count: int = 1) -> int:
        value = 0
        for _ in range(count):
            if not self._left:  # after FF, a byte has only seven bits
                self._left, self._byte = 7 if self._byte == 0xFF else 8, self._data[self._offset]
                self._offset += 1
            self._left -= 1
            value = value << 1 | self._byte >> self._left & 1
        return value

    def end(self) -> int:
        return self._offset + 1 if self._byte == 0xFF else self._offset


class _TagTree:
    def __init__(self, width: int, height: int) -> None:
        self._depth = (max(width, height) - 1).bit_length()
        self._nodes: dict[tuple[int, int, int], tuple[int, bool]] = {}

    def below(self, bits: _BitReader, x: int, y: int, threshold: int) -> int | None:
        """Return a leaf's value if it is below the threshold, or else None."""
        value, known = 0, False
        for level in range(self._depth, -1, -1):
            least, known = self._nodes.get(key := (level, x >> level, y >> level), (0, False))
            value = max(value, least)
            while not known and value < threshold:
                if not (known := bool(bits.read())):
                    value += 1
            self._nodes[key] = (value, known)
        return value if known else None


@dataclass
class _Block:
    expected_passes: int  # when none is dropped
    passes: int = 0
    length_bits: int = 3


@dataclass
class _Band:
    """A band holds the code-blocks of one subband in one precinct."""

    width: int
    height: int
    planes: int
    inclusion: _TagTree
    zero_planes: _TagTree
    blocks: dict[tuple[int, int], _Block] = field(default_factory=dict)


def is_truncated(path: Path) -> bool | None:
    """Return whether data was dropped from the largest tile or a few sampled tiles, or None if this is unknown."""
    with open_regular(path) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            stream = read_codestream(data)
            if stream.style & _HIGH_THROUGHPUT:
                return None
            tiles = sorted(stream.tiles)
            # When every tile has the same size budget, a blank tile stays complete and the largest is cut first.
            largest = max(tiles, key=lambda tile: sum(end - start for start, end in stream.tiles[tile]))
            spread = (tiles[(2 * n + 1) * len(tiles) // (2 * _SAMPLED_TILES)] for n in range(_SAMPLED_TILES))
            chosen = dict.fromkeys((largest, *spread))
            # An encoder may leave out the last passes where they add nothing, but never a whole bit plane.
            return any(b.expected_passes - b.passes >= 3 for tile in chosen for b in _blocks(data, stream, tile))
        except (UnsupportedCodingError, LookupError, ValueError, ArithmeticError, struct.error):
            return None


def _precincts(stream: Codestream, tile: int) -> Iterator[tuple[dict[str, object], list[_Band]]]:
    """Yield each precinct's component, resolution and position, and its bands."""
    right, bottom, left, top, tile_width, tile_height, tile_left, tile_top = stream.area
    row, column = divmod(tile, ceil_div(right - tile_left, tile_width))
    x, y = tile_left + column * tile_width, tile_top + row * tile_height
    spans = ((max(x, left), min(x + tile_width, right)), (max(y, top), min(y + tile_height, bottom)))
    for (component, steps), resolution in product(enumerate(stream.subsampling), range(stream.levels + 1)):
        scale, sizes = 1 << stream.levels - resolution, stream.precincts[resolution]
        inner = [(ceil_div(start, step), ceil_div(end, step)) for (start, end), step in zip(spans, steps, strict=True)]
        reduced = [(ceil_div(start, scale), ceil_div(end, scale)) for start, end in inner]
        if any(start >= end for start, end in reduced):
            continue
        across, down = (
            range(start >> size, ceil_div(end, 1 << size)) for (start, end), size in zip(reduced, sizes, strict=True)
        )
        for j, i in product(down, across):
            place = tuple(max(spans[a][0], (n << sizes[a]) * scale * steps[a]) for a, n in ((1, j), (0, i)))
            bands = []
            for number, high in enumerate(((1, 0), (0, 1), (1, 1)) if resolution else ((0, 0),)):
                width = _count_blocks(stream, resolution, axis=0, span=inner[0], high=high[0], index=i)
                height = _count_blocks(stream, resolution, axis=1, span=inner[1], high=high[1], index=j)
                planes = stream.planes[component][max(0, 3 * resolution - 2) + number]
                bands.append(_Band(width, height, planes, _TagTree(width, height), _TagTree(width, height)))
            yield {"c": component, "r": resolution, "p": place}, bands


def _count_blocks(stream: Codestream, resolution: int, axis: int, span: tuple[int, int], high: int, index: int) -> int:
    """Return how many code-blocks the precinct at `index` has along one axis of a subband."""
    halved = 1 if resolution else 0
    scale, size = 1 << stream.levels - resolution + halved, stream.precincts[resolution][axis] - halved
    start, end = (ceil_div(edge - high * scale // 2, scale) for edge in span)
    start, end, block = max(start, index << size), min(end, index + 1 << size), min(stream.block[axis], size)
    return ceil_div(end, 1 << block) - (start >> block) if start < end else 0


def _blocks(data: mmap.mmap, stream: Codestream, tile: int) -> Iterator[_Block]:
    precincts, steps = [], 0
    for precinct in _precincts(stream, tile):
        precincts.append(precinct)
        if (steps := steps + stream.layers * sum(band.width * band.height or 1 for band in precinct[1])) > MAX_STEPS:
            raise UnsupportedCodingError
    packets = [(where | {"l": layer}, layer, bands) for where, bands in precincts for layer in range(stream.layers)]
    packets.sort(key=lambda packet: [packet[0][letter] for letter in _ORDERS[stream.order]])
    parts, offset, end = [part for part in reversed(stream.tiles[tile]) if part[0] < part[1]], 0, 0
    for _, layer, bands in packets:
        if offset == end:
            if not parts:
                break  # the remaining packets were dropped
            offset, end = parts.pop()
        offset = _read_packet(data, offset, bands, layer, stream.style)
    if offset != end or parts:
        raise UnsupportedCodingError  # the packets were misread, so the result means nothing
    return (block for _, bands in precincts for band in bands for block in band.blocks.values())


def _read_packet(data: mmap.mmap, offset: int, bands: list[_Band], layer: int, style: int) -> int:
    """Read a packet's header into `bands`, and return the offset of the next packet."""
    bits, body = _BitReader(data, offset + 6 if data[offset : offset + 2] == _SOP else offset), 0
    for band in bands if bits.read() else ():
        for y, x in product(range(band.height), range(band.width)):
            if block := band.blocks.get((x, y)):
                included = bool(bits.read())
            elif included := band.inclusion.below(bits, x, y, layer + 1) is not None:
                planes = band.planes - (band.zero_planes.below(bits, x, y, 256) or 0)
                block = band.blocks[x, y] = _Block(3 * planes - 2)
            if block and included:
                body += _read_lengths(bits, block, style)
    return bits.end() + (2 if data[bits.end() : bits.end() + 2] == _EPH else 0) + body


def _read_lengths(bits: _BitReader, block: _Block, style: int) -> int:
    passes = 1
    for width in (1, 1, 2, 5, 7):  # each field that is all ones leads on to the next
        passes += (value := bits.read(width))
        if value != (1 << width) - 1:
            break
    while bits.read():
        block.length_bits += 1

    def segment(index: int) -> int:
        """Return the codeword segment that a pass belongs to. The passes of one segment share one length."""
        if style & _EVERY_PASS:
            return index
        return (index - 10) * 2 // 3 if style & _BYPASS and index >= 10 else -1

    groups = groupby(range(block.passes, block.passes + passes), segment)
    block.passes += passes
    return sum(bits.read(block.length_bits + len(list(group)).bit_length() - 1) for _, group in groups)
