"""Test dated restrictions in the search index, in sheets, in new versions and in the Galiciana export."""

from datetime import datetime

import pytest

from horreo.core import clock

from tests.support.galiciana_reader import export
from tests.support.marc_records import marcxml
from tests.support.newspapers import ids, ocr
from tests.support.public_access import FREE, open_pages
from tests.support.samples import make_bag, tiff

HEADER = "file,basis,grant_act,grant_restriction,grant_start_date,grant_end_date\n"


def set_day(monkeypatch, day):
    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.fromisoformat(day).replace(tzinfo=tz)

    monkeypatch.setattr(clock, "datetime", Shifted)


@pytest.mark.parametrize(
    ("target", "act", "words"), [("1.tif", "disseminate", "tesouro"), ("objects", "discover", "cartas")]
)
def test_the_public_finds_what_is_open_on_the_day(repo, tmp_path, monkeypatch, target, act, words):
    sheets = {"metadata.csv": "title\nCartas\n", "rights.csv": f"{HEADER}{target},donor,{act},Disallow,2100,2109\n"}
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(1), "1.xml": ocr("tesouro")} | sheets), rights="public-domain")
    # The last step is a clock that was ahead, and has been corrected.
    days = {"2099-12-31": 1, "2100-01-01": 0, "2109-12-31": 0, "2110-01-01": 1, "2105-06-01": 0}
    for day, found in days.items():
        set_day(monkeypatch, day)
        assert (len(ids(repo, words, public=True)), len(ids(repo, words))) == (found, 1), day


@pytest.mark.parametrize(
    ("end", "pages"),
    [("31/12/2015", [1]), ("2015/12/31", [1]), ("2015-12-31T00:00:00Z", [1]), ("N/A", [1]),
     ("31/12/2150", []), ("?", [])],
)  # fmt: skip
def test_an_embargo_column_as_spreadsheets_save_it(repo, tmp_path, end, pages):
    sheet = f"dc.title,dc.rights.uri,dc.date.embargoEndDate\nCartas,{FREE},{end}\n"
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(1), "metadata.csv": sheet}))
    assert open_pages(repo) == pages


@pytest.mark.parametrize(("end", "warnings"), [("2010", 1), ("2160", 0)])
def test_a_new_version_that_lifts_the_items_embargo_says_so(repo, tmp_path, end, warnings):
    for year in ("2150", end):
        sheet = f"{HEADER}objects,donor,disseminate,Disallow,2000,{year}\n"
        bag = make_bag(tmp_path / year / "b", {"1.tif": tiff(1), "rights.csv": sheet})
        delivery = repo.ingest(bag, rights="public-domain", new_version=True)
    assert [found.code for found in delivery.findings].count("item.reduced") == warnings


def test_no_statement_sent_to_galiciana_allows_what_an_embargo_refuses(repo, tmp_path):
    files = {
        "1.tif": tiff(1),
        "record.xml": marcxml("001 B1", "245 10$aCartas", "852   $aLU-BP$jM 1"),
        "rights.csv": f"{HEADER}objects,donor,disseminate,Disallow,2000,2150\n",
    }
    repo.ingest(make_bag(tmp_path / "b", files), rights="public-domain")
    assert export(repo, "b").jpg.xpath("//@DISPLAY") == ["false", "false"]
