"""MIX, rules, previews, IIIF and the Galiciana export all agree on the display size of a page."""

import io
import struct

import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageOps

import horreo
from horreo.characterise.page_geometry import page_sizes
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import small_jpeg

from tests.support.galiciana_reader import SHEET, export, ingest_loose
from tests.support.samples import alto, make_bag
from tests.support.tiffs import REDUCED, SHORT, Ifd, ppi, saved, tiff_of
from tests.support.validators import assert_valid_xml, at, codes, folder_of, mets_of
from tests.support.web_server import serving

STORED = Image.new("L", (120, 80), 40)
STORED.paste(240, (0, 0, 60, 40))  # one light corner tells all eight orientations apart


def oriented(kind, orientation, **options):
    (exif := Image.Exif())[0x112] = orientation
    return saved(STORED, kind, exif=exif, **options)


def corners(image):
    return [image.convert("L").getpixel((image.width * x // 4, image.height * y // 4)) for x in (1, 3) for y in (1, 3)]


def jp2_with_resolution(across, down):
    """Return a JP2 with a display resolution box, in pixels to the centimetre."""
    data = saved(STORED, "JPEG2000")
    start = data.index(b"jp2h") - 4
    length = int.from_bytes(data[start : start + 4])
    box = struct.pack(">I4sI4s4H2b", 26, b"res ", 18, b"resd", down, 1, across, 1, 2, 2)
    return data[:start] + (length + 26).to_bytes(4) + data[start + 4 : start + length] + box + data[start + length :]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["tiff", "jpeg", "png"])
def test_every_orientation_is_shown_upright(characterise_bytes, tmp_path, kind, orientation):
    wanted = ImageOps.exif_transpose(Image.open(io.BytesIO(oriented("png", orientation))))
    found = characterise_bytes(f"a.{kind}", oriented(kind, orientation))
    assert (found.properties["width"], page_sizes(found.properties)) == (120, [wanted.size])
    for data in (small_jpeg(tmp_path / f"a.{kind}", 200), access_jpeg(tmp_path / f"a.{kind}", None, "").data):
        image = Image.open(io.BytesIO(data))
        assert (image.size, np.allclose(corners(image), corners(wanted), atol=8)) == (wanted.size, True)


PAGES = {  # a file, and its size as it is seen
    "01.tif": (oriented("tiff", 6, dpi=(300, 300)), (80, 120)),
    "02.jpg": (oriented("jpeg", 8), (80, 120)),
    "03.tif": (saved(STORED.convert("1"), "tiff", compression="group3", dpi=(204, 98)), (120, 167)),
    "04.tif": (oriented("tiff", 6, dpi=(200, 100)), (160, 120)),
    "05.jpg": (saved(STORED, "jpeg", dpi=(100, 200)), (240, 80)),
    "06.jp2": (jp2_with_resolution(80, 40), (120, 160)),
    "07.tif": (tiff_of(Ifd(120, 80, ppi(2, 1) | {296: (SHORT, [1])})), (120, 160)),
    "08.tif": (saved(STORED, "tiff", dpi=(300, 299)), (120, 80)),
    "09.tif": (saved(STORED, "tiff", dpi=(300, 1)), (120, 80)),
    "10.png": (saved(STORED, "png", dpi=(200, 100)), (120, 160)),
    "11.gif": (saved(STORED, "gif"), (120, 80)),
    "12.tif": (tiff_of(Ifd(12, 8, REDUCED), Ifd(120, 80)), (120, 80)),
}
SHADES = (40, 120, 220)
LETTER = tiff_of(
    Ifd(6, 8, REDUCED),
    Ifd(60, 80, shade=SHADES[0]),
    Ifd(60, 80, {274: (SHORT, [6])}, SHADES[1]),
    Ifd(6, 8, REDUCED),
    Ifd(60, 40, ppi(200, 100), SHADES[2]),
)
LETTER_SIZES = [(60, 80), (80, 60), (60, 80)]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("images")
    repo = horreo.Repository.create(folder / "repo")
    for name, files in (("kinds", {name: data for name, (data, _) in PAGES.items()}), ("letter", {"a.tif": LETTER})):
        assert repo.ingest(make_bag(folder / name, files), rights="public-domain").outcome == "accepted"
    with serving(repo, folder) as visitor:
        yield repo, visitor


def canvases_and_previews(visitor, item):
    canvases = visitor.get(f"/iiif/{item}/manifest.json").json["items"]
    replies = (visitor.get(f"/items/{item}/pages/{number + 1}/image.jpg") for number in range(len(canvases)))
    return [(c["width"], c["height"]) for c in canvases], [Image.open(io.BytesIO(reply.body)) for reply in replies]


def test_canvases_and_previews_have_the_size_as_seen(stored):
    canvases, previews = canvases_and_previews(stored[1], "kinds")
    assert canvases == [image.size for image in previews] == [size for _, size in PAGES.values()]


def test_every_page_of_a_tiff_is_shown(stored):
    for _ in ("decoded", "from the cache"):
        canvases, previews = canvases_and_previews(stored[1], "letter")
        assert canvases == [image.size for image in previews] == LETTER_SIZES
        assert np.allclose([image.getpixel((9, 9))[0] for image in previews], SHADES, atol=2)


def test_one_copy_of_a_large_tiff_gives_the_next_page_too(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", {"a.tif": LETTER + bytes(64 << 20)}), rights="public-domain")
    with serving(repo, tmp_path) as visitor:
        visitor.get("/items/b/pages/1/image.jpg")
        cached = [path.read_bytes() for path in visitor.cache.iterdir()]
        second = visitor.get("/items/b/pages/2/image.jpg").body
    assert (len(cached), second in cached, Image.open(io.BytesIO(second)).size) == (2, True, LETTER_SIZES[1])


def test_mix_keeps_the_stored_size_and_states_the_orientation(stored):
    mets = mets_of(stored[0], "kinds")
    assert (at(mets, "//mix:imageWidth/text()"), at(mets, "//mix:imageHeight/text()")) == (["120"] * 12, ["80"] * 12)
    turned = [f"normal, rotated {way} 90°" for way in ("ccw", "cw", "ccw")]
    assert at(mets, "//mix:orientation/text()") == turned
    assert_valid_xml(folder_of(stored[0], "kinds") / "v1/content/METS.xml")


@pytest.mark.parametrize(
    ("master", "size", "unit", "fault"),
    [
        ("01.tif", (80, 120), "pixel", []),
        ("01.tif", (120, 80), "pixel", ["ocr.size"]),
        ("01.tif", (320, 480), "inch1200", []),
        ("02.jpg", (80, 120), "pixel", []),
        ("03.tif", (120, 167), "pixel", []),
        ("03.tif", (120, 80), "pixel", []),
        ("04.tif", (960, 720), "inch1200", []),
        ("04.tif", (720, 960), "inch1200", ["ocr.size"]),
        ("12.tif", (120, 80), "pixel", []),
    ],
)
def test_ocr_is_compared_with_the_page_as_seen(repo, tmp_path, master, size, unit, fault):
    (tmp_path / "p.toml").write_text("[pages]\nsequence = true\n")
    name = f"b_0001{master[2:]}"
    bag = make_bag(tmp_path / "b", {name: PAGES[master][0], "b_0001.xml": alto(name, size, unit=unit)})
    found = codes(repo.ingest(bag, profile=tmp_path / "p.toml"))
    assert [code for code in found if code.startswith("ocr.")] == fault


def test_galiciana_gets_every_page_as_it_is_seen(repo):
    ingest_loose(repo, "box", {"1.tif": LETTER, "2.jpg": PAGES["05.jpg"][0], "3.png": PAGES["10.png"][0]} | SHEET)
    package = export(repo, "box")
    for folder in ("jpeg", "miniaturas"):
        images = [Image.open(path) for path in package.files(folder)]
        assert [image.size for image in (*images[:3], images[4])] == [*LETTER_SIZES, (120, 160)]
        assert np.allclose([image.getpixel((9, 9))[0] for image in images[:3]], SHADES, atol=2)
    with pikepdf.open(*package.files("pdf")) as document:
        inches = [[float(side) / 72 for side in list(page.MediaBox)[2:]] for page in document.pages]
    assert np.allclose(inches, [(0.2, 0.267), (0.267, 0.2), (0.3, 0.4), (1.2, 0.4), (0.6, 0.8)], atol=0.01)
    assert package.messages("several-images") == ""
