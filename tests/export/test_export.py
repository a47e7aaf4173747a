"""These tests cover exporting items as bags."""

import errno
import os
import sys
import unicodedata
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import horreo
from horreo.core import durable
from horreo.core.safe_names import folder_name, identifier

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag, make_contract, snapshot, write
from tests.support.validators import (
    assert_valid_export,
    assert_valid_ocfl,
    assert_valid_xml,
    at,
    codes,
    folder_of,
    journal,
)


def packages(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


def test_export_is_a_valid_bag_of_the_delivered_bytes(repo_with_items, contract, tmp_path):
    (result,) = repo_with_items.export([BOOK], tmp_path / "out")
    assert (result.path, result.findings) == (tmp_path / "out" / BOOK, ())
    assert snapshot(result.path / "data/objects") == snapshot(contract / "data/lu-bp" / BOOK)
    assert sorted(os.listdir(result.path / "data")) == ["METS.xml", "objects", "premis.xml"]
    assert_valid_export(result.path)


def test_history_holds_every_version_audit_and_earlier_export(repo_with_items, tmp_path, cli):
    repo_with_items.audit()
    repo_with_items.export([BOOK], tmp_path / "first")
    repo_with_items.ingest(make_contract(tmp_path / "c", seed=1), new_version=True)
    horreo.Repository(repo_with_items.path, operator="Day shift").audit()
    recorded = cli("events", BOOK, "--repo", repo_with_items.path, "--json").lines
    (result,) = repo_with_items.export([BOOK], tmp_path / "second")
    assert_valid_export(result.path)
    premis = etree.parse(result.path / "data/premis.xml")
    assert sorted(at(premis, "//p:eventIdentifierValue/text()")) == sorted(event["id"] for event in recorded)
    kinds = [event["type"] for event in recorded]
    assert [kinds.count(kind) for kind in ("capture", "ingestion", "dissemination", "fixity check")] == [1, 2, 1, 4]
    for entity in ("Object", "Agent"):
        defined = at(premis, f"//p:{entity.lower()}IdentifierValue/text()")
        assert sorted(set(at(premis, f"//p:linking{entity}IdentifierValue/text()"))) == sorted(defined)


@pytest.mark.parametrize("path", [f"v1/content/objects/tiff/{BOOK}_0001.tif", "v1/content/METS.xml"])
@pytest.mark.parametrize("damage", [flip_bit, os.unlink])
def test_damaged_item_is_left_out_and_the_rest_are_exported(repo_with_items, tmp_path, damage, path):
    damage(folder_of(repo_with_items, BOOK) / path)
    book, issue = repo_with_items.export([BOOK, ISSUE], tmp_path / "out")
    assert (book.path, book.findings[0].path.endswith(path), issue.findings) == (None, True, ())
    assert packages(tmp_path / "out") == [ISSUE]
    events = [
        (record["type"], record["outcome"]) for record in journal(repo_with_items) if record.get("source") == "export"
    ]
    assert events == [("fixity check", "fail"), ("dissemination", "success")]


def test_export_never_overwrites_and_continues_with_the_rest(repo_with_items, tmp_path, cli):
    write(tmp_path, {f"out/{ISSUE}/mine.txt": "keep"})
    taken, book = cli(
        "export", "--all", "--repo", repo_with_items.path, "--to", tmp_path / "out", "--json", expect=2
    ).lines
    assert (taken["path"], taken["findings"][0]["code"], book["findings"]) == (None, "export.exists", [])
    assert snapshot(tmp_path / "out" / ISSUE) == {"mine.txt": b"keep"}


def test_damaged_older_mets_does_not_stop_an_intact_version(repo_with_items, contract, tmp_path):
    flip_bit(folder_of(repo_with_items, BOOK) / "v1/content/METS.xml")
    repo_with_items.ingest(contract, new_version=True)
    (result,) = repo_with_items.export([BOOK], tmp_path / "out")
    assert codes(result, "warning") == ["export.history"]
    assert len(at(etree.parse(result.path / "data/premis.xml"), "//p:event[p:eventType='ingestion']")) == 2
    assert_valid_export(result.path)


def test_export_into_the_store_is_refused(repo_with_items):
    with pytest.raises(horreo.UsageError, match="inside"):
        repo_with_items.export([BOOK], repo_with_items.path / "storage/ocfl/out")


@pytest.mark.parametrize("full_at", ["_0002.tif", "premis.xml"])
def test_full_target_leaves_no_half_package_and_no_event(repo_with_items, tmp_path, monkeypatch, full_at):
    def do(step, path, action):
        if step == "write" and path.name.endswith(full_at):
            raise OSError(errno.ENOSPC, "No space left on device")
        return action()

    monkeypatch.setattr(durable, "_do", do)
    with pytest.raises(horreo.UnfinishedError, match="No space left"):
        repo_with_items.export([BOOK], tmp_path / "out")
    assert (packages(tmp_path / "out"), [r for r in journal(repo_with_items) if r.get("source") == "export"]) == (
        [],
        [],
    )


def test_read_only_repository_can_still_be_exported(repo_with_items, tmp_path, monkeypatch):
    def read_only(path, flags, *arguments, **options):
        if str(path).startswith(str(repo_with_items.path)) and flags & os.O_CREAT:
            raise OSError(errno.EROFS, "Read-only file system")
        return real(path, flags, *arguments, **options)

    (repo_with_items.path / "catalogue.sqlite").unlink()
    real = os.open
    monkeypatch.setattr(os, "open", read_only)
    (result,) = repo_with_items.export([BOOK], tmp_path / "out")
    assert codes(result, "warning") == ["export.unrecorded"]
    assert_valid_export(result.path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any name")
def test_any_name_survives_ingest_audit_and_export(repo, tmp_path, cli):
    names = [
        "100%.txt", "a%25b", "Icon\r", "two\nlines", "back\\slash", " edges ", "<&>\"'", "?#:*", "\x1b[31m", "日本語",
        unicodedata.normalize("NFD", "ría"), os.fsdecode(b"a\xf1o"), "x" * 255, "METS.xml", "A", "a", "\u2028",
        "-/~/...",
    ]  # fmt: skip
    bag = make_bag(tmp_path / "b", {name: f"file {number}" for number, name in enumerate(names)})
    assert codes(repo.ingest(bag), "error") == []
    assert repo.audit().findings == ()
    (result,) = repo.export(["b"], tmp_path / "out")
    assert codes(result) == ["export.name"]
    assert snapshot(result.path / "data/objects") == snapshot(bag / "data")
    assert codes(horreo.check(result.path), "error") == []
    hrefs = at(etree.parse(result.path / "data/METS.xml"), "//@x:href")
    expected = sorted(f"objects/{name}" for name in names)
    assert sorted(unquote(href, errors="surrogateescape") for href in hrefs) == expected
    assert sorted(f["path"] for f in cli("show", "b", "--repo", repo.path, "--json").lines[0]["files"]) == expected
    assert "\x1b" not in cli("show", "b", "--repo", repo.path).output
    assert_valid_xml(result.path / "data/METS.xml")
    assert_valid_ocfl(repo)


@pytest.mark.parametrize("item", ["../../escape", "ark:/99/x", "..", "ría " * 90 + "end"])
def test_any_id_is_exported_to_one_folder_inside_the_target(repo, tmp_path, item):
    repo.ingest(make_bag(tmp_path / "b", {"a.txt": "x"}, f"External-Identifier: {item}\n"))
    (result,) = repo.export([item], tmp_path / "out")
    assert result.path.resolve().parent == tmp_path / "out"
    assert_valid_export(result.path)
    assert_valid_ocfl(repo)


@given(st.text("%/\\.2F5aé\n", min_size=1, max_size=12).map(identifier))
def test_folder_name_decodes_to_its_id(item):
    assert (unquote(folder_name(item)), "/" in folder_name(item)) == (item, False)
