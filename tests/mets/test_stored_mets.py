"""Test the model of the stored METS, and the exports and imports that use it."""

import io

import pytest
from lxml import etree
from PIL import Image

import horreo
from horreo.mets.aip.read import read_aip

from tests.support.commons_ip import needs_commons_ip, validate
from tests.support.samples import make_bag, tiff
from tests.support.validators import assert_valid_xml, at, folder_of

SHEET = """filename,dc.title,shelfmark,dcterms.issued,dc.rights
objects/,Atlas,M 12,1902,
objects/maps,Maps,,,
objects/maps/north.tif,North,M 13,1850,
objects/notes,Notes,,,
"""


def two_pages():
    first, second = Image.new("RGB", (24, 16), "red"), Image.new("RGB", (20, 30), "blue")
    first.save(out := io.BytesIO(), "TIFF", save_all=True, append_images=[second])
    return out.getvalue()


def stored(repo):
    return read_aip((folder_of(repo, "b") / "v1/content/METS.xml").read_bytes())


@pytest.fixture
def atlas(repo, tmp_path):
    files = {"maps/north.tif": tiff(), "notes/all.tif": two_pages(), "metadata/metadata.csv": SHEET}
    repo.ingest(make_bag(tmp_path / "b", files), rights="public-domain")
    return repo


def test_model_agrees_with_the_catalogue(atlas):
    aip, (item,) = stored(atlas), atlas.items()
    assert (aip.header.id, aip.header.contract) == ("b", None)
    assert {name: list(values) for name, values in aip.description.values().items()} == item.description
    assert (item.description["shelfmark"], item.description["issued"]) == (["M 12"], ["1902"])
    assert [(rights.status, rights.paths) for rights in aip.rights] == [("public-domain", ())]
    north = aip.files["objects/maps/north.tif"]
    about = {event.type for event in aip.events if north.object_id in {linked.value for linked in event.objects}}
    assert {"format identification", "validation"} <= about
    assert (north.puid, len(aip.objects)) == ("fmt/353", 1 + len(aip.files))


@pytest.mark.parametrize("kind", ["aip", "sip"])
def test_eark_package_carries_contents_frames_and_records_of_files(atlas, tmp_path, kind):
    (result,) = atlas.export(["b"], tmp_path / "out", format="eark", variant=kind)
    folder = result.path / "representations/rep1"
    assert_valid_xml(folder / "METS.xml")
    mets = etree.parse(folder / "METS.xml").getroot()
    pages = {
        part.get("LABEL"): at(mets, f"//m:div[@ID=//m:smLink[@x:from='{part.get('ID')}']/@x:to]/@ORDER")
        for part in at(mets, "//m:structMap[@TYPE='LOGICAL']/m:div/m:div")
    }
    assert pages == {"Maps": ["1"], "Notes": ["2", "3"]}
    assert at(mets, "//m:area/@CONTENTIDS") == ["#page=1", "#page=2"]
    assert at(mets, "//m:file[@ID=//m:area/@FILEID]//@x:href") == ["data/notes/all.tif"]
    (names,) = at(mets, "//m:file[*/@x:href='data/maps/north.tif']/@DMDID")
    records = [(folder / at(mets, f"//m:dmdSec[@ID='{name}']//@x:href")[0]).read_text() for name in names.split()]
    assert [">North<" in record for record in records] == [False, True]
    assert not any("North" in path.read_text() for path in result.path.glob("metadata/descriptive/*"))


@needs_commons_ip
@pytest.mark.parametrize("kind", ["aip", "sip"])
def test_commons_ip_accepts_that_package(atlas, tmp_path, kind):
    (result,) = atlas.export(["b"], tmp_path / "out", format="eark", variant=kind, archive="zip")
    (verdict,) = validate(result.path)
    assert (verdict.result, set(verdict.warnings)) == ("VALID", {"CSIP31"} if kind == "sip" else set())


@pytest.mark.parametrize("form", ["eark", "bare"])
def test_import_keeps_structure_and_description(atlas, tmp_path, form):
    source = atlas.path / "storage/ocfl"
    if form == "eark":
        (result,) = atlas.export(["b"], tmp_path / "out", format="eark")
        source = result.path
    new = horreo.Repository.create(tmp_path / "new")
    assert [result.outcome for result in new.import_packages(source)] == ["accepted"]
    before, after = stored(atlas), stored(new)
    assert (after.contents, after.divisions) == (before.contents, before.divisions)
    assert [item.description for item in new.items()] == [item.description for item in atlas.items()]
