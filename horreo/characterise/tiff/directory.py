"""Read a TIFF's header and image file directories (IFDs). Every offset is checked against the file's size first."""

import os
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from horreo.characterise.result import LimitError
from horreo.characterise.tiff.tags import ASCII, BIG_TYPES, FORMATS, INTEGERS, Tag, is_mistyped_metadata, tag_name
from horreo.core.findings import FindingCollector
from horreo.core.translatable import phrase

BIGTIFF_MAGIC = (b"II+\0", b"MM\0+")
TIFF_MAGIC = (b"II*\0", b"MM\0*", *BIGTIFF_MAGIC)
MAX_DIRECTORIES = 65_536
MAX_VALUES = 4_000_000  # tags, strips and tiles in a file; a strip for each row of a very large map is far below
_MAX_TEXT = 2048
_SIZES = {kind: struct.calcsize(f"<{code}") for kind, code in FORMATS.items()}


@dataclass(frozen=True)
class TiffFile:
    read: Callable[[int, int], bytes]  # offset, length
    size: int
    order: str  # "<" or ">"
    big: bool

    @property
    def word(self) -> str:
        """Return the struct format of an offset."""
        return "Q" if self.big else "I"

    @property
    def word_size(self) -> int:
        return 8 if self.big else 4

    @property
    def header_size(self) -> int:
        return 2 * self.word_size

    def unpack(self, code: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(self.order + code, self.read(offset, struct.calcsize(self.order + code)))

    def pointer_before(self, end: int) -> int:
        """Return the next directory's offset, which is the last field of the header or directory that ends at `end`."""
        return int(self.unpack(self.word, end - self.word_size)[0])


@dataclass(frozen=True)
class IfdEntry:
    type: int
    count: int
    offset: int  # of the values, even when they are stored in the entry itself

    @property
    def size(self) -> int:
        return self.count * _SIZES[self.type]


@dataclass(frozen=True)
class Directory:
    source: TiffFile
    offset: int
    end: int
    entries: dict[int, IfdEntry]  # by tag; only entries whose values can be read
    parent: int | None = None  # the offset of the directory that names this one as a SubIFD

    def integers(self, tag: int) -> tuple[int, ...]:
        entry = self.entries.get(tag)
        if entry is None or entry.type not in INTEGERS:
            return ()
        _check_value_count(entry.count)
        return self.source.unpack(f"{entry.count}{FORMATS[entry.type]}", entry.offset)

    def integer(self, tag: Tag, default: int) -> int:
        return next(iter(self.integers(tag)), default)

    def numbers(self, tag: Tag, limit: int = 6000) -> tuple[float, ...]:
        entry = self.entries.get(tag)
        if entry is None or entry.type == ASCII:
            return ()
        values = self.source.unpack(FORMATS[entry.type] * min(entry.count, limit), entry.offset)
        if len(FORMATS[entry.type]) == 1:
            return tuple(map(float, values))
        return tuple(top / bottom if bottom else 0.0 for top, bottom in zip(values[::2], values[1::2], strict=True))

    def number(self, tag: Tag) -> float | None:
        return next(iter(self.numbers(tag, 1)), None)

    def data(self, tag: Tag, limit: int) -> bytes:
        entry = self.entries.get(tag)
        return self.source.read(entry.offset, min(entry.size, limit)) if entry else b""

    def text(self, tag: Tag) -> str | None:
        if tag not in self.entries or _SIZES[self.entries[tag].type] != 1:
            return None
        raw = self.data(tag, _MAX_TEXT).partition(b"\0")[0]
        try:
            return raw.decode().strip()
        except UnicodeDecodeError:
            return raw.decode("latin-1").strip()

    def spans(self) -> list[tuple[int, int]]:
        """Return the byte ranges that the directory and its values occupy."""
        # With a wrong type, the length of a value is not known.
        sized = (entry for tag, entry in self.entries.items() if not is_mistyped_metadata(tag, entry.type))
        external = (entry for entry in sized if entry.size > self.source.word_size)
        return [(self.offset, self.end), *((entry.offset, entry.offset + entry.size) for entry in external)]


def _check_value_count(values: int) -> None:
    if values > MAX_VALUES:
        raise LimitError(phrase("it has more than {most:,} tags, strips or tiles", most=MAX_VALUES))


def open_tiff(file: BinaryIO, collector: FindingCollector) -> TiffFile | None:
    descriptor, size = file.fileno(), os.fstat(file.fileno()).st_size
    return read_header(lambda offset, length: os.pread(descriptor, length, offset), size, collector)


def read_header(read: Callable[[int, int], bytes], size: int, collector: FindingCollector) -> TiffFile | None:
    head = read(0, 16)
    source = TiffFile(read, size, "<" if head[:1] == b"I" else ">", head.startswith(BIGTIFF_MAGIC))
    has_header = head.startswith(TIFF_MAGIC) and len(head) >= source.header_size
    if has_header and (not source.big or source.unpack("HH", 4) == (8, 0)):
        return source
    collector.add("tiff.header", found=head[:8].hex(" ") or phrase("nothing"))
    return None


def read_images(source: TiffFile, collector: FindingCollector) -> Iterator[Directory]:
    """Yield the directory of each image: the chain in order, each followed by its SubIFDs.

    Only faults in the chain are reported. The caller checks each directory, since its faults matter less in a preview.
    """
    pending, values = [source.pointer_before(source.header_size)], 0
    visited: set[int] = set()
    parents: dict[int, int | None] = {}
    while pending:
        if (offset := pending.pop()) in visited:
            collector.add("tiff.ifd-loop", offset=offset)
            continue
        if len(visited) >= MAX_DIRECTORIES:
            raise LimitError(phrase("it has more than {most:,} images", most=MAX_DIRECTORIES))
        visited.add(offset)
        if (directory := read_directory(source, offset, FindingCollector())) is None:
            collector.add("tiff.ifd-offset", offset=offset, size=source.size)
            continue
        # Many directories may name one long list, so the limit is on the work for the whole file.
        longest = max((entry.count for entry in directory.entries.values() if _SIZES[entry.type] > 1), default=0)
        _check_value_count(values := values + longest + (directory.end - offset) // 12)
        following = [source.pointer_before(directory.end), *reversed(directory.integers(Tag.SubIFDs))]
        # SubIFDs are often listed and chained too, which is not a loop.
        pending += [at for at in dict.fromkeys(following) if at and at not in pending[-1:]]
        parents |= {following[0]: parents.get(offset)} | dict.fromkeys(following[1:], offset)
        if directory.entries:
            yield replace(directory, parent=parents.get(offset))
        else:
            read_directory(source, offset, collector)
            collector.add("tiff.ifd-empty", offset=offset)


def read_directory(source: TiffFile, offset: int, collector: FindingCollector) -> Directory | None:
    """Read the directory at `offset`, or return None if it is not entirely inside the file."""
    count_code, count_size, entry_size = ("Q", 8, 20) if source.big else ("H", 2, 12)
    if offset < source.header_size or offset + count_size > source.size:
        return None
    (count,) = source.unpack(count_code, offset)
    start, width = offset + count_size, source.word_size
    end = start + count * entry_size + width
    if end > source.size or count > 0xFFFF:  # there are no more tag numbers than that
        return None
    if offset % 2:
        collector.add("tiff.alignment", what=phrase("A directory"), offset=offset)
    entries: dict[int, IfdEntry] = {}
    last = -1
    rows = struct.iter_unpack(f"{source.order}HH{source.word * 2}", source.read(start, count * entry_size))
    for index, (tag, kind, values, pointer) in enumerate(rows):
        if tag in entries:
            collector.add("tiff.tag-repeated", tag=tag_name(tag))
        elif tag < last:
            collector.add("tiff.tag-order", tag=tag_name(tag), before=tag_name(last))
        last = tag
        inline = values * _SIZES.get(kind, 0) <= width
        entry = IfdEntry(kind, values, start + (index + 1) * entry_size - width if inline else pointer)
        if _is_readable(source, tag, entry, inline, collector):
            entries.setdefault(tag, entry)
    return Directory(source, offset, end, entries)


def _is_readable(source: TiffFile, tag: int, entry: IfdEntry, inline: bool, collector: FindingCollector) -> bool:
    if entry.type not in FORMATS or (entry.type in BIG_TYPES and not source.big):
        collector.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
    if entry.type not in FORMATS:
        return False
    if entry.count == 0:
        collector.add("tiff.tag-count", tag=tag_name(tag), found=0, wanted=phrase("at least 1"))
        return False
    end = entry.offset + entry.size
    if entry.offset < source.header_size or end > source.size:
        if is_mistyped_metadata(tag, entry.type):
            collector.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
        else:
            collector.add("tiff.value-offset", tag=tag_name(tag), start=entry.offset, end=end, size=source.size)
        return False
    if not inline and entry.offset % 2:
        collector.add("tiff.alignment", what=phrase("The value of tag {tag}", tag=tag_name(tag)), offset=entry.offset)
    return True
