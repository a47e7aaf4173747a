"""Test how an item's pages and parts are found from its structure maps and its files' names."""

import io
import zipfile

import pytest
from PIL import Image

from tests.support.mets_documents import (
    div,
    document,
    outline,
    pages_of,
    pictures,
    pointers,
    record,
    simple,
    stored,
    struct_map,
    uses_of,
)
from tests.support.samples import HIDDEN_TEXT, alto, image, make_bag, pdf
from tests.support.validators import assert_valid_xml, at, codes, folder_of, journal, mets_of


@pytest.fixture
def ingest(repo, tmp_path):
    def run(files):
        delivery = repo.ingest(make_bag(tmp_path / "b", files))
        assert delivery.outcome == "accepted"
        return [
            code
            for code in codes(delivery)
            if code not in ("description.untitled", "description.undated", "format.no-validator")
        ]

    return run


def book(groups, *maps, before=""):
    return {"mets.xml": document(groups, *maps, before=record("Mareas") + before)}


def physical(*pages):
    return struct_map("PHYSICAL", div("physSequence", *pages, ID="ALL", DMDID="D"))


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def several_pages(count):
    first, *rest = (Image.new("L", (20 + n, 30), 40 * n) for n in range(count))
    first.save(out := io.BytesIO(), "TIFF", save_all=True, append_images=rest)
    return out.getvalue()


@pytest.mark.parametrize(
    "patterns",
    [
        ("{:04}.tif", "{:04}.jp2", "{:04}.jpg", "{:04}.xml"),
        ("mastercopy/mc_x_{:04}.jp2", "usercopy/uc_x_{:04}.jp2", "alto/alto_x_{:04}.xml", "txt/txt_x_{:04}.txt"),
        ("master/T{:07}.jp2", "ocr/X{:07}.xml"),
        ("OCRmaster/a-{}.jp2", "Viewing/a-{}.jp2", "ALTO/a-{}.xml"),
        ("b_tif/{:08}.tif", "b_media/{:08}.tif", "b_alto/{:08}.xml", "b_txt/{:08}.txt"),
        ("p{}.tif", "p{}_thumb.jpg", "p{}.tif.txt", "p{}_alto.xml"),
        ("Scans/Page {}.TIF", "Web 72dpi/page_{:03}.jpg", "Text/seite{}.xml"),
        ("x_{:03}_m.tif", "x_{:03}_d.jpg"),
        ("book/{}/OBJ.tif", "book/{}/JP2.jp2", "book/{}/TN.jpg", "book/{}/OCR.txt"),
        ("max/{}.jpg", "min/{}.jpg", "thumbs/{}.jpg"),
        ("ocr/{}.tif", "ocr/{}.xml", "pdf/{}.pdf"),
    ],
    ids=lambda patterns: patterns[1],
)
def test_files_join_their_page_by_name(repo, ingest, patterns):
    pages = [[pattern.format(n) for pattern in patterns] for n in (1, 2, 10)]
    texts = {"xml": alto("x.tif"), "txt": "mar e vento", "pdf": pdf(HIDDEN_TEXT)}
    names = [name for page in pages for name in page]
    files = pictures(*(name for name in names if name[-3:] not in texts))
    assert ingest(files | {name: texts[name[-3:]] for name in names if name not in files}) == []
    assert [sorted(page) for page in pages_of(repo, "b")] == [sorted(page) for page in pages]
    assert [path for path, use in uses_of(repo, "b").items() if use == "archive"] == [page[0] for page in pages]


@pytest.mark.parametrize(
    "names",
    [
        ("vol1/0001.tif", "vol2/0001.tif"),
        ("vol1/0001.tif", "vol2/0001.jpg"),
        ("0001r.tif", "0001v.tif"),
        ("letter_1.tif", "letter_2.tif", "photo_1.jpg", "photo_2.jpg"),
        ("images/001.tif", "text/001.tif"),
        ("01.tif", "1.tif"),
        ("back/1.tif", "front/1.tif"),
        ("High School/back/1.tif", "High School/front/1.tif"),
        ("web/letter_1.jpg", "web/photo_1.jpg"),
    ],
)
def test_different_pages_with_similar_names_stay_apart(repo, ingest, names):
    ingest(pictures(*names))
    assert sorted(pages_of(repo, "b")) == [[name] for name in names]


def test_namesake_of_another_shape_in_another_folder_is_another_page(repo, ingest):
    ingest(
        pictures("letters/1.tif", "letters/2.tif", "derivados/1.jpg") | {"photos/2.png": image("PNG", size=(40, 10))}
    )
    assert pages_of(repo, "b") == [["letters/1.tif", "derivados/1.jpg"], ["letters/2.tif"], ["photos/2.png"]]


def test_text_that_counts_from_zero_is_not_shifted_by_a_page(repo, ingest):
    texts = {f"alto/t{n}.xml": alto("") for n in (0, 1, 2)}
    assert ingest(pictures("s1.tif", "s2.tif", "s3.tif") | texts) == ["pages.unplaced-text"]
    assert pages_of(repo, "b") == [["s1.tif"], ["s2.tif"], ["s3.tif"]]


def test_alto_joins_the_image_that_it_names(repo, ingest):
    ingest(
        pictures("cover.tif", "title.tif") | {"a.xml": alto("D:\\\\job\\\\title.tif"), "readme.txt": "Scanned in May."}
    )
    assert pages_of(repo, "b") == [["cover.tif"], ["title.tif", "a.xml"]]


@pytest.mark.parametrize("wrapper", ["par", "seq"])
def test_page_has_one_master_whatever_else_shows_it(repo, ingest, wrapper):
    groups = {
        "BlackWhite": {f"B{n}": f"file://./bw/{n}.png" for n in (1, 2)},
        "Images": {f"I{n}": f"file://./scan/x{3 - n}.tif" for n in (1, 2)},
    }
    areas = '<fptr><{0}><area FILEID="B{1}"/><area FILEID="I{1}"/></{0}></fptr>'
    pages = [
        div("CONTENT_PAGE", areas.format(wrapper, n), ORDER=n, ORDERLABEL=label) for n, label in ((2, "ii"), (1, " - "))
    ]
    files = pictures("bw/1.png", "bw/2.png", "scan/x1.tif", "scan/x2.tif")
    assert ingest(files | book(groups, physical(*pages))) == []
    assert pages_of(repo, "b") == [["scan/x2.tif", "bw/1.png"], ["scan/x1.tif", "bw/2.png"]]
    assert [page.order_label for page in stored(repo, "b").pages] == [None, "ii"]
    assert uses_of(repo, "b")["bw/1.png"] == "reference"


@pytest.mark.parametrize(
    "href",
    [
        "file:/storage/304/images/media/{}.tif",
        "file:///D:/job/media/{}.tif",
        "https://library.example/data/304/media/{}.tif?download=1",
        "https://library.example/iiif/304/{}.tif/full/max/0/default.jpg",
        "https://library.example/304/800/{}.jpg",
        "/opt/viewer/tiff/304/{}.tif",
        'https://library.example/webcache/1000/{}|MIMETYPE="image/jpeg"',
    ],
)
def test_pages_follow_the_mets_wherever_it_says_that_the_files_were(repo, ingest, href):
    found = ingest(
        pictures("media/1.tif", "media/2.tif") | {"meta.xml": simple("Mareas", href.format(2), href.format(1))}
    )
    assert pages_of(repo, "b") == [["media/2.tif"], ["media/1.tif"]]
    assert set(found) <= {"mets.remote"}


def test_a_map_for_each_format_gives_each_page_once(repo, ingest):
    groups = {kind: {f"{kind}{n}": f"{kind}/{n}.{kind}" for n in (1, 2)} for kind in ("jpg", "tif")}
    maps = [physical(*(div("page", pointers(f"{kind}{n}")) for n in (2, 1))).replace("ALL", kind) for kind in groups]
    ingest(pictures("jpg/1.jpg", "jpg/2.jpg", "tif/1.tif", "tif/2.tif") | book(groups, *maps))
    assert pages_of(repo, "b") == [["tif/2.tif", "jpg/2.jpg"], ["tif/1.tif", "jpg/1.jpg"]]


def test_file_that_every_page_points_to_does_not_join_them(repo, ingest):
    groups = {"master": {"A": "b.tif", "B": "a.tif"}, "PDF": {"P": "all.pdf"}}
    files = pictures("a.tif", "b.tif") | {"all.pdf": pdf(HIDDEN_TEXT, HIDDEN_TEXT)}
    ingest(files | book(groups, physical(div("page", pointers("A", "P")), div("page", pointers("B", "P")))))
    assert (pages_of(repo, "b"), uses_of(repo, "b")["all.pdf"]) == ([["b.tif"], ["a.tif"]], "reference")


def test_division_that_points_to_several_scans_holds_several_pages(repo, ingest):
    groups = {"master": {f"F{n}": f"{n}.tif" for n in (1, 2, 3)}}
    chapters = div("chapter", pointers("F3"), LABEL="Limiar"), div("chapter", pointers("F1", "F2"), LABEL="Mar")
    ingest(pictures("1.tif", "2.tif", "3.tif") | book(groups, struct_map("LOGICAL", div("book", *chapters, DMDID="D"))))
    assert pages_of(repo, "b") == [["3.tif"], ["1.tif"], ["2.tif"]]
    assert outline(stored(repo, "b").contents) == [("Limiar", (1,)), ("Mar", (2, 3))]


def test_images_beside_the_stated_pages_are_reported(repo, ingest):
    groups = {"master": {"A": "2.tif", "B": "1.tif"}, "logo": {"L": "logo.png"}}
    found = ingest(pictures("1.tif", "2.tif", "logo.png") | book(groups, physical(div("page", pointers("A")))))
    assert (found, pages_of(repo, "b")) == (["pages.added", "pages.unplaced-image"], [["2.tif"], ["1.tif"]])


def test_page_whose_image_is_only_on_the_web_keeps_its_text(repo, ingest):
    groups = {"DEFAULT": {"I": "https://library.example/1.jpg"}, "FULLTEXT": {"T": "t.xml"}}
    ingest({"t.xml": alto("")} | book(groups, physical(div("page", pointers("I", "T")))))
    assert [hit.page for found in repo.search("vento").items for hit in found.hits] == [1]


def test_each_image_of_a_tiff_is_a_page_with_its_own_text(repo, ingest):
    ingest({"letter.tif": several_pages(3), "letter_2.xml": alto("")})
    assert pages_of(repo, "b") == [["letter.tif"], ["letter.tif", "letter_2.xml"], ["letter.tif"]]
    assert [[(f.number, f.size) for f in page.frames] for page in stored(repo, "b").pages] == [
        [(n + 1, (20 + n, 30))] for n in range(3)
    ]
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


def test_mets_labels_the_images_of_one_tiff(repo, ingest):
    pages = (div("page", pointers("F"), LABEL=label) for label in ("recto", "verso"))
    ingest({"letter.tif": several_pages(2)} | book({"master": {"F": "letter.tif"}}, physical(*pages)))
    assert [(page.label, page.frames[0].number) for page in stored(repo, "b").pages] == [("recto", 1), ("verso", 2)]


GROUPS = {"master": {f"I{n}": f"{n}.tif" for n in (1, 2, 3)}, "ocr": {f"T{n}": f"{n}.xml" for n in (1, 2, 3)}}
FILES = pictures("1.tif", "2.tif", "3.tif") | {f"{n}.xml": alto(f"{n}.tif") for n in (1, 2, 3)}
PAGES = physical(
    *(
        div("page", pointers(f"I{n}", f"T{n}"), div("pagearea", pointers(f"I{n}"), ID=f"A{n}"), ID=f"P{n}")
        for n in (1, 2, 3)
    )
)
LINKS = (("SEA", 1), ("TIDE", 2), ("WIND", 2), ("WIND", 3))
CONTENTS = [("Mar", (1, 2), [("Marea & lúa", (2,))]), ("Vento", (2, 3))]


def logical(body=lambda name: ""):
    tide = div("article", body("TIDE"), ID="TIDE", LABEL="Marea &amp; lúa")
    parts = div("section", body("SEA"), tide, ID="SEA", LABEL="Mar"), div("article", body("WIND"), ID="WIND", DMDID="W")
    return struct_map("LOGICAL", div("Newspaper", div("VOLUME", div("ISSUE", div("CONTENT", *parts), DMDID="D"))))


def paragraphs(name):
    areas = "".join(f'<area FILEID="T{page}" BETYPE="IDREF" BEGIN="b"/>' for part, page in LINKS if part == name)
    return div("BODY", div("PARAGRAPH", f"<fptr><seq>{areas}</seq></fptr>"))


def link_group(part, page):
    return (
        f'<smLinkGrp><smLocatorLink x:href="#{part}" x:label="a"/><smLocatorLink x:href="#A{page}" x:label="b"/>'
        '<smArcLink x:from="a" x:to="b"/></smLinkGrp>'
    )


@pytest.mark.parametrize(
    "maps",
    [
        logical(paragraphs),
        logical() + "<structLink>" + "".join(f'<smLink x:from="{a}" x:to="P{n}"/>' for a, n in LINKS) + "</structLink>",
        logical() + "<structLink>" + "".join(f'<smLink x:to="{a}" x:from="P{n}"/>' for a, n in LINKS) + "</structLink>",
        logical() + "<structLink>" + "".join(link_group(*link) for link in LINKS) + "</structLink>",
    ],
    ids=["areas", "links", "links from pages", "link groups"],
)
def test_logical_structure_is_kept_and_linked_to_pages(repo, ingest, maps):
    assert ingest(FILES | book(GROUPS, PAGES, maps, before=record("Vento", "W"))) == []
    assert outline(stored(repo, "b").contents) == CONTENTS
    assert at(mets_of(repo, "b"), "//*[@TYPE='LOGICAL']//@LABEL")[1:] == ["Mar", "Marea & lúa", "Vento"]
    assert_valid_xml(folder_of(repo, "b") / "v1/content/METS.xml")


def test_contents_in_a_mets_of_their_own_are_used(repo, ingest):
    texts = {"ocr": {name: f"../{href}" for name, href in GROUPS["ocr"].items()}}
    toc = document(texts, logical(paragraphs), before=record("Mareas") + record("Vento", "W"))
    assert ingest(FILES | book(GROUPS, PAGES) | {"toc/t.xml": toc}) == ["mets.parts"]
    assert (outline(stored(repo, "b").contents), [item.title for item in repo.items()]) == (CONTENTS, ["Mareas"])


def test_parts_inside_the_physical_map_are_the_contents(repo, ingest):
    pages = [div("page", pointers(f"I{n}"), LABEL=f"p. {n}") for n in (1, 2, 3)]
    ingest(FILES | book(GROUPS, physical(pages[0], div("chapter", *pages[1:], LABEL="Mar"))))
    assert (len(pages_of(repo, "b")), outline(stored(repo, "b").contents)) == (3, [("Mar", (2, 3))])


@pytest.mark.parametrize("pointer", ['FILEID="{}"', 'FILEID="x" CONTENTIDS="objects/{}"'])
def test_archivematicas_structure_map_orders_and_labels_pages(repo, ingest, pointer):
    cover, first = (div("page", f"<fptr {pointer.format(name)}/>", LABEL=name[:-4]) for name in ("cover.jpg", "a.jpg"))
    mets = document({}, struct_map("logical", div("book", cover, div("chapter", first, LABEL="Mar"), LABEL="Mareas")))
    assert ingest(pictures("objects/a.jpg", "objects/cover.jpg") | {"metadata/mets_structmap.xml": mets}) == []
    aip = stored(repo, "b")
    assert ([page.label for page in aip.pages], outline(aip.contents)) == (["cover", "a"], [("Mar", (2,))])


META = """capture_date: 2016-01-01T00:00:00-04:00
scanner_user: "Biblioteca da Coruña"
scanner_make: Acme
pagedata:
\t00000001.jp2: { label: "FRONT_COVER" }
\t00000002.tif: { orderlabel: 010, label: "CHAPTER_START, IMAGE_ON_PAGE" }
\t00000004.tif: { orderlabel: "12", label: INDEX }
"""
SCANS = pictures(*(f"{n:08}.tif" for n in (1, 2, 3, 4)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_meta_yml_gives_labels_parts_and_the_capture(repo, ingest, encoding):
    assert ingest(SCANS | {"meta.yml": META.replace("\n", "\r\n").replace(": {", ":\xa0{").encode(encoding)}) == []
    aip = stored(repo, "b")
    assert [page.order_label for page in aip.pages] == [None, "010", None, "12"]
    assert outline(aip.contents) == [("FRONT_COVER", (1,)), ("CHAPTER_START", (2, 3)), ("INDEX", (4,))]
    assert "Biblioteca da Coruña" in at(mets_of(repo, "b"), "//*[local-name()='agentName']/text()")
    assert [event["time"][:10] for event in journal(repo) if event.get("type") == "capture"] == ["2016-01-01"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("pagedata: [", "pages.list-unreadable"),
        ("pagedata: none", "pages.list-unreadable"),
        ("name: other", "pages.list-unreadable"),
        ("pagedata: " + "[" * 5000, "pages.list-unreadable"),
        ("pagedata:\n  00000009.tif: {orderlabel: 9}", "pages.list-unmatched"),
    ],
    ids=range(5),
)
def test_meta_yml_that_cannot_be_used_is_reported(repo, ingest, text, code):
    assert (ingest(SCANS | {"meta.yml": text}), len(pages_of(repo, "b"))) == ([code], 4)


def test_page_tags_give_parts_and_are_not_shown_as_labels(repo, ingest):
    labels = ({"LABEL": "FRONT_COVER, IMAGE_ON_PAGE"}, {"LABEL": "CHAPTER_START", "ORDERLABEL": "1"}, {"LABEL": "MAR"})
    ingest(FILES | book(GROUPS, physical(*(div("page", pointers(f"I{n}"), **own) for n, own in enumerate(labels, 1)))))
    assert outline(stored(repo, "b").contents) == [("FRONT_COVER", (1,)), ("CHAPTER_START", (2, 3))]
    assert [hit.label for hit in repo.search("vento").items[0].hits] == ["Front cover, image on page", "1", "MAR"]


def test_scandata_labels_pages_and_marks_the_colour_card(repo, ingest):
    leaves = "".join(
        f'<page leafNum="{n}"><pageType>{kind}</pageType><pageNumber>{number}</pageNumber></page>'
        for n, (kind, number) in enumerate((("Color Card", ""), ("Cover", ""), ("Normal", "ii"), ("Normal", "iii")))
    )
    files = pictures(*(f"x_jp2/x_{n:04}.jp2" for n in range(3)))
    assert ingest(files | {"x_scandata.xml": f"<book><pageData>{leaves}</pageData></book>"}) == ["pages.list-unmatched"]
    assert [(page.label, page.order_label) for page in stored(repo, "b").pages] == [("Cover", None), (None, "ii")]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"1.xml": "<ocrPage><w>mar</w></ocrPage>"}, ["pages.unread-files"]),
        ({"1.xml": "<jhove/>", "notes.xml": "<notes/>"}, []),
        ({"x_jp2.zip": zipped(pictures("x_0001.jp2"))}, ["pages.in-archive"]),
        ({"didl.xml": '<DIDL xmlns="urn:mpeg:mpeg21:2002:02-DIDL-NS"/>'}, ["description.unused"]),
        ({"mets.xml": simple("Mareas", "1.tif", "https://library.example/2.tif")}, ["mets.remote", "pages.absent"]),
        ({"job.xml": "<ticket><title>Faro</title><date>1903</date></ticket>"}, ["description.unused"]),
        ({"oai.xml": f"<OAI-PMH><metadata>{simple('Faro', '1.tif')}</metadata></OAI-PMH>"}, ["description.unused"]),
    ],
    ids=range(7),
)
def test_unused_files_that_may_be_pages_or_page_text_are_reported(ingest, files, expected):
    assert ingest(pictures("1.tif") | files) == expected


def test_file_that_is_listed_again_by_a_server_path_is_not_missing(ingest):
    groups = {"master": {"A": "file://./1.tif"}, "container": {"B": "D:\\job\\batch_0001\\package\\1.tif"}}
    mets = document(groups, physical(div("page", pointers("A"))), before=record("Faro"))
    assert ingest(pictures("year_1903/issue_0401/1.tif") | {"year_1903/issue_0401/mets.xml": mets}) == []
