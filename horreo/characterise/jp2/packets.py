"""Whether an encoder has dropped data to reach a size. Only the packet headers show it (ISO/IEC 15444-1, annex B).

A code-block that is whole has three coding passes for each of its bit planes but the first.
"""

import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, product
from pathlib import Path

from horreo.characterise.jp2.codestream import Codestream, UnusualError, read_codestream
from horreo.core.safe_reads import open_regular

MOST_STEPS = 1_000_000  # code-blocks times layers, in one tile
_MOST_TILES = 4
_BYPASS, _EVERY_PASS, _HIGH_THROUGHPUT = 1, 4, 64  # code-block styles
_ORDERS = ("lrcp", "rlcp", "rpcl", "pcrl", "cprl")


class _Bits:
    def __init__(self, data: mmap.mmap, offset: int) -> None:
        self._data, self._offset, self._byte, self._left = data, offset, 0, 0

    def take(self, count: int = 1) -> int:
        value = 0
        for _ in range(count):
            if not self._left:  # after FF, a byte has only seven bits
                self._left, self._byte = 7 if self._byte == 0xFF else 8, self._data[self._offset]
                self._offset += 1
            self._left -= 1
            value = value << 1 | self._byte >> self._left & 1
        return value

    def end(self) -> int:
        return self._offset + (self._byte == 0xFF)


class _TagTree:
    def __init__(self, width: int, height: int) -> None:
        self._depth = (max(width, height) - 1).bit_length()
        self._nodes: dict[tuple[int, int, int], tuple[int, bool]] = {}

    def below(self, bits: _Bits, x: int, y: int, threshold: int) -> int | None:
        """The value at a leaf, if it is below the threshold."""
        value, known = 0, False
        for level in range(self._depth, -1, -1):
            least, known = self._nodes.get(key := (level, x >> level, y >> level), (0, False))
            value = max(value, least)
            while not known and value < threshold:
                value += not (known := bool(bits.take()))
            self._nodes[key] = (value, known)
        return value if known else None


@dataclass
class _Block:
    whole: int  # its passes, when none is dropped
    passes: int = 0
    length_bits: int = 3


@dataclass
class _Band:
    """The code-blocks of one subband in one precinct."""

    width: int
    height: int
    planes: int
    inclusion: _TagTree
    zero_planes: _TagTree
    blocks: dict[tuple[int, int], _Block] = field(default_factory=dict)


def is_truncated(path: Path) -> bool | None:
    """By the fullest tile, and a few spread over the image. None if it cannot be told."""
    with open_regular(path) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            stream = read_codestream(data)
            if stream.style & _HIGH_THROUGHPUT:
                return None
            tiles = sorted(stream.tiles)
            # Where each tile has the same allowance, a blank one stays whole and the fullest is the first to be cut.
            fullest = max(tiles, key=lambda tile: sum(end - start for start, end in stream.tiles[tile]))
            spread = (tiles[(2 * n + 1) * len(tiles) // (2 * _MOST_TILES)] for n in range(_MOST_TILES))
            chosen = dict.fromkeys((fullest, *spread))
            # An encoder may leave out the last passes where they add nothing, but never a whole bit plane.
            return any(block.whole - block.passes >= 3 for tile in chosen for block in _blocks(data, stream, tile))
        except (UnusualError, LookupError, ValueError, ArithmeticError, struct.error):
            return None


def _up(value: int, divisor: int) -> int:
    return -(-value // divisor)


def _precincts(stream: Codestream, tile: int) -> Iterator[tuple[dict[str, object], list[_Band]]]:
    """Each precinct's component, resolution and position, and its bands."""
    right, bottom, left, top, tile_width, tile_height, tile_left, tile_top = stream.area
    row, column = divmod(tile, _up(right - tile_left, tile_width))
    x, y = tile_left + column * tile_width, tile_top + row * tile_height
    spans = ((max(x, left), min(x + tile_width, right)), (max(y, top), min(y + tile_height, bottom)))
    for (component, steps), resolution in product(enumerate(stream.steps), range(stream.levels + 1)):
        scale, sizes = 1 << stream.levels - resolution, stream.precincts[resolution]
        inner = [(_up(start, step), _up(end, step)) for (start, end), step in zip(spans, steps, strict=True)]
        reduced = [(_up(start, scale), _up(end, scale)) for start, end in inner]
        if any(start >= end for start, end in reduced):
            continue
        across, down = (
            range(start >> size, _up(end, 1 << size)) for (start, end), size in zip(reduced, sizes, strict=True)
        )
        for j, i in ((j, i) for j in down for i in across):
            place = tuple(max(spans[a][0], (n << sizes[a]) * scale * steps[a]) for a, n in ((1, j), (0, i)))
            bands = []
            for number, high in enumerate(((1, 0), (0, 1), (1, 1)) if resolution else ((0, 0),)):
                width, height = (_count(stream, resolution, a, inner[a], high[a], n) for a, n in enumerate((i, j)))
                planes = stream.planes[component][max(0, 3 * resolution - 2) + number]
                bands.append(_Band(width, height, planes, _TagTree(width, height), _TagTree(width, height)))
            yield {"c": component, "r": resolution, "p": place}, bands


def _count(stream: Codestream, resolution: int, axis: int, span: tuple[int, int], high: int, precinct: int) -> int:
    """How many code-blocks a precinct has along one axis of a subband."""
    halved = resolution > 0
    scale, size = 1 << stream.levels - resolution + halved, stream.precincts[resolution][axis] - halved
    start, end = (_up(edge - high * scale // 2, scale) for edge in span)
    start, end, block = max(start, precinct << size), min(end, precinct + 1 << size), min(stream.block[axis], size)
    return _up(end, 1 << block) - (start >> block) if start < end else 0


def _blocks(data: mmap.mmap, stream: Codestream, tile: int) -> Iterator[_Block]:
    precincts, steps = [], 0
    for precinct in _precincts(stream, tile):
        precincts.append(precinct)
        if (steps := steps + stream.layers * sum(band.width * band.height or 1 for band in precinct[1])) > MOST_STEPS:
            raise UnusualError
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
        raise UnusualError  # the walk has gone astray, and what it read means nothing
    return (block for _, bands in precincts for band in bands for block in band.blocks.values())


def _read_packet(data: mmap.mmap, offset: int, bands: list[_Band], layer: int, style: int) -> int:
    """Gives the offset of the next."""
    bits, body = _Bits(data, offset + 6 * (data[offset : offset + 2] == b"\xff\x91")), 0
    for band in bands if bits.take() else ():
        for y, x in product(range(band.height), range(band.width)):
            if block := band.blocks.get((x, y)):
                included = bool(bits.take())
            elif included := band.inclusion.below(bits, x, y, layer + 1) is not None:
                planes = band.planes - (band.zero_planes.below(bits, x, y, 256) or 0)
                block = band.blocks[x, y] = _Block(3 * planes - 2)
            if block and included:
                body += _read_lengths(bits, block, style)
    return bits.end() + 2 * (data[bits.end() : bits.end() + 2] == b"\xff\x92") + body


def _read_lengths(bits: _Bits, block: _Block, style: int) -> int:
    passes = 1
    for width in (1, 1, 2, 5, 7):  # each field that is all ones leads on to the next
        passes += (value := bits.take(width))
        if value != (1 << width) - 1:
            break
    while bits.take():
        block.length_bits += 1

    def segment(index: int) -> int:
        """Passes that are coded as one have one length."""
        if style & _EVERY_PASS:
            return index
        return (index - 10) // 3 * 2 + ((index - 10) % 3 == 2) if style & _BYPASS and index >= 10 else -1

    groups = groupby(range(block.passes, block.passes + passes), segment)
    block.passes += passes
    return sum(bits.take(block.length_bits + len(list(group)).bit_length() - 1) for _, group in groups)
