"""These tests check that `horreo bag` creates a complete bag from a plain folder, or none at all."""

import errno
import os
import shlex
import sys
from itertools import count

import bagit
import pytest

import horreo
from horreo.bagit.byte_source import Folder
from horreo.bagit.create import make_bag
from horreo.core import durable

from tests.support.archive_builders import members, pack
from tests.support.samples import contract_files, snapshot, write
from tests.support.validators import assert_valid_bag, codes


@pytest.fixture
def plain(tmp_path):
    write(tmp_path / "the scans", {"a.txt": "first\n", "sub/año 1.txt": "second\n", "line\nbreak": "x"})
    return tmp_path / "the scans"


def times(folder):
    return {path.relative_to(folder): path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_bag_is_valid_and_truthful_and_the_folder_is_as_it_was(cli, plain, tmp_path):
    (plain / "hollow").mkdir()
    os.utime(plain / "a.txt", ns=(0, 1_234_567_890_123_456_789))
    before, bag = (snapshot(plain), times(plain)), tmp_path / "new/bag"
    words = ["--algorithm", "MD5", "--algorithm", "sha512", "--info", "Note=a=b", "--info", "Note = Muñeira"]
    (line,) = cli("bag", plain, "--to", bag, *words, "--json").lines
    assert line == {"path": str(bag), "files": 3, "size": 14, "findings": []}
    assert (snapshot(plain), times(plain)) == (snapshot(bag / "data"), times(bag / "data")) == before
    assert_valid_bag(bag)
    reference = bagit.Bag(str(bag))
    assert (sorted(reference.algorithms), reference.info["Note"]) == (["md5", "sha512"], ["a=b", "Muñeira"])
    assert "do not show that the files were unchanged before" in reference.info["Fixity-Note"]
    assert codes(horreo.check(bag)) == ["bag.empty-folder"]


@pytest.mark.parametrize("top", ["", "pr77/"])
def test_bagged_contract_keeps_its_code_under_any_bag_name(repo, tmp_path, top):
    write(tmp_path / "c2024", {top + path: data for path, data in contract_files().items()})
    seen = []
    result = make_bag(tmp_path / "c2024", tmp_path / "other", progress=lambda *pair: seen.append(pair))
    assert (repo.ingest(result.path).profile, seen[-1]) == ("mdg", (result.size, result.size))
    assert [item.contract for item in repo.items()] == [top.rstrip("/") or "c2024"] * 2


def test_plain_folder_is_answered_with_a_command_that_works(cli, repo, plain):
    (found,) = repo.ingest(plain).findings
    assert horreo.check(plain).findings == (found,)
    words = shlex.split(found.message.partition(": horreo ")[2])
    cli(*words)
    assert [(item.id, item.outcome) for item in repo.ingest(words[-1]).items] == [("the scans", "accepted")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["the scans", "--to", "taken"], "exists already"),
        (["the scans", "--to", "the scans/new/bag"], "is inside"),
        (["the scans", "--to", "link/bag"], "is inside"),
        (["the scans", "--to", "old/bagit.txt/bag"], "is not a folder"),
        (["old", "--to", "bag"], "a bag already"),
        (["taken", "--to", "bag"], "holds no files"),
        (["nowhere", "--to", "bag"], "Cannot read the folder"),
        (["the scans", "--to", "bag", "--info", "Note"], "has no `=`"),
        (["the scans", "--to", "bag", "--info", "Note=a\nPayload-Oxum: 1.1"], "one line"),
        (["the scans", "--to", "bag", "--info", "bagging-date=1990-01-01"], "written by Horreo"),
    ],
)
def test_usage_error_writes_nothing(cli, plain, tmp_path, monkeypatch, words, message):
    write(tmp_path, {"old/bagit.txt": ""})
    (tmp_path / "taken").mkdir()
    (tmp_path / "link").symlink_to(plain)
    monkeypatch.chdir(tmp_path)
    before = times(tmp_path)
    assert message in cli("bag", *words, expect=2).stderr
    assert times(tmp_path) == before


@pytest.mark.parametrize("code", ["bag.special-file", "bag.unreadable", "bag.changing"])
def test_folder_that_cannot_be_bagged_whole_gives_no_bag(cli, plain, tmp_path, monkeypatch, code):
    def faulty_open(self, path):
        if path == "a.txt" and code == "bag.unreadable":
            raise OSError(errno.EACCES, "Permission denied")
        if path == "a.txt":
            write(plain, {"late.txt": "x"})
        return real(self, path)

    real = Folder.open
    monkeypatch.setattr(Folder, "open", faulty_open)
    if code == "bag.special-file":
        (plain / "link").symlink_to(plain / "a.txt")
    (line,) = cli("bag", plain, "--to", tmp_path / "bag", "--json", expect=1).lines
    assert (line["path"], [found["code"] for found in line["findings"]]) == (None, [code])
    assert list(tmp_path.iterdir()) == [plain]


def test_disk_that_fills_at_any_step_leaves_a_whole_bag_or_none(plain, tmp_path, monkeypatch):
    def failing(step, path, action):
        if next(calls) == fatal:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(step, path, action)

    real, bag = durable._do, tmp_path / "bag"
    monkeypatch.setattr(durable, "_do", failing)
    for fatal in count():  # noqa: B007
        calls = count()
        with pytest.raises(horreo.UnfinishedError, match="No space"):
            make_bag(plain, bag)
        if bag.exists():  # only the sync after the rename failed
            break
        assert list(tmp_path.iterdir()) == [plain]
    assert fatal > 20
    assert_valid_bag(bag)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any name")
@pytest.mark.parametrize("kind", ["folder", "tar"])
def test_any_name_comes_out_as_it_went_in(repo, tmp_path, kind):
    names = ["100%.txt", "%25", "Icon\r", " a ", "a\\b", "*", "~", "-", "<&\">'", "\x1b", "a\udcf1o", "ñ" * 127, "._x"]
    write(tmp_path / "odd", {name: f"text {number}" for number, name in enumerate(names)})
    result = make_bag(tmp_path / "odd", tmp_path / "bag")
    assert codes(result) == ["bag.name-encoding", "bag.system-file"]
    path = result.path if kind == "folder" else pack(kind, tmp_path / "b", members(result.path))
    assert (repo.ingest(path).outcome, repo.audit().findings) == ("accepted", ())
    assert snapshot(repo.export("bag", tmp_path / "out")[0].path / "data/objects") == snapshot(tmp_path / "odd")
