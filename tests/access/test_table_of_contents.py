"""Test the logical structure as a table of contents, as IIIF ranges and as searchable headings."""

import pytest

from horreo.access.table_of_contents import every_part, table_of_contents
from horreo.mets.aip.model import LogicalDivision

from tests.support.newspapers import hits, ocr
from tests.support.page_texts import book, part, scan, store
from tests.support.web_server import PASSWORD, serving

CONTENTS = (
    part("", 1, kind="title_page")
    + part("O &lt;mar> <b>", 2, 3, 4, children=part("As ondas", 3) + part("", 4, kind="paragraph"))
    + part("", kind="section", children=part("A terra", 5))
)


def tree(rows):
    return [(row["label"], row["page"], *tree(row["children"])) for row in rows]


def ranges(items):
    return [
        (*next(iter(one["label"].values())), *ranges(one["items"])) if one["type"] == "Range" else int(one["id"][-1])
        for one in items
    ]


def test_contents_on_the_item_page_and_in_iiif(repo, tmp_path):
    store(repo, book(5, contents=CONTENTS))
    title = "O &lt;mar> <b>"
    with serving(repo, tmp_path) as site:
        contents = site.get("/api/items/b").json["contents"]
        links = site.get("/items/b").html.xpath("//*[@id='contents']//a")
        manifest = site.get("/iiif/b/manifest.json").json
        on_page = site.get("/api/items/b/pages/3").json["parts"]
    assert contents["total"] == 4
    assert tree(contents["rows"]) == [("Title page", 1), (title, 2, ("As ondas", 3)), ("A terra", 5)]
    assert [(link.text, link.get("href")) for link in links][1:3] == [
        (title, "/items/b/pages/2"),
        ("As ondas", "/items/b/pages/3"),
    ]
    assert ranges(manifest["structures"][1:]) == [(title + "\u200b", 2, ("As ondas", 3), 4), ("A terra", 5)]
    assert manifest["structures"][0]["items"] == [{"id": manifest["items"][0]["id"], "type": "Canvas"}]
    assert [row["label"] for row in on_page] == [title, "As ondas"]


def test_heading_leads_to_its_first_page(repo, cli):
    store(repo, book(5, {"2.xml": ocr("o mar calmo"), "4.xml": ocr("mar bravo")}, CONTENTS))
    found = repo.search("mar").items[0]
    assert [(hit.page, bool(hit.heading)) for hit in found.hits] == [(2, True), (4, False)]
    assert found.pages_hit == 2
    assert hits(repo, "terra") == [("b", 5)]
    assert hits(repo, "title") == hits(repo, "paragraph") == hits(repo, '"b o"') == []
    assert "page 3, heading: As [ondas]" in cli("search", "--repo", repo.path, "ondas").output
    repo.withdraw("b", reason="test")
    assert hits(repo, "terra") == []


def test_headings_of_an_item_with_no_text_are_found(repo):
    store(repo, book(5, contents=CONTENTS))
    assert hits(repo, "ondas", public=True) == [("b", 3)]


def test_heading_with_no_page_leads_to_the_contents(repo, tmp_path):
    store(repo, book(1, contents=part("Primeiro", 1) + part("Perdido")))
    with serving(repo, tmp_path) as site:
        (hit,) = site.get("/api/search?q=perdido").json["results"]["rows"][0]["hits"]
        assert "structures" in site.get("/iiif/b/manifest.json").json
    assert (hit["page"], hit["heading"], hit["url"]) == (None, "Perdido", "/items/b#contents")


@pytest.mark.parametrize(
    ("rights", "shown"),
    [({"closed": ["2.tif"]}, [("Title page", 1), ("As ondas", 3), ("A terra", 5)]), ({"display": False}, [])],
)
def test_heading_is_as_closed_as_its_page(repo, tmp_path, rights, shown):
    store(repo, book(5, contents=CONTENTS + part("Mar perdido"), **rights))
    assert (hits(repo, "mar"), hits(repo, "mar", public=True)) == ([("b", 2), ("b", None)], [])
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert tree(site.get("/api/items/b").json["contents"]["rows"]) == shown
        assert site.with_password().get("/api/items/b").json["contents"]["total"] == 5
        manifest = site.get("/iiif/b/manifest.json")
    assert b"mar>" not in manifest.body
    assert b"canvas/2" not in manifest.body


def test_meaningless_labels_are_left_out():
    inner = (
        LogicalDivision("HEADING", "Feira  de gando", (1,)),
        LogicalDivision("TEXT_BLOCK", "Text block", (1,)),
        LogicalDivision("ARTICLE", "* * *", (1,), (LogicalDivision("TABLE", "Prezos", (2,)),)),
    )
    parts = table_of_contents([LogicalDivision("ARTICLE", "Feira de gando", (1, 2), inner)])
    assert [one.label for one in every_part(parts)] == ["Feira de gando", "Prezos"]


def test_multipage_tiff_has_a_canvas_for_each_page(repo, tmp_path):
    store(repo, {"letter.tif": scan(pages=3), "letter.txt": "un\fdous\ftres"})
    with serving(repo, tmp_path) as site:
        canvases = site.get("/iiif/b/manifest.json").json["items"]
        assert "1 match in the text." in site.get("/items/b/pages/2?q=dous").words
    assert [(canvas["width"], canvas["height"]) for canvas in canvases] == [(1000, 200)] * 3
