"""Other people's bags and METS, and an outside supplier, judged by the full set of official schemas."""

import subprocess
import sys

import pytest

import horreo

from judges import SHARED, assert_valid_export, assert_valid_ocfl, assert_valid_xml, codes, folder_of, needs_shared
from samples import flip_bit, make_bag, snapshot

pytestmark = needs_shared


@pytest.fixture(autouse=True)
def _all_schemas(cli):
    assert all(line["path"] for line in cli("schemas", "import", SHARED / "schemas", "--json").lines)


def deliver(folder, *words):
    subprocess.run([sys.executable, SHARED / "tools/make_delivery.py", folder, "--issues", "1", *words], check=True)
    return folder


def round_trip(repo, bag, to):
    delivery = repo.ingest(bag, jobs=2)
    assert (delivery.outcome, repo.audit().findings) == ("accepted", ())
    assert_valid_ocfl(repo)
    for exported in repo.export([item.id for item in delivery.items], to):
        assert_valid_export(exported.path)
    return delivery


def test_outside_delivery_goes_round_and_a_flipped_bit_in_the_store_is_caught(repo, tmp_path):
    delivery = round_trip(repo, deliver(tmp_path / "c", "--algorithms", "md5,sha256"), tmp_path / "out")
    assert (delivery.profile, len(delivery.items), delivery.findings) == ("mdg", 3, ())
    flip_bit(folder_of(repo, "es-scbg_pb4868") / "v1/content/objects/tiff/es-scbg_pb4868_0002.tif")
    assert repo.audit().damaged == ("es-scbg_pb4868",)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ocr-d/pembroke_werke_1766", ["mets.remote"]),
        ("ocr-d/leptonica_samples", []),
        ("archivematica/UnzippedBag", []),
    ],
)
def test_real_bag_goes_round(repo, tmp_path, name, expected):
    bag = SHARED / "corpora/bagit" / name
    assert codes(round_trip(repo, bag, tmp_path / "out")) == expected
    assert snapshot(tmp_path / "out" / bag.name / "data/objects") == snapshot(bag / "data")


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("bit-flip", "bag.checksum"),
        ("missing-file", "bag.missing-file"),
        ("extra-file", "bag.extra-file"),
        ("truncated-master", "tiff.data-outside"),
        ("broken-alto", "xml.malformed"),
    ],
)
def test_supplier_fault_is_refused_on_its_own_item(tmp_path, fault, code):
    delivery = horreo.check(deliver(tmp_path / "c", "--fault", fault))
    assert [(f.code, f.item) for f in delivery.findings if f.severity == "error" and f.item] == [
        (code, "es-scbg_pb4868")
    ]


@pytest.mark.parametrize("corpus", ["mets", "mets-spain/examples"])
def test_anyone_s_mets_gives_a_valid_one_of_ours(repo, tmp_path, corpus):
    documents = sorted((SHARED / "corpora" / corpus).rglob("*.xml"))
    assert documents
    for number, document in enumerate(documents):
        delivery = repo.ingest(make_bag(tmp_path / str(number), {"mets.xml": document.read_bytes()}))
        assert delivery.outcome == "accepted", document
        assert_valid_xml(folder_of(repo, number) / "v1/content/METS.xml")
