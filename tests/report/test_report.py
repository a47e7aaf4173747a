"""Test the report for the supplier, and the list of deliveries."""

import base64
import csv
import errno
import io
import json
import shutil
from dataclasses import replace
from unittest import mock

import pytest
from lxml import html
from PIL import Image

import horreo
from horreo.core import durable
from horreo.core.findings import finding
from horreo.ingest import delivery_record, run
from horreo.report.csv_report import csv_report
from horreo.report.html_report import html_report
from horreo.report.thumbnails import Budget, make_gallery
from horreo.storage.repository_folder import open_store

from tests.support.samples import BOOK, ISSUE, MASTER, flip_bit, make_bag, snapshot, tiff, write
from tests.support.validators import assert_valid_ocfl

CUT = tiff()[:-300]


@pytest.fixture
def faulty(contract):
    flip_bit(contract / "data" / MASTER)
    return contract


def page(path):
    return html.fromstring(path.read_bytes())


def texts(element, xpath="//body"):
    return [" ".join(found.text_content().split()) for found in element.xpath(xpath)]


def rows(text, delimiter=","):
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:]), delimiter=delimiter))


def fake_delivery(items, findings, **more):
    return horreo.Delivery("bag", "rejected", "mdg", tuple(items), tuple(findings), **more)


def test_a_refused_ingest_names_only_the_faulty_item_for_redoing(cli, repo, faulty, tmp_path):
    both = ("--report", tmp_path / "r.html", "--report", tmp_path / "r.CSV")
    cli("ingest", "--repo", repo.path, faulty, "--operator", "Day shift", *both, expect=1)
    report = page(tmp_path / "r.html")
    assert texts(report, "//*[@class='names']/li") == [BOOK]
    assert "1 item of 2 must be redone" in texts(report, "//*[contains(@class, 'verdict')]")[0]
    assert "valid, but not stored" in texts(report, f"//tr[td/b='{ISSUE}']")[0]
    assert all(fact in texts(report)[0] for fact in ("Lugo Library", "Day shift", "mdg", horreo.__version__))
    (source,) = report.xpath("//@src")
    assert Image.open(io.BytesIO(base64.b64decode(source.removeprefix("data:image/jpeg;base64,")))).size == (24, 16)
    assert {link[1:] for link in report.xpath("//@href")} <= set(report.xpath("//@id"))
    assert str(tmp_path) not in (tmp_path / "r.html").read_text()
    states = {row["Item"]: row["State"] for row in rows((tmp_path / "r.CSV").read_text()) if row["Item"]}
    assert states == {BOOK: "to redo", ISSUE: "valid, but not stored because the delivery was rejected"}


def test_no_item_is_called_valid_in_a_faulty_bag(contract):
    (contract / "bagit.txt").unlink()
    text = texts(html.fromstring(html_report([horreo.check(contract)])))[0]
    assert "The bag itself is faulty" in text
    assert "need not be redone" not in text


def test_one_report_covers_several_bags_and_json_stays_json(cli, faulty, tmp_path):
    valid = make_bag(tmp_path / "b", {"a.txt": "x"})
    lines = cli("check", faulty, valid, "--json", "--lang", "gl", "--report", tmp_path / "r.html", expect=1).lines
    assert lines[0]["findings"][0]["message"].endswith("Cómpre envialo de novo.")
    assert texts(page(tmp_path / "r.html"), "//article/div/strong") == ["Entrega rexeitada", "Entrega aceptada"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("r.pdf", ".html or .csv"), ("no/r.html", "No such"), ("c2024/data/r.csv", "inside the bag"),
     ("link/r.csv", "inside the bag"), ("repo/storage/ocfl/r.csv", "inside the storage"), ("d.html", "a folder")],
)  # fmt: skip
def test_a_bad_path_is_found_before_the_work(cli, repo, contract, tmp_path, name, cause):
    (tmp_path / "d.html").mkdir()
    (tmp_path / "link").symlink_to(contract)
    before = snapshot(contract)
    assert cause in cli("ingest", "--repo", repo.path, contract, "--report", tmp_path / name, expect=2).stderr
    assert (list(repo.items()), snapshot(contract)) == ([], before)


@pytest.mark.parametrize(("damage", "code", "verdict"), [(False, 3, "Accepted"), (True, 1, "Rejected")])
def test_a_late_failure_does_not_hide_the_outcome(cli, contract, tmp_path, monkeypatch, damage, code, verdict):
    def publish(path, data, real=durable.write_atomic):
        if path.suffix == ".html":
            raise OSError(errno.ENOSPC, "No space left on device")
        real(path, data)

    monkeypatch.setattr(durable, "write_atomic", publish)
    if damage:
        flip_bit(contract / "data" / MASTER)
    result = cli("check", contract, "--report", tmp_path / "r.html", "--report", tmp_path / "r.csv", expect=code)
    assert (verdict in result.stdout, "No space" in result.stderr, (tmp_path / "r.csv").exists()) == (True,) * 3


def test_a_full_disk_is_not_a_usage_error(cli, contract, tmp_path):
    def fill(*texts, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    with mock.patch("tempfile.NamedTemporaryFile", fill):
        assert "Free some space" in cli("check", contract, "--report", tmp_path / "r.html", expect=3).stderr


def test_untrusted_text_is_escaped():
    text = "<b id='x'>\"{n}\" & `y`</b>\x1b\udce9"
    item = horreo.ItemOutcome(text, "rejected", 1, None, 1, 1, text)
    found = finding("tiff.date", text, item=text, found=text)
    delivery = fake_delivery([item], [found], supplier=text, operator=text, waivers=(horreo.Waiver("tiff.date", text),))
    report = html.fromstring(html_report([replace(delivery, bag=text)], "es").encode())
    assert not report.xpath("//*[@id='x']")
    assert texts(report)[0].count("<b id='x'>\"{n}\" & `y`</b>\\x1b\\xe9") == 12


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("+1", "'+1"), ("-1", "'-1"), ("@A1", "'@A1"), (" =1", "' =1"), ("\t=1", "\\x09=1"),
     ("a;=1", "a;'=1"), ("a\n=1", "a\\x0a=1"), ("es-scbg, -5", "es-scbg, -5")],
)  # fmt: skip
def test_no_cell_is_a_formula(text, cell):
    delivery = fake_delivery([horreo.ItemOutcome(text, "accepted", 0, None, 1, 1)], [])
    assert rows(csv_report([delivery]))[0]["Item"] == cell
    assert rows(csv_report([delivery], "gl"), ";")[0]["Obxecto"] == cell


def test_long_lists_are_shortened_but_every_item_to_redo_is_named():
    items = [horreo.ItemOutcome(f"i{n}", "rejected", 2 * (n < 600), None, 1, 1) for n in range(1300)]
    findings = [finding("bag.missing-file", f"data/{n}/{k}", item=f"i{n}") for n in range(600) for k in "ab"]
    report = html.fromstring(html_report([delivery := fake_delivery(items, findings)]))
    assert set(texts(report, "//*[@class='names']/li")) == {f"i{n}" for n in range(600)}
    assert all(f"The first {part} are shown. The CSV" in texts(report)[0] for part in ("200 of 1,200", "500 of 700"))
    assert len(rows(csv_report([delivery]))) == 1200 + 700


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", None])
def test_an_alto_fault_shows_its_own_page(tmp_path, kind):
    files = {
        "alto/1.xml": "<a>",
        "tiff/1.tif": tiff(),
        "tiff_master/1.tif": tiff(1),
        "v1/2.xml": "<a>",
        "v2/2.tif": tiff(2),
    }
    bag = make_bag(tmp_path / "b", files)
    delivery = horreo.check(shutil.make_archive(tmp_path / "b", kind, tmp_path, "b") if kind else bag)
    (pictures,) = make_gallery(delivery, Budget()).by_item.values()
    assert [(picture.path, picture.shown) for picture in pictures] == [("data/alto/1.xml", "data/tiff/1.tif")]


@pytest.mark.parametrize(("limit", "shown"), [({}, 6), ({"count": 2}, 2), ({"size": 1}, 1), ({"seconds": 0}, 0)])
def test_thumbnails_are_bounded(tmp_path, limit, shown):
    gallery = make_gallery(horreo.check(make_bag(tmp_path / "b", {f"{n}.tif": CUT for n in range(8)})), Budget(**limit))
    assert (sum(map(len, gallery.by_item.values())), gallery.truncated) == (shown, True)


def test_deliveries_lists_refusals_and_outlives_the_catalogue(cli, repo, faulty):
    assert "No deliveries yet" in cli("deliveries", "--repo", repo.path).stdout
    refused, partial = repo.ingest(faulty), repo.ingest(faulty, partial=True)
    (repo.path / "catalogue.sqlite").unlink()
    lines = cli("deliveries", "--repo", repo.path, "--json").lines
    assert [
        [line[key] for key in ("id", "outcome", "accepted", "rejected", "errors", "operator")] for line in lines
    ] == [
        [refused.id, "rejected", 0, 2, refused.count("error"), "Night shift"],
        [partial.id, "partial", 1, 1, partial.count("error"), "Night shift"],
    ]
    assert "Entrega rexeitada" in cli("deliveries", "--repo", repo.path, "--lang", "gl").stdout
    for name, delivery in ((refused.id[:8], refused), ("c2024", partial), (partial.record, partial)):
        back = delivery_record.read_delivery(open_store(repo.path), name)
        assert vars(back) == vars(delivery)
        assert html_report([back], "es") == html_report([delivery], "es")
    assert "no delivery `zz`" in cli("deliveries", "zz", "--repo", repo.path, expect=2).stderr
    cli("deliveries", "--repo", repo.path, "--report", "r.html", expect=2)
    assert_valid_ocfl(repo)


def test_an_id_must_be_unique(cli, repo, faulty, monkeypatch):
    for delivery_id in ("abc1", "abc2"):
        monkeypatch.setattr(
            run,
            "DeliveryContext",
            lambda real=run.DeliveryContext, new=delivery_id, **of: real(**of | {"delivery_id": new}),
        )
        repo.ingest(faulty)
        monkeypatch.undo()
    assert "2 deliveries begin with" in cli("deliveries", "abc", "--repo", repo.path, expect=2).stderr


@pytest.mark.parametrize("change", [shutil.rmtree, lambda bag: write(bag, {f"data/{MASTER}": tiff(9) + b"x"})])
def test_no_thumbnails_from_a_bag_that_is_gone_or_changed(cli, repo, faulty, tmp_path, change):
    repo.ingest(faulty)
    change(faulty)
    result = cli("deliveries", "c2024", "--repo", repo.path, "--lang", "es", "--report", tmp_path / "r.html")
    assert "Hay que enviarlo de nuevo." in result.stdout
    report = page(tmp_path / "r.html")
    assert (report.xpath("//img"), "No hay miniaturas" in texts(report)[0]) == ([], True)


def test_waivers_are_kept_and_shown(cli, repo, contract, tmp_path, monkeypatch):
    waivers = (horreo.Waiver("pages.gap", "Lost in the original"),)
    monkeypatch.setattr(
        run, "decide_outcome", lambda *a, real=run.decide_outcome, **k: replace(real(*a, **k), waivers=waivers)
    )
    repo.ingest(contract)
    result = cli("deliveries", "c2024", "--repo", repo.path, "--report", tmp_path / "r.html")
    assert "Waived pages.gap: Lost in the original" in result.stdout
    assert "(pages.gap): Lost in the original" in texts(page(tmp_path / "r.html"))[0]
    (kept,) = repo.path.rglob("delivery.json")
    assert json.loads(kept.read_bytes())["waivers"] == [vars(waivers[0])]


def test_a_record_from_the_first_release_is_read(cli, repo, faulty, tmp_path, monkeypatch):
    def first_fields(*arguments):
        entry = delivery_record.journal_record(*arguments)
        kept = ("record", "id", "name", "time", "outcome", "profile", "operator", "object", "fingerprint", "items")
        findings = [{k: v for k, v in one.items() if k not in ("template", "values")} for one in entry["findings"]]
        return {key: entry[key] for key in kept} | {"findings": findings}

    monkeypatch.setattr(run, "journal_record", first_fields)
    repo.ingest(faulty)
    assert cli("deliveries", "--repo", repo.path, "--json").lines[0]["errors"] is None
    cli("deliveries", "c2024", "--repo", repo.path, "--lang", "gl", "--report", tmp_path / "r.html")
    assert "It must be sent again." in texts(page(tmp_path / "r.html"))[0]
