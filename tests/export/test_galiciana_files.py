"""These tests cover the JPEGs, thumbnails and PDFs that Horreo makes for Galiciana."""

import io
import shutil
import subprocess
from dataclasses import replace

import pikepdf
import pytest
from lxml import etree
from PIL import Image, ImageChops, ImageCms, ImageStat

from horreo.characterise.pixels.decoders import UndecodableError
from horreo.export.galiciana import pdfs
from horreo.imaging import access_copy
from horreo.mets.aip.read import StoredAip

from tests.support.galiciana_reader import SHEET, assert_meets_bvpb, at, export, ingest_item, ingest_loose
from tests.support.samples import BOOK, HIDDEN_TEXT, MARC, alto, image, item_files, pdf, raw_tiff, supplier_mets, tiff
from tests.support.validators import codes

SIZE = (601, 403)
PICTURE = Image.merge("RGB", [Image.linear_gradient("L").rotate(90 * n).resize(SIZE) for n in range(3)])


def scan(kind, **options):
    PICTURE.save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


def ingest_book(repo, without, more):
    files = {path: data for path, data in item_files(BOOK).items() if not path.startswith((*without, "mets"))} | more
    ingest_item(repo, BOOK, files | {f"mets/{BOOK}.xml": supplier_mets(list(files), MARC)})


@pytest.mark.parametrize(
    ("name", "data", "dpi"),
    [
        ("a.tif", scan("TIFF", dpi=(400, 400)), (400, 400)),
        ("a.tif", scan("TIFF", dpi=(300, 300), compression="tiff_lzw"), (300, 300)),
        ("a.jp2", scan("JPEG2000"), None),
    ],
    ids=["plain", "lzw", "jp2"],
)
def test_jpeg_and_thumbnail_are_made_from_the_master(repo, name, data, dpi):
    ingest_loose(repo, "box", {name: data, "alto/a.xml": alto(name, SIZE)} | SHEET)
    package = export(repo, "box")
    with Image.open(*package.files("jpeg")) as jpeg, Image.open(*package.files("miniaturas")) as thumbnail:
        assert (jpeg.size, jpeg.info.get("dpi"), thumbnail.size) == (SIZE, dpi, (200, 134))
        assert max(ImageStat.Stat(ImageChops.difference(jpeg, PICTURE)).rms) < 2
        assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(jpeg.info["icc_profile"]))
        assert all(made.info["comment"].startswith(b"Made by Horreo") for made in (jpeg, thumbnail))
    assert etree.parse(*package.files("alto")).findtext(".//{*}fileName") == "lu-bp_7_0001.jpg"
    assert "Horreo made JPEGs from the masters for page 1." in at(package.jpg, "//m:agent/m:note/text()")
    assert (bool(package.messages("no-resolution")), package.messages("alto-scale")) == (not dpi, "")


def test_huge_master_is_reduced_with_its_resolution_and_a_warning_about_alto(repo, monkeypatch):
    monkeypatch.setattr(access_copy, "MAX_OUTPUT_PIXELS", 100_000)
    ingest_loose(repo, "box", {"a.tif": scan("TIFF", dpi=(400, 400)), "alto/a.xml": alto("a.tif", SIZE)} | SHEET)
    package = export(repo, "box")
    with Image.open(*package.files("jpeg")) as jpeg:
        assert (jpeg.size, jpeg.info["dpi"]) == ((301, 202), (200, 200))
    assert package.messages("alto-scale")


@pytest.mark.parametrize("data", [raw_tiff({257: (3, 1, 400), 278: (3, 1, 400)}), scan("JPEG2000")[:-900]], ids=len)
def test_no_jpeg_is_made_of_part_of_an_image(tmp_path, data):
    (tmp_path / "master").write_bytes(data)
    with pytest.raises(UndecodableError):
        access_copy.access_jpeg(tmp_path / "master", 300, "")


def test_master_that_cannot_be_decoded_leaves_the_item_out(repo, tmp_path):
    ingest_loose(repo, "box", {"1.tif": tiff(), "2.bmp": image("BMP")} | SHEET)
    (result,) = repo.export(["box"], tmp_path / "out", format="galiciana")
    assert (result.path, codes(result), result.findings[0].path) == (None, ["galiciana.no-image"], "objects/2.bmp")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["transfer-list.csv"]


def test_master_whose_images_were_stored_as_one_page_is_reported(repo, monkeypatch):
    # An earlier release stored such a file as one page.
    monkeypatch.setattr("horreo.ingest.item.pagination.page_sizes", lambda properties: [])
    ingest_loose(repo, "box", {"a.tif": scan("TIFF", save_all=True, append_images=[PICTURE])} | SHEET)
    assert "2 images" in export(repo, "box").messages("several-images")


def split_pages(aip):
    """Return the pages as an earlier release stored them, with each JP2 as a page of its own."""
    pages = [division for division in aip.divisions if division.type == "page"]
    return [
        replace(page, paths=tuple(path for path in page.paths if path.endswith(".jp2") == is_jp2))
        for is_jp2 in (False, True)
        for page in pages
    ]


@pytest.mark.parametrize("stored_apart", [False, True])
def test_tiff_and_jp2_of_each_page_are_one_page(repo, monkeypatch, stored_apart):
    files = {}
    for n in (1, 2):
        files |= {f"tiff/{n}.tif": tiff(n), f"jp2/{n}.jp2": image("JPEG2000", n), f"alto/{n}.xml": alto(f"{n}.tif")}
    ingest_loose(repo, "box", files | {"jpeg/2.jpg": image("JPEG", 2)} | SHEET)
    if stored_apart:
        monkeypatch.setattr(StoredAip, "pages", property(split_pages))
    package = export(repo, "box")
    assert_meets_bvpb(package.jpg)
    assert [len(package.files(kind)) for kind in ("jpeg", "miniaturas", "alto")] == [2, 2, 2]
    assert package.files("jpeg")[1].read_bytes() == image("JPEG", 2)
    assert ("pages 1-2" in package.messages("twins")) == stored_apart


def test_pdf_in_parts(repo):
    parts = {f"pdf/{BOOK}_{n}.pdf": pdf(HIDDEN_TEXT + b" " * n) for n in (2, 10)}
    ingest_book(repo, ["pdf"], parts)
    package = export(repo, BOOK)
    assert_meets_bvpb(package.pdf, is_pdf=True)
    assert [(path.name, path.read_bytes()) for path in package.files("pdf")] == [
        (f"{BOOK}_{n:04}.pdf", data) for n, data in enumerate(parts.values(), 1)
    ]


def test_unrelated_pdf_is_not_taken_for_the_work(repo):
    ingest_loose(repo, "box", {"1.tif": tiff(1), "2.jpg": image("JPEG", mode="CMYK"), "bill.pdf": pdf(b"")} | SHEET)
    package = export(repo, "box")
    with pikepdf.open(*package.files("pdf")) as document:
        assert len(document.pages) == 2
    assert "number of pages" in package.messages("passed-over")
    assert "no hidden text" in package.messages("made")


def test_long_pdf_is_made_in_parts(repo, monkeypatch, characterise_bytes):
    monkeypatch.setattr(pdfs, "LARGEST_PART", 1)
    ingest_book(repo, ["pdf"], {})
    package = export(repo, BOOK)
    assert [characterise_bytes("a.pdf", path.read_bytes()).verdict for path in package.files("pdf")] == ["valid"] * 2
    assert at(package.pdf, "//m:div/m:div/@LABEL") == ["Parte 1", "Parte 2"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
@pytest.mark.parametrize("unit", ["pixel", "mm10"])
def test_hidden_text_is_found_where_the_word_is(repo, unit):
    word, (width, height) = "Muíño(\u017f)Ωж", (SIZE if unit == "pixel" else (1527, 1024))
    box = f'HPOS="{width / 2}" VPOS="{height / 4}" WIDTH="{width / 4}" HEIGHT="{height / 20}"'
    ocr = alto("a.tif", (width, height), [word], unit=unit).replace('HPOS="1" VPOS="2" WIDTH="8" HEIGHT="4"', box)
    ingest_loose(repo, "box", {"a.tif": scan("TIFF", dpi=(100, 100)), "alto/a.xml": ocr} | SHEET)
    read = subprocess.run(["pdftotext", "-bbox", *export(repo, "box").files("pdf"), "-"], capture_output=True)
    (found,) = etree.fromstring(read.stdout).iter("{*}word")
    assert (found.text, read.stderr) == (word, b"")
    across, down = (side * 0.72 for side in SIZE)
    assert [float(found.get(side)) for side in ("xMin", "xMax", "yMin", "yMax")] == pytest.approx(
        [across / 2, across * 0.75, down / 4, down * 0.3], abs=3
    )
