"""These tests cover the load package for Galiciana: its trees, its four METS and their records."""

import shutil
import subprocess
import sys

import pymarc
import pytest

from tests.support.galiciana_reader import Package, assert_meets_bvpb, at, export, ingest_item, ingest_loose
from tests.support.samples import BOOK, ISSUE, MARC, MODS, item_files, make_contract, snapshot, tiff
from tests.support.validators import SHARED, codes, needs_shared

PATTERN = "marc:$aAño$zacrn##$bNúmero$zaaan##$i(Año)$j(Mes)$k(Día)$wd"
FULL_MODS = f"""<mods xmlns="http://www.loc.gov/mods/v3" ID="DMDISSUE"><titleInfo><title>O Faro, 12</title></titleInfo>
<originInfo><dateIssued encoding="iso8601">1902-03-01</dateIssued></originInfo>
<relatedItem type="host"><titleInfo><title>O Faro</title></titleInfo><identifier>H1</identifier>
<recordInfo><recordIdentifier>BDG7</recordIdentifier><recordOrigin>lu-bp</recordOrigin></recordInfo>
<location><holdingSimple><copyInformation><enumerationAndChronology unitType="1">{PATTERN}</enumerationAndChronology>
</copyInformation></holdingSimple></location><part><detail level="1"><number>II</number></detail>
<detail level="2"><number>12</number></detail><date encoding="iso8601">1902-03-01</date></part></relatedItem></mods>"""


def object_group(mets):
    (group,) = at(mets, "m:dmdSec[@ID='DGBGOM']/*[@MDTYPE='OTHER'][@OTHERMDTYPE='DGBGOM']/*/grupoObjetoMultimedia")
    return dict(group.attrib), group.findtext("imagenFavorita")


def test_both_trees_hold_the_delivered_bytes_and_no_colour_target(repo_with_items, contract, tmp_path):
    repo_with_items.export([BOOK, ISSUE], tmp_path / "out", format="galiciana")
    wanted, delivered = {}, snapshot(contract / "data/lu-bp")
    for item, leaf in ((BOOK, f"lu-bp/{BOOK}"), (ISSUE, f"lu-bp/lu-bp_faro/1902/{ISSUE}")):
        for kind, names in {"jpeg": "_0001.jpg _0002.jpg", "miniaturas": "_0001.jpg _0002.jpg", "pdf": ".pdf",
                            "alto": "_0001.xml _0002.xml"}.items():  # fmt: skip
            wanted |= {f"{kind}/{leaf}/{item}{end}": delivered[f"{item}/{kind}/{item}{end}"] for end in names.split()}
        wanted |= {f"mets_carga_{kind}/{leaf}/{item}.xml": None for kind in ("jpg", "pdf")}
    found = snapshot(tmp_path / "out/c2024")
    assert {path: None if path.startswith("mets") else data for path, data in found.items()} == wanted
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["c2024", "transfer-list.csv"]


def test_work(repo_with_items):
    package, name = export(repo_with_items, BOOK, project="cm_dixi_2025"), "Mareas & ventos : táboas [Ms. 7]"
    assert package.project.name == "cm_dixi_2025"
    assert_meets_bvpb(package.jpg)
    assert_meets_bvpb(package.pdf, is_pdf=True)
    as_jpg = {"descripcion": "Copia dixital", "mimeType": "image/jpeg", "presentacionDef": "miniaturas"}
    as_pdf = {"descripcion": "Versión PDF", "mimeType": "application/pdf", "presentacionDef": "abrir"}
    assert object_group(package.jpg) == (as_jpg | {"tieneOCR": "true", "nombre": name}, f"jpg_{BOOK}_0001")
    assert object_group(package.pdf) == (as_pdf | {"tieneOCR": "false", "nombre": f"{name} - Versión PDF"}, None)
    assert at(package.jpg, "//m:div[@TYPE='book']/m:div[@TYPE='page']/@LABEL") == ["Cuberta", "p. 1"]
    assert at(package.jpg, "//m:fileGrp/@USE") == ["reference", "thumbnail", "ocr"]
    assert at(package.pdf, "//m:fileGrp[@ID='FG1']//@x:href") == [rf"\pdf\lu-bp\{BOOK}\{BOOK}.pdf"]
    assert codes(package.result) == ["galiciana.lacks", "galiciana.rights"]
    assert "(001)" in package.messages("lacks")


def test_issue(repo):
    ingest_item(repo, ISSUE, item_files(ISSUE, record=FULL_MODS))
    package, name = export(repo, ISSUE), "O Faro - Año II Número 12 - 1902 marzo 1"
    for mets in (package.jpg, package.pdf):
        assert at(mets, "m:dmdSec/@ID") == ["DMDFICHEROASOCIADO", "DMDREGASOCIADO", "DMDISSUE", "DGBGOM"]
        assert at(mets, "m:dmdSec[2]/m:mdRef[@OTHERLOCTYPE='MARC001BIB']/@x:href") == ["BDG7"]
        assert at(mets, "m:dmdSec[3]/*[@MDTYPE='MODS']//mods:enumerationAndChronology/text()") == [PATTERN]
        assert at(mets, "m:structMap[@TYPE='LOGICAL']/m:div[@TYPE='news:issue']/@DMDID") == ["DMDISSUE"]
    assert (object_group(package.jpg)[0]["nombre"], object_group(package.pdf)[0]["nombre"]) == (
        name,
        f"{name} - Versión PDF",
    )
    second = "//m:div[@TYPE='news:page'][@ORDER=2][@LABEL='2']/m:div"
    assert at(package.jpg, f"{second}/@TYPE") == ["news:image", "news:alto"]
    assert at(package.jpg, f"{second}/m:fptr/@FILEID") == [f"jpg_{ISSUE}_0002", f"alto_{ISSUE}_0002"]
    assert codes(package.result) == ["galiciana.rights"]


def test_thin_mods_is_completed_from_the_name_and_nothing_is_made_up(repo):
    ingest_item(repo, ISSUE, item_files(ISSUE, record=MODS.replace("1902-03-01", "1902")))
    package = export(repo, ISSUE)
    assert at(package.jpg, "//*[@qualifier='approximate']/text()") == ["1902-03-01"] * 2
    assert at(package.jpg, "//mods:relatedItem[@type='host']//*[not(*)]/text()") == ["lu-bp", "1902-03-01"]
    assert at(package.jpg, "//m:mdRef") == []
    assert all(name in package.messages("lacks") for name in ("recordIdentifier", "enumerationAndChronology", "detail"))
    assert "Horreo added dateIssued" in at(package.jpg, "string(//m:agent/m:note)")


@pytest.mark.parametrize(("suffix", "link"), [("2e", "Segunda edición"), ("6599", "Copia dixital")])
def test_editions_of_one_day(repo, suffix, link):
    for item in (f"{ISSUE}_1e", f"{ISSUE}_{suffix}"):
        ingest_item(repo, item, item_files(item, record=FULL_MODS))
    first, second = export(repo, f"{ISSUE}_1e"), export(repo, f"{ISSUE}_{suffix}")
    assert [object_group(package.jpg)[0]["descripcion"] for package in (first, second)] == ["Primeira edición", link]
    assert second.leaf.as_posix() == f"lu-bp/lu-bp_faro/1902/{ISSUE}_{suffix}"


def test_work_whose_shelfmark_looks_like_an_issue_or_has_brackets(repo):
    for mark in ("ms_19020301", "mp4(12)"):
        ingest_item(repo, item := f"lu-bp_{mark}", item_files(item, record=MARC.replace("Ms. 7", mark)))
        package = export(repo, item)
        assert package.leaf.as_posix() == f"lu-bp/{item}"
        assert_meets_bvpb(package.jpg)


def test_holdings_parts_and_stray_fields(repo):
    def field(tag, code, text):
        return f'<datafield tag="{tag}" ind1="#" ind2=" "><subfield code="{code}">{text}</subfield></datafield>'

    work = MARC.replace("</leader>", f'</leader>{field("856", "q", "x")}<controlfield tag="001">B1</controlfield>')
    part = f"<record><leader>00000naa a2200000 i 4500</leader>{field('245', 'a', 'Mapa')}{field('773', 'w', 'B1')}"
    holdings = f'<record><leader>00000nx</leader><controlfield tag="004">B1</controlfield>{field("866", "a", "1")}'
    record = f'<collection xmlns="http://www.loc.gov/MARC21/slim">{work}{part}</record>{holdings}</record></collection>'
    ingest_item(repo, BOOK, item_files(BOOK, record=record))
    package = export(repo, BOOK)
    assert_meets_bvpb(package.jpg)
    assert at(package.jpg, "m:dmdSec/@ID") == ["DM1", "DM2", "DGBGOM"]
    assert at(package.jpg, "m:dmdSec[1]//marc:record[2]/*/@tag") == ["004", "852", "866"]
    assert all(word in package.messages("record-changed") for word in ("856", "leader", "852"))


def test_item_described_by_a_sheet(repo):
    sheet = "id,title,author,date,language,institution,shelfmark,type\nbox,Ría <&>,Ana,1888,gl,ES-SCBG,PB 12/3,map\n"
    ingest_loose(repo, "box", {"scan1.tif": tiff(), "metadata.csv": sheet})
    package = export(repo, "box")
    assert (package.project.name, package.leaf.as_posix()) == ("galiciana", "es-scbg/es-scbg_pb-12-3")
    assert_meets_bvpb(package.jpg)
    fixed = at(package.jpg, "string(//*[@tag='008'])")
    assert (len(fixed), fixed[6:11], fixed[35:38]) == (40, "s1888", "glg")
    assert at(package.jpg, "//*[@tag='245' or @tag='720' or @tag='852']/*/text()") == [
        "Ría <&>", "Ana", "ES-SCBG", "PB 12/3",
    ]  # fmt: skip
    assert "Horreo" in at(package.jpg, "string(//*[@tag='588'])")
    assert (at(package.jpg, "m:structMap/*/@TYPE"), object_group(package.jpg)[0]["tieneOCR"]) == (["map"], "false")
    assert codes(package.result, "warning") == ["galiciana.lacks", "galiciana.record-made"]


def test_issue_described_by_a_sheet(repo):
    sheet = (
        f"id,title,serial,number,date,institution,author,place,language\n{ISSUE},N 12,O Faro,12,1902-03-01,lu-bp,A,L,gl"
    )
    ingest_loose(repo, ISSUE, {"1.tif": tiff(), "metadata.csv": sheet})
    package = export(repo, ISSUE)
    assert object_group(package.jpg)[0]["nombre"] == "O Faro - 12 - 1902 marzo 1"
    assert "Horreo" in at(package.jpg, "string(//mods:mods/mods:recordInfo)")
    assert codes(package.result, "warning") == ["galiciana.lacks", "galiciana.no-ocr", "galiciana.record-made"]


def test_issue_with_the_marc_of_its_serial(repo):
    serial = MARC.replace("nam", "nas").replace("</leader>", '</leader><controlfield tag="001">BDG7</controlfield>')
    ingest_item(repo, ISSUE, item_files(ISSUE, record=serial.replace("1871.", "1871-")))
    package = export(repo, ISSUE)
    assert at(package.jpg, "//mods:relatedItem//mods:recordIdentifier/text()") == ["BDG7"]
    assert object_group(package.jpg)[0]["nombre"] == "Mareas & ventos : táboas - 1902 marzo 1"


def test_iso_2709_record_is_carried_over(repo, tmp_path):
    (tmp_path / "record.xml").write_text(MARC)
    (record,) = pymarc.parse_xml_to_array(str(tmp_path / "record.xml"))
    ingest_loose(repo, BOOK, {"1.tif": tiff(), f"{BOOK}.mrc": record.as_marc()})
    package = export(repo, BOOK)
    assert at(package.jpg, "//*[@tag='245']/*[@code='c']/text()") == ["un piloto"]
    assert not package.messages("record-made")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"notes.txt": "words"}, "no page images"),
        ({"1.tif": tiff()}, "institution's code"),
        ({"1.tif": tiff(), "metadata.csv": "id,institution,shelfmark\nbox_1,Lugo Library,7"}, "institution's code"),
        ({"1.tif": tiff(), "metadata.csv": "id,institution\nbox_1,lu-bp"}, "its shelfmark"),
        ({"1.tif": tiff(), "metadata.csv": "id,institution,shelfmark,serial\nbox_1,lu-bp,7,O Faro"}, "title code"),
    ],
)
def test_item_that_does_not_fit_is_left_out(repo, tmp_path, cli, files, cause):
    ingest_loose(repo, "box_1", files)
    words = ("export", "--all", "--repo", repo.path, "--format", "galiciana", "--to", tmp_path / "out", "--json")
    (line,) = cli(*words, expect=1).lines
    assert cause in line["findings"][0]["message"]
    assert list(snapshot(tmp_path / "out")) == ["transfer-list.csv"]


@pytest.mark.parametrize(
    ("category", "permissions", "warned"),
    [("COPYRIGHTED", 'DISCOVER="true" DISPLAY="true"', False), ("LICENSED", 'COPY="true"', True),
     ("PUBLIC DOMAIN", "", False), ("PUBLIC DOMAIN", 'DISPLAY="0"', True),
     ("COPYRIGHTED", 'DISPLAY="true"', True), ("PUBLIC DOMAIN", 'DISCOVER="false" DISPLAY="true"', True)],
)  # fmt: skip
def test_rights(repo, tmp_path, category, permissions, warned):
    rights = (
        f'<RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="{category}">'
        f'<Context CONTEXTCLASS="GENERAL PUBLIC"><Permissions {permissions}/></Context></RightsDeclarationMD>'
    )
    repo.ingest(make_contract(tmp_path / "c", rights=rights))
    package = export(repo, BOOK)
    assert (bool(package.messages("rights")), at(package.pdf, "//@RIGHTSCATEGORY")) == (warned, [category])


def test_rights_on_one_page(repo):
    files = item_files(BOOK)
    mets = files[f"mets/{BOOK}.xml"].replace('<file ID="F2"', '<file ADMID="R" ID="F2"')
    ingest_loose(repo, BOOK, files | {f"mets/{BOOK}.xml": mets})
    package = export(repo, BOOK)
    assert f"1 file, the first being {BOOK}_0002.jpg" in package.messages("rights")
    (closed,) = at(package.jpg, "//m:rightsMD[.//@DISPLAY='false']/@ID")
    assert at(package.jpg, f"//*[@ADMID='{closed}']/@GROUPID") == ["0002"] * 3


def test_export_resumes_and_completes_an_item_that_stopped_half_way(repo_with_items, tmp_path):
    book, issue = repo_with_items.export([BOOK, ISSUE], tmp_path / "out", format="galiciana")
    before = snapshot(tmp_path / "out")
    shutil.rmtree(issue.path)  # the last folder to be moved
    again = repo_with_items.export([BOOK, ISSUE], tmp_path / "out", format="galiciana")
    assert [(result.resumed, result.path) for result in again] == [(True, book.path), (False, issue.path)]
    assert snapshot(tmp_path / "out").keys() == before.keys()
    assert Package(again[1]).files("jpeg")


@needs_shared
def test_outside_suppliers_contract(repo, tmp_path):
    words = ("--books", "1", "--issues", "2", "--pages", "2")
    subprocess.run([sys.executable, SHARED / "tools/make_delivery.py", tmp_path / "c", *words], check=True)
    assert repo.ingest(tmp_path / "c").outcome == "accepted"
    book, *issues = (export(repo, item) for item in ("es-scbg_pb4868", "po-bmp_eco_19080905", "po-bmp_eco_19080912"))
    assert_meets_bvpb(book.jpg)
    assert_meets_bvpb(book.pdf, is_pdf=True)
    assert [codes(package.result) for package in (book, *issues)] == [[], ["galiciana.lacks"], ["galiciana.lacks"]]
