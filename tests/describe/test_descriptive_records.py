"""Test reading MARC, MODS, Dublin Core, FGDC and ISO 19115 records, with their dates, coordinates and scales."""

import pymarc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import horreo
from horreo.config import description_rules
from horreo.core.findings import FindingCollector
from horreo.describe import coordinates
from horreo.describe.dates import iso_date
from horreo.describe.model import ELEMENTS, FIELDS, dublin_core
from horreo.describe.records import record_files
from horreo.describe.records.read import read_records
from horreo.describe.sheets.column_names import field_of

from tests.support.descriptions import FGDC, ISO, iso2709, marc
from tests.support.samples import make_bag, tiff
from tests.support.validators import SHARED, assert_valid_xml, codes, folder_of, needs_shared


def read(text):
    collector = FindingCollector()
    return read_records([etree.fromstring(text)], collector), [found.code for found in collector.findings()]


def test_profiles_and_sheets_know_every_field():
    assert set(description_rules.FIELDS) == set(FIELDS) - {"derived"}
    assert [name for name in FIELDS if field_of(name) != name] == ["scheme", "derived"]


@pytest.mark.parametrize(
    ("field", "scale", "box"),
    [
        ("034 $aa$b744000$c96000", "744000", None),
        ("034 $aa$b253440$dE0790000$eE0860000$fN0200000$gN0120000", "253440", "79 12 86 20"),
        ("034 $dE079.533265$eE086.216635$fS012.583377$gS020.419532", None, "79.533265 -20.419532 86.216635 -12.583377"),
        ("034 $d+079.5$e+086.25$f-012.5$g-020.4", None, "79.5 -20.4 86.25 -12.5"),
        ("034 $dW00930.0000$eW00645.0000$fN04345.0000$gN04148.0000", None, "-9.5 41.8 -6.75 43.75"),
        ("034 $dW0093018.000$eW0064500.000$fN0434500.000$gN414800", None, "-9.505 41.8 -6.75 43.75"),
        ("034 $dE1700000$eW1700000$fS0100000$gS0200000", None, "170 -20 -170 -10"),
        ("034 $ab$jN0300000$kN0300000$m021800$n021800", None, None),
        ("034 $dE0100000$eE0200000$fN0200000$gN0100000$zMoon", None, None),
        ("255 $aEscala [ca. 1:90.000].", "90000", None),
        ("255 $aScale [1:6,336,000]. 1” = 100 miles. Escala vertical [1:192,000].", "6336000", None),
        ("255 $aSin escala. Escala vertical 1:500", None, None),
        ("255 $aEscala 1:250 000$c(E 32º30'--E 34º30'/N 35º30'--N 35º00').", "250000", "32.5 35 34.5 35.5"),
        ("255 $aEscala 1:22,000,000 ;$c(E 72º--E 148º/N 13º--N 18º).", "22000000", "72 13 148 18"),
        ("255 $c(O 9°30\u203218\u2033-O 6°45\u2032/N 43°45\u2032-N 41°48\u2032)", None, "-9.505 41.8 -6.75 43.75"),
        ("255 $aEscala indeterminada. 1/2 legua [= 3 cm]", None, None),
        ("255 $aEscala 1:2.5 millones", None, None),
        ("255 $aEscala 1:2 millones", None, None),
        ("255 $aEscala 1/24.000", "24000", None),
        ("255 $aEscala 1:50'000$c(9°18' O - 6°45' O / 43°45'N-41°48'N)", "50000", "-9.3 41.8 -6.75 43.75"),
        ("255 $c(W 8°30'/N 42°)", None, "-8.5 42 -8.5 42"),
        ("255 $aSin Escala$d(RA 0 h a 24 h/Decl. +90º a -90º", None, None),
    ],
)
def test_scale_and_box(field, scale, box):
    found, problems = read(marc(field, kind="e"))
    assert (found.scale, found.bbox, problems) == (tuple(filter(None, [scale])), tuple(filter(None, [box])), [])


@pytest.mark.parametrize(
    "sides",
    [
        "$dE1900000$eE1950000$fN0200000$gN0120000",
        "$dE0796100$eE0860000$fN0200000$gN0120000",
        "$dE0790000$eE0860000$fN0120000$gN0200000",
        "$dW0060000$eW0090000$fN0430000$gN0410000",
        "$dN0200000$eN0300000$fE0200000$gE0120000",
        "$dE0790000$eE0860000$fN0200000",
        "$dnan$einf$f1$g0",
    ],
)
def test_impossible_coordinates_give_no_box(sides):
    found, problems = read(marc(f"034 {sides}"))
    assert (found.bbox, problems) == ((), ["map.coordinates"])


@pytest.mark.parametrize(
    ("boxes", "whole"),
    [
        (["-9 42 -8 43", "-7 41 -6 42"], "-9 41 -6 43"),
        (["170 0 179 1", "-179 0 -170 1"], "170 0 -170 1"),
        (["170 0 -170 1", "-175 0 -160 2"], "170 0 -160 2"),
        (["-180 -90 180 90", "1 1 2 2"], "-180 -90 180 90"),
        (["170 0 180 1"], "170 0 180 1"),
    ],
)
def test_box_around_boxes(boxes, whole):
    assert coordinates.union(boxes) == [whole]


@given(st.text("NSEWO0123456789 .,-/°'()", max_size=40))
def test_any_statement_gives_a_place_on_earth_or_nothing(text):
    if box := coordinates.read_box_statement(text, "test", FindingCollector()):
        west, south, east, north = map(float, box.split())
        assert max(abs(west), abs(east)) <= 180
        assert -90 <= south <= north <= 90


@pytest.mark.parametrize(
    ("text", "iso"),
    {
        "[1888].": "1888", "c2003": "2003", "D.L. 1980": "1980", "19020301": "1902-03-01", "1902-3": "1902-03",
        "25/03/1902": "1902-03-25", "01/03/1902": "1902", "3 de xuño de 1902": "1902-06-03", "1902-02-30": "",
        "1 d'abril de 1902": "1902-04-01", "March 4, 1902": "1902-03-04", "[ca. 1484]": "", "1888?": "",
        "1890-1895": "", "[18--]": "", "1/3/02": "", "9999": "", "1902-03-01T10:00:00Z": "1902-03-01",
    }.items(),
)  # fmt: skip
def test_dates(text, iso):
    assert iso_date(text) == iso


def test_marc_with_its_holdings():
    work = marc("245 $aCartas", "260 $aLugo :$bSoto,$c1871.", "250 $a2a ed.", "852 $aLU-BP", kind="t", number="B1")
    copy = marc("852 $aLU-AH$jMs. 7", kind="x", number="H1")
    found, _ = read(f"<collection>{work}{copy}{marc('100 $aOther', '852 $aX$jY')}</collection>")
    assert found.holdings == [("LU-BP", ""), ("LU-AH", "Ms. 7")]
    assert (found.material, found.issued, found.place, found.creator) == (("manuscript",), ("1871",), ("Lugo",), ())
    assert ("H1" in found.identifier, found.scheme, found.edition) == (False, ("MARC",), ("2a ed.",))
    assert {etree.QName(element).localname for element in dublin_core(found)} < set(ELEMENTS)


@pytest.mark.parametrize(("qualifier", "mark"), [("", ()), (' qualifier="approximate"', ("approximate",))])
def test_mods_of_an_issue(qualifier, mark):
    found, _ = read(
        f"<mods><originInfo><dateIssued{qualifier}>19020301</dateIssued></originInfo><relatedItem type='host'>"
        "<titleInfo><title>O Faro</title></titleInfo><identifier>H1</identifier><recordInfo><recordIdentifier>B1"
        "</recordIdentifier><recordOrigin>lu-bp</recordOrigin></recordInfo><part><detail><number>3</number></detail>"
        "<detail><number>3</number></detail></part></relatedItem></mods>"
    )
    assert (found.serial, found.serial_id, found.numbering) == (("O Faro",), ("B1",), ("3", "3"))
    assert (found.issued, found.material, found.holdings) == (("1902-03-01",), ("print",), [("lu-bp", "")])
    assert found.issued_qualifier == mark


@pytest.mark.parametrize(("record", "scheme"), [(FGDC, "FGDC"), (ISO, "ISO 19115")])
def test_geographic_records(record, scheme):
    found, problems = read(record)
    assert (found.title, found.scale, found.bbox, problems) == (("Ría",), ("25000",), ("-9 42 -8.5 42.5",), [])
    assert (found.scheme, found.material, found.issued) == ((scheme,), ("map",), ("1950-06",))


@pytest.mark.parametrize(
    ("title", "flag", "problems"),
    [
        ("Canción".encode(), "a", []),
        ("Canción".encode(), " ", []),
        (b"Canci\xe2on", " ", []),
        (b"Canci\xf3n", " ", ["description.encoding"]),
        (b"Canci\xf3n", "a", ["description.encoding"]),
    ],
)
def test_iso_2709_in_each_encoding(title, flag, problems):
    (entry,), findings = record_files.read_iso2709(iso2709(title, flag=flag) + b"\r\n", "a.mrc")
    assert (entry.description.title, findings, [f.code for f in entry.findings]) == (("Canción",), [], problems)


def test_damaged_record_does_not_affect_the_next():
    entries, (found,) = record_files.read_iso2709(iso2709(b"One")[:40] + b"\x1d" + iso2709(b"Two"), "a.mrc")
    assert ([entry.description.title for entry in entries], found.code) == ([("Two",)], "description.damaged")
    assert pymarc.Record(entries[0].original.parts[0]).title == "Two"


@needs_shared
def test_every_marc_file_of_the_corpus_is_read_or_has_a_finding(repo, tmp_path, cli, capfd):
    cli("schemas", "import", SHARED / "schemas")
    paths = sorted((SHARED / "corpora/marc").glob("*/*"))
    assert paths
    for number, path in enumerate(paths):
        bag = make_bag(tmp_path / f"b{number}", {path.name: path.read_bytes(), "scan.tif": tiff()})
        delivery = repo.ingest(bag)
        assert delivery.outcome == "accepted", path
        item = next(item for item in repo.items() if item.id == bag.name)
        reported = {"description.unmatched", "description.damaged", "description.unreadable"} & set(codes(delivery))
        assert item.description.get("scheme") == ["MARC"] or reported, path
        assert_valid_xml(folder_of(repo, bag.name) / "v1/content/METS.xml")
    assert capfd.readouterr().err == ""


def test_entity_in_a_sidecar_is_not_resolved(tmp_path, repo):
    (tmp_path / "private.txt").write_text("PRIVATE")
    record = f'<!DOCTYPE record [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>' + marc("245 $aA &e; B")
    bag = make_bag(tmp_path / "b", {"marc.xml": record})
    assert horreo.check(bag).outcome == repo.ingest(bag).outcome == "accepted"
    assert [item.title for item in repo.items()] == ["A &e; B"]


def test_mods_title_keeps_its_subtitle_and_a_name_starts_with_the_family():
    found, _ = read(
        "<mods><titleInfo><nonSort>L'</nonSort><title>Avenç</title><subTitle>revista</subTitle></titleInfo>"
        '<name><namePart type="given">Ana</namePart><namePart type="family">Paz</namePart>'
        "<role><roleTerm>Autora</roleTerm></role></name></mods>"
    )
    assert (found.title, found.creator) == (("L'Avenç : revista",), ("Paz, Ana",))


@pytest.mark.parametrize(("word", "expected"), [(b"Mar", "Mar"), (b"R\xe2ia", "Ría")])
def test_character_that_marc_8_lacks_is_read_from_its_reference(word, expected):
    (entry,), _ = record_files.read_iso2709(iso2709(b"&#x201C;" + word + b"&#x201D;", flag=" "), "a.mrc")
    assert entry.description.title == (f"“{expected}”",)
