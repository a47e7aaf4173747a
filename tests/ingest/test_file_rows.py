"""Test rows and records about single files and folders, and descriptions in unusual places."""

import hashlib
import json
from pathlib import Path

import pytest

import horreo
from horreo.mets.aip.read import read_aip

from tests.support.descriptions import iso2709, marc, workbook
from tests.support.samples import MODS, make_bag, supplier_mets, tiff, write
from tests.support.validators import assert_valid_xml, folder_of
from tests.support.web_server import PASSWORD, serving

SCAN = tiff()
PUBLIC_DOMAIN, IN_COPYRIGHT = (
    "http://creativecommons.org/publicdomain/mark/1.0/",
    "http://rightsstatements.org/vocab/InC/1.0/",
)
PAGES = {"objects/1.tif": SCAN, "objects/2.tif": SCAN}
FILE_ROWS = "filename,dc.title,dc.creator\nobjects/1.tif,Cover,Paz\nobjects/2.tif,Map,Soto\n"


def problems(delivery):
    return [(f.code.removeprefix("description."), f.path) for f in delivery.findings if f.code.startswith("descr")]


def stored(repo, item="b"):
    return read_aip((folder_of(repo, item) / "v1/content/METS.xml").read_bytes())


def described(aip):
    """Return the files that each file-level record describes, by the record's title."""
    return {
        record.description.title[0]: [path.removeprefix("objects/") for path in record.paths]
        for record in aip.descriptions
        if record.paths
    }


def dspace(title, more=""):
    return f'<dublin_core><dcvalue element="title" qualifier="none">{title}</dcvalue>{more}</dublin_core>'


@pytest.fixture
def folders(tmp_path):
    write(tmp_path, {"folders.toml": 'layout = "folders"'})
    return tmp_path / "folders.toml"


@pytest.mark.parametrize(
    "sheet",
    [
        {"metadata/metadata.csv": FILE_ROWS + "objects/,Atlas,\n"},
        {"metadata.csv": FILE_ROWS.replace("filename", "parts").replace("objects", "data") + "objects,Atlas,\n"},
        {"metadata.csv": "id,file,title,creator\nb,,Atlas,\nb,1.tif,Cover,Paz\nb,2,Map,Soto\n"},
        {"metadata.csv": "id,title,creator\nb,Atlas,\n1,Cover,Paz\n2.TIF,Map,Soto\n"},
        {"metadata.csv": "title\nAtlas\n", "metadata/pages.csv": FILE_ROWS},
        {"dc.xml": "<dc><title>Atlas</title></dc>", "metadata.csv": FILE_ROWS},
        {"metadata.csv": "title\nAtlas\n", "mods/1.xml": dspace("Cover"), "objects/2.tif.xml": marc("245 $aMap")},
        {
            "metadata/source-metadata.csv": "filename,metadata,type\nobjects,a.xml,dc\nobjects/1.tif,b.xml,dc\n"
            "objects/2.tif,more/c.xml,dc\n",
            "metadata/a.xml": dspace("Atlas"), "metadata/b.xml": dspace("Cover"), "metadata/more/c.xml": dspace("Map"),
        },
        {
            "metadata/metadata.json": json.dumps(
                [{"filename": f"objects/{name}", "dc.title": title} for name, title in
                 (("", "Atlas"), ("1.tif", "Cover"), ("2.tif", "Map"))]
            )
        },
    ],
    ids=range(9),
)  # fmt: skip
def test_rows_for_files_stay_with_their_files(repo, tmp_path, sheet):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | sheet))
    (item,) = repo.items()
    assert (item.title, item.description.get("creator"), problems(delivery)) == ("Atlas", None, [("parts", "data/")])
    aip = stored(repo)
    assert described(aip) == {"Cover": ["objects/1.tif"], "Map": ["objects/2.tif"]}
    assert [page.label for page in aip.pages] == ["Cover", "Map"]
    assert {name: list(values) for name, values in aip.description.values().items()} == item.description
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


def test_several_rows_for_files_leave_the_item_undescribed_with_a_warning(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | {"metadata.csv": FILE_ROWS}))
    assert ([item.title for item in repo.items()], problems(delivery)) == ([None], [("repeated", "data/metadata.csv")])
    assert list(described(stored(repo))) == ["Cover", "Map"]


@pytest.mark.parametrize(("mets", "title", "creator"), [(False, "Cover", ["Paz"]), (True, "O Faro, 12", None)])
def test_one_row_for_a_file_describes_the_item_only_if_nothing_else_does(repo, tmp_path, mets, title, creator):
    files = PAGES | {"metadata.csv": FILE_ROWS.rpartition("objects/2")[0]}
    repo.ingest(make_bag(tmp_path / "b", files | ({"mets.xml": supplier_mets([], MODS, rights="")} if mets else {})))
    assert [(item.title, item.description.get("creator")) for item in repo.items()] == [(title, creator)]


def test_rights_in_a_row_for_a_file_apply_only_to_that_file(repo, tmp_path):
    sheet = f"filename,dc.title,dc.rights\nobjects,Atlas,{PUBLIC_DOMAIN}\nobjects/2.tif,Map,{IN_COPYRIGHT}\n"
    repo.ingest(make_bag(tmp_path / "b", PAGES | {"metadata.csv": sheet}))
    found = {rights.paths: rights.status for rights in stored(repo).rights}
    assert found == {(): "public-domain", ("objects/objects/2.tif",): "in-copyright"}


def test_record_that_the_mets_points_to_is_not_reported_as_unused(repo, tmp_path):
    mets = """<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">
    <dmdSec ID="D"><mdRef LOCTYPE="URL" MDTYPE="MODS" x:href="a/b/record.xml"/></dmdSec>
    <fileSec><fileGrp><file ID="F"><FLocat LOCTYPE="URL" x:href="1.tif"/></file></fileGrp></fileSec>
    <structMap><div DMDID="D"><div TYPE="page"><fptr FILEID="F"/></div></div></structMap></mets>"""
    delivery = repo.ingest(make_bag(tmp_path / "b", {"1.tif": SCAN, "mets.xml": mets, "a/b/record.xml": MODS}))
    assert ([item.title for item in repo.items()], problems(delivery)) == (["O Faro, 12"], [])


def test_rows_for_folders(repo, tmp_path):
    rows = ["minutes,Minutes", "minutes/a,January", "minutes/a/1.tif,First", "minutes/1.tif,Index", "minutes/9.tif,No"]
    files = dict.fromkeys(["minutes/1.tif", "minutes/a/1.tif", "minutes/a/b/2.tif"], SCAN)
    sheet = "filename,dc.title\r" + "".join(f"objects/{row}\r" for row in rows)
    delivery = repo.ingest(make_bag(tmp_path / "b", files | {"metadata/metadata.csv": sheet}))
    assert [item.title for item in repo.items()] == ["Minutes"]
    assert described(stored(repo)) == {
        "January": ["minutes/a/1.tif", "minutes/a/b/2.tif"],
        "First": ["minutes/a/1.tif"],
        "Index": ["minutes/1.tif"],
    }
    assert problems(delivery) == [("unmatched", "data/metadata/metadata.csv"), ("parts", "data/")]


def test_id_distinguishes_files_of_the_same_name_and_a_missing_file_is_reported(repo, tmp_path, folders):
    sheet = "id,file,title\na,,One\nc,,Two\nc,1.tif,Cover\nc,9.tif,Lost\n"
    delivery = repo.ingest(
        make_bag(tmp_path / "b", {"a/1.tif": SCAN, "c/1.tif": SCAN, "metadata.csv": sheet}), profile=folders
    )
    assert [item.title for item in repo.items()] == ["One", "Two"]
    assert (described(stored(repo, "a")), described(stored(repo, "c"))) == ({}, {"Cover": ["1.tif"]})
    assert sorted(code for code, _ in problems(delivery)) == ["parts", "unmatched"]


def test_dspace_row_that_lists_the_files_of_its_item(repo, tmp_path, folders):
    sheet = "id,filename,dc.title[en]\n+,a.tif||a2.tif,One\n+,c.tif,Two\n"
    files = dict.fromkeys(["a.tif", "a2.tif", "c.tif"], SCAN) | {"metadata.csv": sheet}
    delivery = repo.ingest(make_bag(tmp_path / "b", files), profile=folders)
    assert ({item.id: item.title for item in repo.items()}, problems(delivery)) == ({"a": "One", "c": "Two"}, [])


def test_checksum_lists_are_not_items(repo, tmp_path, folders):
    line = f"{hashlib.md5(SCAN).hexdigest()}  a.tif\n"
    files = {"a.tif": SCAN, "c.tif": SCAN, "a.tif.md5": line, "all.md5": line}
    sheet = {"metadata.csv": "file,title\na.tif,One\nc.tif,Two\n"}
    delivery = repo.ingest(make_bag(tmp_path / "b", files | sheet), profile=folders)
    assert {item.id: item.files for item in delivery.items} == {"a": 2, "c": 1}


def test_labels_never_describe_the_item(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | {"metadata/file_labels.csv": "2.tif,Plate II\n"}))
    assert ([item.title for item in repo.items()], problems(delivery)) == ([None], [])
    assert [page.label for page in stored(repo).pages] == [None, "Plate II"]


def test_simple_archive_format(repo, tmp_path, folders):
    provenance = '<dcvalue element="description" qualifier="provenance">someone@example.org</dcvalue>'
    files = {
        "saf/item_0/dublin_core.xml": dspace("One", provenance),
        "saf/item_0/metadata_dcterms.xml": '<dublin_core schema="dcterms"><dcvalue element="spatial">Lugo</dcvalue>'
        "</dublin_core>",
        "saf/item_0/contents": "1.tif\tbundle:ORIGINAL\tdescription:Cover\n2.tif\tpermissions:-r 'Staff'\n",
        "saf/item_1/dublin_core.xml": dspace("Two"),
        "saf/item_1/contents": "1.tif\tpermissions:-r 'Anonymous'\n",
    } | dict.fromkeys(["saf/item_0/1.tif", "saf/item_0/2.tif", "saf/item_1/1.tif"], SCAN)
    bag = make_bag(tmp_path / "b", files)
    assert [code for code, _ in problems(repo.ingest(bag, profile=folders))] == ["administrative"]
    one, two = repo.items()
    assert (one.title, one.description["coverage"], two.title) == ("One", ["Lugo"], "Two")
    assert "description" not in one.description
    aip = stored(repo, "item_0")
    assert aip.pages[0].label == "Cover"
    assert [(r.paths, r.description.access_rights) for r in aip.descriptions if r.description.access_rights] == [
        (("objects/2.tif",), ("Restricted to the group Staff",))
    ]
    assert "repeated" in dict(problems(horreo.check(bag, profile="generic")))


def test_internet_archive_item(repo, tmp_path):
    files = {
        "tides_meta.xml": "<metadata><identifier>tides</identifier><title>Tides : tables</title><language>eng"
        "</language><licenseurl>http://creativecommons.org/publicdomain/mark/1.0/</licenseurl></metadata>",
        "tides_dc.xml": '<dc xmlns:d="http://purl.org/dc/elements/1.1/"><d:title>Tides /</d:title>'
        "<d:subject>Sea</d:subject></dc>",
        "tides_marc.xml": marc("245 $aTides", "100 $aPaz"),
        "tides_files.xml": '<files><file name="1.tif"><format>TIFF</format></file></files>',
    }
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | files))
    (item,) = repo.items()
    assert [item.description[name] for name in ("creator", "subject", "language")] == [["Paz"], ["Sea"], ["eng"]]
    assert (item.rights, problems(delivery)) == (("public-domain",), [])


def test_dublin_core_records_of_two_works_are_not_merged(tmp_path):
    bag = make_bag(tmp_path / "b", PAGES | {"one.xml": dspace("Tides"), "two.xml": dspace("Winds")})
    assert problems(horreo.check(bag)) == [("repeated", "data/one.xml")]


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("catalogue.csv", "title\nTides\n"),
        ("export.csv", "id,dc.title\n+,Tides\n"),
        ("list.xlsx", workbook([["Title", "Author", "Year"], ["Tides", "Paz", 1902]])),
        ("export.txt", "Title\tCreator\tDate\nTides\tPaz\t1902\n"),
        ("record.json", '{"title": "Tides", "creator": "Paz", "date": "1902"}'),
        ("record.mrk", "=LDR  00000nam a2200000 i 4500\n=245  10$aTides\n"),
        ("objects/dublin_core.xml", dspace("Tides")),
        ("objects/metadata/metadata.csv", "title\nTides\n"),
        ("office/2020/all.csv", "id,title,creator,date\nb,Tides,,\nc,Winds,,\n"),
        ("office/2020/one.mrc", iso2709(b"Tides", b"b")),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value and len(value) < 30 else "",
)
def test_description_of_any_name_or_depth_is_used(repo, tmp_path, path, content):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | {path: content}))
    assert [item.title for item in repo.items()] == ["Tides"]
    assert problems(delivery) == ([("unmatched", f"data/{path}")] if path.endswith("all.csv") else [])


UNUSED = {
    "a/b/finding-aid.xml": (
        '<!-- <x> --><ead xmlns="urn:isbn:1-931666-22-9"><eadheader/></ead>'.encode("utf-16"),
        "EAD",
    ),
    "text.xml": ('<?xml version="1.0"?>\n<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader/></TEI>', "TEI"),
    "object.xml": ('<lido:lidoWrap xmlns:lido="http://www.lido-schema.org"/>', "LIDO"),
    "mab.xml": ('<datei xmlns="http://www.ddb.de/professionell/mabxml/mabxml-1.xsd"/>', "MAB"),
    "a/b/unimarc.xml": (marc("200 $aMarées"), "UNIMARC"),
    "marc.json": ('{"leader": "00000nam", "fields": [{"001": "1"}]}', "MARC-in-JSON"),
    "cite.ris": ("TY  - BOOK\nTI  - Tides\nER  - \n", "RIS"),
    "metadata.yml": ("title: Tides\n", "YAML"),
    "a/b/one.xml": (marc("245 $aOther"), "names neither"),
    "books.csv": ("title,author,year\nA,Paz,1902\nB,Soto,1903\n", "names neither"),
    "katalog.csv": ("Titel;Verfasser;Jahr\nGezeiten;Paz;1902\n", "header"),
    "metadata/list.csv": ("What,Who\nTides,Paz\n", "no column"),
    "metadata/list.xls": (b"\xd0\xcf\x11\xe0cut", "damaged"),
    "a/cut.csv": ('dc.title,dc.creator\n"Tides,Paz\n', "quotation mark"),
    "dc.xml": ("<item><dc:title>Tides</dc:title></item>", "XML cannot be read"),
}


def test_each_unused_description_is_named_with_the_reason(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", PAGES | {path: data for path, (data, _) in UNUSED.items()}))
    messages = {f.path.removeprefix("data/"): f.message for f in delivery.findings if f.code.startswith("description.")}
    assert [path for path, (_, words) in UNUSED.items() if words not in messages.get(path, "")] == []
    assert [item.title for item in repo.items()] == [None]


def test_other_files_cause_no_finding_about_descriptions(tmp_path):
    files = {
        "alto/1.xml": '<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#"><Layout/></alto>',
        "page/1.xml": "<PcGts><Metadata><Creator>Paz</Creator></Metadata></PcGts>",
        "metadata/mets_structmap.xml": '<mets xmlns="http://www.loc.gov/METS/"><structMap><div/></structMap></mets>',
        "metadata/rights.csv": "file,basis,status,jurisdiction\nobjects/1.tif,copyright,public domain,es\n",
        "metadata/hashes.csv": f'"Algorithm","Hash","Path"\n"MD5","{hashlib.md5(SCAN).hexdigest()}","1.tif"\n',
        "metadata/metadata.csv": "title\nTides\n",
        "meta.yml": "capture_date: 2020-01-01\n",
        "text/1.txt": "Title\tAuthor\tYear\nA\tPaz\t1902\n",
        "readme.txt": "Title, author, year\nare in the <ead> file.\n",
        "depths.csv": "id,date,depth\n1,2020,3\n",
        "schema.json": '{"title": "Scan", "description": "Settings", "type": "object"}',
    }
    assert problems(horreo.check(make_bag(tmp_path / "b", PAGES | files))) == []


def test_example_of_the_manual_works(repo, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/sheets.md").read_text(encoding="utf-8")
    files = {"metadata/metadata.csv": manual.partition("```csv\n")[2].partition("```")[0]}
    repo.ingest(make_bag(tmp_path / "b", files | dict.fromkeys(["cover.tif", "plates/1.tif"], SCAN)))
    aip = stored(repo)
    assert (aip.description.title, aip.description.subject) == (("Atlas of the rías",), ("Maps", "Coasts"))
    assert ([page.label for page in aip.pages], aip.contents[0].label) == (["Cover", "Ría de Vigo"], "Plates")


def test_visitors_do_not_get_dspace_provenance(repo, tmp_path):
    sheet = "dc.title,dc.description.provenance[en]\nTides,Submitted by someone@example.org\n"
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": SCAN, "metadata.csv": sheet}), rights="public-domain")
    with serving(repo, tmp_path, password=PASSWORD) as site:
        for route in ("/items/b", "/api/items/b", "/oai?verb=ListRecords&metadataPrefix=oai_dc"):
            body = site.get(route).body
            assert (b"Tides" in body, b"someone@" in body) == (True, False), route
        path = "/items/b/files/objects/metadata.csv"
        assert (site.get(path).status, site.with_password().get(path).body) == (404, sheet.encode())
