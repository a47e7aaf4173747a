"""These tests cover reading bags: what is refused, what only gets a warning, and what is never opened."""

import codecs
import hashlib
import os
import sys
import unicodedata

import bagit
import pytest
from hypothesis import given
from hypothesis import strategies as st

import horreo
from horreo.bagit import byte_source

from tests.support.samples import flip_bit, make_bag, write
from tests.support.validators import at, codes, mets_of

FILES = {"a.txt": "first\n", "sub/año.txt": "second\n"}
NFD = unicodedata.normalize("NFD", "año.txt")
linux_names = pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any name")


@pytest.fixture
def bag(tmp_path):
    return make_bag(tmp_path / "bag", FILES, "Source-Organization: Imaxes Muñeira\n", tag_manifest=False)


def edit(path, change):
    path.write_bytes(change(path.read_bytes()))


def faults(result):
    return sorted((f.code, f.item, f.path) for f in result.findings if f.severity == "error")


@pytest.mark.parametrize("algorithm", ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"])
def test_bag_made_by_bagit_python_passes_until_one_bit_flips(tmp_path, algorithm):
    write(tmp_path / "b", FILES)
    bagit.make_bag(str(tmp_path / "b"), checksums=[algorithm])
    assert codes(horreo.check(tmp_path / "b")) == []
    flip_bit(tmp_path / "b/data/a.txt")
    assert faults(horreo.check(tmp_path / "b")) == [("bag.checksum", "b", "data/a.txt")]


@pytest.mark.parametrize("manifest", ["manifest-md5.txt", "manifest-sha512.txt"])
def test_every_manifest_is_verified(tmp_path, manifest):
    bag = make_bag(tmp_path / "b", FILES, algorithms=("md5", "sha512"), tag_manifest=False)
    edit(bag / manifest, lambda data: (b"1" if data.startswith(b"0") else b"0") + data[1:])
    (found,) = (f for f in horreo.check(bag).findings if f.severity == "error")
    assert found.code == "bag.checksum"
    assert manifest in found.message


def test_changed_and_missing_tag_files_are_found(tmp_path):
    bag = make_bag(tmp_path / "b", FILES, "Contact-Name: Reception\n", algorithms=("md5", "sha256"))
    edit(bag / "bag-info.txt", lambda data: data.replace(b"Reception", b"Recepcion"))
    (bag / "manifest-md5.txt").unlink()
    assert faults(horreo.check(bag)) == [
        ("bag.checksum", None, "bag-info.txt"),
        ("bag.missing-file", None, "manifest-md5.txt"),
    ]


def test_wrong_oxum_does_not_hide_the_changed_missing_and_extra_files(bag):
    flip_bit(bag / "data/a.txt")
    (bag / "data/sub/año.txt").unlink()
    write(bag, {"data/new.txt": "more than before"})
    assert faults(horreo.check(bag)) == [
        ("bag.checksum", "bag", "data/a.txt"),
        ("bag.extra-file", "bag", "data/new.txt"),
        ("bag.missing-file", "bag", "data/sub/año.txt"),
        ("bag.oxum", None, "bag-info.txt"),
    ]


SAVED = {
    "crlf": (lambda data: data.replace(b"\n", b"\r\n"), []),
    "cr": (lambda data: data.replace(b"\n", b"\r"), []),
    "no last newline": (bytes.rstrip, []),
    "blank lines": (lambda data: data.replace(b"\n", b"\n\n"), []),
    "decomposed": (lambda data: unicodedata.normalize("NFD", data.decode()).encode(), []),
    "bom": (lambda data: codecs.BOM_UTF8 + data, ["bag.tag-encoding"]),
    "utf-16": (lambda data: data.decode().encode("utf-16"), ["bag.tag-encoding"]),
    "utf-16 without bom": (lambda data: data.decode().encode("utf-16-le"), ["bag.tag-encoding"]),
    "windows-1252": (lambda data: data.decode().encode("cp1252"), ["bag.tag-encoding"]),
}


@pytest.mark.parametrize("name", ["manifest-sha256.txt", "bag-info.txt"])
@pytest.mark.parametrize("how", SAVED)
def test_tag_file_reads_the_same_however_it_was_saved(repo, bag, name, how):
    change, warnings = SAVED[how]
    edit(bag / name, change)
    result = repo.ingest(bag)
    assert (result.outcome, codes(result)) == ("accepted", warnings)
    assert at(mets_of(repo, "bag"), "//m:agent[@OTHERROLE='SUPPLIER']/m:name/text()") == ["Imaxes Muñeira"]


@pytest.mark.parametrize(
    ("change", "warnings"),
    [
        (lambda data: data[:64].upper() + data[64:], []),
        (lambda data: data.replace(b"  ", b"\t"), []),
        (lambda data: data.replace(b"  data", b" *data"), ["bag.manifest-style"]),
        (lambda data: data.replace(b"  data", b"  ./data"), ["bag.manifest-style"]),
        (lambda data: data.replace(b"/", b"\\"), ["bag.manifest-style"]),
        (lambda data: data.replace(b"\n", b" \n"), ["bag.manifest-style"]),
    ],
)
def test_manifest_dialects_are_read(bag, change, warnings):
    edit(bag / "manifest-sha256.txt", change)
    result = horreo.check(bag)
    assert (result.outcome, codes(result)) == ("accepted", warnings)


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16"])
def test_declared_encoding_is_used(bag, encoding):
    edit(bag / "bagit.txt", lambda data: data.replace(b"UTF-8", encoding.encode()))
    for name in ("manifest-sha256.txt", "bag-info.txt"):
        edit(bag / name, lambda data: data.decode().encode(encoding))
    assert codes(horreo.check(bag)) == []


@pytest.mark.parametrize(
    ("version", "listed", "warnings"),
    [
        ("1.0", b"100%25", []),
        ("1.0", b"100%", ["bag.manifest-style"]),
        ("0.97", b"100%", []),
        ("0.97", b"100%25", ["bag.manifest-style"]),
    ],
)
def test_percent_sign_is_read_both_ways(tmp_path, version, listed, warnings):
    bag = make_bag(tmp_path / "b", {"100%.txt": "x"}, version=version, tag_manifest=False)
    edit(bag / "manifest-sha256.txt", lambda data: data.replace(b"100%25", listed))
    result = horreo.check(bag)
    assert (result.outcome, codes(result)) == ("accepted", warnings)


@pytest.mark.parametrize("version", ["0.97", "1.0"])
@pytest.mark.parametrize(("listed", "warnings"), [(b"Icon%0D", []), (b"Icon\r", ["bag.manifest-style"])])
def test_mac_icon_file_is_read_escaped_or_not(tmp_path, version, listed, warnings):
    bag = make_bag(tmp_path / "b", {"Icon\r": "x"}, version=version, tag_manifest=False)
    edit(bag / "manifest-sha256.txt", lambda data: data.replace(b"Icon%0D", listed))
    result = horreo.check(bag)
    assert (result.outcome, codes(result)) == ("accepted", warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\ufeffBagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n", "byte-order mark"),
        ("BagIt-Version: 3.0\nTag-File-Character-Encoding: UTF-8\n", "`3.0`"),
        ("BagIt-Version : 1.0\nTag-File-Character-Encoding: UTF-8\n", "space"),
        ("BagIt-Version: 1.0\n", "no Tag-File-Character-Encoding"),
        ("BagIt-Version: 1.0\nTag-File-Character-Encoding: zlib\n", "`zlib`"),
    ],
)
def test_bad_declaration_names_its_cause(bag, text, cause):
    write(bag, {"bagit.txt": text})
    result = horreo.check(bag)
    assert codes(result) == ["bag.declaration"]
    assert cause in result.findings[0].message


@pytest.mark.parametrize("listed", ["../outside", "data/../../outside", "{outside}", "..\\outside", "~/x", "C:\\x"])
def test_path_out_of_the_bag_is_refused_unopened(tmp_path, bag, monkeypatch, listed):
    write(tmp_path, {"outside": "private"})
    line = f"{hashlib.sha256(b'private').hexdigest()}  {listed.format(outside=tmp_path / 'outside')}\n"
    edit(bag / "manifest-sha256.txt", lambda data: data + line.encode())
    opened, real = [], byte_source.open_regular
    monkeypatch.setattr(byte_source, "open_regular", lambda path: opened.append(path) or real(path))
    assert codes(horreo.check(bag)) == ["bag.unsafe-path"]
    assert opened
    assert all(path.resolve().is_relative_to(bag) for path in opened)


def test_links_and_pipes_are_refused(tmp_path, bag):
    (bag / "data/a.txt").rename(tmp_path / "a.txt")
    (bag / "data/a.txt").symlink_to(tmp_path / "a.txt")
    (bag / "data/up").symlink_to(tmp_path)
    os.mkfifo(bag / "data/pipe")
    special = [path for code, _, path in faults(horreo.check(bag)) if code == "bag.special-file"]
    assert special == ["data/a.txt", "data/pipe", "data/up"]


@linux_names
def test_two_forms_of_one_name_are_refused_and_both_named(tmp_path):
    result = horreo.check(make_bag(tmp_path / "b", {"año.txt": "1", NFD: "2"}))
    assert codes(result) == ["bag.name-clash"]
    assert r"a\xf1o" in result.findings[0].message
    assert r"an\u0303o" in result.findings[0].message


def test_listed_system_file_is_kept_with_a_warning(repo, tmp_path):
    result = repo.ingest(make_bag(tmp_path / "b", FILES | {"Thumbs.db": "x"}))
    assert (result.outcome, codes(result), result.items[0].files) == ("accepted", ["bag.system-file"], 3)


def test_unlisted_system_file_allowed_by_a_profile_gets_no_fixity_check(repo, bag, tmp_path):
    write(bag, {"data/.DS_Store": "x"})
    assert codes(horreo.check(bag), "error") == ["bag.unlisted-system-file"]
    write(tmp_path, {"p.toml": '[severity]\n"bag.unlisted-system-file" = "warning"'})
    assert repo.ingest(bag, profile=tmp_path / "p.toml").items[0].files == 3
    assert len(at(mets_of(repo, "bag"), "//p:event[p:eventType='fixity check']/p:linkingObjectIdentifier")) == 2


def test_file_still_to_be_fetched_makes_the_bag_incomplete(bag):
    (bag / "data/a.txt").unlink()
    write(bag, {"fetch.txt": "http://127.0.0.1:9/a.txt 6 data/a.txt\n"})
    assert codes(horreo.check(bag)) == ["bag.incomplete", "bag.oxum"]


@pytest.mark.parametrize(("version", "expected"), [("1.0", ["bag.partly-listed"]), ("0.97", [])])
def test_only_bagit_1_requires_each_file_in_every_manifest(tmp_path, version, expected):
    bag = make_bag(tmp_path / "b", FILES, algorithms=("md5", "sha1"), version=version, tag_manifest=False)
    edit(bag / "manifest-md5.txt", lambda data: data.splitlines()[0])
    assert codes(horreo.check(bag)) == expected


def test_bag_with_no_usable_manifest_is_refused(bag):
    (bag / "manifest-sha256.txt").rename(bag / "manifest-crc32.txt")
    assert codes(horreo.check(bag)) == ["bag.algorithm", "bag.no-manifest"]


def test_repeated_and_folded_labels_are_kept_in_order(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", FILES, "Note: one\nOther: a long\n  value\nNote: two\n"))
    fields = at(mets_of(repo, "b"), "//m:sourceMD//*[@label]")
    assert [(f.get("label"), f.text) for f in fields[:3]] == [
        ("Note", "one"),
        ("Other", "a long value"),
        ("Note", "two"),
    ]


def test_empty_folder_is_reported(bag):
    (bag / "data/hollow").mkdir()
    assert codes(horreo.check(bag), "info") == ["bag.empty-folder"]


def test_folder_beside_a_bag_points_to_it(bag):
    for near in (bag / "data", bag.parent):
        result = horreo.check(near)
        assert (result.outcome, codes(result)) == ("rejected", ["bag.not-a-bag"])
        assert str(bag) in result.findings[0].message


@given(
    name=st.sampled_from(["bagit.txt", "bag-info.txt", "manifest-sha256.txt"]), where=st.floats(0, 1), junk=st.binary()
)
def test_junk_in_a_tag_file_is_always_refused_and_never_raises(tmp_path_factory, name, where, junk):
    bag = make_bag(tmp_path_factory.mktemp("junk") / "b", FILES)
    edit(bag / name, lambda data: data[: int(len(data) * where)] + junk + b"?")
    assert horreo.check(bag).outcome == "rejected"


def test_folder_deep_in_a_bag_points_to_the_bag(tmp_path):
    bag = make_bag(tmp_path / "b", {"a/b/1.txt": "mar"})
    assert f"There is a bag at {bag}:" in horreo.check(bag / "data/a/b").findings[0].message
