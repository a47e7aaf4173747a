"""An audit finds and records each kind of damage to the store."""

import errno
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

import pytest

import horreo
from horreo.core import durable
from horreo.storage.audit import run as audit_module
from horreo.storage.backends import folder

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag, make_contract, snapshot, write
from tests.support.validators import assert_valid_ocfl, codes, folder_of, journal, objects

PAGE = f"v1/content/objects/tiff/{BOOK}_0002.tif"


def audits(repo, item):
    return [r for r in journal(repo) if r.get("source") == "audit" and r["object"].endswith(item)]


def swap_for_link(folder):
    (folder / PAGE).rename(elsewhere := folder.parents[5] / "elsewhere")
    (folder / PAGE).symlink_to(elsewhere)


def test_intact_store_passes_and_each_item_gains_an_event(repo_with_items):
    before = snapshot(repo_with_items.path / "storage/ocfl")
    result = repo_with_items.audit(jobs=2)
    assert (result.checked, result.damaged, result.findings, result.finished) == (2, (), (), True)
    assert [(event["type"], event["outcome"]) for event in audits(repo_with_items, BOOK)] == [
        ("fixity check", "success")
    ]
    assert snapshot(repo_with_items.path / "storage/ocfl") == before


DAMAGE = {
    "flipped bit": (lambda folder: flip_bit(folder / PAGE), "audit.changed-file", PAGE),
    "changed METS": (lambda folder: flip_bit(folder / "v1/content/METS.xml"), "audit.changed-file", "METS.xml"),
    "lost file": (lambda folder: (folder / PAGE).unlink(), "audit.missing-file", PAGE),
    "link for a file": (swap_for_link, "audit.unreadable", PAGE),
    "added file": (lambda folder: write(folder, {"v1/content/x": "x"}), "audit.extra-file", "v1/content/x"),
    "added version": (
        lambda folder: write(folder, {"v2/inventory.json": "{}"}),
        "audit.extra-file",
        "v2/inventory.json",
    ),
    "emptied inventory": (lambda folder: write(folder, {"inventory.json": ""}), "audit.inventory", "inventory.json"),
    "changed sidecar": (lambda folder: flip_bit(folder / "v1/inventory.json.sha256"), "audit.inventory", ".sha256"),
    "lost declaration": (lambda folder: (folder / "0=ocfl_object_1.1").unlink(), "audit.missing-file", "object_1.1"),
    "link for an object": (lambda f: f.symlink_to(f.rename(f.parents[5] / "x")), "audit.unreadable", BOOK),
    "vanished object": (shutil.rmtree, "audit.missing-object", BOOK),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_found_on_its_own_item_and_recorded(repo_with_items, kind):
    damage, code, path = DAMAGE[kind]
    damage(folder_of(repo_with_items, BOOK))
    result = repo_with_items.audit()
    (found,) = result.findings
    assert (result.damaged, found.code, found.item, found.path.endswith(path)) == ((BOOK,), code, BOOK, True)
    (event,) = audits(repo_with_items, BOOK)
    assert (event["outcome"], event["notes"][0].startswith(code)) == ("fail", True)
    assert audits(repo_with_items, ISSUE)[0]["outcome"] == "success"


def test_forged_object_that_is_valid_in_itself_is_damaged(repo_with_items):
    folder = folder_of(repo_with_items, BOOK)
    old = hashlib.sha256((folder / PAGE).read_bytes()).hexdigest()
    flip_bit(folder / PAGE)
    inventory = (
        (folder / "inventory.json").read_text().replace(old, hashlib.sha256((folder / PAGE).read_bytes()).hexdigest())
    )
    sidecar = f"{hashlib.sha256(inventory.encode()).hexdigest()}  inventory.json\n"
    for place in (folder, folder / "v1"):
        write(place, {"inventory.json": inventory, "inventory.json.sha256": sidecar})
    assert_valid_ocfl(repo_with_items)
    result = repo_with_items.audit()
    assert (result.damaged, set(codes(result))) == ((BOOK,), {"audit.inventory", "audit.no-inventory"})


def test_catalogue_altered_to_agree_with_a_forgery_is_caught_by_the_journal(repo_with_items):
    with closing(sqlite3.connect(repo_with_items.path / "catalogue.sqlite")) as db, db:
        db.execute("UPDATE versions SET inventory = 'forged' WHERE item = ?", (BOOK,))
    assert (codes(repo_with_items.audit([BOOK])), audits(repo_with_items, BOOK)) == (["audit.catalogue"], [])


def test_older_version_is_audited_too(repo_with_items, tmp_path):
    repo_with_items.ingest(make_contract(tmp_path / "c", seed=1), new_version=True)
    flip_bit(folder_of(repo_with_items, BOOK) / PAGE)
    assert repo_with_items.audit().damaged == (BOOK,)


def test_delivery_record_is_audited_but_is_not_an_item(repo_with_items):
    (record,) = (folder for name, folder in objects(repo_with_items).items() if "delivery" in name)
    flip_bit(record / "v1/content/bag/bag-info.txt")
    result = repo_with_items.audit()
    assert (result.checked, result.damaged, codes(result)) == (2, (), ["audit.changed-file"])


def test_unknown_object_stray_file_and_changed_root_are_found(repo_with_items, tmp_path):
    other = horreo.Repository.create(tmp_path / "other")
    other.ingest(make_bag(tmp_path / "b", {"a.txt": "x"}))
    unknown, root = folder_of(other, "b"), repo_with_items.path / "storage/ocfl"
    shutil.copytree(unknown, root.joinpath(*unknown.parts[-4:]))
    write(root, {"abc/note.txt": "x", "0=ocfl_1.1": ""})
    (root / "empty").mkdir()
    assert codes(repo_with_items.audit()) == [
        "audit.extra-file",
        "audit.extra-file",
        "audit.extra-object",
        "audit.root",
    ]


def forge_with_valid_checksum(segment):
    lines = segment.read_bytes().replace(b"Night shift", b"Someone else").splitlines(keepends=True)[:-1]
    checksum = {"record": "seal", "sha256": hashlib.sha256(b"".join(lines)).hexdigest()}
    segment.write_bytes(b"".join(lines) + json.dumps(checksum).encode() + b"\n")


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize(
    "damage", [flip_bit, lambda path: path.unlink(), forge_with_valid_checksum], ids=["flipped", "lost", "rewritten"]
)
def test_damaged_journal_is_reported_every_night(repo_with_items, damage, number):
    repo_with_items.audit()
    damage(segment := sorted((repo_with_items.path / "storage/journal").iterdir())[number])
    for _ in range(2):
        assert [(f.code, f.path) for f in repo_with_items.audit().findings if f.path] == [
            ("audit.journal", f"journal/{segment.name}")
        ]


def test_rewritten_segment_breaks_the_chain_though_the_catalogue_agrees_with_it(repo_with_items):
    repo_with_items.audit()
    forge_with_valid_checksum(first := repo_with_items.path / "storage/journal/000000000001.jsonl")
    with closing(sqlite3.connect(repo_with_items.path / "catalogue.sqlite")) as db, db:
        db.execute(
            "UPDATE segments SET sha256 = ? WHERE sequence = 1", (hashlib.sha256(first.read_bytes()).hexdigest(),)
        )
    assert [(f.code, f.path) for f in repo_with_items.audit().findings] == [
        ("audit.journal", "journal/000000000002.jsonl")
    ]


def test_named_items_alone_are_audited(repo_with_items):
    flip_bit(folder_of(repo_with_items, BOOK) / PAGE)
    result = repo_with_items.audit([ISSUE])
    assert (result.checked, result.findings, audits(repo_with_items, BOOK)) == (1, (), [])
    with pytest.raises(horreo.UsageError, match=f"Did you mean `{BOOK}`"):
        repo_with_items.audit([BOOK + "x"])


def test_unmounted_storage_is_offline_not_lost(repo_with_items, contract, tmp_path):
    (repo_with_items.path / "storage").rename(tmp_path / "unplugged")
    (repo_with_items.path / "storage").mkdir()
    for call in (
        repo_with_items.audit,
        lambda: repo_with_items.ingest(contract),
        lambda: horreo.Repository(repo_with_items.path),
    ):
        with pytest.raises(horreo.UnfinishedError, match="offline"):
            call()
    assert not list((repo_with_items.path / "storage").iterdir())


def test_file_that_may_not_be_opened_is_unchecked_not_damaged(repo_with_items, monkeypatch):
    def refuse(path):
        if path.name == f"{BOOK}_0002.tif":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path)

    real = folder.open_regular
    monkeypatch.setattr(folder, "open_regular", refuse)
    result = repo_with_items.audit()
    assert (result.damaged, result.finished, audits(repo_with_items, BOOK)[0]["outcome"]) == ((), False, "unchecked")


def test_full_disk_is_named_and_damage_is_still_reported(repo_with_items, monkeypatch, cli):
    def full(step, path, action):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(durable, "_do", full)
    assert "No space left" in cli("audit", "--repo", repo_with_items.path, "--quiet", expect=3).stdout
    flip_bit(folder_of(repo_with_items, BOOK) / PAGE)
    assert "audit.changed-file" in cli("audit", "--repo", repo_with_items.path, "--quiet", expect=1).stdout


def test_ingest_during_an_audit_raises_no_false_alarm(repo_with_items, tmp_path, monkeypatch):
    def check_then_ingest(*arguments):
        real(*arguments)
        repo_with_items.ingest(make_contract(tmp_path / "c", seed=1), new_version=True)

    real = audit_module._check_locations
    monkeypatch.setattr(audit_module, "_check_locations", check_then_ingest)
    assert repo_with_items.audit().findings == ()
