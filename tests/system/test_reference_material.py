"""Test with third-party bags and METS, and an independent supplier's deliveries, against all the official schemas."""

import re
import runpy
import subprocess
import sys

import pytest

import horreo

from tests.support.contracts import METS, checked, item
from tests.support.samples import BOOK, flip_bit, make_bag, snapshot
from tests.support.validators import (
    SHARED,
    assert_valid_export,
    assert_valid_ocfl,
    assert_valid_xml,
    codes,
    folder_of,
    needs_shared,
)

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
    for exported in repo.export([stored.id for stored in delivery.items], to):
        assert_valid_export(exported.path)
    return delivery


def test_outside_delivery_round_trips_and_a_flipped_bit_in_the_store_is_caught(repo, tmp_path):
    delivery = round_trip(repo, deliver(tmp_path / "c", "--algorithms", "md5,sha256"), tmp_path / "out")
    assert (delivery.profile, len(delivery.items), delivery.findings) == ("mdg", 3, ())
    flip_bit(folder_of(repo, "es-scbg_pb4868") / "v1/content/objects/tiff/es-scbg_pb4868_0002.tif")
    assert repo.audit().damaged == ("es-scbg_pb4868",)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "ocr-d/pembroke_werke_1766",
            ["mets.dangling", "mets.remote", "pages.absent", "rights.unstated", "tiff.unknown-value"],
        ),
        ("ocr-d/leptonica_samples", ["description.untitled"]),
        ("archivematica/UnzippedBag", []),
    ],
)
def test_real_bag_round_trips(repo, tmp_path, name, expected):
    bag = SHARED / "corpora/bagit" / name
    assert codes(round_trip(repo, bag, tmp_path / "out")) == expected
    assert snapshot(tmp_path / "out" / bag.name / "data/objects") == snapshot(bag / "data")


FAULTS = runpy.run_path(str(SHARED / "tools/make_delivery.py"))["FAULTS"] if SHARED.is_dir() else {}


@pytest.mark.parametrize(("fault", "code"), FAULTS.items())
def test_supplier_fault_is_one_error_on_its_own_item(tmp_path, fault, code):
    delivery = horreo.check(deliver(tmp_path / "c", "--fault", fault))
    (found,) = [f for f in delivery.findings if f.severity == "error" and f.code != "bag.oxum"]
    faulty = "po-bmp_eco_19080231" if fault == "bad-date" else "es-scbg_pb4868"
    assert (delivery.outcome, found.code[: len(code)], found.item) == ("rejected", code, faulty)


def corpus_files(*corpora):
    found = sorted(path for corpus in corpora for path in (SHARED / "corpora" / corpus).rglob("*") if path.is_file())
    assert found
    return found


def test_third_party_alto_is_read_or_has_a_finding(characterise_bytes, tmp_path):
    paths = corpus_files("alto")
    assert any(path.suffix == ".xml" for path in paths)
    for path in (path for path in paths if path.suffix == ".xml"):
        found = characterise_bytes(path.name, path.read_bytes())
        assert "words" in found.properties or found.findings, path
    loose = make_bag(tmp_path / "b", {f"alto/{n}{path.suffix}": path.read_bytes() for n, path in enumerate(paths)})
    assert horreo.check(loose).outcome == "accepted"


@pytest.mark.parametrize(
    ("corpora", "place"), [(("mets", "mets-spain"), METS), (("alto",), "alto/@_0001.xml"), (("marc",), METS)]
)
def test_third_party_file_in_a_galician_item_is_refused_for_a_reason(tmp_path, corpora, place):
    """Each file belongs to some other work, so the item always has an error."""
    for number, path in enumerate(corpus_files(*corpora)):
        delivery = checked(tmp_path / str(number), item(pages=1, then={place: path.read_bytes()}))
        assert {found.item for found in delivery.findings if found.severity == "error"} == {BOOK}, path
        assert not {"mets.own-invalid", "validator.failed"} & set(codes(delivery)), path


def test_third_party_marcxml_in_a_galician_mets_is_checked_against_the_name(tmp_path):
    records = {path: path.read_bytes() for path in corpus_files("marc") if path.suffix == ".xml"}
    assert records
    for number, (path, data) in enumerate(records.items()):
        record = re.sub(r"^\W*?<\?xml.*?\?>", "", data.decode(errors="replace"))
        reasons = {"description.mismatch", "mets.no-description", "mets.unreadable"}
        assert reasons & set(codes(checked(tmp_path / str(number), item(pages=1, record=record)))), path


@pytest.mark.parametrize("corpus", ["mets", "mets-spain"])
def test_third_party_mets_gives_a_valid_stored_mets(repo, tmp_path, corpus):
    documents = sorted((SHARED / "corpora" / corpus).rglob("*.xml"))
    assert documents
    for number, document in enumerate(documents):
        delivery = repo.ingest(make_bag(tmp_path / str(number), {"mets.xml": document.read_bytes()}))
        assert delivery.outcome == "accepted", document
        assert_valid_xml(folder_of(repo, number) / "v1/content/METS.xml")
