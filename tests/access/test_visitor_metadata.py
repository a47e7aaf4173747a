"""Test that visitors cannot read the supplier's private metadata files and notes."""

import pytest

from horreo.describe.private_marc import has_private_marc

from tests.support.galiciana_reader import at, export
from tests.support.samples import ISSUE, MODS, item_files, make_bag, tiff
from tests.support.web_server import PASSWORD, serving

HEADER = "file,basis,note,grant_act,grant_restriction\n"


@pytest.mark.parametrize(("restriction", "status"), [("Allow", 200), ("Disallow", 404)])
def test_sheets_do_not_give_away_a_closed_page_or_the_notes_on_rights(repo, tmp_path, restriction, status):
    files = {
        "1.tif": tiff(1),
        "2.tif": tiff(2),
        "metadata.csv": "filename,dc.title\nobjects,Letters\n2.tif,Letter about a minor\n",
        "rights.csv": f"{HEADER}2.tif,donor,Telephone the heirs,disseminate,{restriction}\n",
    }
    repo.ingest(make_bag(tmp_path / "b", files), rights="public-domain")
    addresses = [f"/items/b/files/objects/{name}" for name in ("1.tif", "metadata.csv", "rights.csv")]
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert [site.get(address).status for address in addresses] == [200, status, 404]
        assert [site.with_password().get(address).status for address in addresses] == [200, 200, 200]


def test_a_nonpublic_note_in_mods_reaches_no_visitor_harvester_or_aggregator(repo, tmp_path):
    notes = '<note>Torn</note><note type="nonpublic">SECRET</note>'
    copy = f"<location><holdingSimple><copyInformation>{notes}</copyInformation></holdingSimple></location>"
    record = MODS.replace("</mods>", f"{notes}{copy}</mods>")
    files = {f"lu-bp/{ISSUE}/{path}": data for path, data in item_files(ISSUE, record=record).items()}
    assert repo.ingest(make_bag(tmp_path / "b", files), profile="mdg").outcome == "accepted"
    with serving(repo, tmp_path, password=PASSWORD) as site:
        addresses = (f"/items/{ISSUE}/marc.xml", "/oai?verb=ListRecords&metadataPrefix=marc21")
        texts = [site.get(address).body.decode() for address in addresses]
    for text in (*texts, at(export(repo, ISSUE).jpg, "string(//mods:mods)")):
        assert ("SECRET" in text, "Torn" in text) == (False, True)
    assert (has_private_marc(record.encode()), has_private_marc(MODS.encode())) == (True, False)
