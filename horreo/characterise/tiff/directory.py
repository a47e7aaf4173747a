"""The header and the image file directories (IFDs). Every read is bounded by the size of the file first."""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.tags import ASCII, FORMATS, INTEGERS, TYPES, Tag, tag_name
from horreo.core.findings import Tally

MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
MOST_DIRECTORIES = 65_536
MOST_VALUES = 4_000_000  # in one tag; a strip for each row of a very large map is far below
_LONGEST_TEXT = 2048
_SIZES = {kind: struct.calcsize(f"<{code}") for kind, code in FORMATS.items()}


@dataclass(frozen=True)
class Source:
    descriptor: int
    size: int
    order: str  # "<" or ">"
    big: bool

    @property
    def word(self) -> str:
        """The struct format of an offset."""
        return "Q" if self.big else "I"

    @property
    def header_size(self) -> int:
        return 16 if self.big else 8

    def read(self, offset: int, length: int) -> bytes:
        return os.pread(self.descriptor, length, offset)

    def unpack(self, code: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(self.order + code, self.read(offset, struct.calcsize(self.order + code)))


@dataclass(frozen=True)
class Entry:
    type: int
    count: int
    offset: int  # of the values, also when they lie in the entry itself


@dataclass(frozen=True)
class Directory:
    source: Source
    offset: int
    end: int
    entries: dict[int, Entry]  # those whose values can be read

    def integers(self, tag: Tag) -> tuple[int, ...]:
        entry = self.entries.get(tag)
        if entry is None or entry.type not in INTEGERS:
            return ()
        if entry.count > MOST_VALUES:
            raise ValidatorError(f"tag {tag_name(tag)} has more than {MOST_VALUES:,} values")
        return self.source.unpack(f"{entry.count}{FORMATS[entry.type]}", entry.offset)

    def integer(self, tag: Tag, default: int) -> int:
        return next(iter(self.integers(tag)), default)

    def number(self, tag: Tag) -> float | None:
        entry = self.entries.get(tag)
        if entry is None or entry.type == ASCII:
            return None
        numerator, denominator, *_ = (*self.source.unpack(FORMATS[entry.type], entry.offset), 1)
        return float(numerator / denominator) if denominator else None

    def data(self, tag: Tag, most: int) -> bytes:
        entry = self.entries.get(tag)
        return self.source.read(entry.offset, min(entry.count * _SIZES[entry.type], most)) if entry else b""

    def text(self, tag: Tag) -> str | None:
        if tag not in self.entries or _SIZES[self.entries[tag].type] != 1:
            return None
        raw = self.data(tag, _LONGEST_TEXT).partition(b"\0")[0]
        try:
            return raw.decode().strip()
        except UnicodeDecodeError:
            return raw.decode("latin-1").strip()


def read_header(descriptor: int, tally: Tally) -> Source | None:
    head = os.pread(descriptor, 16, 0)
    source = Source(descriptor, os.fstat(descriptor).st_size, "<" if head[:1] == b"I" else ">", b"+" in head[2:4])
    if not head.startswith(MAGIC) or len(head) < source.header_size:
        tally.add("tiff.header", found=head[:8].hex(" ") or "nothing")
    elif source.big and source.unpack("HH", 4) != (8, 0):
        tally.add("tiff.header", found=head[:8].hex(" "))
    else:
        return source
    return None


def read_chain(source: Source, tally: Tally) -> Iterator[Directory]:
    """The directory of each image, in order."""
    width = struct.calcsize(f"<{source.word}")
    (offset,) = source.unpack(source.word, source.header_size - width)
    seen: set[int] = set()
    while offset or not seen:
        if offset in seen:
            tally.add("tiff.ifd-loop", offset=offset)
            return
        if len(seen) >= MOST_DIRECTORIES:
            raise ValidatorError(f"the file has more than {MOST_DIRECTORIES:,} images")
        seen.add(offset)
        directory = read_directory(source, offset, tally)
        if directory is None:
            tally.add("tiff.ifd-offset", offset=offset, size=source.size)
            return
        yield directory
        (offset,) = source.unpack(source.word, directory.end - width)


def read_directory(source: Source, offset: int, tally: Tally) -> Directory | None:
    """None if the directory does not lie wholly inside the file."""
    count_code, count_size, entry_size, width = ("Q", 8, 20, 8) if source.big else ("H", 2, 12, 4)
    if offset < source.header_size or offset + count_size > source.size:
        return None
    (count,) = source.unpack(count_code, offset)
    start = offset + count_size
    end = start + count * entry_size + width
    if end > source.size or count > 0xFFFF:  # there are no more tag numbers than that
        return None
    if offset % 2:
        tally.add("tiff.alignment", what="A directory", offset=offset)
    entries: dict[int, Entry] = {}
    last = -1
    rows = struct.iter_unpack(f"{source.order}HH{source.word * 2}", source.read(start, count * entry_size))
    for index, (tag, kind, values, pointer) in enumerate(rows):
        if tag in entries:
            tally.add("tiff.tag-repeated", tag=tag_name(tag))
        elif tag < last:
            tally.add("tiff.tag-order", tag=tag_name(tag), before=tag_name(last))
        last = tag
        inline = values * _SIZES.get(kind, 0) <= width
        entry = Entry(kind, values, start + (index + 1) * entry_size - width if inline else pointer)
        if _is_readable(source, tag, entry, inline, tally):
            entries.setdefault(tag, entry)
    return Directory(source, offset, end, entries)


def _is_readable(source: Source, tag: int, entry: Entry, inline: bool, tally: Tally) -> bool:
    if entry.type not in (TYPES.get(tag) or FORMATS):
        tally.add("tiff.tag-type", tag=tag_name(tag), type=entry.type)
    if entry.type not in FORMATS:
        return False
    if entry.count == 0:
        tally.add("tiff.tag-count", tag=tag_name(tag), found=0, wanted="at least 1")
        return False
    end = entry.offset + entry.count * _SIZES[entry.type]
    if entry.offset < source.header_size or end > source.size:
        tally.add("tiff.value-offset", tag=tag_name(tag), start=entry.offset, end=end, size=source.size)
        return False
    if not inline and entry.offset % 2:
        tally.add("tiff.alignment", what=f"The value of tag {tag_name(tag)}", offset=entry.offset)
    if entry.type == ASCII and source.read(end - 1, 1) != b"\0":
        tally.add("tiff.ascii", tag=tag_name(tag))
    return True
