"""Test how a delivery is split, what is rejected, and what a second delivery of the same items does."""

import errno
import json
import pickle
import shutil
from collections import Counter

import pytest

import horreo
from horreo.bagit.byte_source import Folder
from horreo.ingest.workers import local

from tests.support.samples import (
    BOOK,
    ISSUE,
    MASTER,
    contract_files,
    flip_bit,
    image,
    make_bag,
    make_contract,
    snapshot,
    tiff,
    write,
)
from tests.support.validators import assert_valid_ocfl, at, codes, folder_of, journal, mets_of, objects, record_of


def outcomes(delivery):
    return {item.id: item.outcome for item in delivery.items}


@pytest.mark.parametrize(("digest", "jobs"), [("sha256", 1), ("sha512", 2)])
def test_contract_becomes_one_valid_object_for_each_item(tmp_path, contract, digest, jobs):
    repo, before = horreo.Repository.create(tmp_path / "r", digest=digest), snapshot(contract)
    delivery = repo.ingest(contract, jobs=jobs)
    assert (delivery.outcome, delivery.profile, codes(delivery)) == ("accepted", "mdg", [])
    assert [(item.id, item.title, item.contract) for item in repo.items()] == [
        (ISSUE, "O Faro, 12", "c2024"),
        (BOOK, "Mareas & ventos : táboas", "c2024"),
    ]
    assert snapshot(folder_of(repo, BOOK) / "v1/content/objects") == snapshot(contract / "data/lu-bp" / BOOK)
    assert (folder_of(repo, BOOK) / f"inventory.json.{digest}").is_file()
    assert snapshot(contract) == before
    assert not list((repo.path / "storage/staging").iterdir())
    assert_valid_ocfl(repo)


def test_contract_folder_may_be_inside_data(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "disk3", {f"pr77/{path}": data for path, data in contract_files().items()}))
    assert [(item.id, item.contract) for item in repo.items()] == [(ISSUE, "pr77"), (BOOK, "pr77")]


@pytest.mark.parametrize(("info", "item"), [("", "box"), ("External-Identifier: ark:/99/x 1\n", "ark:/99/x 1")])
def test_any_other_bag_is_one_item(repo, tmp_path, info, item):
    delivery = repo.ingest(make_bag(tmp_path / "box", {"a/b/tiff/1.tif": tiff(), "x.bin": b"\1\2"}, info))
    assert (delivery.profile, outcomes(delivery)) == ("generic", {item: "accepted"})


def test_contract_profile_on_another_layout_finds_no_items(tmp_path):
    assert codes(horreo.check(make_bag(tmp_path / "b", {"a.txt": "x"}), profile="mdg")) == ["layout.no-items"]


def test_one_item_name_in_two_folders_is_rejected(repo, tmp_path):
    bag = make_contract(tmp_path / "c", {f"ou-bp/{BOOK}/tiff/{BOOK}_0001.tif": tiff()})
    delivery = repo.ingest(bag, partial=True)
    assert codes(delivery, "error").count("layout.repeated-item") == 2
    assert [item.id for item in repo.items()] == [ISSUE]


def test_generic_rejects_only_tiff_and_jp2_and_warns_of_the_rest(tmp_path):
    others = {"a.jpg": image("JPEG")[:-9], "b.pdf": image("PDF")[:-99], "c.xml": "<a>", "d.txt": ""}
    lenient = horreo.check(make_bag(tmp_path / "a", others))
    assert lenient.outcome == "accepted"
    assert codes(lenient, "warning") == ["file.empty", "jpeg.truncated", "pdf.no-eof", "pdf.structure", "xml.malformed"]
    strict = horreo.check(make_bag(tmp_path / "b", {"a.tif": tiff()[:-9], "b.jp2": image("JPEG2000")[:-9]}))
    assert codes(strict, "error") == ["jp2.invalid", "tiff.data-outside"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_fault_is_listed_and_nothing_is_stored(repo, tmp_path, jobs):
    alto = f"lu-bp/{ISSUE}/alto/{ISSUE}_0001.xml"
    bag = make_contract(tmp_path / "c", {MASTER: tiff()[:-50], alto: "<alto>"})
    flip_bit(bag / "data" / (other := MASTER.replace("0002", "0001")))
    delivery = repo.ingest(bag, jobs=jobs)
    assert {(f.code, f.item, f.path) for f in delivery.findings if f.severity == "error"} == {
        ("tiff.data-outside", BOOK, f"data/{MASTER}"),
        ("bag.checksum", BOOK, f"data/{other}"),
        ("xml.malformed", ISSUE, f"data/{alto}"),
    }
    assert (objects(repo), list((repo.path / "storage/staging").iterdir())) == ({}, [])
    (rejection,) = (record for record in journal(repo) if record["record"] == "delivery")
    assert (rejection["name"], rejection["outcome"], len(rejection["findings"])) == (
        "c",
        "rejected",
        len(delivery.findings),
    )


def test_valid_item_is_not_reported_as_accepted_unless_it_was_stored(repo, contract):
    flip_bit(contract / "data" / MASTER)
    assert outcomes(horreo.check(contract)) == {BOOK: "rejected", ISSUE: "accepted"}
    assert {(i.id, i.outcome, i.errors) for i in repo.ingest(contract).items} == {
        (BOOK, "rejected", 1),
        (ISSUE, "rejected", 0),
    }


@pytest.mark.parametrize("damage", [flip_bit, lambda path: path.unlink(), lambda path: shutil.rmtree(path.parents[1])])
def test_partial_stores_the_valid_items_and_the_corrected_bag_completes_it(repo, contract, tmp_path, damage):
    damage(contract / "data" / MASTER)
    first = repo.ingest(contract, partial=True)
    assert (first.outcome, outcomes(first)) == ("partial", {BOOK: "rejected", ISSUE: "accepted"})
    assert [item.id for item in repo.items()] == [ISSUE]
    second = repo.ingest(make_contract(tmp_path / "again/c2024"))
    assert (second.outcome, outcomes(second)) == ("accepted", {BOOK: "accepted", ISSUE: "unchanged"})
    assert repo.audit().findings == ()


def test_partial_stores_nothing_when_the_bag_itself_cannot_be_trusted(repo, contract):
    flip_bit(contract / "bag-info.txt")
    assert repo.ingest(contract, partial=True).outcome == "rejected"
    assert objects(repo) == {}


def test_partial_stores_nothing_when_files_are_gone_with_their_manifest_lines(repo, tmp_path):
    bag = make_bag(tmp_path / "c", contract_files(), "Payload-Oxum: 1.99\n")
    assert (repo.ingest(bag, partial=True).outcome, objects(repo)) == ("rejected", {})


@pytest.mark.parametrize("new_version", [False, True])
def test_same_bag_again_changes_nothing(repo_with_items, contract, new_version):
    before = snapshot(repo_with_items.path / "storage")
    again = repo_with_items.ingest(contract, new_version=new_version)
    assert (again.outcome, again.record, set(outcomes(again).values())) == ("accepted", None, {"unchanged"})
    assert snapshot(repo_with_items.path / "storage") == before


def test_known_items_with_a_new_loose_file_keep_that_file(repo_with_items, tmp_path):
    again = repo_with_items.ingest(make_contract(tmp_path / "c", {"invoice.txt": "due"}))
    assert (set(outcomes(again).values()), codes(again)) == ({"unchanged"}, ["layout.loose-files"])
    assert (record_of(repo_with_items, again) / "bag/data/invoice.txt").read_text() == "due"


def test_other_content_under_a_known_id_needs_new_version(repo_with_items, tmp_path):
    corrected, first = make_contract(tmp_path / "c", seed=1), snapshot(folder_of(repo_with_items, BOOK) / "v1")
    rejected = repo_with_items.ingest(corrected)
    assert [(f.code, f.item, f.path) for f in rejected.findings if f.severity == "error"] == [
        ("item.exists", BOOK, f"data/{MASTER}")
    ]
    assert outcomes(repo_with_items.ingest(corrected, new_version=True)) == {BOOK: "accepted", ISSUE: "unchanged"}
    assert {item.id: item.version for item in repo_with_items.items()} == {BOOK: 2, ISSUE: 1}
    assert snapshot(folder_of(repo_with_items, BOOK) / "v1") == first
    assert set(snapshot(folder_of(repo_with_items, BOOK) / "v2/content")) == {
        "METS.xml",
        f"objects/tiff/{BOOK}_0002.tif",
    }
    assert_valid_ocfl(repo_with_items)


def test_new_version_does_not_reuse_a_damaged_copy(repo_with_items, contract, tmp_path):
    path = f"objects/tiff/{BOOK}_0001.tif"
    flip_bit(folder_of(repo_with_items, BOOK) / "v1/content" / path)
    assert codes(repo_with_items.ingest(contract)) == ["item.damaged"]
    assert outcomes(repo_with_items.ingest(contract, new_version=True))[BOOK] == "accepted"
    (exported,) = repo_with_items.export([BOOK], tmp_path / "out")
    assert snapshot(exported.path / "data/objects") == snapshot(contract / "data/lu-bp" / BOOK)


def test_delivery_record_holds_tag_files_profile_and_findings_once(repo, tmp_path):
    bag = make_contract(tmp_path / "c", {"notes/list.txt": "two items"})
    write(bag, {"extra/cover-letter.txt": "Dear library"})
    delivery = repo.ingest(bag)
    record = record_of(repo, delivery)
    assert snapshot(record / "bag") == {name: data for name, data in snapshot(bag).items() if "/lu-bp/" not in name}
    assert json.loads((record / "profile.json").read_bytes())["master_use"] == "arquive"
    kept = [json.loads(line)["code"] for line in (record / "findings.jsonl").read_bytes().splitlines()]
    assert kept == [found.code for found in delivery.findings]
    assert at(mets_of(repo, BOOK), "//m:altRecordID[@TYPE='delivery record']/text()") == [delivery.record]
    assert len(list(repo.items())) == 2


def test_each_payload_file_is_opened_once_except_for_the_mets_prescan(repo, contract, monkeypatch):
    opened, real = Counter(), Folder.open
    monkeypatch.setattr(Folder, "open", lambda self, path: opened.update([path]) or real(self, path))
    repo.ingest(contract)
    assert {path: times for path, times in opened.items() if path.startswith("data/")} == {
        f"data/{path}": 1 + ("/mets/" in path) for path in contract_files()
    }


def test_prepare_input_and_output_can_be_pickled(repo, contract, monkeypatch):
    def pickled(task, tick):
        return pickle.loads(pickle.dumps(real(pickle.loads(pickle.dumps(task)))))

    real = local.prepare
    monkeypatch.setattr(local, "prepare", pickled)
    assert repo.ingest(contract).outcome == "accepted"


@pytest.mark.parametrize("jobs", [1, 2])
def test_progress_rises_to_the_size_of_the_bag(repo, contract, jobs):
    seen = []
    repo.ingest(contract, jobs=jobs, progress=lambda done, total: seen.append((done, total)))
    size = sum(map(len, snapshot(contract).values()))
    assert (seen == sorted(seen), seen[-1]) == (True, (size, size))


def test_repository_inside_the_bag_is_refused(contract):
    with pytest.raises(horreo.UsageError, match="never written to"):
        horreo.Repository.create(contract / "repo").ingest(contract)


@pytest.mark.parametrize("top", ["", "pr77/"])
@pytest.mark.parametrize(
    "stray", ["lu-bp/pdf/x.pdf", "lu-bp/tiff/x.pdf", "docs/pdf/x.pdf", f"lu-bp/{BOOK}/more/tiff/x.pdf"]
)
def test_stray_file_neither_merges_items_nor_makes_one(tmp_path, top, stray):
    files = contract_files() | {stray: image("PDF")}
    delivery = horreo.check(make_bag(tmp_path / "c", {top + path: data for path, data in files.items()}))
    assert {item.id: item.files for item in delivery.items} == {ISSUE: 11, BOOK: 11 + (BOOK in stray)}


def test_unreadable_loose_file_leaves_no_trace_in_a_partial_ingest(repo, tmp_path, monkeypatch):
    def bad_sector(self, path):
        if path.endswith("list.txt"):
            raise OSError(errno.EIO, "Input/output error")
        return real(self, path)

    real = Folder.open
    monkeypatch.setattr(Folder, "open", bad_sector)
    delivery = repo.ingest(make_contract(tmp_path / "c", {"notes/list.txt": "x"}), partial=True)
    assert (delivery.outcome, codes(delivery, "error"), repo.audit().findings) == ("partial", ["bag.unreadable"], ())
    assert_valid_ocfl(repo)


@pytest.mark.parametrize(
    ("title", "change"), [("Right", {}), ("Wrong", {"contract": "k2"}), ("Wrong", {"rights_holder": "The heirs"})]
)
def test_correction_without_new_files_is_reported_and_then_applied(repo, tmp_path, title, change):
    repo.ingest(make_bag(tmp_path / "1/b", {"a.txt": "x"}, "Title: Wrong\n"), rights="in-copyright", contract="k1")
    again = make_bag(tmp_path / "2/b", {"a.txt": "x"}, f"Title: {title}\n")
    assert codes(repo.ingest(again, **change)) == ["item.not-updated"]
    assert outcomes(repo.ingest(again, new_version=True, **change)) == {"b": "accepted"}
    assert codes(repo.ingest(again, **change)) == []


def test_new_version_keeps_contract_and_rights_and_says_what_it_lacks(repo, tmp_path):
    first = make_bag(tmp_path / "1/b", {"a.txt": "x", "b.txt": "y"}, "Title: Letters\n")
    repo.ingest(first, rights="in-copyright", rights_holder="The heirs", contract="k1")
    (found,) = repo.ingest(make_bag(tmp_path / "2/b", {"a.txt": "z"}), new_version=True).findings[:-1]
    assert "1 file, starting with objects/b.txt; the title." in found.message
    assert [(item.contract, item.rights) for item in repo.items()] == [("k1", ("in-copyright",))]
    assert at(mets_of(repo, "b", 2), "//r:RightsHolderName/text()") == ["The heirs"]
