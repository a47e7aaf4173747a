"""Test the pages of items other than the usual newspaper issue with one PDF."""

import pytest

from tests.support.newspapers import deliver, issue
from tests.support.samples import make_bag, pdf, tiff
from tests.support.web_server import serving


@pytest.mark.parametrize(("date", "has_calendar"), [("1902", False), ("1902-03", True), ("1902-03-01", True)])
def test_a_volume_that_has_only_a_year_gets_no_calendar(repo, tmp_path, date, has_calendar):
    deliver(repo, issue("a", date))
    with serving(repo, tmp_path) as site:
        page = site.get("/serials/o-faro").body.decode()
    assert ('class="months"' in page, "/items/a" in page) == (has_calendar, True)


def test_the_pdf_of_the_whole_item_is_offered_before_those_of_its_pages(repo, tmp_path):
    files = {f"tiff/{n}.tif": tiff(n) for n in (1, 2)} | {f"pdf/{n}.pdf": pdf(b"") for n in (1, 2)}
    repo.ingest(make_bag(tmp_path / "b", files | {"whole.pdf": pdf(b"", b"")}))
    with serving(repo, tmp_path) as site:
        assert [file["path"] for file in site.get("/api/items/b").json["documents"]] == ["objects/whole.pdf"]
