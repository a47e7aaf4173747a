"""Test each check of the TIFF validator."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from tests.support.samples import image, raw_tiff, tiff
from tests.support.validators import codes


def test_tiff_properties(characterise_bytes):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    found = characterise_bytes("a.tif", tiff(icc_profile=profile))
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
def test_tiff_of_each_layout_is_valid_whole_and_invalid_cut(characterise_bytes, options):
    pixels = np.random.default_rng(1).integers(0, 60000, (3, 40, 3), dtype="uint16").repeat(11, 0)
    if "planarconfig" in options:
        pixels = pixels.transpose(2, 0, 1)
    tifffile.imwrite(out := io.BytesIO(), pixels, photometric="rgb", resolution=(100, 100), resolutionunit=3, **options)
    whole = characterise_bytes("a.tif", out.getvalue())
    assert (whole.verdict, codes(whole, "warning")) == ("valid", [])
    assert (whole.properties["width"], whole.properties["height"], whole.properties["x_ppi"]) == (40, 33, 254)
    assert characterise_bytes("a.tif", out.getvalue()[:-20]).verdict == "invalid"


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
def test_tiff_of_each_class_is_valid(characterise_bytes, options):
    assert characterise_bytes("a.tif", tiff(**options)).verdict == "valid"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "tiff.header"),
        (b"These are not the pixels.", "tiff.header"),
        (raw_tiff()[:40], "tiff.ifd-offset"),
        (raw_tiff(next_ifd=40), "tiff.ifd-loop"),
        (raw_tiff({273: (4, 1, 9000)}), "tiff.data-outside"),
        (raw_tiff({273: (4, 1, 38)}), "tiff.overlap"),
        (raw_tiff({279: (4, 1, 15)}), "tiff.data-short"),
        (raw_tiff({259: (3, 1, 5), 256: (4, 1, 10**6)}), "tiff.data-short"),
        (raw_tiff({278: (3, 1, 2)}), "tiff.data-count"),
        (raw_tiff({262: None}), "tiff.missing-tag"),
        (raw_tiff({262: (3, 1, 3)}), "tiff.missing-tag"),
        (raw_tiff({262: (3, 1, 3), 320: (3, 2, 0)}), "tiff.colour-map"),
        (raw_tiff({262: (3, 1, 2)}), "tiff.samples"),
        (raw_tiff({256: (3, 1, 0)}), "tiff.tag-value"),
        (raw_tiff({273: (4, 1, 12)}), "tiff.overlap"),
        (raw_tiff({273: (4, 1, 0), 279: (4, 1, 0)}), "tiff.data-empty"),
        (raw_tiff({259: (3, 1, 4)}), "tiff.compression"),
        (raw_tiff({330: (4, 1, 9000)}), "tiff.ifd-offset"),
        (raw_tiff({330: (4, 1, 40)}), "tiff.ifd-loop"),
        (raw_tiff(order=lambda tags: []), "tiff.ifd-empty"),
        (raw_tiff({270: (2, 0xFFFFFFFF, 8)}), "tiff.value-offset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_tiff_is_invalid(characterise_bytes, data, code):
    found = characterise_bytes("a.tif", data)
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
        (raw_tiff({274: (3, 2, 0x10001)}), "tiff.tag-count"),
        (raw_tiff({274: (3, 1, 9)}), "tiff.unknown-value"),
        (raw_tiff({305: (2, 4, 0x61)}), "tiff.ascii-padding"),
        (raw_tiff({283: (5, 1, 8)}), "tiff.shared-value"),
        (raw_tiff({278: (3, 1, 2), 273: (3, 2, 0x180018), 279: (3, 2, 0x80008)}), "tiff.shared-data"),
        (raw_tiff({273: (3, 2, 0x180018), 279: (3, 2, 0x100010)}), "tiff.data-surplus"),
        (
            raw_tiff({273: None, 279: None, 322: (3, 1, 4), 323: (3, 1, 4), 324: (4, 1, 24), 325: (4, 1, 16)}),
            "tiff.tile-size",
        ),
        (raw_tiff({322: (3, 1, 16), 323: (3, 1, 16)}, bytes(256)), "tiff.strips-and-tiles"),
        (raw_tiff(pixels=bytes(600)), "tiff.data-long"),
        (raw_tiff({338: (3, 1, 1)}), "tiff.extra-samples"),
        (raw_tiff({262: (3, 1, 4)}), "tiff.bit-depth"),
        (raw_tiff({320: (3, 2, 0)}), "tiff.stray-palette"),
        (raw_tiff({262: (3, 1, 8), 258: None}), "tiff.assumed-tag"),
        (raw_tiff({259: (3, 1, 6)}), "tiff.old-jpeg"),
        (raw_tiff({34735: (3, 2, 1)}), "tiff.geokeys"),
        (raw_tiff({282: None}), "tiff.resolution"),
        (raw_tiff({34665: (4, 1, 9000)}), "tiff.exif"),
        (raw_tiff({34675: (7, 4, 1)}), "tiff.icc"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_tiff_oddity_warns_and_properties_are_still_read(characterise_bytes, data, code):
    found = characterise_bytes("a.tif", data)
    assert (found.verdict, codes(found), found.properties["width"]) == ("valid", [code], 4)


@pytest.mark.parametrize(("order", "doubt"), [("<", "format.bigtiff"), (">", "format.unknown")])
def test_bigtiff_is_an_image_whose_puid_is_in_doubt(characterise_bytes, order, doubt):
    tifffile.imwrite(out := io.BytesIO(), np.zeros((4, 4), "uint8"), bigtiff=True, byteorder=order)
    found = characterise_bytes("a.tif", out.getvalue())
    assert (found.verdict, found.format.mime, codes(found)) == ("valid", "image/tiff", [doubt])


def test_many_faults_of_one_kind_are_one_finding_with_a_count(characterise_bytes):
    (found,) = characterise_bytes("a.tif", raw_tiff(dict.fromkeys(range(1000, 1300), (2, 50, 9000)))).findings
    assert "299 more" in found.message


SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize("kind", ["tiff", "jpeg"])
@pytest.mark.parametrize(
    ("mode", "profile", "words"),
    [("L", SRGB, "is for RGB data"), ("RGB", SRGB[:-40], "is truncated")],
    ids=["L", "cut"],
)
def test_icc_profile_must_be_whole_and_suit_the_image(characterise_bytes, kind, mode, profile, words):
    (found,) = characterise_bytes(f"a.{kind}", image(kind, mode=mode, icc_profile=profile, dpi=(300, 300))).findings
    assert (found.code, words in found.message) == (f"{kind}.icc", True)


@pytest.mark.parametrize("kind", ["tiff", "jpeg"])
@pytest.mark.parametrize("stated", [b"0231", b"023\0"])
def test_exif_is_read_and_a_fault_in_it_only_warns(characterise_bytes, kind, stated):
    exif = Image.Exif()
    exif[271], exif[34665] = "Acme", {36864: stated, 36867: "2024:05:06 07:08:09"}
    found = characterise_bytes(f"a.{kind}", image(kind, exif=exif.tobytes(), dpi=(300, 300)))
    assert (found.verdict, codes(found)) == ("valid", [] if stated == b"0231" else [f"{kind}.exif"])
    assert (found.properties["make"], found.properties["captured"]) == ("Acme", "2024-05-06T07:08:09")


def test_reduced_images_in_subifds_are_checked_too(characterise_bytes):
    with tifffile.TiffWriter(out := io.BytesIO()) as writer:
        writer.write(np.ones((32, 32), "uint8"), subifds=2)
        for side in (16, 8):
            writer.write(np.ones((side, side), "uint8"), subfiletype=1)
    found = characterise_bytes("a.tif", out.getvalue())
    assert (found.verdict, found.properties["images"], found.properties["width"]) == ("valid", 3, 32)
    cut = characterise_bytes("a.tif", out.getvalue()[:-10])
    assert (cut.verdict, codes(cut), "truncated" in cut.findings[0].message) == ("valid", ["tiff.preview"], True)


@pytest.mark.parametrize(
    ("keys", "model", "crs", "extent"),
    [
        ({1024: 1, 3072: 25829}, {33550: (2, 3, 0), 33922: (0, 0, 0, 500, 900, 0)}, "EPSG:25829", [500, 870, 540, 900]),
        ({1024: 2, 1025: 2, 2048: 4326}, {33550: (1, 1, 0), 33922: (0, 0, 0, -9, 44, 0)}, "EPSG:4326",
         [-9.5, 34.5, 10.5, 44.5]),
        ({1024: 1, 3072: 32767}, {34264: (0, 1, 0, 5, 1, 0, 0, 7, *[0] * 7, 1)}, "user-defined", [5, 7, 15, 27]),
    ],
)  # fmt: skip
def test_geotiff_gives_its_reference_system_and_extent(characterise_bytes, keys, model, crs, extent):
    table = [1, 1, 0, len(keys), *(number for key, value in keys.items() for number in (key, 0, 1, value))]
    tags = [(34735, "H", len(table), table), *((tag, "d", len(values), values) for tag, values in model.items())]
    tifffile.imwrite(out := io.BytesIO(), np.zeros((10, 20), "uint8"), extratags=tags)
    found = characterise_bytes("a.tif", out.getvalue())
    assert (found.verdict, found.properties["crs"], found.properties["extent"]) == ("valid", crs, extent)
