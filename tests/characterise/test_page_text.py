"""Each format of page text is read into the same model."""

import os
import signal
import unicodedata
from contextlib import closing

import pikepdf
import pytest

from horreo.characterise.page_text.detect import as_page_text, text_kind
from horreo.characterise.page_text.model import Box
from horreo.characterise.page_text.parsing import decode
from horreo.characterise.page_text.pdf import PdfReader
from horreo.characterise.page_text.read import detect_kind, read_text

from tests.support.newspapers import layout, ocr, string
from tests.support.page_texts import XHTML, alto_pages, hocr, outline, page_document, page_xml, reading, text_pdf

TEXT = "a emi-\ngración da ría"


def pages(data):
    data = data.encode() if isinstance(data, str) else data
    document = read_text(data, detect_kind(data, is_plain=True), positions=True)
    return list(map(document.page, document.indexes))


def running_text(data):
    return [page.running_text() for page in pages(data)]


def boxes(page, word):
    return [page.box(piece) for text, pieces in page.words() if text == word for piece in pieces]


@pytest.mark.parametrize("make", [ocr, page_xml, hocr])
def test_formats_with_coordinates_read_alike(make):
    (page,) = pages(make(TEXT))
    assert (page.running_text(), page.printed()) == ("a emigración da ría", TEXT)
    assert boxes(page, "emigración") == [Box(0.1, 0, 0.08, 0.05), Box(0, 0.1, 0.08, 0.05)]


@pytest.mark.parametrize("make", [ocr, page_xml, hocr, str])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_does_not_matter(make, encoding):
    saved = make(TEXT).replace("UTF-8", "UTF-16" if encoding == "utf-16" else "UTF-8").replace("\n", "\r\n")
    assert running_text(saved.encode(encoding)) == ["a emigración da ría"]


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("A emigración da ría, señor. ¿Qué pasou coa cigüeña?", "cp1252 mac_roman cp850 utf-16-le utf-16-be utf-32"),
        ("L\u2019été où le cœur battait à côté", "cp1252 mac_roman"),
        ("Über die Größe der Städte", "cp1252 mac_roman cp850"),
        ("Příliš mnoho žáků ještě čeká před školou", "cp1250 iso8859_2"),
        ("Wszyscy mieszkańcy Łodzi są już świadomi", "cp1250 iso8859_2"),
        ("Вчера вечером в городском театре состоялось первое представление новой пьесы", "cp1251 koi8_r utf-16-le"),
        ("昨日の夕方、市の劇場で新しい芝居の初演が行われました。", "shift_jis"),
    ],
)
def test_encoding_is_guessed(text, encodings):
    for encoding in encodings.split():
        assert decode(text.encode(encoding)) == text, encoding


def test_one_bad_byte_does_not_spoil_utf8():
    for make in (str, ocr, page_xml, hocr):
        assert running_text(make("ría, señor Xoán").encode().replace("á".encode(), b"\xe1")) == ["ría, señor Xoán"]


def test_plain_text_keeps_its_lines_and_paragraphs():
    (page,) = pages(unicodedata.normalize("NFC", "un  dous\rtres\r\n \r\n\r\ncatro\n\x1a"))
    assert page.printed() == "un dous\ntres\n\ncatro"
    assert boxes(page, "un") == [None]


@pytest.mark.parametrize(
    ("text", "count", "expected"),
    [
        ("a\fb", 2, ["a", "b"]),
        ("a\fb\f\n", 2, ["a", "b"]),
        ("a\fb\f", 3, ["a", "b", ""]),
        ("\fa\fb", 2, ["a", "b"]),
        ("\fa\f\fb\f", 4, ["", "a", "", "b"]),
        ("", 1, [""]),
    ],
)
def test_form_feeds(text, count, expected):
    document = read_text(text.encode(), "text")
    assert [document.page(index).running_text() for index in document.paginations[count]] == expected


@pytest.mark.parametrize("make", [alto_pages, hocr])
def test_file_with_several_pages(make):
    assert running_text(make("un", "", "tres")) == ["un", "", "tres"]


def test_alto_reading_order():
    blocks = layout([string("segundo") + '</TextLine></TextBlock><TextBlock ID="C"><TextLine>' + string("primeiro")])
    order = '<ReadingOrder><OrderedGroup><ElementRef REF="C"/><ElementRef REF="B"/></OrderedGroup></ReadingOrder>'
    assert running_text(blocks) == ["segundo primeiro"]
    assert running_text(blocks.replace("<Layout>", order + "<Layout>")) == ["primeiro segundo"]


def test_page_xml_reading_order():
    def region(name, inner=""):
        return f'<TextRegion id="{name}">{inner}{reading(name)}</TextRegion>'

    order = (
        '<ReadingOrder><OrderedGroup><RegionRefIndexed index="10" regionRef="last"/><OrderedGroupIndexed index="2">'
        '<RegionRefIndexed index="1" regionRef="table"/><RegionRefIndexed index="0" regionRef="first"/>'
        "</OrderedGroupIndexed></OrderedGroup></ReadingOrder>"
    )
    table = f'<TableRegion id="table">{region("cell")}</TableRegion>'
    body = order + region("unlisted") + region("last") + table + region("first", region("inner"))
    assert running_text(page_document(body)) == ["inner cell last unlisted"]


def test_page_xml_with_lines_only():
    lines = (
        f'<TextLine custom="readingOrder {{index:1;}}">{outline(0, 20, 900, 30)}{reading("fin")}</TextLine>'
        f'<TextLine custom="readingOrder {{index:0;}}">{outline(0, 0, 900, 10)}'
        f"{reading('wrong', 2)}{reading('alto mar0', 1)}</TextLine>"
    )
    (page,) = pages(page_document(f"<TextRegion>{lines}</TextRegion>"))
    assert page.printed() == "alto mar0\nfin"
    assert boxes(page, "mar0") == [Box(0.5, 0, 0.4, 0.05)]


def test_page_xml_lines_with_no_index_are_read_from_the_top_unless_they_stand_side_by_side():
    def region(*lines):
        body = "".join(f"<TextLine>{outline(x, y, x + 80, y + 10)}{reading(text)}</TextLine>" for text, x, y in lines)
        return running_text(page_document(f"<TextRegion>{body}</TextRegion>"))

    assert region(("un", 0, 0), ("tres", 0, 40), ("dous", 0, 20)) == ["un dous tres"]
    assert region(("un", 0, 0), ("dous", 0, 20), ("tres", 100, 0)) == ["un dous tres"]


def test_page_xml_line_outranks_its_words():
    def line(own, *words):
        inner = "".join(
            f"<Word>{outline(n * 100, 0, n * 100 + 80, 10)}{reading(w)}</Word>" for n, w in enumerate(words)
        )
        return pages(page_document(f"<TextRegion><TextLine>{inner}{reading(own)}</TextLine></TextRegion>"))[0]

    assert boxes(line("o mar", "o", "rnar"), "mar") == [Box(0.1, 0, 0.08, 0.05)]
    assert boxes(line("o mar, si", "o", "mar", ",", "si"), "mar,") == [Box(0.1, 0, 0.18, 0.05)]
    assert line("o mar alto", "omaralt0").running_text() == "o mar alto"


def test_page_xml_of_2010():
    points = '<Coords><Point x="100" y="20"/><Point x="300" y="40"/></Coords>'
    (page,) = pages(
        page_document(f"<TextRegion>{points}<TextEquiv><PlainText>mar</PlainText></TextEquiv></TextRegion>")
    )
    assert boxes(page, "mar") == [Box(0.1, 0.1, 0.2, 0.1)]


def test_hocr_as_loose_html():
    loose = (
        '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01//EN"><HTML><meta charset=iso-8859-2><title>name</title>'
        '<DIV class=ocr_page title="bbox 0 0 1000 200"><p><span class=ocr_line title="bbox 0 0 900 10">'
        "r&iacute;a&nbsp;<b>ž</b>ivo</span><br><p>fóra da liña<div class=ocr_page><p>outra"
    )
    first, second = pages(loose.encode("iso8859_2", "xmlcharrefreplace"))
    assert (first.printed(), second.printed()) == ("ría živo\n\nfóra da liña", "outra")
    assert boxes(first, "živo") == [Box(0.45, 0, 0.45, 0.05)]


@pytest.mark.parametrize(
    "word",
    [
        "<strong>m</strong><em>ar</em>",
        "\n <span class='ocrx_cinfo'>m</span>\n <span class='ocrx_cinfo'>a</span>\n <span class='ocrx_cinfo'>r</span>",
        "mar\n <span class='ocrx_cinfo'><span class='ocrx_cinfo'>n</span><span class='ocrx_cinfo'>m</span></span>",
        "<span class='alternatives'><ins class='alt'>mar</ins><del class='alt'>rnar</del></span>",
    ],
)
def test_hocr_words_as_programs_write_them(word):
    assert running_text(hocr("o X alto").replace(">X<", f">{word}<").replace("ocr_line", "ocr_header")) == [
        "o mar alto"
    ]


@pytest.mark.parametrize("make", [alto_pages, page_xml])
@pytest.mark.parametrize("reference", ["&#xD835;", "&#55349;"])
def test_reference_to_half_a_character_costs_only_that_character(make, reference):
    assert running_text(make("o QQ mar").replace("QQ", f"a{reference}")) == ["o a\ufffd mar"]


def test_hocr_resolves_no_entity(tmp_path):
    (secret := tmp_path / "secret").write_text("segredo")
    doctype = f'<!DOCTYPE html [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    (text,) = running_text(hocr("o X").replace("<html", doctype + "<html").replace(">X<", ">&e;<"))
    assert text.startswith("o ")
    assert "segredo" not in text


@pytest.mark.parametrize("turned", [False, True])
def test_pdf_text_and_places(tmp_path, turned):
    (path := tmp_path / "a.pdf").write_bytes(text_pdf("", TEXT, turned=turned))
    with closing(PdfReader()) as reader:
        assert (reader.count(path), reader.page(path, 0).has_words) == (2, False)
        page = reader.page(path, 1, positions=True)
    assert page.running_text() == "a emigración da ría"
    (box,) = boxes(page, "ría")
    assert (box.x, box.y + box.height / 2) == pytest.approx((0.2, 0.125), abs=0.02)


def test_pdf_that_cannot_be_read_has_no_pages(tmp_path):
    (locked := tmp_path / "a.pdf").write_bytes(text_pdf("mar", encryption=pikepdf.Encryption(user="u", owner="o")))
    (broken := tmp_path / "b.pdf").write_bytes(b"%PDF-1.4 and no more")
    with closing(PdfReader()) as reader:
        assert (reader.count(locked), reader.count(broken)) == (0, 0)


def test_pdf_reader_outlives_its_process(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(text_pdf("mar"))
    with closing(PdfReader()) as reader:
        assert reader.count(tmp_path / "a") == 1
        os.kill(reader._process.pid, signal.SIGPROF)  # its time limit
        assert not reader.page(tmp_path / "a", 0).has_words
        assert reader.count(tmp_path / "b") == 1
        os.kill(reader._process.pid, signal.SIGKILL)  # no fault of the file's, so it is worth another try
        with pytest.raises(OSError, match="PDF reader"):
            reader.page(tmp_path / "b", 0)
        assert reader.page(tmp_path / "b", 0).running_text() == "mar"


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("a.xml", page_xml("mar"), "page"),
        *((f"a.{extension}", hocr("mar"), "hocr") for extension in ("hocr", "html", "xhtml", "xml")),
        ("a.htm", "<html><div class=ocr_page>mar", "hocr"),
        ("a.TXT", "mar", "text"),
        ("a.txt", "how to use <div class='ocr_page'>", "text"),
        ("a.html", "<html><body>mar</body></html>", None),
        ("a.csv", "mar,vento", None),
    ],
)
def test_kind_is_detected_without_a_finding(characterise_bytes, name, data, kind):
    file = characterise_bytes(name, data)
    assert (text_kind(file, name), file.findings) == (kind, ())


def test_only_an_empty_text_file_is_a_blank_page(characterise_bytes):
    assert as_page_text(characterise_bytes("a.txt", ""), "a.txt").findings == ()
    assert as_page_text(characterise_bytes("a.xml", ""), "a.xml").verdict == "invalid"


def test_truncated_xhtml_warns_and_is_read(characterise_bytes):
    cut = XHTML + "<div class='ocr_page'><span class='ocr_line'>mar"
    file = characterise_bytes("a.html", cut)
    assert [(found.code, found.severity) for found in file.findings] == [("text.malformed", "warning")]
    assert (file.verdict, running_text(cut)) == ("unchecked", ["mar"])
