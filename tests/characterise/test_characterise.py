"""Test format identification, verdicts and properties."""

import io
import struct
import zipfile
from importlib.metadata import version

import pytest
from jpylyzer import boxvalidator
from PIL import Image

from horreo.core import xml
from horreo.core.schemas.locate import find_schemas

from tests.support.samples import MODS, alto, image, supplier_mets, tiff
from tests.support.validators import SHARED, codes, needs_shared


@pytest.mark.parametrize("name", ["a.tif", "a.jp2"])
@pytest.mark.parametrize("data", [b"", b"plain words", b"\x01\x02\x03\x04" * 9])
def test_no_puid_comes_from_an_image_extension_alone(characterise_bytes, name, data):
    found = characterise_bytes(name, data)
    assert (found.format.puid, found.verdict) == (None, "invalid")


def test_content_chooses_the_validator_and_a_wrong_extension_warns(characterise_bytes):
    found = characterise_bytes("a.tif", image("JPEG"))
    assert (found.format.mime, found.verdict, codes(found)) == ("image/jpeg", "valid", ["format.extension"])
    assert codes(characterise_bytes("scan.dat", tiff()[:-9])) == ["format.extension", "tiff.data-outside"]


def test_jp2_is_validated_by_jpylyzer_and_has_no_made_up_resolution(characterise_bytes):
    found = characterise_bytes("a.jp2", image("JPEG2000"))
    assert (found.format.puid, found.verdict, found.check.tool.version) == ("x-fmt/392", "valid", version("jpylyzer"))
    assert (found.properties["width"], found.properties["transformation"]) == (24, "5-3 reversible")
    assert "x_ppi" not in found.properties


@pytest.mark.parametrize(("numerator", "expected"), [(11811, 300), (0, None)])
def test_jp2_resolution_box(characterise_bytes, numerator, expected):
    data = image("JPEG2000")
    start = data.index(b"jp2h") - 4
    length = int.from_bytes(data[start : start + 4])
    box = struct.pack(">I4sI4s4H2b", 26, b"res ", 18, b"resc", numerator, 1, numerator, 1, 0, 0)
    data = data[:start] + (length + 26).to_bytes(4) + data[start + 4 : start + length] + box + data[start + length :]
    assert characterise_bytes("a.jp2", data).properties.get("x_ppi") == expected


@pytest.mark.parametrize("kept", [20, 50, 100, -1])
def test_truncated_jp2_is_not_valid_and_has_no_placeholder_numbers(characterise_bytes, kept):
    found = characterise_bytes("a.jp2", image("JPEG2000")[:kept])
    assert found.verdict != "valid"
    assert "9999" not in str(found.properties)


def test_crash_of_the_validator_is_unchecked_not_invalid(characterise_bytes, monkeypatch):
    def out_of_memory(self):
        raise MemoryError

    monkeypatch.setattr(boxvalidator.BoxValidator, "validate", out_of_memory)
    found = characterise_bytes("a.jp2", image("JPEG2000"))
    assert (found.verdict, found.check, codes(found)) == ("unchecked", None, ["validator.failed"])
    assert "memory" in found.findings[0].message


@pytest.mark.parametrize("progressive", [False, True])
def test_jpeg_is_followed_to_its_end(characterise_bytes, progressive):
    data = image("JPEG", size=(500, 400), dpi=(150, 150), progressive=progressive, quality=95)
    found = characterise_bytes("a.jpg", data)
    assert (found.verdict, found.properties["height"], found.properties["x_ppi"]) == ("valid", 400, 150)
    assert found.properties["progressive"] is progressive
    assert codes(characterise_bytes("a.jpg", data[:-2]), "error") == ["jpeg.truncated"]
    assert codes(characterise_bytes("a.jpg", data[:30] + data[33:]), "error") == ["jpeg.structure"]


@pytest.mark.parametrize(
    ("name", "data", "puid", "basis", "verdict"),
    [
        ("a.xml", b'<?xml version="1.0"?><a/>', "fmt/101", "signature", "valid"),
        ("a.xml", b"<a>no declaration</a>", "fmt/101", "text that opens with markup, and the extension", "valid"),
        ("a.xml", b'<?xml version="1.0"?><a><b></a>', "fmt/101", "signature", "invalid"),
        ("README", "Bo día".encode("cp1252"), "x-fmt/111", "text, with no signature", "unchecked"),
        ("a.txt", b"", None, "the file is empty", "invalid"),
        ("a.csv", b"a,b\n1,2\n", "x-fmt/18", "text, and the extension", "unchecked"),
        ("a.csv", bytes(range(1, 9)), None, "no signature matched", "unchecked"),
    ],
)
def test_text_gets_one_answer_with_its_basis(characterise_bytes, name, data, puid, basis, verdict):
    found = characterise_bytes(name, data)
    assert (found.format.puid, found.format.basis, found.verdict) == (puid, basis, verdict)


def test_container_is_looked_into(characterise_bytes):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        main = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        archive.writestr("[Content_Types].xml", f'<Types><Override ContentType="{main}"/></Types>')
    found = characterise_bytes("a.xlsx", out.getvalue())
    assert (found.format.puid, found.format.basis) == ("fmt/214", "container signature")


def test_jpeg_that_has_lost_a_stretch_is_caught_by_its_restart_markers(characterise_bytes):
    data = image("JPEG", size=(64, 96), restart_marker_rows=1)
    assert characterise_bytes("a.jpg", data).verdict == "valid"
    assert codes(characterise_bytes("a.jpg", data[: data.rindex(b"\xff\xd1")] + data[data.rindex(b"\xff\xd3") :])) == [
        "jpeg.structure"
    ]


@pytest.mark.parametrize(("table", "code"), [(b"\xff\xdb", "jpeg.structure"), (b"\xff\xc4", "jpeg.no-huffman")])
def test_jpeg_without_its_tables(characterise_bytes, table, code):
    assert codes(characterise_bytes("a.jpg", image("JPEG").replace(table, b"\xff\xfe"))) == [code]


@pytest.mark.parametrize("irreversible", [False, True])
def test_jp2_coding_parameters(characterise_bytes, irreversible):
    found = characterise_bytes(
        "a.jp2", image("JPEG2000", irreversible=irreversible, progression="RPCL", codeblock_size=(32, 32))
    )
    coding = [found.properties[name] for name in ("lossless", "progression_order", "code_block_width")]
    assert coding == [not irreversible, "RPCL", 32]


@pytest.mark.parametrize("order", ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"])
@pytest.mark.parametrize(
    "more", [{}, {"tile_size": (64, 64), "precinct_size": (32, 32), "num_resolutions": 3, "mct": 1}]
)
@pytest.mark.parametrize(("rates", "lossless"), [([30, 8, 0], True), ([30, 3], False)])
def test_reversible_jp2_is_lossless_only_if_nothing_was_dropped(characterise_bytes, order, more, rates, lossless):
    found = characterise_bytes(
        "a.jp2", image("JPEG2000", size=(150, 101), progression=order, quality_layers=rates, **more)
    )
    assert (found.properties["reversible"], found.properties["lossless"]) == (True, lossless)


@pytest.mark.parametrize(
    ("marker", "at", "new"),
    [
        (b"\xff\xdb", 5, bytes(64)),
        (b"\xff\xc4", 5, b"\xff"),
        (b"\xff\xdb", 4, b"\x09"),
        (b"\xff\xc0", 12, b"\x03"),
        (b"\xff\xc0", 5, b"\0\0"),
    ],
    ids=["zeroed table", "huffman", "quantisation", "table not given", "no height"],
)
def test_jpeg_with_faulty_tables_or_frame(characterise_bytes, marker, at, new):
    data = image("JPEG")
    at += data.index(marker)
    assert codes(characterise_bytes("a.jpg", data[:at] + new + data[at + len(new) :])) == ["jpeg.structure"]


def test_jpeg_with_zeros_between_segments_only_warns(characterise_bytes):
    padded = image("JPEG").replace(b"\xff\xc0", b"\0\0\xff\xc0", 1)
    assert (
        codes(characterise_bytes("a.jpg", padded))
        == codes(characterise_bytes("a.jpg", padded, deep=True))
        == ["jpeg.padding"]
    )


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_progressive_jpeg_without_its_last_scan_warns(characterise_bytes, mode):
    data = image("JPEG", mode=mode, progressive=True)
    assert codes(characterise_bytes("a.jpg", data)) == []
    assert codes(characterise_bytes("a.jpg", data[: data.rindex(b"\xff\xda")] + b"\xff\xd9")) == ["jpeg.unfinished"]


def test_jp2_is_lossy_if_only_its_fullest_tile_was_cut(characterise_bytes):
    page = Image.new("RGB", (512, 512), "white")
    page.paste(Image.open(io.BytesIO(image("PNG", size=(128, 128)))))
    page.save(out := io.BytesIO(), "JPEG2000", tile_size=(128, 128), quality_layers=[3])
    assert characterise_bytes("a.jp2", out.getvalue()).properties["lossless"] is False


def test_image_with_no_validator_says_so(characterise_bytes):
    found = characterise_bytes("a.png", image("PNG"))
    assert (found.verdict, codes(found)) == ("unchecked", ["format.no-validator"])


@pytest.mark.parametrize(
    "body",
    [
        "<a>" * 300 + "</a>" * 300,
        f"<a>{'x' * 11_000_000}</a>",
        '<!DOCTYPE a [<!ENTITY e0 "ha">'
        + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
        + "]><a>&e12;</a>",
    ],
    ids=["depth", "text", "entities"],
)
def test_xml_past_a_limit_is_refused_with_no_verdict_on_it(characterise_bytes, body):
    found = characterise_bytes("a.xml", f'<?xml version="1.0"?>{body}')
    assert (found.verdict, codes(found, "error")) == ("unchecked", ["file.limit"])


def test_only_xml_that_must_be_loaded_whole_has_the_lower_size_limit(characterise_bytes, monkeypatch):
    monkeypatch.setattr(xml, "LARGEST_DOCUMENT", 4_500_000)
    body = "<p>words</p>" * 400_000
    assert characterise_bytes("a.xml", f"<book>{body}</book>").verdict == "valid"
    assert codes(characterise_bytes("a.xml", f"<book>{body}</boo>")) == ["xml.malformed"]
    assert codes(characterise_bytes("a.xml", f"<alto>{body}</alto>")) == ["file.limit"]


def test_xml_is_validated_against_its_schema_when_that_is_available(characterise_bytes):
    valid = supplier_mets(["a.tif"], MODS, rights="")
    wrong = valid.replace("fileSec>", "files>")
    unchecked = characterise_bytes("a.xml", wrong)
    assert (unchecked.verdict, "METS 1.12.1" in unchecked.properties["schemas_not_at_hand"]) == ("valid", True)
    found = characterise_bytes("a.xml", valid, schemas=find_schemas())
    assert (codes(found), found.check.scope) == ([], "XML well-formedness and the METS 1.12.1 schema")
    assert codes(characterise_bytes("a.xml", wrong, schemas=find_schemas()), "error") == ["xml.invalid"]
    found = characterise_bytes("a.xml", valid.replace("nonSort>", "article>"), schemas=find_schemas())
    assert (found.verdict, codes(found)) == ("valid", ["xml.embedded-invalid"])


ALTO_VERSIONS = {"": "1", "http://schema.ccs-gmbh.com/ALTO": "1 (CCS)", "ns-v2#": "2", "ns-v3#": "3", "ns-v4#": "4"}


@pytest.mark.parametrize("namespace", ALTO_VERSIONS)
@pytest.mark.parametrize(("unit", "words"), [("pixel", ("a", "b")), ("mm10", ("a",)), ("inch1200", ())])
def test_alto_of_every_version(characterise_bytes, namespace, unit, words):
    found = characterise_bytes("a.xml", alto("p.tif", namespace=namespace, unit=unit, words=words))
    read = [found.properties[name] for name in ("alto_version", "unit", "words", "image", "page_width")]
    assert (codes(found), read) == ([], [ALTO_VERSIONS[namespace], unit, len(words), "p.tif", 24])


def test_alto_needs_a_page_and_should_have_a_unit(characterise_bytes):
    assert codes(characterise_bytes("a.xml", "<alto/>")) == ["alto.no-page", "alto.unit"]


@needs_shared
@pytest.mark.parametrize("namespace", ["", "ns-v2#", "ns-v3#", "ns-v4#"])
def test_alto_is_validated_against_the_schema_of_its_version(characterise_bytes, cli, namespace):
    cli("schemas", "import", SHARED / "schemas")
    valid = alto("p.tif", namespace=namespace)
    found = characterise_bytes("a.xml", valid, schemas=find_schemas())
    assert (codes(found), found.properties["schema"][:6]) == ([], f"ALTO {ALTO_VERSIONS[namespace]}")
    assert codes(characterise_bytes("a.xml", valid.replace("CONTENT", "TEXT"), schemas=find_schemas())) == [
        "xml.invalid"
    ]
