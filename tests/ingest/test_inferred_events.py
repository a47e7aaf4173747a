"""Test that capture and migration events are inferred only from evidence, and are marked as inferred."""

import pytest

from tests.support.contracts import item
from tests.support.samples import BOOK, image, make_bag, tiff
from tests.support.validators import assert_valid_xml, at, folder_of, mets_of

BARE = tiff(tiffinfo={})


@pytest.fixture
def events(repo, tmp_path):
    def ingest(kind, files, info="", **options):
        (stored,) = repo.ingest(make_bag(tmp_path / "b", files, info), **options).items
        assert_valid_xml(folder_of(repo, stored.id) / "v1/content/METS.xml")
        return at(mets_of(repo, stored.id), f"//p:event[p:eventType='{kind}']")

    return ingest


def summary(event):
    """Return an event's time, its detail and the number of files that it links."""
    texts = (at(event, f"string(.//p:{name})") for name in ("eventDateTime", "eventDetail"))
    return *texts, len(at(event, "p:linkingObjectIdentifier"))


def test_scanner_tags_give_a_capture_of_those_files_alone(repo, events):
    later = tiff(2, tiffinfo={271: "Acme", 272: "Cradle 2", 306: "2024:05:07 09:00:00"})
    (event,) = events("capture", {"1.tif": tiff(1), "2.tif": later, "3.tif": BARE})
    detail = "Derived by Horreo from the tags of 2 files. The supplier did not report this event."
    assert summary(event) == ("2024-05-06T07:08:09/2024-05-07T09:00:00", detail, 2)
    assert at(event, "p:eventOutcomeInformation") == []
    assert at(mets_of(repo, "b"), "//p:agent[p:agentType='hardware']/p:agentName/text()") == ["Acme Cradle 2"]


def test_each_scanner_has_its_event_and_no_date_is_made_up(events):
    found = events("capture", {"1.tif": tiff(1), "2.tif": tiff(2, tiffinfo={272: "Flatbed"})})
    assert [summary(event)[0] for event in found] == ["2024-05-06T07:08:09", "unknown"]


@pytest.mark.parametrize("value", ["2023", "2023-11", "2023-11-30", "2023-11-30T10:15", "2023-11-30T10:15:00+01:00"])
def test_bag_info_dates_a_capture(events, value):
    (event,) = events("capture", {"1.tif": BARE}, f"Scan-Date: {value}\n")
    assert summary(event)[0] == value
    assert summary(event)[1].startswith("Derived by Horreo from Scan-Date in bag-info.txt.")


@pytest.mark.parametrize(
    "info",
    ["", "Bagging-Date: 2023-11-30\n", "Capture-Date: 03/04/2023\n", "Capture-Date: 2023-13-45\n", "Scan-Date:\n"],
)
def test_software_and_other_dates_are_no_evidence_of_a_capture(events, info):
    assert events("capture", {"1.tif": tiff(tiffinfo={305: "An editor", 306: "2024:05:06 07:08:09"})}, info) == []


def test_derivative_that_names_its_software_gives_a_migration(events):
    exif = b"Exif\0\0" + tiff(tiffinfo={305: "Converter 3"})
    files = item(changes={"jpeg/@_0001.jpg": image("JPEG", exif=exif)}, events=("cap", "val"))
    (event,) = events("migration", files, waive={"premis.missing-event": "Known"})
    assert summary(event) == (
        "unknown",
        "Derived by Horreo from the tags of 1 file. The supplier did not report this event.",
        1,
    )


def test_lone_jpeg_is_no_evidence_of_a_migration(events):
    assert events("migration", {"1.jpg": image("JPEG")}, "Migration-Date: 2023-11-30\n") == []


def test_reported_event_is_not_also_inferred(events):
    (event,) = events("capture", item(), "Capture-Date: 2023-11-30\n")
    assert summary(event)[1].startswith(f"Reported by the supplier in mets/{BOOK}.xml")


def test_evidence_does_not_meet_a_contract_that_requires_the_event(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", item(events=("mig", "val")), "Capture-Date: 2023-11-30\n"))
    assert [found.code for found in delivery.findings if found.severity == "error"] == ["premis.missing-event"]
