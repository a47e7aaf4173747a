"""Every release opens the logical structure and dated rights that were added to format 1.

Never regenerate fixtures/structure-and-rights.tar.gz.
"""

import tarfile
from pathlib import Path

import pytest

import horreo

from tests.support.mets_documents import outline, stored
from tests.support.validators import assert_valid_export, assert_valid_ocfl

ISSUE = "faro_19030401"


@pytest.fixture(params=["as stored", "rebuilt", "exported and imported"])
def old(request, tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "fixtures/structure-and-rights.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    repo = horreo.Repository(tmp_path / "archive")
    if request.param == "rebuilt":
        (repo.path / "catalogue.sqlite").unlink()
    elif request.param == "exported and imported":
        for exported in repo.export(["cartas", ISSUE], tmp_path / "out"):
            assert_valid_export(exported.path)
        repo = horreo.Repository.create(tmp_path / "new")
        assert {result.outcome for result in repo.import_packages([tmp_path / "out"])} == {"accepted"}
    return repo


def test_issue_keeps_its_parts_and_its_approximate_date(old):
    assert outline(stored(old, ISSUE).contents) == [("Mariña", (1, 2), [("Temporal", (2,))])]
    hits = [hit for word in ("temporal", "sardiña") for found in old.search(word).items for hit in found.hits]
    assert [(hit.page, hit.heading) for hit in hits] == [(2, "Temporal"), (2, None)]
    assert [(issue.date, issue.approximate) for issue in old.holdings("Faro").years[1903]] == [("1903-04-01", True)]
    assert old.audit().findings == ()
    assert_valid_ocfl(old)


def test_letters_keep_their_pages_record_and_dated_rights(old, cli):
    aip = stored(old, "cartas")
    pages = [(file.frame, file.width, file.height) for page in aip.pages for file in aip.page_files(page)]
    assert pages == [(1, 20, 30), (2, 21, 30), (None, 16, 24), (None, 24, 16)]
    assert aip.pages[2].label == "Plano da casa"
    assert "Cartas da avoa" in cli("show", "--repo", old.path, "cartas", "--marc").output
    (shown,) = cli("show", "--repo", old.path, "cartas", "--json").lines
    assert (shown["rights"], shown["public"]["may"]) == (["licensed"], ["discover", "display", "copy"])
    assert [path for path in shown["public"]["closed_files"] if path.endswith(".tif")] == ["objects/objects/selo.tif"]
