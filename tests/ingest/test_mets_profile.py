"""Test how items are found in batches of METS documents, and in contracts whose folders are wrong."""

import hashlib
import re
import shutil

import pytest

import horreo

from tests.support.mets_documents import (
    div,
    document,
    pages_of,
    picture,
    pictures,
    pointers,
    record,
    simple,
    stored,
    struct_map,
)
from tests.support.samples import BOOK, MODS, RIGHTS, contract_files, item_files, make_bag, section
from tests.support.validators import assert_valid_ocfl, codes, record_of


def issue(folder, title, name="mets.xml", pages=2):
    names = [f"img/{n:04}.tif" for n in range(1, pages + 1)]
    return {folder + path: picture(path, len(title) + n) for n, path in enumerate(names)} | {
        folder + name: simple(title, *names)
    }


def titles(repo):
    return {item.id: item.title for item in repo.items()}


def test_each_mets_at_any_depth_is_an_item(repo, tmp_path):
    files = issue("faro/", "Faro") | issue("1903/spring/eco/", "O Eco", "eco_19030401-METS.xml", 3)
    delivery = repo.ingest(make_bag(tmp_path / "b", files | {"faro/notes/invoice.txt": "paid"}))
    assert (delivery.profile, codes(delivery)) == ("mets", [])
    assert titles(repo) == {"faro": "Faro", "eco_19030401": "O Eco"}
    assert pages_of(repo, "faro") == [["img/0001.tif"], ["img/0002.tif"]]
    assert "objects/notes/invoice.txt" in stored(repo, "faro").files
    assert_valid_ocfl(repo)


def test_batch_in_a_zip_is_split_alike(tmp_path):
    bag = make_bag(tmp_path / "b", issue("faro/", "Faro") | issue("eco/", "O Eco"))
    delivery = horreo.check(shutil.make_archive(bag, "zip", tmp_path, "b"))
    assert [(item.id, item.title) for item in delivery.items] == [("eco", "O Eco"), ("faro", "Faro")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_mets_is_recognised_in_any_encoding(repo, tmp_path, encoding):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco")
    files["eco/mets.xml"] = ("<!-- <alto> -->\n" + files["eco/mets.xml"]).encode(encoding)
    repo.ingest(make_bag(tmp_path / "b", files))
    assert titles(repo) == {"faro": "Faro", "eco": "O Eco"}


def test_issues_named_by_date_alone_take_their_titles_folder(repo, tmp_path):
    files = issue("faro/1903/0401/", "Faro", "19030401.xml") | issue("eco/1903/0401/", "O Eco", "19030401.xml")
    repo.ingest(make_bag(tmp_path / "b", files))
    assert titles(repo) == {"faro_19030401": "Faro", "eco_19030401": "O Eco"}


def test_items_of_the_same_name_get_different_ids(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", issue("faro/maio/", "Faro") | issue("eco/maio/", "O Eco")))
    assert titles(repo) == {"faro_maio": "Faro", "eco_maio": "O Eco"}


def test_generic_names_do_not_clash_with_the_next_batch(repo, tmp_path):
    for name in ("may", "june"):
        repo.ingest(make_bag(tmp_path / name, issue("item_1/", name) | issue("vol2/", name)))
    assert sorted(titles(repo)) == ["june_item_1", "june_vol2", "may_item_1", "may_vol2"]


def test_batch_with_a_row_for_each_folder_gets_advice_on_the_profile(repo, tmp_path):
    bag = make_bag(
        tmp_path / "b", pictures("faro/1.tif", "eco/1.tif") | {"metadata.csv": "folder,title\nfaro,Faro\neco,O Eco\n"}
    )
    assert any("--profile folders" in found.message for found in horreo.check(bag).findings)
    assert codes(repo.ingest(bag, profile="folders")) == []
    assert titles(repo) == {"faro": "Faro", "eco": "O Eco"}


def described(pattern, *folders):
    files = pictures(*(f"{folder}/{page}/OBJ.tif" for folder in folders for page in (1, 2)))
    return files | {
        pattern.format(folder, folder.split("/")[-1]): MODS.replace("Faro, 12", folder) for folder in folders
    }


@pytest.mark.parametrize("pattern", ["{0}/MODS.xml", "{0}/{1}.xml", "{0}/metadata/{1}_mods.xml"])
def test_each_folder_with_its_own_record_is_an_item(repo, tmp_path, pattern):
    files = described(pattern, "faro/1903-04-01", "eco") | {"eco/1/MODS.xml": MODS}
    delivery = repo.ingest(make_bag(tmp_path / "b", files))
    assert (delivery.profile, codes(delivery, "warning")) == ("records", [])
    assert titles(repo) == {"faro_1903-04-01": "O faro/1903-04-01", "eco": "O eco"}
    assert pages_of(repo, "eco") == [["1/OBJ.tif"], ["2/OBJ.tif"]]


@pytest.mark.parametrize(
    ("folders", "more"),
    [
        (("a", "b"), {"whole.xml": MODS}),
        (("a", "b"), {"metadata.csv": "title\nAtlas\n"}),
        (("a", "b"), pictures("cover.tif")),
        (("1", "2"), {}),
    ],
    ids=["record", "sheet", "content", "pages"],
)
def test_described_folders_of_one_work_stay_together(tmp_path, folders, more):
    assert horreo.check(make_bag(tmp_path / "b", described("{0}/MODS.xml", *folders) | more)).profile == "generic"


def test_issue_sent_again_alone_is_the_same_item(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", issue("may/faro/", "Faro") | issue("may/eco/", "O Eco")))
    again = repo.ingest(make_bag(tmp_path / "c", issue("faro/", "Faro")), profile="mets")
    assert [(item.id, item.outcome) for item in again.items] == [("faro", "unchanged")]


@pytest.mark.parametrize("folder", ["", "mets/"])
def test_items_that_share_a_folder_take_the_files_named_after_them(repo, tmp_path, folder):
    files = pictures("ppn1_tif/1.tif", "ppn1_tif/2.tif", "ppn12_tif/1.tif")
    files[f"{folder}ppn1.xml"] = simple("One", "file:///srv/304/2.tif", "file:///srv/304/1.tif")
    files[f"{folder}ppn12.xml"] = simple("Twelve", "file:///srv/305/1.tif")
    assert codes(repo.ingest(make_bag(tmp_path / "b", files))) == []
    assert pages_of(repo, "ppn1") == [["ppn1_tif/2.tif"], ["ppn1_tif/1.tif"]]
    assert pages_of(repo, "ppn12") == [["ppn12_tif/1.tif"]]


def test_absent_file_is_not_taken_from_another_item(repo, tmp_path):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco")
    del files["eco/img/0001.tif"], files["eco/img/0002.tif"]
    delivery = repo.ingest(make_bag(tmp_path / "b", files))
    assert [(f.item, f.code) for f in delivery.findings if f.code.startswith("mets.")] == [("eco", "mets.unresolved")]
    assert (len(pages_of(repo, "faro")), pages_of(repo, "eco")) == (2, [])


def test_unreadable_mets_rejects_only_its_own_item(repo, tmp_path):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco")
    files["eco/mets.xml"] = files["eco/mets.xml"][:-30]
    delivery = repo.ingest(make_bag(tmp_path / "b", files), partial=True)
    assert [(f.item, f.code) for f in delivery.findings if f.severity == "error"] == [("eco", "mets.unreadable")]
    assert titles(repo) == {"faro": "Faro"}


def test_mets_with_stray_text_before_its_root_still_makes_an_item(tmp_path):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco")
    files["eco/mets.xml"] = "Warning: out of date\n" + files["eco/mets.xml"]
    delivery = horreo.check(make_bag(tmp_path / "b", files))
    assert [(item.id, item.outcome) for item in delivery.items] == [("eco", "rejected"), ("faro", "accepted")]


def test_files_with_no_mets_are_reported_and_kept(repo, tmp_path):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco") | pictures("voz/img/0001.tif")
    delivery = repo.ingest(make_bag(tmp_path / "b", files))
    assert codes(delivery) == ["layout.loose-files"]
    assert [path.name for path in record_of(repo, delivery).rglob("*.tif")] == ["0001.tif"]


def test_bag_with_no_mets_is_rejected_under_the_profile(tmp_path):
    assert codes(horreo.check(make_bag(tmp_path / "b", pictures("1.tif")), profile="mets")) == ["layout.no-mets"]


def test_copy_of_a_mets_is_not_a_second_item(repo, tmp_path):
    files = issue("faro/", "Faro", "faro.xml")
    delivery = repo.ingest(make_bag(tmp_path / "b", files | {"faro/faro_1.xml": files["faro/faro.xml"]}))
    assert (delivery.profile, codes(delivery), titles(repo)) == ("generic", ["mets.copy"], {"b": "Faro"})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('RECORDSTATUS="draft"', ""),
        ("", 'RECORDSTATUS="Validated"'),
        ('CREATEDATE="2020-01-01T00:00:00"', 'CREATEDATE="2020-01-01T00:00:00" LASTMODDATE="2020-02-01T00:00:00"'),
    ],
)
def test_copies_that_disagree_warn_and_the_current_one_is_read(repo, tmp_path, old, new):
    files = pictures("1.tif", "2.tif", "3.tif")
    files["a.xml"] = simple("Faro", "1.tif", "2.tif", "3.tif", header=f"<metsHdr {old}/>")
    files["z.xml"] = simple("Faro", "3.tif", "1.tif", header=f"<metsHdr {new}/>")
    assert codes(repo.ingest(make_bag(tmp_path / "b", files))) == ["mets.copies-differ", "pages.unplaced-image"]
    assert pages_of(repo, "b") == [["3.tif"], ["1.tif"]]


@pytest.mark.parametrize("title", [None, "Faro", "A page"])
@pytest.mark.parametrize("damaged", [False, True])
def test_mets_of_each_page_is_not_an_item_and_its_checksums_count(repo, tmp_path, title, damaged):
    files = issue("", "Faro", "faro.xml")
    for n in (1, 2):
        digest = hashlib.md5(b"" if damaged and n == 2 else files[f"img/000{n}.tif"]).hexdigest()
        files[f"amd/{n}.xml"] = simple(title, f'img/000{n}.tif|CHECKSUMTYPE="MD5" CHECKSUM="{digest}"', f"raw/{n}.dng")
    delivery = repo.ingest(make_bag(tmp_path / "b", files))
    expected = ["mets.checksum", "mets.parts"] if damaged else ["mets.parts"]
    assert (delivery.profile, codes(delivery)) == ("generic", expected)
    assert titles(repo) == ({} if damaged else {"b": "Faro"})


def test_pages_that_only_their_own_mets_lists_are_found(repo, tmp_path):
    pages = [div("page", f'<mptr LOCTYPE="URL" x:href="p{n}.xml"/>') for n in (1, 2)]
    files = pictures("b.tif", "a.tif") | {"p1.xml": simple(None, "b.tif"), "p2.xml": simple(None, "a.tif")}
    files["book.xml"] = document({}, struct_map("PHYSICAL", div("book", *pages, DMDID="D")), before=record("Mareas"))
    repo.ingest(make_bag(tmp_path / "b", files))
    assert (titles(repo), pages_of(repo, "b")) == ({"b": "Mareas"}, [["b.tif"], ["a.tif"]])


def volume(folder, label):
    inner = div("PeriodicalVolume", DMDID="D", LABEL=label)
    logical = struct_map(
        "LOGICAL", div("Periodical", '<mptr LOCTYPE="URL" x:href="https://example.org/?id=1"/>', inner)
    )
    physical = struct_map("PHYSICAL", div("physSequence", div("page", pointers("F"))))
    mets = document({"LOCAL": {"F": "1.tif"}}, logical, physical, before=record(label))
    return {f"{folder}/1.tif": picture("1.tif", len(label)), f"{folder}/mets.xml": mets}


def test_anchor_gives_each_volume_its_serial_and_is_not_an_item(repo, tmp_path):
    down = [div("PeriodicalVolume", f'<mptr LOCTYPE="URL" x:href="https://example.org/?id={n}"/>') for n in (2, 3)]
    anchor = document({}, struct_map("LOGICAL", div("Periodical", *down, DMDID="D")), before=record("Anais do Mar"))
    files = volume("tomo1", "Tomo I") | volume("tomo2", "Tomo II") | {"anchor.xml": anchor}
    assert codes(repo.ingest(make_bag(tmp_path / "b", files)), "info") == []
    assert {item.id: item.description["serial"] for item in repo.items()} == {
        "b_tomo1": ["Anais do Mar"],
        "b_tomo2": ["Anais do Mar"],
    }


def test_restriction_in_an_anchor_applies_to_its_volumes(repo, tmp_path):
    closed = f"<amdSec>{section('rightsMD', 'R', 'METSRIGHTS', RIGHTS)}</amdSec>"
    anchor = document({}, struct_map("LOGICAL", div("Periodical", DMDID="D")), before=record("Anais do Mar") + closed)
    files = volume("tomo1", "Tomo I") | volume("tomo2", "Tomo II") | {"anchor.xml": anchor}
    repo.ingest(make_bag(tmp_path / "b", files), rights="public-domain")
    assert [list(item.rights) for item in repo.items()] == [["in-copyright"]] * 2


@pytest.mark.parametrize(
    "listing",
    [
        simple("Reel 7", "target.tif", attrs='TYPE="microfilmReel"'),
        simple("Everything", *(f"{name}/img/000{n}.tif" for name in ("faro", "eco") for n in (1, 2))),
        document(
            {"issues": {"A": "faro/mets.xml", "B": "eco/mets.xml"}}, struct_map("", div("all", pointers("A", "B")))
        ),
        document(
            {},
            struct_map(
                "", div("batch", *(div("i", f'<mptr LOCTYPE="URL" x:href="{n}/mets.xml"/>') for n in ("faro", "eco")))
            ),
        ),
    ],
    ids=["reel", "every file", "every METS", "pointers"],
)
def test_list_of_a_batch_is_not_an_item(repo, tmp_path, listing):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco") | pictures("target.tif") | {"list.xml": listing}
    assert codes(repo.ingest(make_bag(tmp_path / "b", files))) == ["layout.loose-files", "mets.list"]
    assert titles(repo) == {"faro": "Faro", "eco": "O Eco"}


def test_reels_targets_are_not_pages_of_its_only_issue(repo, tmp_path):
    files = issue("faro/", "Faro") | pictures("t.tif") | {"reel.xml": simple("Reel", "t.tif", attrs='TYPE="reel"')}
    repo.ingest(make_bag(tmp_path / "b", files))
    assert len(pages_of(repo, "faro")) == 2


def test_lone_mets_in_a_subfolder_is_read(repo, tmp_path):
    delivery = repo.ingest(make_bag(tmp_path / "b", issue("1903/04/01/", "Faro", "manifest.xml")))
    assert (delivery.profile, codes(delivery), titles(repo)) == ("generic", [], {"b": "Faro"})


@pytest.mark.parametrize("kind", ["batch", "contract"])
def test_bag_that_is_stored_as_one_item_stays_that_item(repo, tmp_path, kind):
    batch = issue("faro/", "Faro") | issue("eco/", "O Eco")
    bag = make_bag(tmp_path / "b", batch if kind == "batch" else moved(r"^lu-bp/", ""))
    assert "mets.several" in codes(repo.ingest(bag, profile="generic"))
    again = repo.ingest(bag)
    assert [(item.id, item.outcome) for item in again.items] == [("b", "unchanged")]
    assert "layout.stored-whole" in codes(again)


def moved(pattern, replacement):
    return {re.sub(pattern, replacement, path): data for path, data in contract_files().items()}


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"^lu-bp/", ""),
        (r"^(lu-bp/)[^/]+/", r"\1"),
        (r"/(tiff|mets|alto|jpeg|pdf|miniaturas)/", "/"),
        (r"^lu-bp/[^/]+/", ""),
        (r"^", "disk/2024/"),
        (r"^lu-bp/", "lu-bp/books/"),
        (r"/(tiff|mets|alto|jpeg|pdf|miniaturas)/", r"/files/\1/"),
        (r"^lu-bp/", "Biblioteca de Lugo/"),
        (r"^lu-bp/lu-bp_", "lu-bp/"),
        (r"/tiff/", "/tif/"),
    ],
)
def test_contract_with_wrong_folders_is_rejected_under_its_own_rules(repo, tmp_path, pattern, replacement):
    delivery = repo.ingest(make_bag(tmp_path / "b", moved(pattern, replacement)))
    assert (delivery.profile, delivery.outcome, titles(repo)) == ("mdg", "rejected", {})


def test_finding_says_where_a_misplaced_item_belongs(tmp_path):
    findings = horreo.check(make_bag(tmp_path / "b", moved(r"^lu-bp/", ""))).findings
    assert any(f.code == "folder.misplaced" and f"lu-bp/{BOOK}/tiff/" in f.message for f in findings)


def test_other_suppliers_numbered_files_are_not_a_contract(tmp_path):
    files = {}
    for name in ("faro_1903", "eco_1903"):
        files |= pictures(f"{name}/tiff/{name}_0001.tif") | {
            f"{name}/mets/{name}.xml": simple(name, f"../tiff/{name}_0001.tif")
        }
    assert horreo.check(make_bag(tmp_path / "b", files)).profile == "mets"
    assert horreo.check(make_bag(tmp_path / "c", item_files(BOOK))).profile == "generic"


@pytest.mark.parametrize(
    ("link", "intact", "expected"),
    [('ADMID="M"', True, []), ('ADMID="M"', False, ["mets.checksum"]), ("", False, ["mets.off-standard"])],
)
def test_checksum_in_mix_is_compared_or_reported_as_not_compared(tmp_path, link, intact, expected):
    files = pictures("1.tif")
    digest = hashlib.sha512(files["1.tif"] if intact else b"").hexdigest()
    mix = (
        '<mix xmlns="http://www.loc.gov/mix/v20"><BasicDigitalObjectInformation><Fixity><messageDigestAlgorithm>SHA-512'
        f"</messageDigestAlgorithm><messageDigest>{digest}</messageDigest></Fixity></BasicDigitalObjectInformation></mix>"
    )
    technical = f"<amdSec>{section('techMD', 'M', 'NISOIMG', mix)}</amdSec>"
    files["mets.xml"] = simple("Faro", f"1.tif|{link}").replace("<fileSec>", technical + "<fileSec>")
    assert codes(horreo.check(make_bag(tmp_path / "b", files))) == expected


def test_mets_in_an_oai_pmh_response_is_read(repo, tmp_path):
    files = issue("faro/", "Faro") | issue("eco/", "O Eco")
    files["eco/mets.xml"] = (
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><GetRecord><record><header/>'
        f"<metadata>\n{simple('O Eco', 'img/0002.tif', 'img/0001.tif')}</metadata></record></GetRecord></OAI-PMH>"
    )
    assert codes(repo.ingest(make_bag(tmp_path / "b", files))) == []
    assert (titles(repo)["eco"], pages_of(repo, "eco")) == ("O Eco", [["img/0002.tif"], ["img/0001.tif"]])
