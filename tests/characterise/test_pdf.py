"""Test the validation of a PDF's structure, text layer, PDF/A claim and encryption."""

import io

import pikepdf
import pytest

from tests.support.samples import HIDDEN_TEXT, image, make_bag, pdf
from tests.support.validators import assert_valid_xml, codes, folder_of, mets_of


def test_pdf_whole_cut_and_locked(characterise_bytes):
    data = image("PDF", producer="Fábrica 2")
    found = characterise_bytes("a.pdf", data)
    assert (found.verdict, found.properties["pages"], found.properties["software"]) == ("valid", 1, "Fábrica 2")
    assert codes(characterise_bytes("a.pdf", data[:-200]), "error") == ["pdf.structure"]
    pikepdf.open(io.BytesIO(data)).save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="u", owner="o"))
    assert characterise_bytes("a.pdf", locked.getvalue()).verdict == "unchecked"


@pytest.mark.parametrize(
    ("content", "text", "hidden"),
    [
        (HIDDEN_TEXT, 1, 1),
        (b"/Form Do", 1, 1),
        pytest.param(b"q Q " * 400_000 + HIDDEN_TEXT, 1, 1, id="very long"),
        (b"BT /F 9 Tf [(m) 20 (ar)] TJ ET /I Do", 1, 1),
        (b"q 3 Tr Q /I Do BT /F 9 Tf (mar) Tj ET", 1, 0),
        (b"/I Do BT 3 Tr /F 9 Tf ( ) Tj ET", 0, 0),
    ],
)
def test_text_layer(characterise_bytes, content, text, hidden):
    found = characterise_bytes("a.pdf", pdf(b"/I Do", content))
    assert [found.properties[name] for name in ("pages", "pages_with_text", "pages_with_hidden_text")] == [
        2,
        text,
        hidden,
    ]
    assert codes(found) == []


@pytest.mark.parametrize(("states", "hidden"), [(b"/Clear gs /Thin gs", 1), (b"/Clear gs /Faint gs q /Clear gs Q", 0)])
def test_wholly_transparent_text_is_hidden(characterise_bytes, states, hidden):
    with pikepdf.open(io.BytesIO(pdf(b"/I Do %s BT /F 9 Tf (mar) Tj ET" % states))) as document:
        document.pages[0].Resources.ExtGState = {"/Clear": {"/ca": 0.0}, "/Faint": {"/ca": 0.2}, "/Thin": {"/LW": 1}}
        document.save(out := io.BytesIO())
    assert characterise_bytes("a.pdf", out.getvalue()).properties["pages_with_hidden_text"] == hidden


def test_pdfa_is_reported_as_a_claim(characterise_bytes):
    with pikepdf.open(io.BytesIO(pdf(b""))) as document:
        with document.open_metadata() as xmp:
            xmp["pdfaid:part"], xmp["pdfaid:conformance"] = "2", "B"
        document.save(out := io.BytesIO())
    found = characterise_bytes("a.pdf", out.getvalue())
    assert (found.properties["pdfa_claim"], "PDF/A" in found.check.scope) == ("PDF/A-2b", False)


@pytest.mark.parametrize(
    ("old", "new", "verdict", "code"),
    [
        (b"%PDF-1.3", b"%PDF-1.9", "valid", "pdf.version"),
        (b"%PDF", b"\xef\xbb\xbf%PDF", "valid", "pdf.syntax"),
        (b"%%EOF", b"", "valid", "pdf.no-eof"),
        (b"%%EOF", b"%%EOF" + bytes(4096), "valid", "pdf.syntax"),
        (b"\nxref", b"\n\n\nxref", "valid", "pdf.syntax"),
        (b"%%EOF", b"%%EOF\n9 0 obj\n<< /Cut", "valid", "pdf.no-eof"),
        (b"/I ", b"/J ", "valid", "pdf.syntax"),
        (b"/Count 1", b"/Count 7", "valid", "pdf.syntax"),
        (b"\n5 0 obj", bytes(8), "invalid", "pdf.structure"),
    ],
)
def test_minor_fault_warns_and_damage_is_an_error(characterise_bytes, old, new, verdict, code):
    found = characterise_bytes("a.pdf", pdf(HIDDEN_TEXT).replace(old, new))
    assert (found.verdict, code in codes(found)) == (verdict, True)


def test_page_whose_content_does_not_inflate_is_invalid(characterise_bytes):
    data = bytearray(pdf(HIDDEN_TEXT * 9))
    start = data.index(b"stream\nx\x9c") + 9
    data[start : start + 8] = b"\xff" * 8
    assert "pdf.content" in codes(characterise_bytes("a.pdf", bytes(data)), "error")


@pytest.mark.parametrize(
    ("password", "expected"),
    [("", ["AES encryption", "Function: Copy"]), ("secret", ["Password protection", "All content"])],
)
def test_encryption_is_a_premis_inhibitor(repo, tmp_path, password, expected):
    lock = pikepdf.Encryption(user=password, owner="o", allow=pikepdf.Permissions(extract=False))
    delivery = repo.ingest(make_bag(tmp_path / "b", {"a.pdf": pdf(b"", encryption=lock)}))
    assert "pdf.encrypted" in codes(delivery)
    assert [part.text for part in mets_of(repo, "b").find(".//{*}inhibitors")] == expected
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")
