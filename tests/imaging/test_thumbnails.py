"""Test the small JPEGs of every kind of master, both intact and damaged."""

import io
import os

import numpy as np
import pytest
import tifffile
from PIL import Image

from horreo.imaging.thumbnail import small_jpeg

RED, BLUE, GREY, BLACK, WHITE = (200, 30, 30), (30, 30, 200), (128, 128, 128), (0, 0, 0), (255, 255, 255)


def page(left=RED, right=BLUE, size=(1001, 601)):
    image = Image.new("RGB", size, right)
    image.paste(left, (0, 0, size[0] // 2, size[1]))
    return image


def assert_shows(path, top, bottom=None, size=(100, 60)):
    """Check the colours of the left and right halves, near the top and near the bottom."""
    small = Image.open(io.BytesIO(small_jpeg(path, 100)))
    assert (small.format, small.mode) == ("JPEG", "RGB")
    assert np.allclose(small.size, size, atol=1)
    seen = [small.getpixel((small.width * x // 4, small.height * y // 8)) for y in (1, 7) for x in (1, 3)]
    assert np.allclose(seen, [*top, *(bottom or top)], atol=14), seen


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "CMYK"])
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "packbits"])
def test_colour_tiffs(tmp_path, mode, compression):
    (page().quantize(4) if mode == "P" else page().convert(mode)).save(tmp_path / "a.tif", compression=compression)
    assert_shows(tmp_path / "a.tif", (RED, BLUE))


@pytest.mark.parametrize("compression", ["raw", "group4"])
def test_bilevel(tmp_path, compression):
    page(BLACK, WHITE).convert("1").save(tmp_path / "a.tif", compression=compression)
    assert_shows(tmp_path / "a.tif", (BLACK, WHITE))


@pytest.mark.parametrize(
    "options",
    [
        {"tile": (128, 128)},
        {"tile": (64, 256), "compression": "zlib", "predictor": True},
        {"bigtiff": True, "byteorder": ">", "rowsperstrip": 7},
        {"planarconfig": "separate", "rowsperstrip": 50},
    ],
)
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_tiff_layouts_and_depths(tmp_path, options, scale):
    pixels = np.asarray(page()) * scale
    pixels = np.moveaxis(pixels, 2, 0) if "planarconfig" in options else pixels
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", **options)
    assert_shows(tmp_path / "a.tif", (RED, BLUE))


@pytest.mark.parametrize("order", "<>")
def test_16_bit_grey_is_scaled_and_not_clipped(tmp_path, order):
    tifffile.imwrite(tmp_path / "a.tif", np.asarray(page(GREY, WHITE))[..., 0] * np.uint16(257), byteorder=order)
    assert_shows(tmp_path / "a.tif", (GREY, WHITE))


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("a.jpg", "CMYK", {}),
        ("a.jpg", "RGB", {"progressive": True}),
        ("a.jp2", "RGB", {}),
        ("a.jp2", "RGB", {"num_resolutions": 2}),
        ("a.tif", "RGB", {"compression": "jpeg"}),
    ],
)
def test_jpeg_and_jp2(tmp_path, name, mode, options):
    page().convert(mode).save(tmp_path / name, **options)
    assert_shows(tmp_path / name, (RED, BLUE))


@pytest.mark.parametrize("name", ["a.tif", "a.jpg"])
def test_orientation(tmp_path, name):
    (exif := Image.Exif())[0x112] = 6
    page().save(tmp_path / name, exif=exif)
    assert_shows(tmp_path / name, (RED, RED), (BLUE, BLUE), size=(60, 100))


@pytest.mark.parametrize("name", ["a.tif", "a.jpg", "deflated.tif"])
def test_a_truncated_file_is_shown_as_far_as_it_goes(tmp_path, name):
    if name == "deflated.tif":
        tifffile.imwrite(tmp_path / name, np.asarray(page()), compression="zlib", rowsperstrip=16)
    else:
        page().save(tmp_path / name)
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size * 6 // 10)
    assert_shows(tmp_path / name, (RED, BLUE), (GREY, GREY))


def test_a_map_is_sampled_and_not_read_whole(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "map.tif", shape=(21_000, 35_000, 3), dtype="uint8")  # 2.2 GB, and sparse
    lengths, pread = [], os.pread
    monkeypatch.setattr(os, "pread", lambda file, length, at: lengths.append(length) or pread(file, length, at))
    assert_shows(tmp_path / "map.tif", (BLACK, BLACK))
    assert 0 < sum(lengths) < 20 << 20


@pytest.mark.parametrize("data", [b"", b"II*\0\xff\xff\xff\x7f", b"\xff\xd8\xff", b"<alto/>"])
def test_nothing_to_show(tmp_path, data):
    (tmp_path / "a.tif").write_bytes(data)
    assert small_jpeg(tmp_path / "a.tif", 100) is None


def test_out_of_time(tmp_path):
    page().save(tmp_path / "a.tif")
    assert small_jpeg(tmp_path / "a.tif", 100, seconds=-1) is None
