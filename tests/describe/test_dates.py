"""Test the parsing of dates and labels as suppliers write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horreo.describe.dates import is_unreadable, iso_date, readings, span_start
from horreo.describe.parse_labels import Label, meaningful_label, read_label

FEBRUARY = [
    "14.02.1898", "14. 2. 1898", "14/02/1898", "02/14/1898", "1898/02/14", "1898. 02. 14.", "14.II.1898", "14 II 1898",
    "1898. II. 14.", "14 février 1898", "Lundi 14 février 1898", "14. Februar 1898", "Montag, den 14. Februar 1898",
    "14. Hornung 1898", "14 febbraio 1898", "14 de fevereiro de 1898", "14 februari 1898", "14. února 1898",
    "14 lutego 1898 r.", "1898. február 14.", "14. helmikuuta 1898", "Monday, February 14th, 1898", "14th of Feb. 1898",
    "1898 febreiro 14", "14-Feb-1898", "14 февраля 1898", "14 Φεβρουαρίου 1898", "1898-02-14T00:00:00+01:00",
    "[14.2.1898]", " 14\u00a0de febrero\u00a0de 1898 ",
]  # fmt: skip


@pytest.mark.parametrize("text", FEBRUARY)
def test_one_day_in_many_spellings(text):
    assert (iso_date(text), is_unreadable(text)) == ("1898-02-14", False)


@pytest.mark.parametrize(
    ("text", "iso"),
    {
        "02.04.1893": "1893-04-02", "02/04/1893": "1893", "1er avril 1893": "1893-04-01", "04.1893": "1893-04",
        "März 1893": "1893-03", "IV.1893": "1893-04", "IV 1893": "", "MDCCLXXXIV": "1784", "M.DC.XL.": "1640",
        "3 listopada 1900": "1900", "31.02.1893": "", "ca 1850": "", "um 1850": "", "Heft 3 1893": "", "mild": "",
    }.items(),
)  # fmt: skip
def test_date_is_no_more_precise_than_its_text(text, iso):
    assert iso_date(text) == iso


@pytest.mark.parametrize(
    ("text", "start"),
    {
        "1992/93": "1992",
        "1890-1895": "1890",
        "1902-03-01/1902-03-07": "1902-03-01",
        "2002-": "2002",
        "1902": "",
    }.items(),
)
def test_start_of_a_span(text, start):
    assert span_start(text) == start


@pytest.mark.parametrize("text", ["ca. 1850", "[18--]", "1888?", "s.d.", "o.J.", "1890-1895", "S. XVIII", "1920s"])
def test_a_guess_is_not_an_error(text):
    assert (iso_date(text), is_unreadable(text)) == ("", False)


@pytest.mark.parametrize("text", ["31.02.1893", "02/04/1893", "14 Brumaire an VII", "3 Foo 1902", "0000-00-00"])
def test_invalid_or_ambiguous_date_is_unreadable(text):
    assert is_unreadable(text)


@pytest.mark.parametrize(
    ("text", "label"),
    {
        "O Faro no. 3320 02.04.1893": Label("O Faro", ("no. 3320",), "02.04.1893"),
        "O Faro no.  01.08.1821": Label("O Faro", (), "01.08.1821"),
        "O Faro (Lugo, Spain), 1878-01-03": Label("O Faro (Lugo, Spain)", (), "1878-01-03"),
        "O Faro 1858-12-07_01": Label("O Faro", (), "1858-12-07"),
        "O Faro - Ano I Número 3 - 1908 setembro 5": Label("O Faro", ("Ano I", "Número 3"), "1908 setembro 5"),
        "O Faro, Saturday 3 May 1902": Label("O Faro", (), "Saturday 3 May 1902"),
        "O Faro, Nr. 12, Mai 1902": Label("O Faro", ("Nr. 12",), "Mai 1902"),
        "O Faro Nr. 12 Mai 1902": Label("O Faro", ("Nr. 12",), "Mai 1902"),
        "1898/02/14 (Année 2, Numéro 68)": Label("", ("Année 2", "Numéro 68"), "1898/02/14"),
        "O Faro, no. 1902": Label("O Faro", ("no. 1902",), ""),
        "The 1848 Review": Label("The 1848 Review", (), ""),
        "Le XIXe siècle": Label("Le XIXe siècle", (), ""),
    }.items(),
)
def test_parts_of_a_label(text, label):
    assert read_label(text) == label


def test_weekday_may_end_a_title():
    assert read_label("The Sun 3 May 1902").title == "The Sun"


@pytest.mark.parametrize(
    "text",
    [
        "Physical Structure",
        "Logical_Structure",
        "DOCUMENT_TITLE_PLACEHOLDER",
        "scan 1.tif",
        "PPN517154005",
        " - ",
        None,
    ],
)
def test_default_labels_are_not_titles(text):
    assert meaningful_label(text) == ""


@pytest.mark.parametrize("text", ["1984", "Faust", "The structure of matter", "B52"])
def test_short_titles_are_titles(text):
    assert meaningful_label(text) == text


@given(st.text("0123456789²٣ ./-_,([IVXMmai", max_size=30))
def test_any_text_gives_real_dates_or_none(text):
    assert all(iso_date(day) == day for day in readings(text))
    assert read_label(text).date in " ".join(text.split())
