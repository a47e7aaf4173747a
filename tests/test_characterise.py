"""Identification, verdicts and properties."""

import io
import struct
import zipfile
from importlib.metadata import version

import numpy as np
import pikepdf
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from jpylyzer import boxvalidator
from PIL import ImageCms

from horreo.characterise.file import characterise

from judges import codes
from samples import image, raw_tiff, tiff


@pytest.fixture
def judge(tmp_path):
    def run(name, data):
        (tmp_path / name).write_bytes(data)
        return characterise(tmp_path / name, name)

    return run


def test_tiff_properties(judge):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    found = judge("a.tif", tiff(icc_profile=profile))
    assert (found.format.puid, found.format.basis, found.verdict, found.findings) == (
        "fmt/353",
        "signature",
        "valid",
        (),
    )
    assert found.properties == {
        "width": 24, "height": 16, "samples_per_pixel": 3, "bits_per_sample": [8, 8, 8], "colour_space": "RGB",
        "compression": "Uncompressed", "x_ppi": 400, "y_ppi": 400, "icc_profile": "sRGB built-in",
        "byte_order": "little endian", "make": "Acme", "model": "Cradle 2", "software": "Capture 9",
        "created": "2024-05-06T07:08:09", "images": 1,
    }  # fmt: skip


@pytest.mark.parametrize(
    "options",
    [
        {"byteorder": ">"},
        {"bigtiff": True},
        {"tile": (16, 16)},
        {"rowsperstrip": 7},
        {"planarconfig": "separate", "rowsperstrip": 2},
        {"compression": "zlib"},
    ],
    ids=str,
)
def test_tiff_of_each_layout_is_valid_whole_and_invalid_cut(judge, options):
    pixels = np.random.default_rng(1).integers(0, 60000, (3, 40, 3), dtype="uint16").repeat(11, 0)
    if "planarconfig" in options:
        pixels = pixels.transpose(2, 0, 1)
    tifffile.imwrite(out := io.BytesIO(), pixels, photometric="rgb", resolution=(100, 100), resolutionunit=3, **options)
    whole = judge("a.tif", out.getvalue())
    assert (whole.verdict, codes(whole, "warning")) == ("valid", [])
    assert (whole.properties["width"], whole.properties["height"], whole.properties["x_ppi"]) == (40, 33, 254)
    assert judge("a.tif", out.getvalue()[:-20]).verdict == "invalid"


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "1", "compression": "group4"},
        {"mode": "1"},
        {"mode": "P"},
        {"mode": "CMYK", "compression": "tiff_lzw"},
        {"mode": "YCbCr"},
        {"compression": "jpeg"},
        {"compression": "packbits"},
    ],
    ids=str,
)
def test_tiff_of_each_class_is_valid(judge, options):
    assert judge("a.tif", tiff(**options)).verdict == "valid"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "tiff.header"),
        (b"These are not the pixels.", "tiff.header"),
        (raw_tiff()[:40], "tiff.ifd-offset"),
        (raw_tiff(next_ifd=32), "tiff.ifd-loop"),
        (raw_tiff({273: (4, 1, 9000)}), "tiff.data-outside"),
        (raw_tiff({273: (4, 1, 30)}), "tiff.overlap"),
        (raw_tiff({279: (4, 1, 15)}), "tiff.data-short"),
        (raw_tiff({259: (3, 1, 5), 256: (4, 1, 10**6)}), "tiff.data-short"),
        (raw_tiff({278: (3, 1, 2)}), "tiff.data-count"),
        (raw_tiff({262: None}), "tiff.missing-tag"),
        (raw_tiff({262: (3, 1, 3)}), "tiff.missing-tag"),
        (raw_tiff({262: (3, 1, 3), 320: (3, 2, 0)}), "tiff.colour-map"),
        (raw_tiff({262: (3, 1, 2)}), "tiff.samples"),
        (raw_tiff({256: (3, 1, 0)}), "tiff.tag-value"),
        (raw_tiff({270: (2, 0xFFFFFFFF, 8)}), "tiff.value-offset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_tiff_is_invalid(judge, data, code):
    found = judge("a.tif", data)
    assert (found.verdict, codes(found, "error")) == ("invalid", [code])


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (raw_tiff(pixels=bytes(17)), "tiff.alignment"),
        (raw_tiff({306: (2, 4, 0x323032)}), "tiff.date"),
        (raw_tiff({305: (3, 1, 7)}), "tiff.tag-type"),
        (raw_tiff({305: (2, 4, 0x61616161)}), "tiff.ascii"),
        (raw_tiff({305: (2, 0, 0)}), "tiff.tag-count"),
        (raw_tiff(order=lambda tags: sorted(tags, reverse=True)), "tiff.tag-order"),
        (raw_tiff(order=lambda tags: sorted([*tags, 256])), "tiff.tag-repeated"),
        (raw_tiff({282: None}), "tiff.resolution"),
        (raw_tiff({34665: (4, 1, 9000)}), "tiff.exif"),
        (raw_tiff({34675: (7, 4, 1)}), "tiff.icc"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tiff_oddity_warns_and_properties_are_still_read(judge, data, code):
    found = judge("a.tif", data)
    assert (found.verdict, codes(found), found.properties["width"]) == ("valid", [code], 4)


@pytest.mark.parametrize(("order", "doubt"), [("<", "format.bigtiff"), (">", "format.unknown")])
def test_bigtiff_is_an_image_whose_puid_is_in_doubt(judge, order, doubt):
    tifffile.imwrite(out := io.BytesIO(), np.zeros((4, 4), "uint8"), bigtiff=True, byteorder=order)
    found = judge("a.tif", out.getvalue())
    assert (found.verdict, found.format.mime, codes(found)) == ("valid", "image/tiff", [doubt])


def test_many_faults_of_one_kind_are_one_finding_with_a_count(judge):
    (found,) = judge("a.tif", raw_tiff(dict.fromkeys(range(1000, 1300), (2, 50, 9000)))).findings
    assert "299 more" in found.message


@pytest.mark.parametrize("name", ["a.tif", "a.jp2"])
@pytest.mark.parametrize("data", [b"", b"plain words", b"\x01\x02\x03\x04" * 9])
def test_no_puid_comes_from_an_image_extension_alone(judge, name, data):
    found = judge(name, data)
    assert (found.format.puid, found.verdict) == (None, "invalid")


def test_content_chooses_the_validator_and_a_wrong_extension_warns(judge):
    found = judge("a.tif", image("JPEG"))
    assert (found.format.mime, found.verdict, codes(found)) == ("image/jpeg", "valid", ["format.extension"])
    assert codes(judge("scan.dat", tiff()[:-9])) == ["format.extension", "tiff.data-outside"]


def test_jp2_is_judged_by_jpylyzer_and_has_no_made_up_resolution(judge):
    found = judge("a.jp2", image("JPEG2000"))
    assert (found.format.puid, found.verdict, found.check.tool.version) == ("x-fmt/392", "valid", version("jpylyzer"))
    assert (found.properties["width"], found.properties["transformation"]) == (24, "5-3 reversible")
    assert "x_ppi" not in found.properties


@pytest.mark.parametrize(("numerator", "expected"), [(11811, 300), (0, None)])
def test_jp2_resolution_box(judge, numerator, expected):
    data = image("JPEG2000")
    start = data.index(b"jp2h") - 4
    length = int.from_bytes(data[start : start + 4])
    box = struct.pack(">I4sI4s4H2b", 26, b"res ", 18, b"resc", numerator, 1, numerator, 1, 0, 0)
    data = data[:start] + (length + 26).to_bytes(4) + data[start + 4 : start + length] + box + data[start + length :]
    assert judge("a.jp2", data).properties.get("x_ppi") == expected


@pytest.mark.parametrize("kept", [20, 50, 100, -1])
def test_cut_jp2_is_not_valid_and_gives_no_placeholder_numbers(judge, kept):
    found = judge("a.jp2", image("JPEG2000")[:kept])
    assert found.verdict != "valid"
    assert "9999" not in str(found.properties)


def test_crash_of_the_validator_is_unchecked_not_invalid(judge, monkeypatch):
    def out_of_memory(self):
        raise MemoryError

    monkeypatch.setattr(boxvalidator.BoxValidator, "validate", out_of_memory)
    found = judge("a.jp2", image("JPEG2000"))
    assert (found.verdict, found.check, codes(found)) == ("unchecked", None, ["validator.failed"])
    assert "memory" in found.findings[0].message


@pytest.mark.parametrize("progressive", [False, True])
def test_jpeg_is_followed_to_its_end(judge, progressive):
    data = image("JPEG", size=(500, 400), dpi=(150, 150), progressive=progressive, quality=95)
    found = judge("a.jpg", data)
    assert (found.verdict, found.properties["height"], found.properties["x_ppi"]) == ("valid", 400, 150)
    assert found.properties["progressive"] is progressive
    assert codes(judge("a.jpg", data[:-2]), "error") == ["jpeg.truncated"]
    assert codes(judge("a.jpg", data[:30] + data[33:]), "error") == ["jpeg.structure"]


def test_pdf_whole_cut_and_locked(judge):
    data = image("PDF", producer="Fábrica 2")
    found = judge("a.pdf", data)
    assert (found.verdict, found.properties["pages"], found.properties["software"]) == ("valid", 1, "Fábrica 2")
    assert codes(judge("a.pdf", data[:-200]), "error") == ["pdf.structure"]
    pikepdf.open(io.BytesIO(data)).save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="u", owner="o"))
    assert judge("a.pdf", locked.getvalue()).verdict == "unchecked"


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
def test_text_gets_one_answer_with_its_basis(judge, name, data, puid, basis, verdict):
    found = judge(name, data)
    assert (found.format.puid, found.format.basis, found.verdict) == (puid, basis, verdict)


def test_container_is_looked_into(judge):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        main = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        archive.writestr("[Content_Types].xml", f'<Types><Override ContentType="{main}"/></Types>')
    found = judge("a.xlsx", out.getvalue())
    assert (found.format.puid, found.format.basis) == ("fmt/214", "container signature")


def test_xml_past_the_depth_limit_is_unchecked(judge):
    found = judge("a.xml", b'<?xml version="1.0"?>' + b"<a>" * 300 + b"</a>" * 300)
    assert (found.verdict, codes(found)) == ("unchecked", ["validator.failed"])


@given(
    kind=st.sampled_from(["tif", "jpg"]),
    edits=st.lists(st.tuples(st.integers(0, 330), st.integers(0, 255)), max_size=4),
    cut=st.booleans(),
)
def test_our_parsers_judge_any_mutation_without_failing(judge, kind, edits, cut):
    data = bytearray(tiff() if kind == "tif" else image("JPEG"))
    for position, value in edits:
        data[position] = value
    found = judge(f"a.{kind}", bytes(data[:-30] if cut else data))
    assert "validator.failed" not in codes(found)
    assert found.verdict == "invalid" or edits or not cut
