"""The index of a tar file (POSIX ustar and pax, and GNU's long names), plain or inside gzip.

tarfile decodes each header. The walk is ours, since tarfile takes a damaged or missing header for the end.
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
from horreo.bagit.archives.member import SCRATCH_CURE, ArchiveEntry, Member, damaged
from horreo.bagit.listing import special_kind
from horreo.core.findings import finding
from horreo.core.phrases import phrase
from horreo.core.progress import Progress
from horreo.core.safe_names import from_bytes, size_text, to_bytes
from horreo.core.safe_reads import open_regular

Read = Callable[[int, int], bytes]  # size, offset

_BLOCK = tarfile.BLOCKSIZE
_CHUNK = 1 << 20
_DEFLATE_RATIO = 1032  # the most that it can reach
_LONG_NAMES = {tarfile.GNUTYPE_LONGNAME: b"path", tarfile.GNUTYPE_LONGLINK: b"linkpath"}
_PAX = (tarfile.XHDTYPE, tarfile.SOLARIS_XHDTYPE)
_NOT_MEMBERS = (tarfile.XGLTYPE, b"V")  # a global header, a volume label
_FOLDERS = (tarfile.DIRTYPE, b"D")
_WITHOUT_DATA = (tarfile.LNKTYPE, tarfile.SYMTYPE, tarfile.CHRTYPE, tarfile.BLKTYPE, tarfile.DIRTYPE, tarfile.FIFOTYPE)
_CUT_SHORT = phrase("it is cut short")


def header_of(block: bytes) -> tarfile.TarInfo | None:
    try:
        return tarfile.TarInfo.frombuf(block[:_BLOCK], "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return None


def read_tar(path: Path) -> list[ArchiveEntry]:
    with open_regular(path) as file:
        end = os.fstat(file.fileno()).st_size
        return _entries(lambda size, offset: os.pread(file.fileno(), size, min(offset, end)))


def unpack_tar(path: Path, plain: Path, progress: Progress | None) -> list[ArchiveEntry]:
    """Decompress to `plain` only as far as the headers lead, so that a bomb is refused by what it declares."""
    with open_regular(path) as file, gzip.GzipFile(fileobj=file) as stream, plain.open("x+b") as copy:
        packed = os.fstat(file.fileno()).st_size

        def read(size: int, offset: int) -> bytes:
            if offset + size > copy.tell():
                limits.check_expansion_ratio(offset, packed)
                limits.require_space(plain.parent, min(offset, _DEFLATE_RATIO * packed) - copy.tell(), SCRATCH_CURE)
            while offset + size > copy.tell() and _pour_chunk(stream, copy):
                if progress:
                    progress(min(file.tell(), packed), packed)
            return os.pread(copy.fileno(), size, min(offset, copy.tell()))

        if header_of(read(_BLOCK, 0)) is None:
            raise damaged(phrase("it is a gzip file, but what it holds is not a tar"))
        return _entries(read)


def _pour_chunk(stream: gzip.GzipFile, copy: BinaryIO) -> int:
    try:
        chunk = stream.read(_CHUNK)
    except EOFError as error:
        raise damaged(_CUT_SHORT) from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise damaged(phrase("it cannot be decompressed, or does not match its CRC")) from error
    copy.write(chunk)
    copy.flush()
    return len(chunk)


def _entries(read: Read) -> list[ArchiveEntry]:
    entries: list[ArchiveEntry] = []
    earlier: dict[bytes, Member] = {}
    for info, fields, data in _members(read):
        name = fields.get(b"path") or to_bytes(info.name)
        member, special = None, None
        if info.issparse() or any(key.startswith(b"GNU.sparse.") for key in fields) or info.type == b"M":
            problem = phrase(
                "{member} is stored sparse, or continued from another volume",
                member=from_bytes(fields.get(b"GNU.sparse.name", name)),
            )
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
        entries.append(ArchiveEntry(name, _modified(fields.get(b"mtime") or info.mtime), member, special))
    return entries


def _members(read: Read) -> Iterator[tuple[tarfile.TarInfo, dict[bytes, bytes], Member]]:
    """Each member's header, what the extended headers before it add, and its data."""
    offset, members = 0, 0
    fields: dict[bytes, bytes] = {}
    for headers in count(1):
        limits.check_file_count(max(members, headers // 4))
        if len(block := read(_BLOCK, offset)) < _BLOCK:
            raise damaged(_CUT_SHORT)
        if not any(block) and not fields:
            break
        info = header_of(block)
        if info is None or info.size < 0:
            raise _bad_header(offset)
        size = 0 if info.type in _WITHOUT_DATA else info.size
        if info.type in _LONG_NAMES or info.type in _PAX:
            fields |= _extended(info, read, offset)
        elif info.type not in _NOT_MEMBERS:
            size = size if info.type in _WITHOUT_DATA else int(fields.get(b"size", size))
            yield info, fields, Member(offset + _BLOCK, size, size)
            fields, members = {}, members + 1
        offset += _BLOCK + -(-size // _BLOCK) * _BLOCK
    # To read on also takes gzip to its CRC.
    while rest := read(_CHUNK, offset):
        if rest.count(0) < len(rest):
            raise damaged(phrase("more follows the mark of its end, and would be lost"))
        offset += len(rest)


def _bad_header(offset: int) -> limits.BagRefusedError:
    return damaged(phrase("the header at byte {offset:,} is unreadable", offset=offset))


def _extended(info: tarfile.TarInfo, read: Read, offset: int) -> dict[bytes, bytes]:
    if info.size > limits.LARGEST_TAR_HEADER:
        raise limits.limit_error(phrase("a header is larger than {size}", size=size_text(limits.LARGEST_TAR_HEADER)))
    if len(data := read(info.size, offset + _BLOCK)) < info.size:
        raise damaged(_CUT_SHORT)
    if info.type in _LONG_NAMES:
        return {_LONG_NAMES[info.type]: data.partition(b"\0")[0]}
    fields, at = {}, 0
    while at < len(data) and data[at]:  # each record is "<its own length> <key>=<value>\n"
        digits = data[at : at + 10].partition(b" ")[0]
        end = at + int(digits) if digits.isdigit() else at
        key, equals, value = data[at + len(digits) + 1 : end].partition(b"=")
        is_size = value[:-1].isdigit() and len(value) < 20
        if not (equals and value.endswith(b"\n")) or (key == b"size" and not is_size):
            raise _bad_header(offset)
        fields[key], at = value[:-1], end
    return fields


def _modified(stated: bytes | float) -> float:
    try:
        return float(stated)
    except ValueError:
        return math.nan
