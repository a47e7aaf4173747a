"""Test Archivematica's rights.csv: its acts, dates and paths, and rows that cannot be used."""

import csv
from datetime import date

import pytest

import horreo
from horreo.premis.public_access import allowed_from, allowed_on

from tests.support.descriptions import workbook
from tests.support.newspapers import hits, ocr
from tests.support.public_access import open_pages, stored, warned
from tests.support.samples import flip_bit, make_bag, pdf, tiff, write
from tests.support.validators import assert_valid_xml, at, codes, folder_of, mets_of
from tests.support.web_server import PASSWORD, serving

HEADER = "file,basis,status,start_date,end_date,grant_act,grant_restriction,grant_start_date,grant_end_date\n"
PAGES = {"objects/1.tif": tiff(1), "objects/2.tif": tiff(2)}
EMBARGO = "donor,,,,disseminate,Disallow,2020-01-01,2150-01-01"


def ingest(repo, folder, sheet, rights="public-domain", more=None):
    files = PAGES | {"metadata/rights.csv": sheet} | (more or {})
    delivery = repo.ingest(make_bag(folder / "b", files), rights=rights)
    assert delivery.outcome == "accepted"
    return delivery


@pytest.mark.parametrize(
    ("rows", "is_open", "warnings"),
    [
        (EMBARGO, False, []),
        ("donor,,,,disseminate,Disallow,2000-01-01,2010-01-01", True, []),
        ("donor,,,,disseminate,Disallow,2140,2150", True, []),
        ("policy,,,,Publish,conditional,2000,OPEN", False, []),
        ("policy,,,,use,Disallow,,9999-12-31", False, []),
        ("statute,,2000,2010,access,Disallow,,", True, []),
        ("statute,,2000,2150,access,Disallow,,", False, []),
        ("policy,,,,delete,Disallow,,", True, []),
        ("donor,,,,disseminate,Allow,2140-01-01,open", False, []),
        ("donor,,,,,,,", False, []),
        ("copyright,copyrighted,,,,,,", False, []),
        ("copyright,ask the author,,,replicate,Allow,,", False, []),
        ("copyright,public domain,,,,,,", True, []),
        ("copyright,copyrighted,1900,31/12/2013,use,Disallow,1900,31/12/2013", True, []),
        ("copyright,copyrighted,,,disseminate,Allow,2000,open", True, []),
        ("copyright,copyrighted,,,disseminate,Allow,2000,2010", False, []),
        ("license,,2000,2010,disseminate,Allow,,", False, []),
        ("copyright,copyrighted,,,,,,|copyright,copyrighted,,,publish,Allow,,", True, []),
        ("copyright,copyrighted,,,publish,Allow,,|" + EMBARGO, False, []),
        ("donor,,,,disseminate,Disallow,2000,2010-09-00", True, []),
        ("donor,,,,disseminate,Disallow,2000,01/02/2010", True, ["doubtful"]),
        ("donor,,,,disseminate,Disallow,2000,her death", False, ["doubtful"]),
        ("donor,,,,disseminate,Disallow,2010,2000", False, ["doubtful"]),
        ("copyright,public domain,,,disseminate,Allow,soon,", False, ["doubtful"]),
        ("copyright,public domain,,,disseminate,maybe,2000,2001", False, ["doubtful"]),
        ("gift,,,,disseminate,Allow,,", False, ["doubtful"]),
        ("donor,,,,disseminate,Allow,,,shifted", False, ["doubtful"]),
    ],
)
def test_acts_and_dates(repo, tmp_path, rows, is_open, warnings):
    delivery = ingest(repo, tmp_path, HEADER + "".join(f"objects/2.tif,{row}\n" for row in rows.split("|")))
    assert (open_pages(repo), warned(delivery)) == ([1, 2] if is_open else [1], warnings)


@pytest.mark.parametrize(
    ("dates", "closed", "opened"),
    [
        ("2030-03-05,2030-03-07", ["2030-03-05", "2030-03-07"], ["2030-03-04", "2030-03-08"]),
        ("2032-02,2032-02", ["2032-02-01", "2032-02-29"], ["2032-01-31", "2032-03-01"]),
        ("04/03/2030,06/05/2031", ["2030-03-04", "2031-06-05"], ["2030-03-03", "2031-06-06"]),
    ],
)
def test_a_restriction_includes_both_its_ends_and_an_index_closes_early(repo, tmp_path, dates, closed, opened):
    ingest(repo, tmp_path, f"{HEADER}2.tif,donor,,,,disseminate,Disallow,{dates}\n")
    rights = stored(repo, "b")[1].rights
    assert [bool(allowed_on(rights, day).no_display) for day in (*closed, *opened)] == [True, True, False, False]
    assert [bool(allowed_from(rights, day).no_display) for day in opened] == [True, False]


@pytest.mark.parametrize(
    ("name", "pages", "warnings"),
    [
        ("objects/2.tif", [1, 3], []),
        ("2.tif", [1, 3], []),
        (".\\Objects\\2.TIF ", [1, 3], []),
        ("data/objects/2.tif", [1, 3], []),
        ("%transferDirectory%objects/2.tif", [1, 3], []),
        ("objects/ri\u0301a alta/", [1, 2], []),
        ("r%C3%ADa%20alta/3.tif", [1, 2], []),
        ("3.tif", [1, 2], []),
        ("objects/", [], []),
        ("b", [], []),
        ("objects/9.tif", [], ["unmatched"]),
        ("", [], ["unmatched"]),
    ],
)
def test_paths(repo, tmp_path, name, pages, warnings):
    delivery = ingest(repo, tmp_path, f"{HEADER}{name},{EMBARGO}\n", more={"objects/ría alta/3.tif": tiff(3)})
    assert (open_pages(repo), warned(delivery), stored(repo, "b")[2].discover) == (pages, warnings, True)


def test_an_unmatched_row_that_restricts_nothing_closes_nothing(repo, tmp_path):
    delivery = ingest(repo, tmp_path, f"{HEADER}9.tif,copyright,public domain,,,,,,\n")
    assert (open_pages(repo), warned(delivery)) == ([1, 2], ["unmatched"])


@pytest.mark.parametrize(
    "sheet",
    [
        f"{HEADER}2.tif,{EMBARGO}\r\n\r\n".replace(",", ";").encode("utf-8-sig"),
        f"{HEADER}2.tif,{EMBARGO}\n".replace(",", "\t").encode("utf-16"),
        f"Rights of the gift\n{HEADER.title().replace('_', ' ')}# closed by the donor\n2.tif,{EMBARGO},,\n{HEADER}",
        workbook([HEADER.split(","), ["2.tif", "donor", "", "", "", "use", "Disallow", 2020, date(2150, 1, 1)]]),
    ],
    ids=["semicolons", "unicode-text", "typed", "workbook"],
)
def test_sheet_is_read_however_it_was_saved(repo, tmp_path, sheet):
    name = "metadata/Rights.xlsx" if sheet[:2] == b"PK" else "rights.csv"
    assert codes(repo.ingest(make_bag(tmp_path / "b", PAGES | {name: sheet}), rights="public-domain")) == []
    (grant,) = stored(repo, "b")[1].rights[1].grants
    assert (open_pages(repo), grant.term.start, grant.term.end) == ([1], "2020-01-01", "2150-01-01")


@pytest.mark.parametrize("sheet", ["name,closed\n2.tif,yes\n", f'{HEADER}"2.tif,{EMBARGO}\n', b"PK\x03\x04 cut"])
def test_an_unreadable_sheet_closes_the_item(repo, tmp_path, sheet):
    assert (warned(ingest(repo, tmp_path, sheet)), open_pages(repo)) == (["unreadable"], [])


@pytest.mark.parametrize(("name", "pages"), [("objects/1.tif objects/2.tif", []), ("objects", [1, 2])])
def test_only_a_row_for_the_whole_item_opens_it(repo, tmp_path, name, pages):
    rows = "".join(f"{one},copyright,copyrighted,,,disseminate,Allow,,\n" for one in name.split())
    ingest(repo, tmp_path, HEADER + rows, rights=None)
    assert (open_pages(repo), at(mets_of(repo, "b"), "//@RIGHTSCATEGORY")[-1]) == (pages, "COPYRIGHTED")


def test_terms_reach_premis_and_come_back_from_the_object_alone(repo, tmp_path):
    sheet = (
        "file,basis,status,jurisdiction,citation,start_date,end_date,note,grant_act,grant_restriction,grant_end_date\n"
        "1.tif,copyright,copyrighted,es,,1950,2140,,disseminate,Allow,2130\n"
        "2.tif,statute,,es,Lei 7/2014,2014,open,Names a minor,disseminate,Disallow,2150\n"
        "2.tif,donor,,,,2014,2150,,publish,Conditional,\n"
        "2.tif,license,,,,2014,2150,,migrate,Allow,\n"
    )
    ingest(repo, tmp_path, sheet)
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")
    mets = mets_of(repo, "b")
    assert at(mets, "//p:termOfGrant/p:endDate/text()") == ["2130-12-31"]
    assert at(mets, "//p:termOfRestriction/*/text()") == ["OPEN", "2150-12-31", "2014-01-01", "2150-12-31"]
    assert at(mets, "//p:statuteCitation/text()") == ["Lei 7/2014"]
    assert not at(mets, "//r:RightsDeclaration[contains(., 'minor')]")

    new = horreo.Repository.create(tmp_path / "new")
    list(new.import_packages(repo.path / "storage/ocfl"))
    assert (open_pages(new), stored(new, "b")[2]) == ([1], stored(repo, "b")[2])


def test_an_export_for_archivematica_keeps_the_dates(repo, tmp_path, cli):
    ingest(repo, tmp_path, f"{HEADER}2.tif,{EMBARGO}\n")
    cli("export", "b", "--repo", repo.path, "--as", "archivematica", "--to", tmp_path / "out")
    with (tmp_path / "out/b/data/metadata/rights.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["grant_act"] == "disseminate")
    assert (row["grant_restriction"], row["grant_start_date"], row["grant_end_date"]) == tuple(EMBARGO.split(",")[-3:])


@pytest.fixture
def folders(tmp_path):
    write(tmp_path, {"folders.toml": 'extends = "generic"\nlayout = "folders"\n[rights]\nstatus = "public-domain"\n'})
    return tmp_path / "folders.toml"


def two_items(folder, name):
    files = {f"{item}/{n}.tif": tiff(n) for item in "ac" for n in (1, 2)}
    return make_bag(folder, files | {"metadata/rights.csv": f"{HEADER}{name},{EMBARGO}\n"})


@pytest.mark.parametrize(
    ("name", "pages"),
    [("objects/a/2.tif", ([1], [1, 2])), ("c", ([1, 2], [])), ("c/9.tif", ([1, 2], [])), ("z/9.tif", ([], []))],
)
def test_one_sheet_for_several_items(repo, tmp_path, folders, name, pages):
    delivery = repo.ingest(two_items(tmp_path / "b", name), profile=folders)
    assert (open_pages(repo, "a"), open_pages(repo, "c")) == pages
    assert codes(delivery) == (["rights.unmatched"] if name.endswith("9.tif") else [])


def test_a_corrected_sheet_outside_the_item_makes_a_new_version(repo, tmp_path, folders):
    repo.ingest(two_items(tmp_path / "1/b", "a/2.tif"), profile=folders)
    assert codes(repo.ingest(tmp_path / "1/b", profile=folders)) == []
    corrected = two_items(tmp_path / "2/b", "a/1.tif")
    assert (codes(repo.ingest(corrected, profile=folders)), open_pages(repo, "a")) == (["item.not-updated"], [1])
    assert codes(repo.ingest(corrected, profile=folders, new_version=True)) == ["item.reduced"]
    assert open_pages(repo, "a") == [2]


def test_a_damaged_sheet_opens_nothing(repo, tmp_path, folders):
    flip_bit(two_items(tmp_path / "b", "a/2.tif") / "data/metadata/rights.csv")
    delivery = repo.ingest(tmp_path / "b", profile=folders, partial=True)
    assert warned(delivery) == ["unreadable"]
    assert [open_pages(repo, item.id) for item in repo.items()] == [[], []]


def test_no_route_gives_a_visitor_a_closed_page(repo, tmp_path):
    texts = {"objects/1.xml": ocr("feira"), "objects/2.xml": ocr("tesouro"), "objects/all.txt": "feira tesouro"}
    whole = {"objects/all.pdf": pdf(b"BT /F 9 Tf (feira) Tj ET", b"BT /F 9 Tf (tesouro) Tj ET")}
    delivery = ingest(repo, tmp_path, f"{HEADER}2.tif,{EMBARGO}\n", more=texts | whole)
    holding = [found.path for found in delivery.findings if found.code == "rights.closed-page"]
    assert holding == ["data/objects/all.pdf", "data/objects/all.txt"]
    assert ("b", 2) in hits(repo, "tesouro")
    closed = ["pages/2", "pages/2/image.jpg", *(f"files/objects/{path}" for path in ("objects/2.tif", *texts, *whole))]
    closed.remove("files/objects/objects/1.xml")
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert {site.get(f"/items/b/{route}").status for route in closed} == {404}
        assert {site.with_password().get(f"/items/b/{route}").status for route in closed} == {200}
        assert {site.get(f"/items/b/{route}").status for route in ("pages/1", "files/objects/objects/1.tif")} == {200}
        assert b"all.pdf" not in site.get("/iiif/b/manifest.json").body
        assert b"/pages/2" not in site.get("/oai?verb=ListRecords&metadataPrefix=edm").body
        assert b"/items/b" in site.get("/api/search?q=feira&tab=pages").body
        assert b"/items/b" not in site.get("/api/search?q=tesouro&tab=pages").body


def test_show_names_what_is_closed_today(repo, tmp_path, cli):
    ingest(repo, tmp_path, f"{HEADER}2.tif,{EMBARGO}\n")
    (line,) = cli("show", "b", "--repo", repo.path, "--json").lines
    assert line["public"] == {"may": ["discover", "display", "copy"], "closed_files": ["objects/objects/2.tif"]}
