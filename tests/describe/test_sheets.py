"""Test reading sheets in the encodings and layouts that spreadsheets save."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.sheets import cells
from horreo.describe.sheets.column_names import field_of
from horreo.describe.sheets.rows import read_sheet

from tests.support.descriptions import workbook

CLEAN = 'id,title,creator,date\n7,"Cançó, A ; Mar","Núñez, Ana ; Paz, Xoán",1902-03-25\n'
SEMICOLONS = 'ID;TÍTOL;Autor;Data\r\n7;"Cançó, A ; Mar";"Núñez, Ana ; Paz, Xoán";1902-03-25\r\n'
TABS = "id\ttitulo\tdc.creator\tdc.creator\tfecha\r\n7\tCançó, A ; Mar\tNúñez, Ana\tPaz, Xoán\t1902-03-25\r\n"
ROWS = [["id", "dc:title", "Autor", "Data"], [7.0, "Cançó, A ; Mar", "Núñez, Ana ; Paz, Xoán", date(1902, 3, 25)]]


def read(data):
    entries, findings = read_sheet(data.encode() if isinstance(data, str) else data, "metadata.csv")
    return [entry.description for entry in entries], [*findings, *(f for entry in entries for f in entry.findings)]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r"),
        SEMICOLONS.encode("cp1252"),
        "sep=;\r\n" + SEMICOLONS,
        "Fons Paz, 2024;;;\r\n;;;\r\n" + SEMICOLONS + ";;;\r\n",
        "".join(f",{line},,\n" for line in CLEAN.splitlines()),
        TABS.encode("utf-16"),
        TABS.encode("utf-16-be"),
        workbook(ROWS),
        workbook([["Title"], [], *([None, *row] for row in ROWS)]),
    ],
    ids=range(11),
)
def test_saved_any_way_it_reads_the_same(data):
    (found,), findings = read(data)
    assert (found.identifier, found.title, findings) == (("7",), ("Cançó, A ; Mar",), [])
    assert (found.creator, found.issued) == (("Núñez, Ana", "Paz, Xoán"), ("1902-03-25",))


@pytest.mark.parametrize("page", ["mac_roman", "cp850"])
def test_other_code_pages_are_named(page):
    found, (finding,) = read(CLEAN.encode(page))
    assert (found, finding.code) == (read(CLEAN)[0], "description.encoding")


@pytest.mark.parametrize(
    ("header", "field"),
    {
        "dcterms.issued": "issued", "dc.date.issued": "issued", "Data de publicació": "issued", "Matèria 2": "subject",
        "DRETS D\u2019ACCÉS": "access_rights", "dc.title[ca]": "title", "dc.coverage.spatial": "coverage",
        "Títol / Title": "title", "Title-Alternative": "alternative", "Sinatura*": "shelfmark", "Titel": None,
        "Títol\nTitle": "title", "Font - Source": "source", "Title - Author": None, "Código": "item",
    }.items(),
)  # fmt: skip
def test_headers(header, field):
    assert field_of(header) == field


def test_cells_are_read_with_their_displayed_precision():
    (found,), _ = read(workbook([["id", "title", "date"], [7, 1984, date(1902, 3, 1)]], {"A2": "000", "C2": "mmm-yy"}))
    assert (found.identifier, found.title, found.issued) == (("007",), ("1984",), ("1902-03",))


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("title,Colour\nA,red\n", "description.column", "`Colour`"),
        ("title,date\nA,01/02/1903\n", "description.date", "Row 2: `01/02/1903`"),
        ("title,date\nA,45322\n", "description.date", "`45322`"),
        ("title;creator\nA;Paz ; Soto\n", "description.damaged", "needs quotes"),
        ("title\nCanciÃ³n\n", "description.encoding", "CanciÃ³n"),
        ("title,west,south,east,north\nA,1,2,3,99\n", "map.coordinates", "1 2 3 99"),
    ],
)
def test_problems_are_reported(text, code, words):
    (found,) = read(text)[1]
    assert (found.code, words in found.message) == (code, True)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "header"),
        ("id,date,depth\n1,2020,3\n", "header"),
        ("title\n", "no rows"),
        ('title\n"A\nB\n', "quotation mark"),
        ("title\nCanción\n".encode() + "Canción\n".encode("cp1252"), "line 3"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"PK\x03\x04cut", "damaged"),
        ("title" + ",x" * 500, "500 columns"),
    ],
)
def test_unreadable_sheet_names_the_cause(data, words):
    with pytest.raises(UnreadableError, match=words):
        read(data)


def test_workbook_limits_and_entities(monkeypatch):
    with zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as intact, zipfile.ZipFile(out := io.BytesIO(), "w") as changed:
        for name in intact.namelist():
            doctype = b'<!DOCTYPE worksheet [<!ENTITY e "x">]><worksheet'
            changed.writestr(name, intact.read(name).replace(b"<worksheet", doctype))
    with pytest.raises(UnreadableError, match="damaged"):
        read(out.getvalue())
    monkeypatch.setattr(cells, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(UnreadableError, match="unpacks"):
        read(workbook(ROWS))


@given(st.binary(max_size=60) | st.text(',;"\n 1/-.:a\0', max_size=60).map(str.encode))
def test_any_rows_are_read_or_refused(rows):
    try:
        found, findings = read(b"title,date,scale,bbox,shelfmark,institution\n" + rows)
    except UnreadableError as error:
        found, findings = [], [error.problem]
    assert found or findings


def test_merged_cell_applies_to_each_of_its_rows():
    rows = [["Fons Paz"], [], ["title", "creator"], ["A", "Paz"], ["B"], [], ["C"], ["D"]]
    found, findings = read(workbook(rows, merged=["A1:B2", "B4:B7"]))
    assert ([row.creator for row in found], findings) == ([("Paz",), ("Paz",), ("Paz",), ()], [])


def test_merged_cells_are_taken_from_the_right_worksheet():
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "Paz"), (book.create_sheet("Second"), "Soto")):
        for row in (["title", "creator"], ["A", name], ["B"]):
            sheet.append(row)
    book["Second"].merge_cells("B2:B3")
    book.save(out := io.BytesIO())
    assert [row.creator for row in read(out.getvalue())[0]] == [("Paz",), (), ("Soto",), ("Soto",)]


def test_carriage_return_as_excel_writes_it_is_a_space():
    (found,), _ = read(workbook([["title"], ["Mar_x000D_\nvento"]]))
    assert found.title == ("Mar vento",)


@pytest.mark.parametrize("value", ["#N/A", "#N/D", "#REF!", "#¡DIV/0!", "#¿NOMBRE?", "Err:502"])
def test_formula_error_is_not_a_title(value):
    for data in (f"id,title\n#1,{value}\n", workbook([["id", "title"], ["#1", value]])):
        (found,), (finding,) = read(data)
        assert (found.identifier, found.title, finding.code) == (("#1",), (), "description.damaged")
