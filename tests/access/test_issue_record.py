"""Test `show --marc`. Each record is validated against the MARCXML schema and read back with pymarc."""

import io

import pymarc
import pytest

from tests.support.descriptions import iso2709, marc
from tests.support.oai_client import assert_valid
from tests.support.samples import BOOK, ISSUE, MARC, MODS, flip_bit, make_bag
from tests.support.serials import TITLE, deliver, issue
from tests.support.validators import folder_of

BARE = "<titleInfo><title>O Faro</title></titleInfo>"


@pytest.fixture
def show_marc(repo, cli):
    def show(item, *words):
        assert_valid(data := cli("show", "--repo", repo.path, item, "--marc", *words).stdout_bytes)
        (record,) = pymarc.parse_xml_to_array(io.BytesIO(data), strict=True)
        return pymarc.Record(record.as_marc())  # it must fit ISO 2709 too

    return show


@pytest.fixture
def record_for(repo, tmp_path, show_marc):
    def make(record, name=ISSUE, **options):
        deliver(repo, tmp_path / "c", {name: record}, **options)
        return show_marc(name)

    return make


def lines(record, *tags):
    return [str(field)[1:].replace("  ", " ", 1).replace("\\", "#") for field in record.get_fields(*tags)]


def test_issue_has_its_own_data_and_inherits_the_rest(record_for):
    record = record_for(issue())
    assert (record.leader[6:8], record["001"].data) == ("ab", ISSUE)
    assert record["008"].data[6:] == "e19020301|||d||||||||||||||||glg||"
    assert [line for line in lines(record) if line[:3] not in ("001", "005", "008", "588", "856")] == [
        "041 ##$aglg",
        "245 02$aO Faro - Ano IV Número 12 - 1902-03-01",
        "260 ##$aLugo$bImp. Soto$c1902-03-01",
        "310 ##$aDiario",
        "500 ##$aManchas na p. 2",
        "540 ##$ahttp://creativecommons.org/publicdomain/mark/1.0/$uhttp://creativecommons.org/publicdomain/mark/1.0/",
        "650 #7$aPesca$zGalicia$2lemb",
        "752 ##$aEspaña$bGalicia$dLugo",
        "773 0#$tO Faro : diario do mar$dLugo : Imp. Soto, 1899-1936$gAno IV Número 12 - 1902-03-01$wB77$x1234-5679",
        "852 ##$alu-bp$jPP 4",
        "853 33$81$aAno$bNúmero$i(Ano)$j(Mes)$k(Día)$wd",
        "863 41$81.1$aIV$b12$i1902$j03$k01",
    ]
    assert "made by Horreo" in record["588"]["a"]
    links = [(link["3"], link["f"]) for link in record.get_fields("856")]
    assert links == [("Cuberta", f"{ISSUE}_0001.jpg"), ("p. 1", f"{ISSUE}_0002.jpg")]  # not the colour target


def test_record_has_no_data_that_was_not_delivered(record_for):
    record = record_for(MODS)
    assert record["008"].data[6:] == "e19020301" + "|" * 25
    assert {field.tag for field in record} == {"001", "005", "008", "245", "260", "540", "588", "852", "856"}
    assert lines(record, "245", "852") == ["245 00$aO Faro, 12", "852 ##$alu-bp"]


@pytest.mark.parametrize(
    ("date", "coded", "notes"),
    [
        ("<dateIssued>1902-03</dateIssued>", "e190203uu", []),
        ("<dateIssued>1902</dateIssued>", "s1902    ", []),
        ('<dateIssued qualifier="approximate">1902-03-01</dateIssued>', "s1902    ", ["1902-03-01 (approximate)"]),
        ('<dateIssued qualifier="questionable">1902-03-01</dateIssued>', "nuuuuuuuu", ["1902-03-01 (questionable)"]),
        ("", "e19020301", ["from the item's name"]),
    ],
)
def test_date_is_no_more_exact_than_is_known(record_for, date, coded, notes):
    record = record_for(issue(date, BARE))
    assert record["008"].data[6:15] == coded
    assert all(words in field["a"] for words, field in zip(notes, record.get_fields("500"), strict=True))


@pytest.mark.parametrize(
    ("suffix", "numbers", "title", "edition"),
    [
        ("_2e", "", "O Faro - 1902-03-01 - 2e", ["2e"]),
        ("_31", "", "O Faro - 31 - 1902-03-01", []),
        ("_031", "<detail><number>31</number></detail>", "O Faro - 31 - 1902-03-01", []),
        ("_2e", '<detail type="edition"><caption>Tarde</caption></detail>', "O Faro - 1902-03-01 - Tarde", ["Tarde"]),
    ],
)
def test_editions_of_one_day_are_distinguished(record_for, suffix, numbers, title, edition):
    record = record_for(issue(title=BARE, numbers=numbers), ISSUE + suffix)
    assert (record["245"]["a"], [field["a"] for field in record.get_fields("250")]) == (title, edition)


def test_issue_in_another_language_keeps_its_own(record_for):
    record = record_for(issue(own='<language><languageTerm type="code">es</languageTerm></language>'))
    assert (record["008"].data[35:38], lines(record, "041")) == ("spa", ["041 ##$aspa"])


@pytest.mark.parametrize("title_first", [False, True])
def test_marc_record_of_the_title_is_inherited_from(record_for, title_first):
    title = marc(
        "022 $a1234-5679", "041 $aspa$aglg", "245 $aEl Faro :$bdiario /$cX", "260 $aLugo :$bSoto,$c1899-1936.",
        "300 $a37 v.", "650 $aPesca$zLugo", "752 $aEspaña$dLugo", "852 $aOU-BP$jZ 1", number="B77",
    ).replace("nam", "nas").replace("</controlfield>", (
        '</controlfield><controlfield tag="008">990101d18991936sp dr ne      0   b0spa d</controlfield>'
    ))  # fmt: skip
    holdings = marc("852 $aLU-BP$jPP 4", "853 $82$aAño$bN.", "866 $a1899-1936", kind="y")
    records = [issue(title=BARE), title + holdings]
    record = record_for("".join(reversed(records) if title_first else records))
    assert record["008"].data[6:] == "e19020301sp dr ne      0   b0spa d"
    assert lines(record, "041", "245", "300", "650", "752", "773", "852", "853", "863", "866") == [
        "041 ##$aspa$aglg",
        "245 00$aEl Faro - Año IV N. 12 - 1902-03-01",
        "650 ##$aPesca$zLugo",
        "752 ##$aEspaña$dLugo",
        "773 0#$tEl Faro : diario$dLugo : Soto, 1899-1936$gAño IV N. 12 - 1902-03-01$wB77$x1234-5679",
        "852 ##$aLU-BP$jPP 4",
        "853 ##$82$aAño$bN.",
        "863 41$82.1$aIV$b12",
    ]


def test_book_has_the_record_that_came_with_it_and_its_holdings(record_for):
    record = record_for(MARC + marc("852 $aLU-BP$bDepósito", kind="x"), BOOK)
    assert lines(record) == [
        f"001 {BOOK}",
        "100 1#$aAnónimo",
        "245 10$aMareas & ventos :$btáboas /$cun piloto",
        "264 #1$c1871.",
        "852 ##$aLU-BP$jMs. 7",
        "852 ##$aLU-BP$bDepósito",
    ]


def in_a_bag(repo, tmp_path, files):
    assert repo.ingest(make_bag(tmp_path / "obra", {"a.txt": "a"} | files)).outcome == "accepted"
    return "obra"


def test_record_in_iso_2709_is_given_as_marcxml(repo, tmp_path, show_marc):
    item = in_a_bag(repo, tmp_path, {"obra.mrc": iso2709(b"R\xe2ia", flag=" ")})
    assert lines(show_marc(item)) == ["001 B1", "245 10$aRía"]


def test_invalid_record_comes_out_valid(repo, tmp_path, show_marc):
    broken = marc("245 $aRía", "FMT $aBK", "5 $ano tag").replace('ind1=" "', 'ind1="#"').replace("00000nam", "-----nam")
    record = show_marc(in_a_bag(repo, tmp_path, {"metadata/marc.xml": broken}))
    assert lines(record, "245", "FMT") == ["245 ##$aRía", "FMT ##$aBK"]


def test_record_built_from_a_description_says_so(repo, tmp_path, show_marc):
    sheet = "filename,title,creator,date,type,language,subject,scale,west,south,east,north\n"
    sheet += "objects,Ría <de> Vigo,Fontán,1845,map,Galician,Costas,100000,-9,42,-8.5,42.5\n"
    record = show_marc(in_a_bag(repo, tmp_path, {"metadata/metadata.csv": sheet}))
    assert (record.leader[6:8], record["008"].data[6:15]) == ("em", "s1845    ")
    assert lines(record, "034", "041", "245", "653", "720") == [
        "034 1#$aa$b100000$d-009.000000$e-008.500000$f+042.500000$g+042.000000",
        "041 ##$aglg",
        "245 00$aRía <de> Vigo",
        "653 ##$aCostas",
        "720 ##$aFontán$ecreator",
    ]
    assert "No MARC record came" in record["588"]["a"]


def test_chapter_of_a_book_is_no_issue(repo, tmp_path, show_marc):
    host = BARE + "<originInfo><issuance>monographic</issuance></originInfo>"
    chapter = issue(title=host, own="<titleInfo><title>Limiar</title></titleInfo>")
    record = show_marc(in_a_bag(repo, tmp_path, {"metadata/mods.xml": chapter}))
    assert (record.leader[7], record["245"]["a"], record["773"]["t"]) == ("m", "Limiar", "O Faro")


def test_earlier_version_has_its_own_record(repo, tmp_path, record_for, show_marc):
    record_for(issue())
    deliver(repo, tmp_path / "again", {ISSUE: issue(title=TITLE.replace("Pesca", "Caza"))})
    assert [show_marc(ISSUE, *words)["650"]["a"] for words in ((), ("--version", 1))] == ["Caza", "Pesca"]


def test_usage_errors_and_damage_are_reported(repo_with_items, cli):
    words = ("show", "--repo", repo_with_items.path, ISSUE, "--marc")
    assert "Give one of them" in cli(*words, "--mets", expect=2).output
    assert "does not go with --json" in cli(*words, "--json", expect=2).output
    assert "has no version 4" in cli(*words, "--version", 4, expect=2).output
    flip_bit(folder_of(repo_with_items, ISSUE) / "v1/content/METS.xml")
    assert "METS.xml" in cli(*words, expect=1).output
