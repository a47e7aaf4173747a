"""Test MARC: other scripts, sorting marks, call numbers, URIs, leaders, and the places where a record may be."""
# ruff: noqa: RUF001

import base64

import pytest
from lxml import etree

from horreo.core.findings import FindingCollector
from horreo.describe.records import record_files
from horreo.describe.records.read import read_records, wrapped_records
from horreo.marc.nonsort import without_sort_marks
from horreo.marc.record import Record

from tests.support.descriptions import iso2709
from tests.support.galiciana_reader import assert_meets_bvpb, at, export
from tests.support.marc_records import HOLDINGS, LEADER, described, marc_record, marcxml
from tests.support.samples import BOOK, item_files, make_bag, tiff
from tests.support.validators import assert_valid_xml, codes, folder_of


def ingest(repo, files, name="b"):
    bag = make_bag(repo.path.parent / name, {"1.tif": tiff()} | files)
    delivery = repo.ingest(bag, profile="generic", rights="public-domain")
    assert delivery.outcome == "accepted", delivery.findings
    return next(item for item in repo.items() if item.id == name), codes(delivery, "warning")


def test_linked_880_follows_its_romanised_field():
    found = described(
        "880 10$6245-02/(N$aВойна и мир /$cТолстой",
        "100 1 $6880-01$aTolstoy, Leo,$d1828-1910.",
        "245 10$6880-02$aVoina i mir /$cTolstoi",
        "260   $6880-03$aMoskva :$bNauka,$c1901.",
        "651  4$6880-04$aRossiia$xIstoriia.",
        "773 0 $6880-05$tSbornik$g3",
        "852   $6880-06$aRGB$jA 1",
        "880 1 $6100-01/(N$aТолстой, Лев,$d1828-1910.",
        "880   $6260-03/(N$aМосква :$bНаука,$c1901 год",
        "880  4$6651-04/(N$aРоссия$xИстория.",
        "880 0 $6773-05/(N$tСборник$g3",
        "880   $6852-06/(N$aРГБ$jЖ 1",
    )
    assert found.title == ("Voina i mir", "Война и мир")
    assert found.creator == ("Tolstoy, Leo, 1828-1910", "Толстой, Лев, 1828-1910")
    assert (found.publisher, found.place) == (("Nauka", "Наука"), ("Moskva", "Москва"))
    assert found.subject == ("Rossiia -- Istoriia", "Россия -- История")
    assert (found.date, found.numbering, found.holdings) == (("1901",), ("3",), [("RGB", "A 1")])


def test_880_alone_gives_the_value_and_loses_its_direction_marks():
    found = described(
        "880 10$6\u200f245-00/(3/r$a\u200fكتاب الجبر\u200f /\u200f$cx",
        "880  1$6264-00$a東京 :$b岩波書店,$c1930",
        "880  4$6264-00$c©1929",
        "880 1 $6700-07$aשלום\u060c",
    )
    assert (found.title, found.publisher, found.issued) == (("كتاب الجبر",), ("岩波書店",), ("1930",))
    assert found.contributor == ("שלום",)


@pytest.mark.parametrize(
    ("sign", "is_serial"), [("$7nnam", False), ("$z8400000000", False), ("$7nnas$z1", True), ("", True)]
)
def test_host_is_a_serial_unless_it_is_marked_as_a_monograph(sign, is_serial):
    found = described(f"773 0 $tObras$wB1{sign}")
    assert (found.serial, found.serial_id, found.host) == (
        (("Obras",), ("B1",), ()) if is_serial else ((), (), ("Obras",))
    )


def test_title_in_its_own_script_is_found(repo):
    ingest(repo, {"r.xml": marcxml("245 10$6880-01$aKarta", "880 10$6245-01$aКарта Испании")})
    assert [repo.search(word).total for word in ("Karta", "Испании", "Франции")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("marked", "plain"),
    {
        "\x98La \x9cría": "La ría", "\x88La\x89 ría": "La ría", "\x98L'\x9cAvenç": "L'Avenç",
        "<<La>> ría": "La ría", "<<La >>ría": "La ría", "<<La >> ría": "La ría", "<<L'>>Avenç": "L'Avenç",
        "¬Der¬ Berg": "Der Berg", "Obras. <<El>> mar": "Obras. El mar", "[<<A>> ría]": "[A ría]",
        "Goethe, Johann <<von>>": "Goethe, Johann von", "Cruz, Juana <<de la>>, 1651-": "Cruz, Juana de la, 1651-",
        "Homenaxe a <<Nós>>": "Homenaxe a <<Nós>>", "<<Follas novas>> hoxe": "<<Follas novas>> hoxe",
        "a << b >> c": "a << b >> c",
    }.items(),
)  # fmt: skip
def test_sorting_marks_go_and_quotation_marks_stay(marked, plain):
    assert without_sort_marks(marked) == plain


@pytest.mark.parametrize(
    ("name", "data"),
    {
        "marc.xml": marcxml("245 10$a\x98La \x9cría /$cx"),
        "utf8.mrc": iso2709("\x98La \x9cría".encode()),
        "marc8.mrc": iso2709(b"\x88La \x89r\xe2ia", flag=" "),
        "references.mrc": iso2709(b"&#x0098;La &#x009C;r\xe2ia", flag=" "),
        "record.mrk": "=LDR  00000nam\\a2200000\\i\\4500\n=245  10$a<<La>> ría\n",
        "mods.xml": "<mods><titleInfo><title>&#x98;La &#x9c;ría</title></titleInfo></mods>",
        "dc.xml": '<dc xmlns:d="http://purl.org/dc/elements/1.1/"><d:title>&lt;&lt;La&gt;&gt; ría</d:title></dc>',
        "metadata.csv": "id,title\nb,\x98La \x9cría\n",
    }.items(),
    ids=lambda value: value if len(value) < 15 else "",
)
def test_no_source_gives_a_title_with_sorting_marks(repo, name, data):
    assert ingest(repo, {name: data})[0].title == "La ría"


@pytest.mark.parametrize(
    ("subfields", "shelfmark"),
    [
        ("$hG6563.V5$i1901 .R5", "G6563.V5 1901 .R5"),
        ("$bMaps$kFolio$h912$iVIG$mRare$tc.2", "Folio 912 VIG Rare"),
        ("$h912$jMs. 7", "Ms. 7"),
        ("$kFolio", ""),
    ],
)
def test_shelfmark_is_the_control_number_or_the_call_number(subfields, shelfmark):
    for leader in (LEADER, HOLDINGS):
        assert described(f"852   $aLU-BP{subfields}", leader=leader).holdings == [("LU-BP", shelfmark)]


@pytest.mark.parametrize("uri", ["https://example.org/by/4.0/", "http://example.org/?id=", "http://example.org/Inc."])
def test_uris_are_kept_whole(uri):
    assert described(f"540   $aFree to use.$fCC BY$u{uri}").rights == ("Free to use.", "CC BY", uri)
    assert described(f"542 1 $u{uri}").rights == described(f"540   $0{uri}$0(DE-588)1").rights == (uri,)
    assert described(f"506 0 $aOpen access.$u{uri}").access_rights == ("Open access", uri)
    links = described(f"856 41$u{uri}", f"856 42$u{uri}2", "856 40$uC:\\scans\\1.tif")
    assert (links.identifier, links.relation) == ((uri,), (f"{uri}2",))


def test_address_at_the_end_of_a_note_keeps_its_slash():
    assert described("540   $aSee https://example.org/by/4.0/.").rights == ("See https://example.org/by/4.0/",)


def test_restriction_and_its_end_are_read_and_the_licence_of_the_record_is_not():
    found = described("506 1 $g20500101", "540   $3Metadata$uhttps://creativecommons.org/publicdomain/zero/1.0/")
    assert (found.access_rights, found.rights) == (("Restrictions apply", "Available from 2050-01-01"), ())


@pytest.mark.parametrize(
    "leader",
    [
        "00000nes a2200000 i 4500", "     nes a22      i 4500", "nes a22      i 4500", "-----nes^a22-----^i^4500",
        "\n   00000nes a2200000 i 4500\n", "\n       nes a22      i 4500\n", "00000nes 2200000 i 4500",
    ],
)  # fmt: skip
def test_leader_keeps_its_positions(leader):
    record = Record(leader)
    assert (record.kind, record.level, record.leader[18], record.leader[20:24]) == ("e", "s", "i", "4500")


def wrap(data):
    return etree.fromstring(b"<mdWrap><binData>%s</binData></mdWrap>" % base64.encodebytes(data))


IN_EACH_FORM = {
    "iso2709": marc_record("245 10$aRía").as_marc(),
    "mnemonic": str(marc_record("245 10$aRía")).encode(),
    "xml": b'<?xml version="1.0"?>' + marcxml("245 10$aRía").encode(),
}


@pytest.mark.parametrize("form", IN_EACH_FORM)
def test_marc_in_the_bindata_of_a_suppliers_mets(repo, form):
    mets = (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><dmdSec ID="D">'
        f'<mdWrap MDTYPE="MARC"><binData>{base64.b64encode(IN_EACH_FORM[form]).decode()}</binData></mdWrap></dmdSec>'
        '<fileSec><fileGrp><file ID="F"><FLocat LOCTYPE="URL" x:href="1.tif"/></file></fileGrp></fileSec>'
        '<structMap><div DMDID="D"><div TYPE="page"><fptr FILEID="F"/></div></div></structMap></mets>'
    )
    item, _ = ingest(repo, {"mets.xml": mets})
    assert (item.title, item.description["scheme"]) == ("Ría", ["MARC"])
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


@pytest.mark.parametrize(("data", "titles"), [(b"Words", ()), (iso2709(b"A")[:55] + b"\x1d" + iso2709(b"B"), ("B",))])
def test_bindata_that_cannot_be_read_is_reported(data, titles):
    collector = FindingCollector()
    assert read_records(wrapped_records(wrap(data), collector)).title == titles
    assert [found.code for found in collector.findings()] == ["description.damaged"]


@pytest.mark.parametrize("around", ["{}", "<collection>{}</collection>", "<bibs><bib>{}</bib></bibs>"])
def test_marcxml_with_no_namespace(repo, cli, around):
    item, warnings = ingest(repo, {"r.xml": around.format(marcxml("245 10$aRía$cAna", namespace=False))})
    assert (item.title, warnings) == ("Ría", [])
    assert ">Ana<" in cli("show", "--repo", repo.path, "b", "--marc").output


def test_mets_that_embeds_marc_is_not_a_record_file():
    assert record_files.reader_for(f"<mets><dmdSec>{marcxml('245 10$aA')}</dmdSec></mets>".encode(), ".xml") is None


def test_galiciana_reads_a_leader_that_starts_with_blanks(repo):
    whole = marcxml("001 B1", "245 10$aAtlas", "852   $aLU-BP$hMs.$i7", leader="     nam a22      i 4500")
    part = marcxml("001 B2", "245 10$aMapa", "773 0 $wB1", "852   $aLU-BP$jMs. 7", leader="     nea a22      i 4500")
    files = item_files(BOOK, record=f"<collection>{part}{whole}</collection>")
    bag = make_bag(repo.path.parent / "contract", {f"lu-bp/{BOOK}/{path}": data for path, data in files.items()})
    assert repo.ingest(bag, profile="mdg").outcome == "accepted"
    package = export(repo, BOOK)
    assert at(package.jpg, "//marc:controlfield[@tag='001']/text()") == ["B1", "B2"]
    assert [leader[5:8] for leader in at(package.jpg, "//marc:leader/text()")] == ["nam", "nea"]
    assert at(package.jpg, "m:dmdSec[1]//*[@tag='852']/*/text()") == ["LU-BP", "Ms.", "7", "Ms. 7"]


def test_galiciana_keeps_the_coordinates_of_a_map(repo):
    sheet = "id,title,institution,shelfmark,type,scale,bbox\nb,Ría,ES-SCBG,M 1,map,25000,-9 42 -8.5 42.5\n"
    ingest(repo, {"metadata.csv": sheet})
    package = export(repo, "b")
    assert_meets_bvpb(package.jpg)
    assert at(package.jpg, "//*[@tag='034']/*/text()") == [
        "a", "25000", "-009.000000", "-008.500000", "+042.500000", "+042.000000",
    ]  # fmt: skip
