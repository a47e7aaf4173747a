"""`--deep` finds damage that only decoding reveals."""

import io
import subprocess
import sys

import numpy as np
import pytest
import tifffile

import horreo
from horreo.characterise.pixels import decoders, libtiff

from tests.support.samples import image, make_bag, pdf, raw_tiff, tiff
from tests.support.validators import codes, mets_of

SIZE = (160, 120)


def corrupt(data, start):
    return data[:start] + b"\x80\x01\x00\x00" * 30 + data[start + 120 :]


def broken_lzw():
    return corrupt(tiff(compression="tiff_lzw", size=SIZE), 900)


@pytest.mark.parametrize(
    ("compression", "mode"),
    [("tiff_lzw", "RGB"), ("tiff_adobe_deflate", "RGB"), ("jpeg", "RGB"), ("group4", "1")],
)
def test_tiff_with_valid_structure_and_damaged_pixels(characterise_bytes, capfd, compression, mode):
    data = tiff(compression=compression, mode=mode, size=SIZE)
    intact = characterise_bytes("a.tif", data, deep=True)
    assert (codes(intact), "pixels decoded" in intact.check.scope) == ([], True)
    shallow = characterise_bytes("a.tif", corrupt(data, 900))
    assert (shallow.verdict, "pixels not decoded" in shallow.check.scope) == ("valid", True)
    deep = characterise_bytes("a.tif", corrupt(data, 900), deep=True)
    assert (deep.verdict, codes(deep), capfd.readouterr().err) == ("invalid", ["tiff.pixels"], "")


@pytest.mark.parametrize(("pixels", "expected"), [(b"\xf1\x07", []), (b"\xf8\x07", ["tiff.pixels"])])
def test_packbits_must_give_every_row(characterise_bytes, pixels, expected):
    assert codes(characterise_bytes("a.tif", raw_tiff({259: (3, 1, 32773)}, pixels), deep=True)) == expected


def test_fax_data_that_libtiff_only_warns_of(characterise_bytes):
    data = tiff(compression="group4", mode="1", size=(400, 300))
    assert codes(characterise_bytes("a.tif", data[:4000] + bytes(600) + data[4600:], deep=True)) == ["tiff.pixels"]


def test_large_strip_is_decoded_by_rows(characterise_bytes, monkeypatch):
    monkeypatch.setattr(libtiff, "_MAX_STRIP_AT_ONCE", 1000)
    assert codes(characterise_bytes("a.tif", tiff(compression="tiff_lzw", size=SIZE), deep=True)) == []
    assert codes(characterise_bytes("a.tif", broken_lzw(), deep=True)) == ["tiff.pixels"]


def test_tiles_of_samples_that_pillow_does_not_know(characterise_bytes):
    pixels = np.random.default_rng(0).random((5, 40, 40))
    options = {"photometric": "minisblack", "planarconfig": "separate", "tile": (16, 16), "compression": "lzma"}
    tifffile.imwrite(out := io.BytesIO(), pixels, **options)
    assert "pixels decoded" in characterise_bytes("a.tif", out.getvalue(), deep=True).check.scope
    assert codes(characterise_bytes("a.tif", corrupt(out.getvalue(), 9000), deep=True), "error") == ["tiff.pixels"]


@pytest.mark.parametrize(
    ("name", "data", "marker", "code"),
    [
        ("a.jpg", image("JPEG", size=SIZE), b"\xff\xda", "jpeg.pixels"),
        ("a.pdf", pdf(b"/I Do"), b"\xff\xda", "pdf.stream"),
    ],
    ids=["jpeg", "pdf"],
)
def test_damaged_jpeg_data(characterise_bytes, name, data, marker, code):
    damaged = corrupt(data, data.index(marker) + 30)
    assert (codes(characterise_bytes(name, data, deep=True)), codes(characterise_bytes(name, damaged))) == ([], [])
    assert codes(characterise_bytes(name, damaged, deep=True)) == [code]


def test_jp2_with_valid_structure_and_damaged_packets(characterise_bytes):
    data = image("JPEG2000", size=SIZE)
    start = data.index(b"\xff\x93") + 2
    damaged = data[:start] + b"\xff\x7f" * 8 + data[start + 16 :]
    assert (codes(characterise_bytes("a.jp2", data, deep=True)), codes(characterise_bytes("a.jp2", damaged))) == (
        [],
        [],
    )
    assert codes(characterise_bytes("a.jp2", damaged, deep=True)) == ["jp2.pixels"]


def test_compression_with_no_decoder_is_reported_as_undecoded(characterise_bytes):
    found = characterise_bytes("a.tif", raw_tiff({259: (3, 1, 32896)}), deep=True)
    assert (found.verdict, codes(found), "not decoded" in found.check.scope) == ("valid", ["pixels.unchecked"], True)


def test_header_that_claims_too_many_pixels_is_refused_undecoded(characterise_bytes):
    data = image("JPEG")
    at = data.index(b"\xff\xc0") + 5
    found = characterise_bytes("a.jpg", data[:at] + b"\xfa\x00\xfa\x00" + data[at + 4 :], deep=True)
    assert (codes(found), f"{decoders.MAX_PIXELS_AT_ONCE:,}" in found.findings[0].message) == (["file.limit"], True)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
@pytest.mark.parametrize("identifier", ["fido", "siegfried"])
def test_large_map_is_never_held_whole(tmp_path, identifier):
    side = 32_000  # a gigabyte, which takes no room as a sparse file
    tags = {256: (4, 1, side), 257: (4, 1, side), 278: (4, 1, side), 273: (4, 1, 4096), 279: (4, 1, side * side)}
    with (tmp_path / "map.tif").open("wb") as file:
        file.write(raw_tiff(tags))
        file.truncate(4096 + side * side)
    script = (
        "import re, sys; from horreo.cli import main; code = main(sys.argv[1:], standalone_mode=False);"
        "print(code, re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    words = [sys.executable, "-c", script, "inspect", "--deep", "--identifier", identifier, tmp_path / "map.tif"]
    code, peak = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()[-2:]
    assert (code, int(peak) < 400_000) == ("0", True)


def test_deep_reaches_check_and_ingest_and_the_record_says_so(repo, tmp_path, cli):
    bad = make_bag(tmp_path / "bad", {"a.tif": broken_lzw()})
    assert horreo.check(bad).outcome == "accepted"
    assert "tiff.pixels" in cli("check", "--deep", bad, expect=1).output
    cli("ingest", "--repo", repo.path, "--deep", make_bag(tmp_path / "b", {"a.tif": tiff()}))
    assert any("pixels decoded" in detail.text for detail in mets_of(repo, "b").iter("{*}eventDetail"))
