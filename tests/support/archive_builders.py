"""Build zip and tar files for the tests, including names and members that no careful tool would write."""

import hashlib
import io
import struct
import tarfile
import zipfile
import zlib

from tests.support.samples import snapshot

APPLE_DOUBLE = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        \x00\x00"


def members(bag, top=None):
    top = f"{bag.name}/" if top is None else top
    return [(top + path, data) for path, data in sorted(snapshot(bag).items())]


class RawName(zipfile.ZipInfo):
    """`write_zip` gives this member exactly these bytes as its name, with no UTF-8 flag."""

    def __init__(self, raw, system=0, extra=b""):
        # zipfile writes only ASCII or UTF-8, so write a placeholder of the same length and replace it afterwards.
        super().__init__(hashlib.shake_128(raw).hexdigest(len(raw))[: len(raw)], (2024, 5, 6, 7, 8, 10))
        self.raw, self.create_system, self.extra = raw, system, extra


def unicode_path(raw, name):
    field = struct.pack("<BI", 1, zlib.crc32(raw)) + name.encode()
    return struct.pack("<HH", 0x7075, len(field)) + field


def write_zip(path, entries, method=zipfile.ZIP_DEFLATED):
    entries = list(entries)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in entries:
            info = zipfile.ZipInfo(name, (2024, 5, 6, 7, 8, 10)) if isinstance(name, str) else name
            archive.writestr(info, data, method)
    for name, _ in entries:
        if isinstance(name, RawName):
            path.write_bytes(path.read_bytes().replace(name.filename.encode(), name.raw))
    return path


def tar_member(name, kind, **fields):
    info = tarfile.TarInfo(name)
    for key, value in {"type": kind, **fields}.items():
        setattr(info, key, value)
    return info, b""


def write_tar(path, entries, mode="w", **options):
    with tarfile.open(path, mode, **options) as archive:
        for name, data in entries:
            info = tar_member(name, tarfile.REGTYPE, size=len(data))[0] if isinstance(name, str) else name
            archive.addfile(info, io.BytesIO(data))
    return path


def pack(kind, path, entries):
    if kind in ("zip", "stored"):
        return write_zip(path, entries, zipfile.ZIP_DEFLATED if kind == "zip" else zipfile.ZIP_STORED)
    return write_tar(path, entries, "w:gz" if kind == "tar.gz" else "w")
