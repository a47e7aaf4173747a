"""Test sheets and records: how they match their items, the profile's rules for them, maps, and what is stored."""

import base64
import io
from importlib.util import find_spec
from pathlib import Path

import numpy
import pytest
import tifffile

import horreo
from horreo.config.profile import load_profile
from horreo.core.errors import UsageError
from horreo.describe import geotiff_bbox

from tests.support.archive_builders import members, pack
from tests.support.descriptions import FGDC, ISO, iso2709, marc, workbook
from tests.support.samples import BOOK, MODS, flip_bit, image, make_bag, make_contract, supplier_mets, tiff, write
from tests.support.validators import assert_valid_xml, at, codes, folder_of, mets_of

PUBLIC_DOMAIN, IN_COPYRIGHT = (
    "http://creativecommons.org/publicdomain/mark/1.0/",
    "https://rightsstatements.org/vocab/InC/1.0",
)
HEADER = "Carpeta,Títol,Tipus de recurs,Font,Llengua,Relació,Gestió dels drets\n"
ROW = f"a,Auca,Image,Original: M 1,cat;fra;fre,http://example.org/1,{PUBLIC_DOMAIN}\n"
SCAN = tiff()


def titles(repo):
    return {item.id: item.title for item in repo.items()}


def metadata_codes(delivery):
    return [code for code in codes(delivery) if code.startswith(("description.", "map.", "layout.", "rights."))]


@pytest.fixture
def folders(tmp_path):
    write(tmp_path, {"folders.toml": 'layout = "folders"'})
    return tmp_path / "folders.toml"


def test_mdc_item_is_completed_from_its_files(repo, tmp_path, cli):
    files = {"metadata.csv": HEADER + ROW, "a/1.tif": SCAN, "a/1.jpg": image("JPEG")}
    delivery = repo.ingest(make_bag(tmp_path / "b", files), profile="mdc")
    assert (delivery.outcome, codes(delivery)) == ("accepted", ["description.recommended"])
    (item,) = repo.items()
    expected = {
        "format": ["image/tiff", "image/jpeg"],
        "resolution": ["24 x 16 pixels", "400 ppi"],
        "compression": ["TIFF, uncompressed"],
        "bit_depth": ["24 bits"],
        "change_history": ["Master as delivered: TIFF, uncompressed, 400 ppi", "Derivative as delivered: JPEG"],
        "capture_device": ["Acme Cradle 2"],
    }
    assert {name: item.description[name] for name in item.description["derived"]} == expected
    mets = mets_of(repo, "a")
    assert at(mets, "//m:mdWrap[@OTHERMDTYPE='sheet']//*[@header='Llengua']/text()") == ["cat;fra;fre"]
    assert at(mets, "//m:mdWrap[@MDTYPE='METSRIGHTS']/@LABEL") == ["Source: the description, data/metadata.csv, row 2"]
    assert item.rights == ("public-domain",)
    assert_valid_xml(folder_of(repo, "a") / "v1/content/METS.xml")
    assert "taken from the files" in cli("show", "--repo", repo.path, "a").stdout


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("Auca", "", "description.missing"),
        ("Image", "Photo", "description.value"),
        ("cat;", "ca;", "description.language"),
        (PUBLIC_DOMAIN, "Domini públic", "description.value"),
        (PUBLIC_DOMAIN, f"{PUBLIC_DOMAIN} ; {IN_COPYRIGHT}", "rights.conflict"),
    ],
)
def test_mdc_rejects_invalid_descriptions(tmp_path, old, new, code):
    sheet = HEADER + ROW.replace(old, new) + "b" + ROW[1:]
    bag = make_bag(tmp_path / "b", {"metadata.csv": sheet, "a/1.tif": SCAN, "b/1.tif": SCAN})
    delivery = horreo.check(bag, profile="mdc")
    assert [(found.code, found.item) for found in delivery.findings if found.severity == "error"] == [(code, "a")]


@pytest.mark.parametrize(
    ("sheet", "keys", "files"),
    [
        ("metadata.csv", "id,A,b", "a/1.tif b/tiff/1.tif"),
        ("metadata/list.csv", "folder,a/,.\\b", "a/1.tif b/1.tif"),
        ("fons/Metadades.CSV", "id,a,b", "fons/a/1.tif fons/b/1.tif"),
        ("metadata/metadata.csv", "filename,objects/a,objects/b/1.tif", "objects/a/1.tif objects/b/1.tif"),
        ("metadata/metadata.csv", "filename,objects/a.tif,objects/b.tif", "objects/a.tif objects/b.tif"),
        ("metadata.csv", "ficheiro,a.tif,b.tif", "a.tif a.tfw a.jpg b.tif"),
        ("metadata.csv", "id,a,b", "tiff/a.tif jpeg/a.jpg tiff/b.tif"),
        ("metadata.csv", "file,x.tif,b.tif", "a/x.tif b.tif"),
        ("../metadata.csv", "id,a,b", "a/1.tif b/1.tif"),
    ],
)
def test_rows_find_their_items(repo, tmp_path, folders, sheet, keys, files):
    text = "{},title\n{},First\n{},Second\n".format(*keys.split(","))
    content = {path: image("JPEG") if path.endswith("jpg") else SCAN for path in files.split()}
    bag = make_bag(tmp_path / "bag", content | {sheet: text})
    delivery = repo.ingest(pack("zip", tmp_path / "bag.zip", members(bag)), profile=folders)
    assert (titles(repo), metadata_codes(delivery)) == ({"a": "First", "b": "Second"}, [])
    assert sum(item.files for item in delivery.items) == len(content)


@pytest.mark.parametrize("files", ["1.tif 2.tif", "tiff/1.tif pdf/x.txt"])
def test_payload_without_item_folders_is_one_item(repo, tmp_path, folders, files):
    sheet = {"metadata.xlsx": workbook([["Título"], ["Un"]])}
    repo.ingest(make_bag(tmp_path / "b", dict.fromkeys(files.split(), SCAN) | sheet), profile=folders)
    assert titles(repo) == {"b": "Un"}
    assert at(mets_of(repo, "b"), "//m:fileGrp[@USE='metadata']//@x:href") == ["objects/metadata.xlsx"]


def test_unmatched_and_repeated_rows_are_reported(repo, tmp_path, folders):
    files = {"metadata.csv": "id,title\na,One\na,Two\nz,Lost\n7,Seven\n", "a/1.tif": SCAN, "007/1.tif": SCAN}
    delivery = repo.ingest(make_bag(tmp_path / "b", files), profile=folders)
    found = {f.code: f for f in delivery.findings}
    assert (found["description.repeated"].item, titles(repo)) == ("a", {"a": None, "007": "Seven"})
    assert found["description.unmatched"].message.startswith("Row 4 matches no single item. It names: z.")


@pytest.mark.parametrize(("name", "expected"), [("a", []), ("", []), ("z", ["description.doubtful"])])
def test_only_row_with_another_id_is_reported_as_doubtful(tmp_path, folders, name, expected):
    bag = make_bag(tmp_path / "b", {"metadata.csv": f"id,title\n{name},One\n", "a/1.tif": SCAN})
    assert metadata_codes(horreo.check(bag, profile=folders)) == expected


def test_rights_uri_that_mdc_accepts_in_capitals_is_understood(repo, tmp_path):
    sheet = HEADER + ROW.replace(PUBLIC_DOMAIN, PUBLIC_DOMAIN.upper())
    repo.ingest(make_bag(tmp_path / "b", {"metadata.csv": sheet, "a/1.tif": SCAN}), profile="mdc")
    assert [item.rights for item in repo.items()] == [("public-domain",)]


def test_row_for_each_folder_under_generic_suggests_the_folders_profile(tmp_path):
    bag = make_bag(tmp_path / "x", {"metadata.csv": "folder,title\na,One\nb,Two\n", "a/1.tif": SCAN, "b/1.tif": SCAN})
    assert "--profile folders" in {f.code: f.message for f in horreo.check(bag).findings}["description.repeated"]


def test_records_of_a_contract_match_by_852_and_001(repo, tmp_path):
    records = marc("245 $aNot this", "520 $aTides", "852 $aLU-BP$jMs. 7") + marc("245 $aOther", "852 $aXX$jms7")
    changes = {"records.xml": f"<collection>{records}</collection>", "c.mrc": iso2709(b"Alone", b"lu-bp_x")}
    delivery = repo.ingest(
        make_contract(
            tmp_path / "c",
            changes | {"lu-bp/lu-bp_x/tiff/lu-bp_x_0001.tif": SCAN},
        ),
        profile=contract_profile(tmp_path),
    )
    book = next(item for item in repo.items() if item.id == BOOK)
    assert (book.title, book.description["description"]) == ("Mareas & ventos : táboas", ["Tides"])
    assert (titles(repo)["lu-bp_x"], metadata_codes(delivery)) == ("Alone", ["description.unmatched"])
    stored = at(mets_of(repo, "lu-bp_x"), "string(//m:mdWrap[@MIMETYPE='application/marc']/m:binData)")
    assert base64.b64decode(stored) == changes["c.mrc"]


def contract_profile(folder, more=""):
    write(folder, {"contract.toml": f'layout = "contract"\n{more}'})
    return folder / "contract.toml"


def test_any_profile_may_require_a_field(tmp_path):
    bag = make_contract(tmp_path / "c", record=marc("100 $aNobody"))
    profile = contract_profile(tmp_path, '[description]\nrequired = ["title"]')
    assert codes(horreo.check(bag, profile=profile), "error") == ["description.missing"] * 2
    with pytest.raises(UsageError, match="did you mean `title`"):
        load_profile(contract_profile(tmp_path, '[description.allowed]\ntitel = ["x"]'))


def test_precedence_is_field_by_field(repo, tmp_path):
    mods = MODS.replace("<mods ", '<mods ID="m" ')
    files = {
        "mets.xml": supplier_mets([], mods, rights=""),
        "mods.xml": mods.replace("Faro", "Lost"),
        "marc.xml": marc("245 $aLost", "100 $aFrom MARC", "540 $aAsk first"),
        "dc.xml": '<metadata xmlns:t="http://purl.org/dc/terms/"><t:creator>Lost</t:creator><t:spatial>Lugo'
        "</t:spatial></metadata>",
        "metadata.csv": f"title,coverage,subject,rights\nLost,Lost,Sea,{IN_COPYRIGHT}\n",
    }
    delivery = repo.ingest(make_bag(tmp_path / "b", files), rights="public-domain")
    (item,) = repo.items()
    found = [item.description[name] for name in ("title", "creator", "coverage", "subject", "scheme")]
    assert found == [["O Faro, 12"], ["From MARC"], ["Lugo"], ["Sea"], ["MODS", "MARC", "DC", "sheet"]]
    assert (item.rights, "rights.described" in codes(delivery)) == (("in-copyright",), True)
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


def test_ordinary_payload_is_not_read_as_a_description(repo, tmp_path):
    files = {
        "films.csv": "title,year\nAlba,1950\n",
        "metadata.txt": "Scanned in May.\n",
        "drawing.xml": '<svg><metadata><title xmlns="http://purl.org/dc/elements/1.1/">No</title></metadata></svg>',
        "record.xml": "<record><title>No</title></record>",
    }
    assert (metadata_codes(repo.ingest(make_bag(tmp_path / "b", files))), titles(repo)) == ([], {"b": None})


def test_damaged_sheet_describes_nothing(repo, tmp_path, folders):
    bag = make_bag(tmp_path / "b", {"metadata.csv": "id,title\na,A long enough title\n", "a/1.tif": SCAN})
    flip_bit(bag / "data/metadata.csv")
    assert "bag.checksum" in codes(repo.ingest(bag, profile=folders, partial=True))
    assert titles(repo) == {"a": None}


def test_corrected_sheet_makes_a_new_version(repo, tmp_path, folders):
    first, second = (
        make_bag(tmp_path / name, {"metadata.csv": f"id,title,creator\na,T,{name}\n", "a/1.tif": SCAN})
        for name in ("Pas", "Paz")
    )
    repo.ingest(first, profile=folders)
    assert codes(repo.ingest(first, profile=folders)) == []
    assert codes(repo.ingest(second, profile=folders)) == ["item.not-updated"]
    repo.ingest(second, profile=folders, new_version=True)
    assert [(item.version, item.description["creator"]) for item in repo.items()] == [(2, ["Paz"])]


def geo(code, west, north, pixel):
    """Return a GeoTIFF of 10 x 10 pixels. Codes in the 4000s are geographic."""
    model, key = (2, 2048) if 4000 < code < 5000 else (1, 3072)
    keys = (1, 1, 0, 2, 1024, 0, 1, model, key, 0, 1, code)
    tags = [(33550, "d", 3, (pixel, pixel, 0)), (33922, "d", 6, (0, 0, 0, west, north, 0)), (34735, "H", 12, keys)]
    tifffile.imwrite(out := io.BytesIO(), numpy.zeros((10, 10), "uint8"), extratags=tags)
    return out.getvalue()


@pytest.mark.parametrize(
    ("place", "box", "found"),
    [
        ((4326, -9, 43, 0.1), ["-9 42 -8 43"], []),
        ((4326, 175, 10, 1), ["175 0 -175 10"], []),
        ((4326, 500000, 4700000, 10), None, ["map.coordinates"]),
        ((32767, 500000, 4700000, 10), None, ["map.unknown-system"]),
    ],
)
def test_box_from_geotiff(repo, tmp_path, place, box, found):
    assert metadata_codes(repo.ingest(make_bag(tmp_path / "b", {"map.tif": geo(*place)}))) == found
    assert [item.description.get("bbox") for item in repo.items()] == [box]


@pytest.mark.skipif(not find_spec("pyproj"), reason="needs the `geo` extra")
def test_box_from_a_projected_geotiff(repo, tmp_path):
    # In UTM zone 29, easting 500,000 is the meridian of 9° W, and northing 0 the equator.
    repo.ingest(make_bag(tmp_path / "b", {"map.tif": geo(32629, 500000, 1000, 100)}))
    (item,) = repo.items()
    assert list(map(float, item.description["bbox"][0].split())) == pytest.approx([-9, 0, -8.991, 0.009], abs=1e-4)
    assert item.description["derived"] == ["bbox"]
    assert metadata_codes(horreo.check(make_bag(tmp_path / "c", {"m.tif": geo(32629, 5e5, 9e8, 1)}))) == [
        "map.coordinates"
    ]


def test_missing_extra_is_reported_once(tmp_path, folders, monkeypatch):
    monkeypatch.setattr(geotiff_bbox, "find_spec", lambda name: None)
    bag = make_bag(tmp_path / "b", dict.fromkeys(("a/m.tif", "b/m.tif"), geo(32629, 500000, 1000, 100)))
    (found,) = (f for f in horreo.check(bag, profile=folders).findings if f.code.startswith("map."))
    assert (found.code, found.item, "Items: 2" in found.message) == ("map.not-derived", None, True)


@pytest.mark.parametrize("record", [FGDC, ISO], ids=["FGDC", "ISO"])
def test_world_files_and_sidecars_of_a_map_in_two_sheets(repo, tmp_path, record):
    files = {f"tiff/{name}.tif": SCAN for name in "ab"} | {"tiff/a.tif.xml": record}
    files |= {"tiff/b.xml": record.replace("-8.5", "-8"), "tiff/a.tfw": "1\n0\n0\n-1\n5\n5\n", "b.PRJ": "GEOGCS[]"}
    repo.ingest(make_bag(tmp_path / "m", files | {"tiff/a.tif.aux.xml": "<PAMDataset/>"}))
    mets = mets_of(repo, "m")
    names = {file.get("ID"): at(file, "*/@x:href")[0].removeprefix("objects/") for file in at(mets, "//m:file")}
    pages = [[names[name] for name in at(page, "*/@FILEID")] for page in at(mets, "//m:div[@TYPE='page']")]
    assert pages == [["tiff/a.tif", "tiff/a.tfw", "tiff/a.tif.aux.xml"], ["tiff/b.tif", "b.PRJ"]]
    assert len(at(mets, "//m:fileGrp[@USE='archive']/*")) == 2
    assert [item.description["bbox"] for item in repo.items()] == [["-9 42 -8 42.5"]]
    assert_valid_xml(folder_of(repo, "m") / "v1/content/METS.xml")


ESRI = FGDC.replace("<idinfo>", f"<Esri>{'<Process>Warp</Process>' * 2000}</Esri><idinfo>")


@pytest.mark.parametrize(
    ("path", "record"),
    [("tiff/a.tif.xml", ESRI), ("xml/a.xml", FGDC), ("marc/1.mrc", iso2709("Ría".encode()))],
    ids=["after ArcGIS's history", "xml", "marc"],
)
def test_record_of_a_map_is_found_and_its_overview_is_not_a_page(repo, tmp_path, path, record):
    repo.ingest(make_bag(tmp_path / "m", {"tiff/a.tif": SCAN, "tiff/a.tif.ovr": SCAN, path: record}))
    assert titles(repo) == {"m": "Ría"}
    assert at(mets_of(repo, "m"), "//m:fileGrp[@USE='archive']//@x:href") == ["objects/tiff/a.tif"]


def test_row_for_the_item_takes_precedence_over_a_record_of_one_file(repo, tmp_path):
    files = {"1.tif": SCAN, "2.tif": SCAN, "1.xml": marc("245 $aFirst page"), "metadata.csv": "title\nWhole\n"}
    repo.ingest(make_bag(tmp_path / "b", files))
    assert titles(repo) == {"b": "Whole"}


def test_examples_of_the_manual_work(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/description.md").read_text(encoding="utf-8")
    sheet, rules = (manual.partition(f"```{kind}\n")[2].partition("```")[0] for kind in ("csv", "toml"))
    bag = make_bag(tmp_path / "b", {"metadata.csv": sheet, "auca-12/1.tif": SCAN})
    write(tmp_path, {"own.toml": rules})
    assert codes(horreo.check(bag, profile="mdc")) == ["description.recommended"]
    assert codes(horreo.check(bag, profile=tmp_path / "own.toml"), "error") == ["description.missing"]


def test_dublin_core_under_any_root_is_split_like_a_row(repo, tmp_path):
    values = {"title": "Mar ; vento", "creator": "Puig, Anna ; Roca, Pau", "language": "cat;spa"}
    body = "".join(f"<dc:{name}>{value}</dc:{name}>" for name, value in values.items())
    record = f'<item xmlns:dc="http://purl.org/dc/elements/1.1/">{body}</item>'
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": SCAN, "dc.xml": record}))
    (found,) = (item.description for item in repo.items())
    assert [found[name] for name in values] == [["Mar ; vento"], ["Puig, Anna", "Roca, Pau"], ["cat", "spa"]]
