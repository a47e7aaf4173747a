"""List the members of a plain or gzipped tar file (POSIX ustar and pax, and GNU's long names).

tarfile only decodes each header, because its own iteration treats a damaged or missing header as the end.
"""

import gzip
import math
import os
import posixpath
import stat
import tarfile
import zlib
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import BinaryIO

from horreo.bagit import limits
from horreo.bagit.archives.member import SCRATCH_ADVICE, ArchiveEntry, Member, damage_error
from horreo.bagit.listing import special_kind
from horreo.core.findings import finding
from horreo.core.progress import Progress
from horreo.core.safe_names import from_bytes, size_text, to_bytes
from horreo.core.safe_reads import open_regular
from horreo.core.translatable import phrase

Read = Callable[[int, int], bytes]  # size, offset

_BLOCK = 512
_CHUNK = 1 << 20
_MAX_DEFLATE_RATIO = 1032
_LONG_NAMES = {b"L": b"path", b"K": b"linkpath"}  # the type flags of GNU's long names
_PAX = (b"x", b"X")  # extended headers, in POSIX and in Solaris
_NOT_MEMBERS = (b"g", b"V")  # a global header, a volume label
_SPARSE_OR_CONTINUED = (tarfile.GNUTYPE_SPARSE, b"M")
_FOLDERS = (tarfile.DIRTYPE, b"D")
_WITHOUT_DATA = (tarfile.LNKTYPE, tarfile.SYMTYPE, tarfile.CHRTYPE, tarfile.BLKTYPE, tarfile.DIRTYPE, tarfile.FIFOTYPE)
_TRUNCATED = phrase("it is truncated")


def parse_header(block: bytes) -> tarfile.TarInfo | None:
    try:
        return tarfile.TarInfo.frombuf(block[:_BLOCK], "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return None


def read_tar(path: Path) -> list[ArchiveEntry]:
    with open_regular(path) as file:
        end = os.fstat(file.fileno()).st_size
        return _entries(lambda size, offset: os.pread(file.fileno(), size, min(offset, end)))


def unpack_tar(path: Path, plain: Path, progress: Progress | None) -> list[ArchiveEntry]:
    """Decompress a tar.gz to `plain` and list it. Check each declared size first, to refuse a bomb before writing."""
    with open_regular(path) as file, gzip.GzipFile(fileobj=file) as stream, plain.open("x+b") as copy:
        compressed = os.fstat(file.fileno()).st_size

        def read(size: int, offset: int) -> bytes:
            if offset + size > copy.tell():
                limits.check_expansion_ratio(offset, compressed)
                needed = min(offset, _MAX_DEFLATE_RATIO * compressed) - copy.tell()
                limits.require_space(plain.parent, needed, SCRATCH_ADVICE)
            while offset + size > copy.tell() and _decompress_chunk(stream, copy):
                if progress:
                    progress(min(file.tell(), compressed), compressed)
            return os.pread(copy.fileno(), size, min(offset, copy.tell()))

        if parse_header(read(_BLOCK, 0)) is None:
            raise damage_error(phrase("it is a gzip file, but its content is not a tar file"))
        return _entries(read)


def _decompress_chunk(stream: gzip.GzipFile, copy: BinaryIO) -> int:
    try:
        chunk = stream.read(_CHUNK)
    except EOFError as error:
        raise damage_error(_TRUNCATED) from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise damage_error(phrase("it cannot be decompressed, or does not match its CRC")) from error
    copy.write(chunk)
    copy.flush()
    return len(chunk)


def _entries(read: Read) -> list[ArchiveEntry]:
    entries: list[ArchiveEntry] = []
    earlier: dict[bytes, Member] = {}
    for info, fields, data in _members(read):
        name = fields.get(b"path") or to_bytes(info.name)
        member, special = None, None
        if info.type in _SPARSE_OR_CONTINUED or any(key.startswith(b"GNU.sparse.") for key in fields):
            shown = from_bytes(fields.get(b"GNU.sparse.name", name))
            problem = phrase("{member} is stored sparse, or continued from another volume", member=shown)
            raise limits.BagRefusedError(finding("bag.archive-unsupported", problem=problem))
        if info.islnk():  # how tar stores the second name of one file
            member = earlier.get(posixpath.normpath(fields.get(b"linkpath") or to_bytes(info.linkname)))
            special = None if member else phrase("a hard link to something other than an earlier file of the archive")
        elif info.isreg():
            member = data if data.size or not name.endswith(b"/") else None
        elif info.type not in _FOLDERS:
            special = special_kind(stat.S_IFLNK if info.issym() else 0)
        if member:
            earlier[posixpath.normpath(name)] = member
        entries.append(ArchiveEntry(name, _parse_time(fields.get(b"mtime") or info.mtime), member, special))
    return entries


def _members(read: Read) -> Iterator[tuple[tarfile.TarInfo, dict[bytes, bytes], Member]]:
    """Yield each member's header, the fields of the extended headers before it, and the position of its data."""
    offset, members = 0, 0
    fields: dict[bytes, bytes] = {}
    for headers in count(1):
        limits.check_file_count(max(members, headers // 4))
        if len(block := read(_BLOCK, offset)) < _BLOCK:
            raise damage_error(_TRUNCATED)
        if not any(block) and not fields:
            break
        info = parse_header(block)
        if info is None or info.size < 0:
            raise _bad_header(offset)
        size = 0 if info.type in _WITHOUT_DATA else info.size
        if info.type in _LONG_NAMES or info.type in _PAX:
            fields |= _extended_fields(info, read, offset)
        elif info.type not in _NOT_MEMBERS:
            size = size if info.type in _WITHOUT_DATA else int(fields.get(b"size", size))
            yield info, fields, Member(offset + _BLOCK, size, size)
            fields, members = {}, members + 1
        offset += _BLOCK + (size + _BLOCK - 1) // _BLOCK * _BLOCK
    # Reading to the end also makes gzip check its CRC.
    while rest := read(_CHUNK, offset):
        if rest.count(0) < len(rest):
            raise damage_error(phrase("there is data after its end marker, which would be lost"))
        offset += len(rest)


def _bad_header(offset: int) -> limits.BagRefusedError:
    return damage_error(phrase("the header at byte {offset:,} is unreadable", offset=offset))


def _extended_fields(info: tarfile.TarInfo, read: Read, offset: int) -> dict[bytes, bytes]:
    if info.size > limits.MAX_TAR_HEADER_SIZE:
        raise limits.limit_error(phrase("a header is larger than {size}", size=size_text(limits.MAX_TAR_HEADER_SIZE)))
    if len(data := read(info.size, offset + _BLOCK)) < info.size:
        raise damage_error(_TRUNCATED)
    if info.type in _LONG_NAMES:
        return {_LONG_NAMES[info.type]: data.partition(b"\0")[0]}
    fields, position = {}, 0
    while position < len(data) and data[position]:  # each record is "<its own length> <key>=<value>\n"
        digits = data[position : position + 10].partition(b" ")[0]
        end = position + int(digits) if digits.isdigit() else position
        key, equals, value = data[position + len(digits) + 1 : end].partition(b"=")
        is_size = value[:-1].isdigit() and len(value) < 20
        if not (equals and value.endswith(b"\n")) or (key == b"size" and not is_size):
            raise _bad_header(offset)
        fields[key], position = value[:-1], end
    return fields


def _parse_time(stated: bytes | float) -> float:
    try:
        return float(stated)
    except ValueError:
        return math.nan
