"""A repository has a valid OCFL root, an append-only journal, and a catalogue that can be rebuilt."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

import ocfl
import pytest

import horreo
from horreo.storage.commit import commit
from horreo.storage.repository_folder import open_store

from tests.support.samples import BOOK, flip_bit, make_bag, make_contract, snapshot, write
from tests.support.validators import objects


def test_ocfl_py_reads_the_root_and_finds_each_object_by_its_id(repo_with_items, tmp_path):
    repo_with_items.ingest(make_bag(tmp_path / "b", {"a.txt": "x"}, f"External-Identifier: {'año/' * 30}\n"))
    root = ocfl.StorageRoot(root=str(repo_with_items.path / "storage/ocfl"))
    assert root.validate(validate_objects=True)
    assert (root.num_objects, root.good_objects) == (5, 5)
    for name, folder in objects(repo_with_items).items():
        assert repo_with_items.path / "storage/ocfl" / root.object_path(name) == folder


def test_journal_is_a_chain_that_only_grows(repo_with_items):
    before = snapshot(repo_with_items.path / "storage/journal")
    repo_with_items.audit()
    after = snapshot(repo_with_items.path / "storage/journal")
    first, second = (after[name] for name in sorted(after))
    assert before.items() < after.items()
    assert json.loads(second.splitlines()[0])["previous"] == hashlib.sha256(first).hexdigest()
    assert len(objects(repo_with_items)) == 3
    for folder in objects(repo_with_items).values():
        assert hashlib.sha256((folder / "inventory.json").read_bytes()).hexdigest().encode() in first


def outdate(catalogue):
    with closing(sqlite3.connect(catalogue)) as db:
        db.executescript("PRAGMA user_version = 0; DROP TABLE events")


@pytest.mark.parametrize("loss", ["deleted", "older copy", "older tables"])
def test_catalogue_comes_back_with_the_same_answers(repo_with_items, tmp_path, cli, loss):
    def answers():
        return [
            cli(*words, "--repo", repo_with_items.path, "--json").lines
            for words in (["list"], ["show", BOOK], ["events", BOOK])
        ]

    catalogue = repo_with_items.path / "catalogue.sqlite"
    shutil.copy(catalogue, tmp_path / "older")
    repo_with_items.ingest(make_contract(tmp_path / "c", seed=1), new_version=True)
    repo_with_items.audit()
    before = answers()
    if loss == "deleted":
        catalogue.unlink()
    elif loss == "older copy":
        shutil.copy(tmp_path / "older", catalogue)
    else:
        outdate(catalogue)
    assert answers() == before


def test_damaged_journal_and_no_catalogue_still_let_items_be_audited_and_exported(
    repo_with_items, contract, tmp_path, caplog
):
    repo_with_items.audit()
    repo_with_items.ingest(make_bag(tmp_path / "b", {"a.txt": "x"}))
    (repo_with_items.path / "catalogue.sqlite").unlink()
    flip_bit(segment := repo_with_items.path / "storage/journal/000000000002.jsonl")
    result = repo_with_items.audit()
    assert (result.checked, [found.code for found in result.findings]) == (3, ["audit.journal", "audit.unrecorded"])
    exports = repo_with_items.export([item.id for item in repo_with_items.items()], tmp_path / "out")
    assert [bool(exported.path) for exported in exports] == [True] * 3
    assert "may be missing" in caplog.text
    with pytest.raises(horreo.DamageError, match=segment.name):
        repo_with_items.ingest(contract)
    flip_bit(segment)
    assert repo_with_items.audit().findings == ()


def test_storage_restored_from_an_older_backup_is_not_written_past_its_end(repo_with_items, contract):
    repo_with_items.audit()
    (repo_with_items.path / "storage/journal/000000000002.jsonl").unlink()
    assert "audit.journal" in [found.code for found in repo_with_items.audit().findings]
    with pytest.raises(horreo.DamageError, match="from an older backup"):
        repo_with_items.ingest(contract)
    (repo_with_items.path / "catalogue.sqlite").unlink()
    assert repo_with_items.audit().findings == ()


def test_record_of_a_newer_kind_is_not_ignored(repo_with_items):
    with pytest.raises(horreo.UsageError, match="newer Horreo"):
        commit(open_store(repo_with_items.path), [{"record": "prophecy"}])
    with pytest.raises(horreo.UsageError, match="newer Horreo"):
        list(repo_with_items.items())


def test_object_that_the_journal_has_lost_is_never_overwritten(repo_with_items, contract):
    (repo_with_items.path / "catalogue.sqlite").unlink()
    shutil.rmtree(repo_with_items.path / "storage/journal")
    before = snapshot(repo_with_items.path / "storage/ocfl")
    with pytest.raises(horreo.DamageError, match="in the way"):
        repo_with_items.ingest(contract)
    assert snapshot(repo_with_items.path / "storage/ocfl") == before


def test_repository_can_be_moved_without_its_empty_folders(repo_with_items, tmp_path):
    write(tmp_path / "moved", snapshot(repo_with_items.path))
    result = horreo.Repository(tmp_path / "moved").audit()
    assert (result.checked, result.findings) == (2, ())


def test_create_accepts_only_an_empty_folder(repo, tmp_path):
    write(tmp_path, {"used/letter.txt": "x"})
    for path, message in (
        (repo.path, "already"),
        (tmp_path / "used", "not an empty"),
        (tmp_path / "used/letter.txt", "not an"),
    ):
        with pytest.raises(horreo.UsageError, match=message):
            horreo.Repository.create(path)
    (tmp_path / "disk/lost+found").mkdir(parents=True)
    assert list(horreo.Repository.create(tmp_path / "disk").items()) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2\nnew_key = 1", "newer Horreo"),
        ("institution =", "instituton =", "did you mean `institution`"),
        ('"sha256"', '"sha512"', "fixed when"),
    ],
)
def test_settings_that_cannot_be_right_are_refused(repo, old, new, message):
    settings = repo.path / "horreo.toml"
    settings.write_text(settings.read_text().replace(old, new))
    with pytest.raises(horreo.UsageError, match=message):
        horreo.Repository(repo.path)
