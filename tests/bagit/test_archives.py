"""These tests cover bags in zip, tar and tar.gz files, and the limits that apply to every bag."""

import bz2
import gzip
import io
import lzma
import math
import os
import pickle
import random
import shutil
import stat
import struct
import subprocess
import tarfile
import tempfile
import tracemalloc
import unicodedata
import zipfile
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

import horreo
from horreo.bagit import limits
from horreo.bagit.archives.extract import on_disk
from horreo.bagit.container import open_bag
from horreo.ingest.item import copy_files
from horreo.ingest.workers import local as pool

from tests.support.archive_builders import (
    APPLE_DOUBLE,
    RawName,
    members,
    pack,
    tar_member,
    unicode_path,
    write_tar,
    write_zip,
)
from tests.support.samples import BOOK, ISSUE, MASTER, make_bag, snapshot, write
from tests.support.validators import SHARED, assert_valid_ocfl, codes, folder_of, needs_shared

FILES = {"a.txt": "first\n", "Árbore/año ø.txt": "second\n" * 40}
KINDS = ["zip", "stored", "tar", "tar.gz"]
every_kind = pytest.mark.parametrize("kind", KINDS)
zip_and_tar = pytest.mark.parametrize("kind", ["zip", "tar"])


@pytest.fixture
def bag(tmp_path):
    return make_bag(tmp_path / "bag", FILES)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def stored(repo, item):
    return snapshot(folder_of(repo, quote(item)) / "v1/content/objects")


def verdict(path):
    result = horreo.check(path)
    return result.outcome, codes(result)


@every_kind
@pytest.mark.parametrize("jobs", [1, 2])
def test_archive_has_the_same_result_as_its_folder_and_leaves_nothing_behind(
    repo, contract, tmp_path, scratch, kind, jobs
):
    archive = pack(kind, tmp_path / "unknown.bin", members(contract))
    assert horreo.check(archive, jobs=jobs) == horreo.check(contract)
    assert repo.ingest(archive, jobs=jobs).outcome == "accepted"
    assert stored(repo, BOOK) == snapshot(contract / "data/lu-bp" / BOOK)
    assert {item.contract for item in repo.items()} == {"c2024"}
    for again in (repo.ingest(archive, jobs=jobs), repo.ingest(contract)):
        assert ({item.outcome for item in again.items}, again.record) == ({"unchanged"}, None)
    assert [*scratch.iterdir(), *(repo.path / "storage/staging").glob("*/*")] == []


@zip_and_tar
@pytest.mark.parametrize(("top", "name"), [("own/", "own"), ("./own/", "own"), ("", "c.v2"), ("./", "c.v2")])
def test_bag_is_named_after_its_folder_or_else_the_archive(bag, tmp_path, kind, top, name):
    result = horreo.check(pack(kind, tmp_path / "c.v2.TAR.gz", members(bag, top)))
    assert (result.bag, result.outcome, codes(result)) == (name, "accepted", [])


@pytest.mark.parametrize(
    "words",
    [
        ["zip", "-qr", "out", "bag"],
        ["zip", "-qr", "-fz", "out", "bag"],
        ["sh", "-c", "zip -qr - bag | cat > out.zip"],
        ["tar", "czf", "out.zip", "-C", "bag", "."],
        ["tar", "cf", "out.zip", "--format=pax", "bag"],
    ],
)
def test_archives_of_the_system_s_own_tools_keep_names_links_and_times(tmp_path, words):
    if not (shutil.which("zip") and shutil.which("tar")):
        pytest.skip("needs zip and tar")
    bag = make_bag(tmp_path / "bag", FILES | {"twin.txt": "first\n", "long/" + "ñ" * 120: "x", "a\\b.txt": "y"})
    (bag / "data/twin.txt").unlink()
    os.link(bag / "data/a.txt", bag / "data/twin.txt")
    os.utime(bag / "data/a.txt", (0, 1_234_567_891))
    subprocess.run(words, cwd=tmp_path, check=True)
    assert verdict(tmp_path / "out.zip") == ("accepted", [])
    with open_bag(tmp_path / "out.zip") as opened:
        assert {file.path for file in opened.files} == snapshot(bag).keys()
        assert opened.file("data/twin.txt").modified == 1_234_567_891


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Árbore/año ø.txt") for encoding in ("utf-8", "cp850", "cp1252", "mac-roman")),
        ("cp437", "5¢ ¥.txt"),
        ("cp866", "карта.txt"),
        ("cp932", "表.txt"),  # its second byte is a backslash
    ],
)
@pytest.mark.parametrize("separator", ["/", "\\"])
def test_zip_names_are_read_as_the_manifest_has_them(repo, tmp_path, encoding, name, separator):
    top = name.partition("/")[0].removesuffix(".txt")
    bag = make_bag(tmp_path / top, {name: "x"})
    entries = [(RawName(path.replace("/", separator).encode(encoding)), data) for path, data in members(bag)]
    assert codes(repo.ingest(write_zip(tmp_path / "b.zip", entries))) == []
    assert stored(repo, top) == {name: b"x"}


def test_tar_made_in_a_windows_code_page_is_read(bag, tmp_path):
    archive = write_tar(tmp_path / "b.tar", members(bag), format=tarfile.GNU_FORMAT, encoding="cp850")
    assert verdict(archive) == ("accepted", [])


@pytest.mark.parametrize(("stale", "outcome"), [(b"", "accepted"), (b"old", "rejected")])
def test_unicode_path_field_counts_only_if_it_is_for_this_name(bag, tmp_path, stale, outcome):
    raws = [(path.encode("ascii", "replace"), path, data) for path, data in members(bag)]
    entries = [(RawName(raw, extra=unicode_path(raw + stale, path)), data) for raw, path, data in raws]
    assert verdict(write_zip(tmp_path / "b.zip", entries))[0] == outcome


@pytest.mark.parametrize("top", ["bag/", ""])
@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_mac_archive_is_accepted_and_says_what_is_not_stored(repo, tmp_path, kind, top):
    bag = make_bag(tmp_path / "bag", FILES | {"._listed": APPLE_DOUBLE})
    entries = [(unicodedata.normalize("NFD", path), data) for path, data in members(bag, top)]
    apart = "__MACOSX/" if kind == "zip" else ""
    added = [f"{apart}._bag", *(apart + top + name for name in ("._bagit.txt", "._data", "data/._a.txt"))]
    entries += [(name, APPLE_DOUBLE) for name in added]
    if kind == "zip":
        entries += [("__MACOSX/", b""), ("__MACOSX/bag/", b"")]
    result = repo.ingest(pack(kind, tmp_path / "bag.zip", entries))
    assert (result.outcome, codes(result)) == ("accepted", ["bag.archive-additions", "bag.system-file"])
    assert "added 4 files" in next(f.message for f in result.findings if f.code == "bag.archive-additions")
    assert len(stored(repo, "bag")) == 3


@zip_and_tar
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((name, ["bag.unsafe-path"]) for name in ("../out", "bag/data/../../../out", "/out", "C:/out")),
        ("bag/data/a.txt", ["bag.archive-duplicate"]),
        ("./bag//data/a.txt", ["bag.archive-duplicate"]),
        ("bag/bagit.txt", ["bag.archive-duplicate"]),
        ("bag/data/a.txt/b", ["bag.archive-duplicate", "bag.extra-file"]),
        ("bag/data/._a.txt", ["bag.unlisted-system-file"]),  # not AppleDouble, so not macOS's packing
        ("letter.txt", ["bag.archive-beside"]),
        ("other/bagit.txt", ["bag.archive-several"]),
        ("bag/data/" + "ñ" * 128, ["bag.name-too-long"]),
        ("bag/data/" + f"{'n' * 200}/" * 20 + "x", ["bag.name-too-long"]),
        ("bag/data/" + "d/" * 100 + "x", ["bag.limit"]),
    ],
    ids=lambda value: str(value)[:30],
)
@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_unsafe_duplicate_or_stray_member_is_refused(repo, bag, tmp_path, kind, name, expected):
    archive = pack(kind, tmp_path / "b", [*members(bag), (name, b"x")])
    for result in (horreo.check(archive), repo.ingest(archive, partial=True)):
        assert (result.outcome, codes(result, "error")) == ("rejected", expected)
    assert not list(tmp_path.rglob("out"))


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.CHRTYPE, tarfile.FIFOTYPE, "zip link"])
def test_link_or_device_is_refused_though_it_leads_to_the_right_bytes(bag, tmp_path, kind):
    entries, target = [entry for entry in members(bag) if entry[0] != "bag/data/a.txt"], str(bag / "data/a.txt")
    if kind == "zip link":
        (link := RawName(b"bag/data/a.txt", system=3)).external_attr = (stat.S_IFLNK | 0o777) << 16
        archive = write_zip(tmp_path / "b", [*entries, (link, target)])
    else:
        archive = write_tar(tmp_path / "b", [*entries, tar_member("bag/data/a.txt", kind, linkname=target)])
    assert verdict(archive) == ("rejected", ["bag.special-file"])


def patch_index(archive, name, offset, value):
    """Overwrite a field of a member's entry in the central directory."""
    data = bytearray(archive.read_bytes())
    at = data.rindex(name) - 46 + offset
    data[at : at + len(value)] = value
    archive.write_bytes(data)


@pytest.mark.parametrize(
    ("offset", "value", "code", "words"),
    [
        (8, b"\1", "bag.archive-encrypted", "password"),
        (10, b"\x62", "bag.archive-unsupported", "PPMd"),
        (16, bytes(4), "bag.archive-damaged", "CRC"),
        (20, struct.pack("<I", 60), "bag.archive-damaged", "overlaps"),
        (24, struct.pack("<I", 3), "bag.archive-damaged", "longer than its stated size"),
        (24, struct.pack("<I", 9), "bag.archive-damaged", "before its stated size"),
        (46, b"B", "bag.archive-damaged", "does not agree"),
    ],
)
def test_faulty_zip_member_names_its_cause(bag, tmp_path, offset, value, code, words):
    patch_index(archive := write_zip(tmp_path / "b.zip", members(bag)), b"bag/data/a.txt", offset, value)
    result = horreo.check(archive)
    (found,) = (f for f in result.findings if f.severity == "error" and f.code != "bag.oxum")
    assert (result.outcome, found.code, words in found.message) == ("rejected", code, True)


def test_undocumented_parts_of_zipfile_behave_as_the_zip_reader_expects(tmp_path):
    class Recording(io.BytesIO):
        def read(self, size=-1):
            reads.append(super().read(size))
            return reads[-1]

    reads = []
    data = write_zip(tmp_path / "b.zip", [(RawName(b"caf\x82\0one.txt"), b"1"), ("two.txt", b"2")]).read_bytes()
    start, end = data.index(b"PK\x01\x02"), data.index(b"PK\x05\x06")
    with zipfile.ZipFile(Recording(data)) as archive:
        assert archive.start_dir == start
        assert archive.infolist()[0].orig_filename.encode("cp437") == b"caf\x82\0one.txt"
    assert data[start:end] in reads  # the limits are checked on this one read of the central directory


def test_zip_index_over_the_limit_is_refused(bag, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ZIP_INDEX_SIZE", 100)
    (found,) = horreo.check(write_zip(tmp_path / "b.zip", members(bag))).findings
    assert (found.code, "list of members" in found.message) == ("bag.limit", True)


def test_damaged_manifest_is_one_finding_and_a_damaged_master_rejects_only_its_item(repo, contract, tmp_path):
    patch_index(archive := write_zip(tmp_path / "1.zip", members(contract)), b"c2024/manifest-sha", 16, bytes(4))
    assert codes(horreo.check(archive), "error") == ["bag.archive-damaged"]
    patch_index(archive := write_zip(tmp_path / "2.zip", members(contract)), f"c2024/data/{MASTER}".encode(), 16, b"..")
    assert (repo.ingest(archive, partial=True).outcome, [item.id for item in repo.items()]) == ("partial", [ISSUE])
    assert_valid_ocfl(repo)


def test_zip_member_with_no_real_date_is_given_none(bag, tmp_path):
    patch_index(archive := write_zip(tmp_path / "b.zip", members(bag)), b"bag/data/a.txt", 12, bytes(4))
    assert verdict(archive) == ("accepted", [])
    with open_bag(archive) as opened:
        assert math.isnan(opened.file("data/a.txt").modified)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data[: -(-len(data.rstrip(b"\0")) // 512) * 512], "truncated"),
        (lambda data: data[:1030] + b"?" + data[1031:], "header at byte 1,024"),
        (lambda data: data + data, "data after its end marker"),
        (lambda data: gzip.compress(data)[:-8] + bytes(8), "CRC"),
        (lambda data: gzip.compress(data)[:-3], "truncated"),
        (lambda data: gzip.compress(b"text"), "not a tar"),
        (lambda data: b"", "named as an archive"),
    ],
)
def test_damaged_tar_is_not_mistaken_for_a_shorter_one(repo, bag, tmp_path, change, words):
    archive = write_tar(tmp_path / "b.tar", members(bag))
    archive.write_bytes(change(archive.read_bytes()))
    (found,) = repo.ingest(archive).findings
    assert (found.code, words in found.message) == ("bag.archive-damaged", True)
    assert list((repo.path / "storage/staging").glob("*/*")) == []


@pytest.mark.parametrize(
    ("kind", "headers"), [(tarfile.REGTYPE, {"GNU.sparse.major": "1"}), (tarfile.GNUTYPE_SPARSE, {}), (b"M", {})]
)
def test_sparse_or_continued_member_is_refused(bag, tmp_path, kind, headers):
    sparse = tar_member("bag/data/x", kind, pax_headers=headers)
    assert verdict(write_tar(tmp_path / "b", [*members(bag), sparse])) == ("rejected", ["bag.archive-unsupported"])


@pytest.mark.parametrize(
    "data", [b"7z\xbc\xaf\x27\x1c..", b"Rar!\x1a\x07\0", bz2.compress(b"x"), lzma.compress(b"x"), b"words"]
)
def test_other_file_gets_advice(cli, tmp_path, data):
    write(tmp_path, {"delivery": data})
    message = cli("check", tmp_path / "delivery", expect=2).stderr
    assert ("Give the path of a bag" if data == b"words" else "Unpack it") in message


@pytest.mark.parametrize(("name", "words"), [("scans/a.tif", "horreo bag"), ("x/y/bagit.txt", "at x/y")])
def test_archive_with_no_bag_at_its_top_says_what_to_do(tmp_path, name, words):
    (found,) = horreo.check(write_zip(tmp_path / "b.zip", [(name, b"x")])).findings
    assert (found.code, words in found.message) == ("bag.not-a-bag", True)


@zip_and_tar
def test_empty_folders_in_an_archive_are_seen(tmp_path, kind):
    entries = [*members(make_bag(tmp_path / "bag", {})), ("bag/", b""), ("bag/data/", b""), ("bag/hollow/", b"")]
    assert verdict(pack(kind, tmp_path / "b", entries)) == ("accepted", ["bag.empty-folder", "bag.empty-payload"])


@pytest.mark.parametrize("kind", [*KINDS, "folder"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_MEMBERS", 7), ("MAX_PATH_DEPTH", 2), ("MAX_MANIFEST_SIZE", 99)])
def test_bag_over_a_limit_gets_one_finding(bag, tmp_path, monkeypatch, kind, limit, value):
    monkeypatch.setattr(limits, limit, value)  # it has six files and two folders
    path = bag if kind == "folder" else pack(kind, tmp_path / "b", members(bag))
    assert [found.code for found in horreo.check(path).findings] == ["bag.limit"]


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_blank_pages_pass_in_little_memory_and_the_ratio_counts_only_past_a_size(tmp_path, monkeypatch, kind):
    archive = pack(kind, tmp_path / "b", members(make_bag(tmp_path / "bag", {"blank.raw": bytes(64 << 20)})))
    assert (64 << 20) / archive.stat().st_size > 900
    assert verdict(archive)[0] == "accepted"
    tracemalloc.start()
    verdict(archive)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 << 20
    monkeypatch.setattr(limits, "RATIO_THRESHOLD", 32 << 20)
    assert verdict(archive) == ("rejected", ["bag.limit"])


def test_tar_gz_bomb_is_refused_by_what_it_declares(tmp_path):
    header = tar_member("bag/data/x", tarfile.REGTYPE, size=1 << 40)[0].tobuf(tarfile.GNU_FORMAT)
    write(tmp_path, {"b.tgz": gzip.compress(header + bytes(4 << 20))})
    assert verdict(tmp_path / "b.tgz") == ("rejected", ["bag.limit"])


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_no_scratch_space_is_not_the_bag_s_fault(cli, bag, tmp_path, scratch, monkeypatch, kind):
    archive = pack(kind, tmp_path / "b", members(bag))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10))
    assert "TMPDIR" in cli("check", archive, expect=3).stderr
    assert list(scratch.iterdir()) == []


def test_check_spools_one_image_at_a_time(contract, tmp_path, scratch, monkeypatch):
    def counting(*arguments):
        seen.append(sum(path.suffix in (".tif", ".jpg", ".pdf") for path in scratch.rglob("*")))
        return real(*arguments)

    seen, real = [], copy_files.characterise
    monkeypatch.setattr(copy_files, "characterise", counting)
    assert horreo.check(write_zip(tmp_path / "b.zip", members(contract))).outcome == "accepted"
    assert max(seen) == 1


@every_kind
def test_task_carries_no_index_and_works_in_another_process(repo, contract, tmp_path, monkeypatch, kind):
    def through_pickle(task, tick):
        assert len(pickle.dumps(task.context.source)) < 600
        monkeypatch.setattr(zipfile, "ZipFile", None)
        return real(pickle.loads(pickle.dumps(task)))

    real = pool.prepare
    monkeypatch.setattr(pool, "prepare", through_pickle)
    assert repo.ingest(pack(kind, tmp_path / "b", members(contract))).outcome == "accepted"


@pytest.mark.parametrize("kind", [*KINDS, "folder"])
def test_one_file_is_opened_by_its_path(bag, tmp_path, kind):
    with open_bag(bag if kind == "folder" else pack(kind, tmp_path / "b", members(bag))) as opened:
        with opened.open("data/a.txt") as file, on_disk(opened, "data/a.txt") as local:
            assert file.read() == local.read_bytes() == b"first\n"
        assert local.exists() == (kind == "folder")
        with pytest.raises(FileNotFoundError):
            opened.open("../bag/data/a.txt")


def mutated(data, seed):
    generator, data = random.Random(seed), bytearray(data)
    used = len(data.rstrip(b"\0"))
    if generator.random() < 0.2:
        return data[: generator.randrange(used)]
    for _ in range(generator.choice([1, 1, 2, 8])):
        at, junk = (
            generator.randrange(used),
            generator.choice([generator.randbytes(1), b"\xff" * 4, bytes(4), b"9", b"-", b"/"]),
        )
        data[at : at + len(junk)] = junk
    return data


def with_valid_header_checksums(data):
    """Recalculate the tar headers' checksums, so that a changed header is parsed and not just refused."""
    for at in range(0, len(data) - 511, 512):
        if data[at + 257 : at + 262] == b"ustar":
            data[at + 148 : at + 156] = b" " * 8
            data[at + 148 : at + 155] = b"%06o\0" % sum(data[at : at + 512])
    return data


@pytest.mark.parametrize("kind", [*KINDS, "tar with valid checksums"])
@given(seed=st.integers(0, 1 << 32))
def test_cut_or_mutated_archive_has_a_verdict_and_passes_only_with_the_right_bytes(tmp_path_factory, kind, seed):
    folder = tmp_path_factory.mktemp("mutant")
    archive = pack(kind, folder / "b.zip", members(bag := make_bag(folder / "bag", FILES)))
    data = mutated(archive.read_bytes(), seed)
    archive.write_bytes(with_valid_header_checksums(data) if kind == "tar with valid checksums" else data)
    result = horreo.check(archive)
    if result.outcome == "rejected":
        assert any(code.startswith("bag.") for code in codes(result, "error"))
        return
    with open_bag(archive) as opened:
        for path, wanted in snapshot(bag / "data").items():
            with opened.open(f"data/{path}") as file:
                assert file.read() == wanted


@given(
    name=st.sampled_from(["bagit.txt", "bag-info.txt", "manifest-sha256.txt", "tagmanifest-sha256.txt", "fetch.txt"]),
    encoding=st.sampled_from(["UTF-8", "UTF-16", "UTF-32", "UTF-7", "cp500", "Shift_JIS", "idna", "undefined", "hex"]),
    seed=st.integers(0, 1 << 32),
)
def test_mutated_tag_file_in_any_encoding_has_one_verdict_in_any_container(tmp_path_factory, name, encoding, seed):
    bag = make_bag(tmp_path_factory.mktemp("tags") / "bag", FILES)
    declaration = f"BagIt-Version: 1.0\nTag-File-Character-Encoding: {encoding}\n"
    write(bag, {"bagit.txt": declaration, "fetch.txt": "http://127.0.0.1:9/a 6 data/a.txt\n"})
    write(bag, {name: bytes(mutated((bag / name).read_bytes(), seed))})
    assert verdict(bag)[0] == verdict(write_tar(bag.parent / "b.tar", members(bag)))[0]


@needs_shared
def test_other_people_s_archives_are_checked_and_stored(tmp_path):
    archives = [path for path in sorted((SHARED / "corpora/bagit/archivematica").iterdir()) if path.is_file()]
    assert archives
    for archive in archives:
        repo = horreo.Repository.create(tmp_path / archive.name)
        assert (horreo.check(archive).outcome, repo.ingest(archive).outcome) == ("accepted", "accepted"), archive
        assert_valid_ocfl(repo)
