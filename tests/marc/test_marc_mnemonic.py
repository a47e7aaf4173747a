"""Test reading MARC mnemonic text (.mrk), however MarcEdit or an editor saved it."""

import io

import pymarc
import pytest
from hypothesis import given
from hypothesis import strategies as st

from horreo.core.findings import FindingCollector
from horreo.describe.metadata_entry import UnreadableError
from horreo.describe.records import marc_mnemonic, record_files

from tests.support.samples import make_bag, tiff
from tests.support.validators import assert_valid_xml, codes, folder_of

RECORD = r"""=LDR  00000nem\a2200000\i\4500
=001  B1
=008  250101s1901\\\\sp\\\\\\\\\\\\\\\\\\glg\d
=100  1\$aPérez, Ana.
=245  12$aA ría de Vigo :$bcanción /$cAna Pérez.
=650  \4$aMareas.
"""


def read(data):
    data = data.encode() if isinstance(data, str) else data
    entries, findings = record_files.reader_for(data, ".mrk")(data, "a.mrk")
    problems = [found.code for found in (*findings, *(found for entry in entries for found in entry.findings))]
    return [entry.description for entry in entries], problems


SAVED = {
    "utf-8": RECORD.encode(),
    "windows": RECORD.replace("\n", "\r\n").encode("utf-8-sig") + b"\r\n\x1a",
    "old mac": RECORD.replace("\n", "\r"),
    "utf-16": RECORD.encode("utf-16"),
    "ansi": RECORD.encode("cp1252"),
    "marc-8": RECORD.translate({ord("é"): "\xe2e", ord("í"): "\xe2i", ord("ó"): "\xe2o"}).encode("latin-1"),
    "mnemonics": RECORD.replace("é", "{eacute}").replace("í", "{acute}i").replace("ó", "{E2}o"),
    "blanks": RECORD.replace("\\", " "),
    "doubled line ends": "\n" + RECORD.replace("\n", "\r\r\n"),
    "no-break spaces": RECORD.replace("  ", "\xa0\xa0"),
    "wrapped": RECORD.replace("de Vigo", "de\nVigo"),
}  # fmt: skip


@pytest.mark.parametrize("how", SAVED)
def test_each_way_of_saving_reads_alike(how):
    (found,), problems = read(SAVED[how])
    assert (found.title, found.creator, problems) == (("A ría de Vigo : canción",), ("Pérez, Ana.",), [])
    assert (found.material, found.issued, found.language, found.subject) == (("map",), ("1901",), ("glg",), ("Mareas",))


@pytest.mark.parametrize(
    ("written", "text"),
    {
        "{dollar}5 {lcub}acute{rcub} a{bsol}b": "$5 {acute} a\\b", "{Lstrok}{acute}od{zacute}": "Łódź",
        "{copy} {ostrok} {scommab} €": "© ø ș €", "{esc}(NwOJNA{esc}(B": "Война", "&#x20AC;{U+00F1}": "€ñ",
        "{sic} C:\\x": "{sic} C:\\x", "Rus{softsign}": "Rus\u02b9",
    }.items(),
)  # fmt: skip
def test_mnemonics(written, text):
    assert marc_mnemonic.read(f"=245  10$a{written}\n", FindingCollector()).first("245", "a") == text


def test_records_are_split_with_or_without_leaders_and_keep_their_holdings():
    holdings = "=LDR  00000nx\\\\a22000001n\\4500\n=004  B1\n=852  \\\\$aLU-BP$h912$iVIG\n"
    found, problems = read(f"{RECORD}{holdings}\n=001  B2\n=245  00$aOutro\n")
    assert ([one.holdings for one in found], problems) == ([[("LU-BP", "912 VIG")], []], [])
    assert [one.title for one in read("=245  00$aUn\n\n=245  00$aDous\n")[0]] == [("Un",), ("Dous",)]


@pytest.mark.parametrize(
    "line", ["=500  no subfield", "541  0\\$aA field without its sign", "=24  10$aShort tag", "> =541  0\\$aQuoted"]
)
def test_line_that_is_not_a_field_is_reported_and_not_joined(line):
    (found,), problems = read(f"{RECORD}{line}\n")
    assert (found.subject, problems) == (("Mareas",), ["description.damaged"])


@pytest.mark.parametrize("data", [b"", b"Notes on the scans", RECORD.encode() + b"=500  \\\\$aCanci\xf3n"])
def test_file_that_cannot_be_read_says_so(data):
    with pytest.raises(UnreadableError):
        read(data)


@given(st.lists(st.sampled_from([*"=$\\{} \n\x1b(1é", "=LDR  ", "=245  ", "=008", "{esc}", "{acute}", "&#xD800;"])))
def test_any_text_gives_a_record(pieces):
    for text in marc_mnemonic.split("".join(pieces)):
        assert len(str(marc_mnemonic.read(text, FindingCollector()).leader)) == 24


def test_record_is_kept_in_the_aip_and_reads_back(repo, tmp_path, cli):
    delivery = repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(), "b.mrk": SAVED["ansi"]}), rights="public-domain")
    assert (delivery.outcome, codes(delivery, "warning")) == ("accepted", [])
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")
    shown = cli("show", "--repo", repo.path, "b", "--marc").output
    (record,) = pymarc.parse_xml_to_array(io.BytesIO(shown.encode()), strict=True)
    assert (record["245"]["c"], record["245"].indicators, record.leader[6]) == ("Ana Pérez.", ("1", "2"), "e")
