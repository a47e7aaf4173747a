"""Test which images of a TIFF count as pages, and the handling of previews, masks and faulty metadata."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from horreo.characterise.page_geometry import page_sizes
from horreo.imaging.access_copy import access_jpeg
from horreo.imaging.thumbnail import small_jpeg

from tests.support.samples import make_bag
from tests.support.tiffs import (
    ASCII,
    LONG,
    MASK,
    PAGE,
    RATIONAL,
    REDUCED,
    SHORT,
    UNDEFINED,
    Ifd,
    exif_thumbnail,
    ppi,
    saved,
    stream_tags,
    tiff_of,
)
from tests.support.validators import codes, folder_of

FULL = Ifd()
BEYOND = {273: (LONG, [1 << 30])}
NO_RESOLUTION = {282: None, 283: None}


def small(tags=None, size=(60, 80), **more):
    return Ifd(*size, tags or {}, 10, **more)


def shown(path, page=1):
    return Image.open(io.BytesIO(small_jpeg(path, 400, 95, page=page)))


WITH_PREVIEWS = {
    "marked, second": [FULL, small(REDUCED)],
    "marked, first": [small(REDUCED), FULL],
    "marked in the old way": [small({255: (SHORT, [2])}, (450, 600)), FULL],
    "unmarked, second": [FULL, small(NO_RESOLUTION)],
    "unmarked, first": [small(), FULL],
    "unmarked and padded": [small(size=(160, 120)), FULL],
    "in a SubIFD": [Ifd(children=[small(REDUCED)])],
    "unmarked, in a SubIFD": [Ifd(children=[small(size=(450, 600))])],
    "the page in a SubIFD": [small(REDUCED, children=[FULL, small(REDUCED, (300, 400))])],
    "the page under an unmarked preview": [small(children=[FULL])],
    "Exif-style, second": [FULL, exif_thumbnail()],
    "Exif-style, first": [exif_thumbnail(), FULL],
    "unmarked pyramid": [FULL, small(size=(300, 400)), small(size=(150, 200))],
    "pyramid, smallest first": [small(size=(150, 200)), small(size=(300, 400)), FULL],
    "mask": [Ifd(tags=MASK | {258: (SHORT, [1]), 262: (SHORT, [4])}, data=bytes(75 * 800)), FULL],
    "the only image, marked as reduced": [Ifd(tags=REDUCED)],
}


@pytest.mark.parametrize("images", WITH_PREVIEWS.values(), ids=WITH_PREVIEWS)
def test_the_page_is_the_full_image_wherever_a_preview_is(characterise_bytes, tmp_path, images):
    found = characterise_bytes("a.tif", tiff_of(*images), deep=True)
    assert (found.verdict, codes(found, "warning"), page_sizes(found.properties)) == ("valid", [], [(600, 800)])
    assert (found.properties["x_ppi"], "tiff.pages" in codes(found)) == (300, False)
    assert (shown(tmp_path / "a.tif").size, shown(tmp_path / "a.tif").getpixel((9, 9))) == ((300, 400), (200,) * 3)
    assert Image.open(io.BytesIO(access_jpeg(tmp_path / "a.tif", 300, "").data)).size == (600, 800)


def test_a_page_in_a_subifd_takes_its_capture_tags_from_the_first_directory(characterise_bytes, tmp_path):
    first = small(REDUCED | ppi(72) | {271: (ASCII, b"Acme\0"), 274: (SHORT, [6])}, children=[FULL])
    found = characterise_bytes("a.tif", tiff_of(first)).properties
    assert (found["make"], found["x_ppi"], page_sizes(found)) == ("Acme", 300, [(800, 600)])
    assert shown(tmp_path / "a.tif").size == (400, 300)


FAULTY = {
    "data outside the file": small(REDUCED | BEYOND),
    "unmarked, data outside the file": small(BEYOND),
    "too little data": small(REDUCED, data=bytes(8)),
    "no width": small(REDUCED | {256: None}),
    "no colour space": small({262: None}),
    "overlapping the page": small(REDUCED | {273: (LONG, [6000])}),
    "undecodable": small(REDUCED | {259: (SHORT, [5])}, data=b"\xff" * 900),
    "Exif-style, outside the file": exif_thumbnail({514: (LONG, [1 << 30])}),
    "Exif-style, no JPEG": exif_thumbnail({513: (LONG, lambda start: [start + 2])}),
}


@pytest.mark.parametrize("preview", FAULTY.values(), ids=FAULTY)
@pytest.mark.parametrize("place", ["first", "second", "SubIFD"])
def test_a_faulty_preview_only_warns(characterise_bytes, tmp_path, preview, place):
    page = Ifd(tags={259: (SHORT, [32773])}, data=b"\x9d\xc8" * 6 * 800)  # PackBits, which libtiff decodes
    page.children = [preview] if place == "SubIFD" else []
    images = {"first": [preview, page], "second": [page, preview], "SubIFD": [page]}[place]
    found = characterise_bytes("a.tif", tiff_of(*images), deep=True)
    assert (found.verdict, codes(found, "warning"), found.properties["width"]) == ("valid", ["tiff.preview"], 600)
    assert shown(tmp_path / "a.tif").getpixel((9, 9)) == (200,) * 3


@pytest.mark.parametrize("images", [[small(REDUCED), Ifd(tags=BEYOND)], [FULL, Ifd(tags=BEYOND)]])
def test_damage_in_any_page_is_an_error(characterise_bytes, images):
    assert codes(characterise_bytes("a.tif", tiff_of(*images)), "error") == ["tiff.data-outside"]


def sheet(width, height, tags=None):
    """Return a large bilevel image, which takes few bytes."""
    return Ifd(width, height, {258: (SHORT, [1])} | (tags or {}), data=bytes(-(-width // 8) * height))


A1, A3, A4, A5 = (7016, 9933), (3508, 4961), (2480, 3508), (1754, 2480)
DOCUMENTS = {
    "sheets of several sizes": ([sheet(*A3), sheet(*A4), sheet(*A3), sheet(*A5)], [A3, A4, A3, A5]),
    "a letter and its plan": ([sheet(*A5), sheet(*A1)], [A5, A1]),
    "a receipt": ([sheet(*A4), sheet(600, 1000)], [A4, (600, 1000)]),
    "a cutting": ([sheet(*A4), sheet(480, 200)], [A4, (480, 200)]),
    "a cover at twice the resolution": (
        [sheet(4960, 7016, ppi(600)), sheet(*A4), sheet(*A4)],
        [(4960, 7016), A4, A4],
    ),
    "a small page, marked": ([FULL, small(PAGE)], [(600, 800), (60, 80)]),
    "a small page, numbered": (
        [Ifd(tags={297: (SHORT, [0, 2])}), small({297: (SHORT, [1, 2])})],
        [(600, 800), (60, 80)],
    ),
    "a preview after each": ([FULL, small(), Ifd(800, 600), small(size=(80, 60))], [(600, 800), (800, 600)]),
    "all previews first": ([small(), small(), FULL, FULL], [(600, 800)] * 2),
    "each page turned its own way": ([FULL, Ifd(tags={274: (SHORT, [6])})], [(600, 800), (800, 600)]),
    "a large preview at a lower resolution": ([sheet(*A3), sheet(1169, 1654, ppi(100))], [A3]),
    "a large pyramid": ([sheet(*A1), sheet(3508, 4967), sheet(1754, 2484), sheet(877, 1242)], [A1]),
}


@pytest.mark.parametrize(("images", "sizes"), DOCUMENTS.values(), ids=DOCUMENTS)
def test_small_pages_are_distinguished_from_previews(characterise_bytes, images, sizes):
    found = characterise_bytes("a.tif", tiff_of(*images))
    assert (found.verdict, page_sizes(found.properties)) == ("valid", sizes)
    assert ("tiff.pages" in codes(found)) == (len(sizes) > 1)
    assert ("tiff.unmarked-preview" in codes(found)) == (len(sizes) < len(images))


def test_a_profile_s_rules_apply_to_every_page(repo, tmp_path):
    (tmp_path / "p.toml").write_text("[masters]\nmin_ppi = 300\n")
    bag = make_bag(tmp_path / "b", {"a.tif": tiff_of(FULL, Ifd(tags=ppi(150)), Ifd(tags=ppi(150)))})
    (found,) = (f for f in repo.ingest(bag, profile=tmp_path / "p.toml").findings if f.code.startswith("master."))
    assert (found.code, "150 ppi" in found.message) == ("master.resolution", True)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ([small(REDUCED), FULL], [small(REDUCED), Ifd(shade=90)], False),
        ([small(REDUCED), FULL], [FULL], True),
        ([small(REDUCED), FULL], [Ifd(tags={259: (SHORT, [32773])}, data=b"\x9d\xc8" * 6 * 800)], True),
        ([FULL, Ifd(shade=1)], [FULL, Ifd(shade=2)], False),
        ([FULL, Ifd(shade=1)], [FULL, Ifd(shade=1), small()], True),
    ],
)
def test_duplicates_are_detected_by_their_pages(repo, tmp_path, first, second, same):
    (tmp_path / "p.toml").write_text("[pages]\ndistinct = true\n")
    bag = make_bag(tmp_path / "b", {"1.tif": tiff_of(*first), "2.tif": tiff_of(*second)})
    delivery = repo.ingest(bag, profile=tmp_path / "p.toml")
    assert ("pages.duplicate" in codes(delivery)) == same


def test_migration_takes_the_full_image(repo, tmp_path):
    deep = np.random.default_rng(1).integers(0, 65535, (40, 30, 3), dtype="uint16")
    with tifffile.TiffWriter(out := io.BytesIO()) as writer:
        writer.write(np.zeros((4, 3), "uint8"), subfiletype=1, subifds=1, metadata=None)
        writer.write(deep, photometric="rgb", metadata=None)
    packed = Ifd(tags={259: (SHORT, [32773])}, data=b"\x9d\xc8" * 6 * 800)
    files = {"a.tif": tiff_of(small(), FULL), "b.tif": tiff_of(exif_thumbnail(), packed), "c.tif": out.getvalue()}
    repo.ingest(make_bag(tmp_path / "b", files | {"pages.tif": tiff_of(FULL, Ifd(shade=7))}))
    (result,) = repo.migrate("b")
    assert [(found.code, found.path) for found in result.findings] == [("migrate.unfit", "objects/pages.tif")]
    made = [Image.open(folder_of(repo, "b") / "v2/content" / file.path) for file in result.files]
    assert [image.size for image in made] == [(600, 800), (600, 800), (30, 40)]
    assert made[0].getpixel((5, 5)) == 200


@pytest.mark.parametrize(
    "image",
    [
        Ifd(exif={41728: (SHORT, [3])}),
        Ifd(exif={37510: (ASCII, b"A comment\0")}),
        Ifd(exif={37386: (LONG, [50])}),
        Ifd(exif={36867: (LONG, b"2024:05:06 07:08:09\0")}),
        Ifd(tags={270: (LONG, b"counted in bytes, so it seems to run off the end of the file" * 2)}),
        Ifd(tags={700: (LONG, b"<x:xmpmeta/>")}, children=[small(REDUCED)]),
        Ifd(tags={274: (RATIONAL, [6, 1])}),
        Ifd(tags={305: (UNDEFINED, b"Capture 9\0")}),
        Ifd(tags={282: (SHORT, [300]), 283: (SHORT, [300])}),
    ],
    ids=lambda image: str([*image.tags, *(image.exif or ())]),
)
def test_metadata_of_the_wrong_type_warns(characterise_bytes, tmp_path, image):
    found = characterise_bytes("a.tif", tiff_of(image))
    assert (found.verdict, found.findings[0].code) == ("valid", "tiff.exif" if image.exif else "tiff.tag-type")
    assert "field type" in found.findings[0].message
    assert shown(tmp_path / "a.tif").size == (300, 400)


def test_exif_of_the_wrong_type_warns_in_a_jpeg(characterise_bytes):
    block = b"Exif\0\0" + tiff_of(Ifd(1, 1, {271: (SHORT, [7])}))
    found = characterise_bytes("a.jpg", saved(Image.new("L", (8, 8)), "JPEG", exif=block))
    assert (found.verdict, codes(found), "Make" in found.findings[0].message) == ("valid", ["jpeg.exif"], True)


def old_jpeg(layout, mode, tags):
    """Return a 64 x 80 image whose left half is light and whose right half is dark."""
    picture = Image.new("RGB", (64, 80), (30, 30, 30))
    picture.paste((220, 160, 100), (0, 0, 32, 80))
    jpeg = saved(picture.convert(mode), "JPEG", subsampling=2 if mode == "RGB" else 0)
    header = jpeg.index(b"\xff\xda")
    scan = header + 2 + int.from_bytes(jpeg[header + 2 : header + 4])
    only_scan = {273: (LONG, lambda start: [start + scan]), 279: (LONG, [len(jpeg) - scan])}

    def tables(marker, *which):
        starts = [at + 5 for at in range(header) if jpeg[at : at + 2] == marker]
        return LONG, lambda start: [start + starts[index] for index in which[: len(mode)]]

    in_tags = {519: tables(b"\xff\xdb", 0, 1, 1), 520: tables(b"\xff\xc4", 0, 2, 2), 521: tables(b"\xff\xc4", 1, 3, 3)}
    layouts = {
        "whole stream": {},
        "header apart": only_scan | {514: (LONG, [scan])},
        "tables in tags": only_scan | in_tags | {513: None, 514: None},
        "no strips": {273: None, 278: None, 279: None},
    }
    colour = {258: (SHORT, [8] * 3), 262: (SHORT, [6]), 277: (SHORT, [3])} if mode == "RGB" else {}
    return Ifd(64, 80, stream_tags(jpeg) | {512: (SHORT, [1])} | colour | layouts[layout] | tags, data=jpeg)


@pytest.mark.parametrize("layout", ["whole stream", "header apart", "tables in tags", "no strips"])
@pytest.mark.parametrize(("mode", "light"), [("RGB", (220, 160, 100)), ("L", (171,) * 3)])
def test_old_style_jpeg_is_shown(characterise_bytes, tmp_path, layout, mode, light):
    pages = [old_jpeg(layout, mode, {274: (SHORT, [orientation])}) for orientation in (1, 3, 6)]
    found = characterise_bytes("a.tif", tiff_of(*pages))
    assert (found.verdict, codes(found, "warning")) == ("valid", ["tiff.old-jpeg"])
    for page, size, place in ((1, (64, 80), (8, 72)), (2, (64, 80), (56, 8)), (3, (80, 64), (72, 8))):
        image = shown(tmp_path / "a.tif", page)
        assert (image.size, np.allclose(image.getpixel(place), light, atol=8)) == (size, True)
    assert access_jpeg(tmp_path / "a.tif", 300, "").pages == 3
