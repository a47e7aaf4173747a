"""Test that private MARC data reaches no visitor, harvester or aggregator."""

import base64
import html

import pytest
from lxml import etree

import horreo
from horreo.describe.private_marc import has_private_marc, may_hold_marc, public_values
from horreo.marc.marcxml import read_record
from horreo.marc.privacy import public_record

from tests.support.galiciana_reader import at, export
from tests.support.marc_records import HOLDINGS, LEADER, marc_record, marcxml
from tests.support.samples import ISSUE, MODS, item_files, make_bag, supplier_mets, tiff
from tests.support.web_server import PASSWORD, serving

INDICATED = ("361", "541", "542", "561", "583", "590")
NOTED = (361, 363, 526, 583, 754, 852, 856, 857, *range(863, 869), 876, 877, 878, 885)
TITLE = ("001 B1", "245 10$aRía")
PRIVATE = (
    *(f"{tag} 0 $aSECRET$uhttps://example.org/SECRET/" for tag in INDICATED),
    *(f"880 0 $6{tag}-00$aSECRET$uhttps://example.org/SECRET/twin" for tag in INDICATED),
    *(f"{tag} 1 $zOpen$xSECRET" for tag in NOTED),
    *(f"880 1 $6{tag}-00$zOpen$xSECRET" for tag in NOTED),
)
RECORD = (*TITLE, "540   $uhttps://example.org/terms/", "561 1 $aFrom the convent", "852   $aLU-BP$jM 1", *PRIVATE)


def public(*lines):
    return [str(field) for field in public_record(read_record(etree.fromstring(marcxml(*lines)))).data_fields]


@pytest.mark.parametrize("line", PRIVATE)
def test_each_mark_hides_its_own_part(line):
    assert [("SECRET" in text, "Open" in text) for text in public(line)] == ([(False, True)] if "Open" in line else [])


@pytest.mark.parametrize(
    "line",
    ["541 1 $aGift", "561   $aGift", "650 00$aSea$xMaps", "773 0 $x1234-5678", "853 00$x01", "880 00$6650-00$xA"],
)
def test_what_is_not_marked_stays(line):
    assert public(line) == [str(marc_record(line).fields[0])]
    assert not has_private_marc(marcxml(line).encode())


@pytest.mark.parametrize(("regular", "twin"), ["0 ", " 0", "01", "10"])
def test_field_and_its_880_are_private_if_either_is(regular, twin):
    lines = (f"541 {regular} $6880-01$aA", f"880 {twin} $6541-01/(N$aB", "541 1 $6880-02$aC", "880 1 $6541-02$aD")
    assert [text[-1] for text in public(*lines)] == ["C", "D"]


def test_880_that_names_no_field_may_be_any():
    assert public("880 0 $aA", "880 1 $6?$aB$xC", "880 1 $6856-00$xD") == ["=880  1\\$6?$aB"]


def in_mets(content):
    return f'<mets xmlns="http://www.loc.gov/METS/"><amdSec><mdWrap>{content}</mdWrap></amdSec></mets>'.encode()


def aleph(*lines):
    return "".join(f"000000001 {line[:3]}{line[4:6]} L {line[6:]}\n" for line in lines).replace("$", "$$").encode()


FORMS = {
    "marcxml": lambda *lines: marcxml(*lines).encode(),
    "utf-16": lambda *lines: marcxml(*lines, namespace=False).encode("utf-16"),
    "iso 2709, second record": lambda *lines: marc_record(*TITLE).as_marc() + marc_record(*lines).as_marc(),
    "mnemonic": lambda *lines: str(marc_record(*lines)).encode("utf-16"),
    "mets": lambda *lines: in_mets(f"<xmlData>{marcxml(*lines)}</xmlData>"),
    "bindata": lambda *lines: in_mets(f"<binData>{base64.b64encode(marc_record(*lines).as_marc()).decode()}</binData>"),
    "escaped": lambda *lines: in_mets(html.escape(marcxml(*lines))),
    "comment": lambda *lines: in_mets(f"<!--{marcxml(*lines)}-->"),
    "json": lambda *lines: marc_record(*lines).as_json(indent=1).encode(),
    "aleph": aleph,
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_file_is_private_by_its_content(form):
    write = FORMS[form]
    verdicts = [has_private_marc(write(*TITLE, line)) for line in ("541 0 $aA", "852   $aA$xB", "541 1 $aA")]
    assert verdicts == [True, True, False]
    assert may_hold_marc(write(*TITLE))


@pytest.mark.parametrize("form", ["marcxml", "iso 2709, second record", "json"])
def test_marc_that_cannot_be_read_counts_as_private(form):
    assert has_private_marc(FORMS[form](*TITLE, "500   $aA long note, which is cut short in the middle")[:-40])


@pytest.mark.parametrize("data", [b"", b"id,title\n541,0\n", MODS.encode(), b"<broken", b"PK\3\4\0\0\x1e\x1f"])
def test_other_files_are_not_private(data):
    assert not has_private_marc(data)


def test_without_its_records_a_description_loses_the_uris_that_may_be_private():
    stored = {"scheme": ["MARC"], "rights": ["Free to use", "https://example.org/SECRET"]}
    assert public_values(stored, None)["rights"] == ["Free to use"]


WITH_HOLDINGS = f"<collection>{marcxml(*RECORD)}{marcxml('004 B1', *PRIVATE, leader=HOLDINGS)}</collection>"
ITEMS = {
    "xml": {"r.xml": WITH_HOLDINGS},
    "binary": {"r.mrc": marc_record(*RECORD).as_marc()},
    "mnemonic": {"r.mrk": str(marc_record(*RECORD))},
    "mets": {"r.xml": supplier_mets(["a_0001.tif"], WITH_HOLDINGS, rights=None)},
    "older": {"r.xml": WITH_HOLDINGS},
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    repo = horreo.Repository.create(folder / "repo", institution="Lugo Library")
    for name, files in ITEMS.items():
        bag = make_bag(folder / name, files | {"a_0001.tif": tiff(), "deep/er/open.xml": marcxml(*TITLE)})
        with pytest.MonkeyPatch.context() as patch:
            if name == "older":  # as it was stored before private fields were left out of descriptions
                patch.setattr(
                    "horreo.describe.records.marc21._terms", lambda _: {"rights": ["https://example.org/SECRET"]}
                )
            assert repo.ingest(bag, rights="public-domain", jobs=1).outcome == "accepted"
    assert [item.id for item in repo.items() if "SECRET" in str(item.description)] == ["older"]
    return repo


@pytest.fixture(scope="module")
def visitor(archive, tmp_path_factory):
    with serving(archive, tmp_path_factory.mktemp("server"), password=PASSWORD) as site:
        yield site


@pytest.mark.parametrize("name", ITEMS)
def test_no_page_or_format_has_it(visitor, name):
    routes = ["/items/@", "/api/items/@", "/items/@/pages/1", "/items/@/marc.xml", "/iiif/@/manifest.json"]
    routes += [f"/oai?verb=ListRecords&metadataPrefix={prefix}" for prefix in ("oai_dc", "marc21", "edm")]
    for route in (*routes, "/search?q=ria"):
        reply = visitor.get(route.replace("@", name))
        assert (reply.status, b"SECRET" in reply.body, name.encode() in reply.body) == (200, False, True), route
    assert b"From the convent" in visitor.get(f"/items/{name}/marc.xml").body


def test_search_does_not_find_it(archive):
    assert (archive.search("SECRET").total, archive.search("Ría").total) == (0, len(ITEMS))


@pytest.mark.parametrize("name", ITEMS)
def test_only_staff_download_the_file_that_holds_it(visitor, name):
    ((file, data),) = ITEMS[name].items()
    path = f"/items/{name}/files/objects/{file}"
    assert visitor.with_password().get(path).body == (data if isinstance(data, bytes) else data.encode())
    assert visitor.get(path).status == visitor.get(path, "HEAD").status == 404
    assert path.encode() not in visitor.get(f"/api/items/{name}").body
    assert visitor.get(f"/items/{name}/files/objects/deep/er/open.xml").status == 200


@pytest.mark.parametrize("name", ITEMS)
def test_galiciana_load_leaves_it_out_and_says_so(archive, tmp_path, name):
    (result,) = archive.export([name], tmp_path, format="galiciana")
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*.xml"))
    assert (b"SECRET" in written, b"From the convent" in written) == (False, True)
    assert any("private" in found.message for found in result.findings)


def test_galiciana_load_leaves_it_out_of_marc_inside_mods(repo, tmp_path):
    serial = marcxml(*RECORD, leader=LEADER.replace("nam", "nas"))
    mods = MODS.replace("</mods>", f"<extension>{serial}</extension></mods>")
    files = {f"lu-bp/{ISSUE}/{path}": data for path, data in item_files(ISSUE, record=mods).items()}
    assert repo.ingest(make_bag(tmp_path / "b", files), profile="mdg").outcome == "accepted"
    text = at(export(repo, ISSUE).jpg, "string(//mods:extension)")
    assert ("SECRET" in text, "From the convent" in text) == (False, True)


def test_staff_see_it_on_the_command_line(archive, cli):
    assert "SECRET" in cli("show", "--repo", archive.path, "xml", "--marc").output
