"""These tests import Horreo's own OCFL objects without a journal or a history bundle."""

import hashlib
import json
import shutil
import uuid

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import horreo
from horreo.core import durable
from horreo.ingest.delivery_record import rebuild_journal_record

from tests.support.descriptions import iso2709
from tests.support.samples import BOOK, RIGHTS, flip_bit, make_bag, make_contract, snapshot, supplier_mets, tiff, write
from tests.support.validators import codes, folder_of, record_of

ODD = "a/b: 100% ñ"
CHANGES = [lambda part: part.getparent().remove(part), lambda part: part.clear(), lambda part: part.attrib.clear()]


@pytest.fixture
def new(tmp_path):
    return horreo.Repository.create(tmp_path / "new", digest="sha512")


@pytest.fixture
def varied(repo_with_items, tmp_path):
    repo_with_items.ingest(make_contract(tmp_path / "c2", seed=1), new_version=True)
    mets = supplier_mets(["1.tif", "2.tif"], rights=RIGHTS).replace('ID="F1"', 'ID="F1" ADMID="R"')
    repo_with_items.ingest(make_bag(tmp_path / "paged", {"1.tif": tiff(1), "2.tif": tiff(2), "mets.xml": mets}))
    list(repo_with_items.migrate(["paged"]))
    sheet = "title,creator,place,shelfmark\nMareas,Otero ; Pondal,Vigo,B-1\n"
    files = {"metadata.csv": sheet, "cut.tif": tiff()[:90], "empty": "", "\udcff.txt": "x"}
    bag = make_bag(tmp_path / "odd", files, f"External-Identifier: {ODD}\n")
    write(tmp_path, {"lax.toml": 'extends = "generic"\n[severity]\n"tiff.*" = "warning"\n"file.empty" = "warning"\n'})
    assert repo_with_items.ingest(bag, profile=tmp_path / "lax.toml", rights="in-copyright").outcome == "accepted"
    repo_with_items.ingest(make_bag(tmp_path / "mrc", {"a.txt": "x", "mrc.mrc": iso2709("Ría".encode(), b"mrc")}))
    return repo_with_items


def records(repo, kind):
    segments = sorted((repo.path / "storage/journal").glob("*.jsonl"))
    lines = [json.loads(line) for segment in segments for line in segment.read_bytes().splitlines()]
    return [line for line in lines if line["record"] == kind]


def versions(repo):
    found = {(record["object"], record["version"]): record for record in records(repo, "version")}
    for item in filter(None, (record["item"] for record in found.values())):
        item["files"].sort(key=lambda file: file["path"])
    return found


def test_store_without_its_journal_is_imported_unchanged(varied, new, cli):
    results = list(new.import_packages(varied.path / "storage/ocfl"))
    assert sorted(result.id for result in results) == sorted(item.id for item in varied.items())
    assert {(result.outcome, *codes(result)) for result in results} == {("accepted", "import.bare")}
    assert snapshot(new.path / "storage/ocfl") == snapshot(varied.path / "storage/ocfl")
    assert versions(new) == versions(varied)
    for result in results:
        old, (*imported, transfer) = (cli("events", result.id, "--repo", r.path, "--json").lines for r in (varied, new))
        assert (imported, "without its journal" in transfer["detail"]) == (old, True)
    before, after = (
        {entry["id"]: entry | {"time": None, "path": None, "listing": None} for entry in records(repo, "delivery")}
        for repo in (varied, new)
    )
    assert (after, new.audit().findings) == (before, ())
    assert {result.outcome for result in new.import_packages(varied.path / "storage/ocfl")} == {"unchanged"}


@pytest.mark.parametrize("path", ["v1/content/METS.xml", "inventory.json", "v1/content/objects"])
@pytest.mark.parametrize("damage", [flip_bit, lambda path: path.unlink()], ids=["changed", "missing"])
def test_damaged_object_is_refused(repo_with_items, new, tmp_path, path, damage):
    place = shutil.copytree(folder_of(repo_with_items, BOOK), tmp_path / "copy") / path
    damage(next(place.rglob("*.tif")) if place.is_dir() else place)
    assert [result.outcome for result in new.import_packages(tmp_path / "copy")] == ["rejected"]
    assert list(new.items()) == []


def test_object_with_another_system_s_log_is_imported_as_an_external_package(repo_with_items, new, tmp_path):
    write(shutil.copytree(folder_of(repo_with_items, BOOK), tmp_path / "copy"), {"logs/theirs.txt": "checked"})
    (result,) = new.import_packages(tmp_path / "copy")
    assert (result.id, result.outcome) == (f"urn:horreo:item:{BOOK}", "accepted")
    assert b"checked" in snapshot(new.path / "storage/ocfl").values()


@pytest.fixture
def small(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(), "mets.xml": supplier_mets(["1.tif"])}))
    return folder_of(repo, "b")


@settings(max_examples=25)
@given(place=st.integers(0, 2000), change=st.sampled_from(CHANGES))
def test_no_mets_however_wrong_stops_an_import(small, tmp_path, monkeypatch, place, change):
    monkeypatch.setattr(durable, "_fsync", lambda descriptor: None)
    copy = shutil.copytree(small, tmp_path / uuid.uuid4().hex)
    mets = etree.fromstring(before := (copy / "v1/content/METS.xml").read_bytes())
    element = (every := list(mets.iterdescendants("*")))[place % len(every)]
    change(element)
    after = etree.tostring(mets)
    inventory = (copy / "inventory.json").read_bytes().replace(sha(before), sha(after))
    files = {"inventory.json": inventory, "inventory.json.sha256": sha(inventory) + b"  inventory.json\n"}
    write(copy, files | {f"v1/{name}": data for name, data in files.items()} | {"v1/content/METS.xml": after})
    fresh = horreo.Repository.create(tmp_path / uuid.uuid4().hex)
    assert [result.outcome for result in fresh.import_packages(copy)] == ["accepted"]
    assert (fresh.audit(cached=True).findings, tiff() in snapshot(fresh.path / "storage").values()) == ((), True)


def sha(data):
    return hashlib.sha256(data).hexdigest().encode()


@pytest.mark.parametrize("field", ["time", "contracts", "waivers"])
def test_nothing_is_invented_for_a_field_that_a_delivery_record_lacks(repo, contract, field):
    content = record_of(repo, repo.ingest(contract))
    files = {path.name: path.read_bytes() for path in content.glob("*.json*")}
    summary = json.loads(files["delivery.json"])
    assert rebuild_journal_record(files.__getitem__)[field] == summary[field]
    del summary[field]
    files["delivery.json"] = json.dumps(summary).encode()
    with pytest.raises((LookupError, ValueError)):
        rebuild_journal_record(files.__getitem__)
