"""Test waivers of known errors, and how they are recorded."""

import pytest

import horreo

from tests.support.contracts import METS, item, marc, raised, stating
from tests.support.samples import BOOK, alto, image, make_bag, tiff, write
from tests.support.validators import assert_valid_xml, at, codes, folder_of, mets_of

TIFF = "tiff/@_0002.tif"
LOW = {TIFF: tiff(2, dpi=(200, 200))}
WAIVERS = "//p:event[p:eventType='waiver']"


def test_waiver_is_an_event_of_the_faulty_item_under_the_operator_s_name(repo, tmp_path):
    bag = make_bag(tmp_path / "c", item(changes=LOW) | item("lu-bp_ms8", record=marc("Ms. 8")))
    assert repo.ingest(bag).outcome == "rejected"
    delivery = repo.ingest(bag, waive={"master.resolution": "Agreed <by> letter & fax", "pages.gap": "Not needed"})
    assert (delivery.outcome, codes(delivery, "warning")) == ("accepted", ["master.resolution"])
    assert delivery.waivers == (horreo.Waiver("master.resolution", "Agreed <by> letter & fax"),)
    mets = mets_of(repo, BOOK)
    (event,) = at(mets, WAIVERS)
    assert at(event, "string(.//p:eventDetail)") == "Night shift waived master.resolution: Agreed <by> letter & fax"
    assert f"{BOOK}_0002.tif: The master's resolution is 200 ppi" in at(event, "string(.//p:eventOutcomeDetailNote)")
    who = at(event, "string(*[p:linkingAgentRole='authorizer']/p:linkingAgentIdentifierValue)")
    assert at(mets, f"//p:agent[.//p:agentIdentifierValue='{who}']/p:agentName/text()") == ["Night shift"]
    assert at(mets_of(repo, "lu-bp_ms8"), WAIVERS) == []


@pytest.mark.parametrize(
    ("code", "how"),
    [
        ("master.format", {"changes": {TIFF: image("JPEG")}}),
        ("tiff.data-outside", {"changes": {TIFF: tiff(2)[:-99]}}),
        ("xml.malformed", {"changes": {"alto/@_0002.xml": alto("x")[:-9]}}),
        ("file.format", {"changes": {"tiff/notes.txt": "A note.\n"}}),
        ("pages.gap", {"changes": {TIFF: None}}),
        ("folder.missing", {"changes": {"tiff/": None}}),
        ("mets.missing", {"then": {METS: None}}),
        ("mets.unreadable", {"edit": lambda text: text[:-9]}),
        ("rights.missing", {"rights": ""}),
    ],
)
def test_one_waiver_accepts_one_error_and_the_aip_is_valid(repo, tmp_path, code, how):
    delivery = repo.ingest(make_bag(tmp_path / "c", item(**how)), waive={code: "Known"})
    assert delivery.outcome == "accepted"
    assert [found.message.count("Waived: Known") for found in delivery.findings if found.code == code] == [1]
    assert len(at(mets_of(repo, BOOK), WAIVERS)) == 1
    assert_valid_xml(folder_of(repo, BOOK) / "v1/content/METS.xml")


def test_waiver_covers_no_other_code_and_no_warning(tmp_path):
    bag = make_bag(tmp_path / "c", item(changes=LOW | {"alto/": None, "tiff/@_0000": None}))
    delivery = horreo.check(bag, waive={"master.resolution": "Known", "pages.no-target": "Known"})
    assert (delivery.outcome, codes(delivery, "error")) == ("rejected", ["ocr.missing"])
    assert [waiver.code for waiver in delivery.waivers] == ["master.resolution"]


def test_waiver_of_a_bag_level_error_is_in_each_item(repo, contract):
    write(contract, {"data/Thumbs.db": "x"})
    assert repo.ingest(contract, waive={"bag.unlisted-system-file": "Windows"}).outcome == "accepted"
    assert [len(at(mets_of(repo, stored.id), WAIVERS)) for stored in repo.items()] == [1, 1]


def test_waiving_the_size_does_not_waive_the_checksum(tmp_path):
    edit = stating(f"tiff/{BOOK}_0002.tif", 'SIZE="7" CHECKSUMTYPE="MD5" CHECKSUM="00"')
    delivery = horreo.check(make_bag(tmp_path / "c", item(edit=edit)), waive={"mets.size": "Known"})
    assert (delivery.outcome, raised(delivery)) == ("rejected", ["mets.checksum"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--waive bag.checksum --reason x", "cannot be waived"),
        ("--waive mets.checksum --reason x", "cannot be waived"),
        ("--waive bag.missing-file --reason x", "cannot be waived"),
        ("--waive item.exists --reason x", "cannot be waived"),
        ("--waive page.gap --reason x", "did you mean `pages.gap`"),
        ("--waive pages.gap", "go together"),
        ("--reason x", "go together"),
        ("--waive pages.gap --reason x --reason y", "go together"),
        ("--waive pages.gap --reason=", "Give a reason"),
    ],
)
def test_wrong_waiver_is_a_usage_error(cli, contract, words, message):
    assert message in " ".join(cli("check", contract, *words.split(), expect=2).output.split())


@pytest.mark.parametrize("reasons", [["Agreed"], ["Old scan", "No text"]])
def test_command_line_takes_one_reason_for_all_or_one_each(cli, repo, tmp_path, reasons):
    bag = make_bag(tmp_path / "c", item(changes=LOW | {"alto/": None}))
    words = ["--waive", "master.resolution", "--waive", "ocr.missing", *(f"--reason={text}" for text in reasons)]
    (line,) = cli("ingest", bag, *words, "--repo", repo.path, "--operator", "Day shift", "--json").lines
    assert [waiver["reason"] for waiver in line["waivers"]] == [reasons[0], reasons[-1]]
    events = cli("events", BOOK, "--repo", repo.path, "--json").lines
    assert [event["agents"][0] for event in events if event["type"] == "waiver"] == ["Day shift"] * 2
