"""These tests check that system files are recognised in bags, pages, the inbox and empty locations."""

import pytest

import horreo
from horreo.core.safe_names import is_system_file
from horreo.watch.inbox import list_arrivals, take_snapshot

from tests.support.archive_builders import members, pack
from tests.support.samples import image, make_bag, tiff, write
from tests.support.validators import at, codes, mets_of

SYSTEM = [
    "@eaDir/1.tif/SYNOPHOTO_THUMB_M.jpg",
    "#recycle/old.jpg",
    "@Recycle/old.jpg",
    ".@__thumb/s1001.jpg",
    "$RECYCLE.BIN/S-1-5/$R1.jpg",
    "System Volume Information/a.jpg",
    ".Trashes/501/old.jpg",
    ".Trash-1000/files/old.jpg",
    "lost+found/#12.jpg",
    ".snapshot/hourly.0/1.jpg",
]
SYSTEM_FILES = dict.fromkeys(SYSTEM, image("JPEG"))


@pytest.mark.parametrize("path", ["recycle/1.tif", "snapshot.tif", "eaDir/1.tif", "thumbs/1.jpg", "lost and found.tif"])
def test_ordinary_names_are_not_system_files(path):
    assert not is_system_file(path)


def test_unlisted_system_files_have_the_code_that_can_be_waived(tmp_path):
    write((bag := make_bag(tmp_path / "b", {"1.tif": tiff()})) / "data", SYSTEM_FILES)
    assert codes(horreo.check(bag), "error") == ["bag.unlisted-system-file"] * len(SYSTEM)


def test_listed_system_files_are_kept_but_are_not_pages_even_if_broken(repo, tmp_path):
    files = {"1.tif": tiff(), "#recycle/cut.tif": tiff(2)[:40], "@eaDir/1.tif/THUMB.fail": b""} | SYSTEM_FILES
    delivery = repo.ingest(make_bag(tmp_path / "b", files))
    assert (delivery.outcome, delivery.items[0].files) == ("accepted", len(files))
    assert len(at(mets_of(repo, "b"), "//m:div[@TYPE='page']")) == 1


def test_system_files_beside_a_zipped_bag_only_warn(tmp_path):
    entries = [
        *members(make_bag(tmp_path / "b", {"1.tif": tiff()})),
        *SYSTEM_FILES.items(),
        ("#recycle/bagit.txt", b""),
    ]
    assert codes(horreo.check(pack("zip", tmp_path / "b.zip", entries))) == ["bag.archive-additions"]


def test_link_in_a_system_folder_does_not_stop_bagging(tmp_path, cli):
    write(tmp_path / "disk", {"1.tif": tiff(), SYSTEM[0]: b"x"})
    (tmp_path / "disk/@eaDir/link").symlink_to("../1.tif")
    (result,) = cli("bag", tmp_path / "disk", "--to", tmp_path / "b", "--json").lines
    assert [found["code"] for found in result["findings"]] == ["bag.system-skipped", "bag.system-file"]


def test_inbox_sees_neither_an_arrival_nor_a_change(tmp_path):
    bag = make_bag(tmp_path / "inbox/b", {"1.tif": tiff()})
    before = take_snapshot(bag).content_digest()
    write(tmp_path / "inbox", SYSTEM_FILES)
    write(bag / "data", SYSTEM_FILES)
    assert list_arrivals(tmp_path / "inbox", tmp_path / "outbox") == [bag]
    assert take_snapshot(bag).content_digest() == before


def test_share_with_only_system_files_is_empty(tmp_path, cli):
    for name in ("repo", "replica", "rebuilt"):
        write(tmp_path / name, SYSTEM_FILES | {"Thumbs.db": b"x"})
    cli("init", tmp_path / "repo")
    cli("location", "add", "nas", tmp_path / "replica", "--repo", tmp_path / "repo")
    cli("ingest", make_bag(tmp_path / "b", {"1.tif": tiff()}), "--repo", tmp_path / "repo")
    cli("audit", "--repo", tmp_path / "repo")
    cli("rebuild", "--from", tmp_path / "replica", "--repo", tmp_path / "rebuilt")
    assert [line["id"] for line in cli("list", "--repo", tmp_path / "rebuilt", "--json").lines] == ["b"]
