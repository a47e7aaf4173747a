"""These tests cover zips compressed with Deflate64, which Windows uses for large ones."""

import hashlib
import random
import shutil
import struct
import subprocess
import tracemalloc
import zipfile
import zlib

import inflate64
import pytest

import horreo
from horreo.bagit import limits
from horreo.bagit.archives.member import DEFLATE64, Archive, Member

from tests.support.archive_builders import members
from tests.support.samples import make_bag
from tests.support.validators import codes, folder_of

NOISE = random.Random(1).randbytes(60_000)


def stored_block(data, last=False):
    return struct.pack("<BHH", last, len(data), len(data) ^ 0xFFFF) + data


def far_copies(count):
    """Return a last block that repeats the 60,000 bytes before it. Plain Deflate can reach only half as far."""

    def code(value, width):
        return f"{value:0{width}b}"

    def number(value, width):
        return code(value, width)[::-1]

    copy = code(0b11000101, 8) + number(60_000 - 3, 16) + code(31, 5) + number(60_000 - 49_153, 14)
    bits = "1" + number(1, 2) + copy * count + code(0, 7)
    return int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")


def zip_with_stream(tmp_path, data, stream):
    """Return a zipped bag whose one payload file, `data`, is packed as `stream`."""
    path, name = tmp_path / "b.zip", "b/data/a.bin"
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members(make_bag(tmp_path / "b", {"a.bin": data})):
            archive.writestr(member, stream if member == name else content)
        info = archive.getinfo(name)
        info.compress_type, info.file_size, info.CRC = DEFLATE64, len(data), zlib.crc32(data)
    return path


def test_long_and_distant_matches_are_stored_exactly(repo, tmp_path):
    archive = zip_with_stream(tmp_path, NOISE * 41, stored_block(NOISE) + far_copies(40))
    assert repo.ingest(archive).outcome == "accepted"
    assert (folder_of(repo, "b") / "v1/content/objects/a.bin").read_bytes() == NOISE * 41


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        (b"\xff" * 99, "cannot be decompressed"),
        (stored_block(NOISE)[:30_000], "before its stated size"),
        (stored_block(NOISE) + far_copies(9), "longer than its stated size"),
        (stored_block(NOISE[::-1]) + far_copies(1), "CRC"),
    ],
    ids=["corrupt", "short", "long", "changed"],
)
def test_damaged_stream_is_named(tmp_path, stream, words):
    result = horreo.check(zip_with_stream(tmp_path, NOISE * 2, stream))
    (found,) = (found for found in result.findings if found.severity == "error")
    assert (found.code, words in found.message) == ("bag.archive-damaged", True)


def test_undocumented_eof_attribute_of_inflate64_marks_the_end_of_the_stream():
    inflater = inflate64.Inflater()
    assert (inflater.inflate(stored_block(b"one")), inflater.eof) == (b"one", False)
    assert (inflater.inflate(stored_block(b"two", last=True) + bytes(9)), inflater.eof) == (b"two", True)


def test_expansion_limit_applies(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RATIO_THRESHOLD", 1 << 20)
    archive = zip_with_stream(tmp_path, NOISE * 301, stored_block(NOISE) + far_copies(300))
    assert codes(horreo.check(archive), "error") == ["bag.limit"]


@pytest.mark.parametrize(("blocks", "copies"), [(1, 3000), (700, 0)], ids=["highly compressed", "large"])
def test_memory_does_not_grow_with_the_member(tmp_path, blocks, copies):
    (path := tmp_path / "stream").write_bytes(stored_block(NOISE) * blocks + far_copies(copies))
    size = len(NOISE) * (blocks + copies)
    tracemalloc.start()
    try:
        with Archive(path, "zip", tmp_path).open(Member(0, path.stat().st_size, size, DEFLATE64)) as member:
            read = sum(map(len, iter(lambda: member.read(1 << 20), b"")))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert read == size
    assert peak < 32 << 20


@pytest.mark.skipif(not shutil.which("7z"), reason="needs 7z")
def test_zip_made_by_7z(repo, tmp_path):
    data = NOISE * 5 + bytes(200_000) + hashlib.shake_128().hexdigest(100_000).encode()
    make_bag(tmp_path / "b", {"a.bin": data})
    subprocess.run(["7z", "a", "-tzip", "-mm=Deflate64", "b.zip", "b"], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        info = archive.getinfo("b/data/a.bin")
    assert info.compress_type == DEFLATE64
    assert info.compress_size < len(zlib.compress(data)) / 2  # so the 64 kB window was used
    assert repo.ingest(tmp_path / "b.zip").outcome == "accepted"
    assert (folder_of(repo, "b") / "v1/content/objects/a.bin").read_bytes() == data
