"""List the members of a zip file (PKWARE's APPNOTE). zipfile is used only to read the central directory."""

import contextlib
import io
import math
import os
import stat
import struct
import zipfile
import zlib
from datetime import datetime
from pathlib import Path

from horreo.bagit import limits
from horreo.bagit.archives.member import DEFLATE, DEFLATE64, STORED, ArchiveEntry, Member, damage_error
from horreo.bagit.listing import special_kind
from horreo.core.findings import FindingCollector
from horreo.core.safe_names import size_text
from horreo.core.translatable import phrase

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ENCRYPTED, _UTF8 = 0x1, 0x800  # flags
_POSIX_HOSTS = (3, 19)  # Unix, macOS
_UNICODE_PATH, _UNIX_TIME, _OLD_UNIX_TIMES, _NTFS_TIMES = 0x7075, 0x5455, 0x5855, 0x000A  # extra fields
_READABLE = (STORED, DEFLATE, DEFLATE64)
_METHODS = {12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}


class _LimitedReader(io.BufferedReader):
    """Check the central directory against the limits before zipfile, which reads it in one call, parses it."""

    def read(self, size: int | None = -1, /) -> bytes:
        if (size or 0) > limits.MAX_ZIP_INDEX_SIZE:
            limit = size_text(limits.MAX_ZIP_INDEX_SIZE)
            raise limits.limit_error(phrase("its list of members is larger than {size}", size=limit))
        data = super().read(size)
        limits.check_file_count(data.count(b"PK\x01\x02"))
        return data


def read_zip(path: Path) -> list[ArchiveEntry]:
    with _LimitedReader(io.FileIO(path)) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                infos, end = archive.infolist(), archive.start_dir  # undocumented, so a test checks it
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, struct.error) as error:
            problem = phrase("its list of members is missing or unreadable, as in a truncated or split zip")
            raise damage_error(problem) from error
        _require_readable(infos)
        entries = []
        for info in sorted(infos, key=lambda info: info.header_offset, reverse=True):
            entries.append(_entry(info, _locate(file.fileno(), info, end)))
            end = info.header_offset
    return entries[::-1]


def _require_readable(infos: list[zipfile.ZipInfo]) -> None:
    collector = FindingCollector()
    for info in infos:
        if info.flag_bits & _ENCRYPTED:
            collector.add("bag.archive-encrypted", member=info.filename)
        elif info.file_size and info.compress_type not in _READABLE:
            method = _METHODS.get(info.compress_type, info.compress_type)
            problem = phrase("{member} is compressed by method {method}", member=info.filename, method=method)
            collector.add("bag.archive-unsupported", problem=problem)
    if findings := collector.findings():
        raise limits.BagRefusedError(*findings)


def _raw_name(info: zipfile.ZipInfo) -> bytes:
    """Return the name's bytes. The documented `filename` will not do, because zipfile alters it."""
    return info.orig_filename.encode("utf-8" if info.flag_bits & _UTF8 else "cp437")


def _locate(descriptor: int, info: zipfile.ZipInfo, end: int) -> Member:
    """Find a member's data, which must stop before `end`. Overlapping members would allow a zip bomb."""
    name, start = _raw_name(info), info.header_offset
    overlap = phrase("{member} overlaps another member, or is outside the archive", member=info.filename)
    if not 0 <= start <= end - _LOCAL_HEADER.size:
        raise damage_error(overlap)
    header = os.pread(descriptor, _LOCAL_HEADER.size + len(name), start).ljust(_LOCAL_HEADER.size)
    magic, name_length, extra_length = _LOCAL_HEADER.unpack_from(header)
    local_name = header[_LOCAL_HEADER.size :].replace(b"\\", b"/")
    if (magic, name_length, local_name) != (b"PK\x03\x04", len(name), name.replace(b"\\", b"/")):
        problem = phrase("the header of {member} does not agree with the list of members", member=info.filename)
        raise damage_error(problem)
    offset = start + _LOCAL_HEADER.size + name_length + extra_length
    if offset + info.compress_size > end:
        raise damage_error(overlap)
    if info.compress_type not in _READABLE:  # an empty file needs no decoder
        return Member(offset, 0, 0, STORED, info.CRC)
    return Member(offset, info.compress_size, info.file_size, info.compress_type, info.CRC)


def _entry(info: zipfile.ZipInfo, member: Member) -> ArchiveEntry:
    extras = _extra_fields(info.extra)
    name, modified = _best_name(info, extras), _modification_time(info, extras)
    posix, mode = info.create_system in _POSIX_HOSTS, stat.S_IFMT(info.external_attr >> 16)
    if posix and mode not in (0, stat.S_IFREG, stat.S_IFDIR):
        return ArchiveEntry(name, modified, special=special_kind(mode))
    # A name in a two-byte code page may end in the byte of a backslash, so a folder must also be empty.
    is_folder = not member.size and (info.orig_filename.endswith(("/", "\\")) or (posix and mode == stat.S_IFDIR))
    return ArchiveEntry(name, modified, None if is_folder else member, posix=posix)


def _extra_fields(extra: bytes) -> dict[int, bytes]:
    fields, position = {}, 0
    while position + 4 <= len(extra):
        kind, length = struct.unpack_from("<HH", extra, position)
        fields[kind] = extra[position + 4 : position + 4 + length]
        position += 4 + length
    return fields


def _best_name(info: zipfile.ZipInfo, extras: dict[int, bytes]) -> str | bytes:
    if info.flag_bits & _UTF8:
        return info.orig_filename
    raw, field = _raw_name(info), extras.get(_UNICODE_PATH, b"")
    # The CRC shows that no later tool has renamed the member and left this field behind.
    if field[:5] == struct.pack("<BI", 1, zlib.crc32(raw)) and field[5:]:
        with contextlib.suppress(UnicodeDecodeError):
            return field[5:].decode()
    return raw


def _modification_time(info: zipfile.ZipInfo, extras: dict[int, bytes]) -> float:
    if len(field := extras.get(_UNIX_TIME, b"")) >= 5 and field[0] & 1:
        # Its 32 bits are signed for a time before 1970, and unsigned for one after 2038.
        return int.from_bytes(field[1:5], "little", signed=info.date_time[0] < 2038)
    if len(field := extras.get(_NTFS_TIMES, b"")) >= 16 and field[4:6] == b"\1\0" and any(field[8:16]):
        return int.from_bytes(field[8:16], "little") / 1e7 - 11_644_473_600  # counted from 1601
    if len(field := extras.get(_OLD_UNIX_TIMES, b"")) >= 8:
        return int.from_bytes(field[4:8], "little")
    try:
        return datetime(*info.date_time).timestamp()  # noqa: DTZ001 - DOS times are local, as in unzip
    except ValueError:
        return math.nan
