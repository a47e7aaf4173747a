"""Test which of an item's files supply each page's text, and who may find that text."""

import os
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace

import pikepdf
import pytest

from horreo.access.search.read_pages import read_searchable_pages
from horreo.access.stored_item import open_item
from horreo.characterise.page_text.model import Box
from horreo.characterise.page_text.pdf import PdfReader
from horreo.mets.aip.model import Division
from horreo.premis.public_access import PublicAccess
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading

from tests.support.newspapers import deliver, hits, item, marks, mods, ocr, page_text
from tests.support.page_texts import alto_pages, book, hocr, page_xml, scan, store, text_pdf
from tests.support.web_server import PASSWORD, serving

WHOLE = {
    "b.xml": alto_pages,
    "b.hocr": hocr,
    "b.txt": lambda *texts: "\f".join(texts) + "\f",
    "b.pdf": text_pdf,
}


def opened(repo):
    with reading(repo._store) as db:
        return open_item(repo._store, db, queries.item(db, "b"))


def pages_of(repo, *words, **options):
    return [[page for _, page in hits(repo, word, **options)] for word in words]


def test_each_kind_is_searched_and_marked(repo):
    texts = {"1.xml": ocr("o mar"), "2.xml": page_xml("o mar"), "3.html": hocr("o mar"), "4.pdf": text_pdf("o mar")}
    assert store(repo, book(6, texts | {"5.txt": "o mar", "6.txt": ""})) == []
    assert pages_of(repo, "mar") == [[1, 2, 3, 4, 5]]
    stored_item = opened(repo)
    assert [marks(stored_item, page, "mar") for page in (1, 2, 3)] == [[Box(0.1, 0, 0.08, 0.05)]] * 3
    assert [box.x for box in marks(stored_item, 4, "mar")] == [pytest.approx(0.1, abs=0.002)]
    assert (marks(stored_item, 5, "mar"), page_text(stored_item, 5), page_text(stored_item, 6)) == ([], "o mar", "")


def test_page_is_indexed_once_from_the_best_kind_that_has_words(repo):
    files = {"b.pdf": text_pdf(*["mar pdf"] * 5)}
    for n in range(1, 6):
        for rank, (name, make) in enumerate({"xml": ocr, "page.xml": page_xml, "hocr": hocr, "txt": str}.items(), 1):
            files[f"{n}.{name}"] = make(f"mar kind{rank}" if rank >= n else "")
    assert store(repo, book(5, files)) == []
    assert pages_of(repo, "mar") == [[1, 2, 3, 4, 5]]
    assert pages_of(repo, "kind1", "kind2", "kind3", "kind4", "pdf") == [[1], [2], [3], [4], [5]]


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("is_one_tiff", [False, True])
def test_file_of_the_whole_item_gives_each_page_its_text(repo, name, is_one_tiff):
    text = {name: WHOLE[name]("un", "", "tres")}
    assert store(repo, {"b.tif": scan(pages=3), **text} if is_one_tiff else book(3, text)) == []
    assert pages_of(repo, "un", "tres", "un tres") == [[1], [3], []]
    assert page_text(opened(repo), 3) == "tres"


def test_each_multipage_tiff_has_its_own_text(repo):
    store(repo, {"a.tif": scan(1, 2), "a.txt": "un\fdous", "c.tif": scan(2, 2), "c.hocr": hocr("tres", "catro")})
    assert pages_of(repo, "un", "dous", "tres", "catro") == [[1], [2], [3], [4]]


@pytest.mark.parametrize("name", WHOLE)
def test_text_whose_pages_do_not_agree_belongs_to_no_page(repo, name):
    assert store(repo, book(4, {name: WHOLE[name]("un", "dous")})) == [("text.pages", name)]
    (hit,) = repo.search("dous").items[0].hits
    assert (hit.page, hit.label, hit.file, hit.file_page) == (None, name, name, 2)
    assert page_text(opened(repo), 2) == ""


def test_copy_of_the_pages_text_gives_no_second_hit_but_a_new_passage_does(repo):
    first, second = (" ".join(f"{letter}{n}" for n in range(80)) for letter in "xy")
    texts = {"1.xml": ocr(first), "2.xml": ocr(second), "3.xml": ocr("")}
    whole = {"b.txt": f"{first} 2 {second}", "b.pdf": text_pdf("capa", first, second, "")}
    assert store(repo, book(3, texts | whole)) == []
    assert pages_of(repo, "y3", "capa") == [[2], [None]]
    store(repo, book(2, {"1.xml": ocr(first), "c.txt": f"{first} e isto non está en ningures"}), "c")
    assert hits(repo, "ningures") == [("c", None)]


def test_item_that_is_only_a_pdf(repo, cli, tmp_path):
    store(repo, {"informe.pdf": text_pdf("un", "o mar")}, rights="public-domain")
    assert pages_of(repo, "mar", public=True) == [[2]]
    assert "informe.pdf, page 2: o [mar]" in cli("search", "--repo", repo.path, "mar").output
    with serving(repo, tmp_path) as site:
        (link,) = site.get("/search?q=mar").html.xpath("//ul[@class='hits']//a")
        assert link.text == "informe.pdf, page 2"
        assert site.get(link.get("href")).body.startswith(b"%PDF")


def test_hit_in_an_only_pdf_has_its_page_though_the_text_came_with_it(repo):
    store(repo, {"informe.pdf": text_pdf("un día", "o mar"), "informe.txt": "un día\n\fo mar\n\f"})
    assert [(hit.page, hit.file) for hit in repo.search("mar").items[0].hits] == [(2, "informe.pdf")]


def test_readme_is_not_page_text(repo):
    assert store(repo, {"1.tif": scan(), "README.txt": "mar", "about.html": "<html><p>mar</p></html>"}) == []
    assert hits(repo, "mar") == []


def test_text_stored_with_any_use_on_no_page_finds_its_page(repo):
    texts = {"ocr/1.html": hocr("un"), "ocr/2.xml": page_xml("dous"), "txt/3.txt": "tres"}
    store(repo, {f"img/{n}.tif": scan(n) for n in (1, 2, 3)} | texts)
    stored_item = opened(repo)
    paths = [f"objects/{name}" for name in texts]
    earlier = replace(
        stored_item.aip,
        files={path: replace(file, use="archive") for path, file in stored_item.aip.files.items()},
        divisions=(
            *(replace(page, paths=page.paths[:1]) for page in stored_item.aip.pages),
            *(Division("file", (path,)) for path in paths),
        ),
    )
    closed = frozenset(paths[2:])
    text_pages = read_searchable_pages(
        replace(stored_item, aip=earlier), PublicAccess(True, True, True, closed, closed), ()
    ).pages
    assert [(one.page, one.text, one.public) for one in text_pages] == [
        (1, "un", True),
        (2, "dous", True),
        (3, "tres", False),
    ]


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("pages", [2, 4])
def test_closed_page_is_not_found_through_a_file_of_the_whole_item(repo, tmp_path, name, pages):
    store(repo, book(pages, {name: WHOLE[name]("aberto", "segredo")}, closed=["2.tif"]))
    assert pages_of(repo, "segredo") == [[2 if pages == 2 else None]]
    assert pages_of(repo, "segredo", "aberto", public=True) == [[], [1] if pages == 2 else []]


def test_text_of_a_closed_file_is_not_shown_on_an_open_page(repo, tmp_path):
    store(repo, book(2, {"1.xml": ocr("aberto"), "b.pdf": text_pdf("aberto", "segredo")}, closed=["b.pdf"]))
    assert pages_of(repo, "segredo", "aberto", public=True) == [[], [1]]
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert site.with_password().get("/api/items/b/pages/2?q=segredo").json["text"] == "segredo"
        shown = site.get("/api/items/b/pages/2?q=segredo").json
    assert (shown["text"], shown["marks"], shown["matches"]) == ("", [], 0)


def test_text_that_cannot_be_searched_is_named(repo):
    abbyy = '<document xmlns="http://www.abbyy.com/FineReader_xml/FineReader10-schema-v1.xml"><page/></document>'
    files = {"1.xml": abbyy, "2.xml": "<TEI><text>mar</text></TEI>", "3.txt": bytes(range(32)) * 9, "4.txt": "mar"}
    assert store(repo, book(4, files, use="FULLTEXT")) == [
        ("text.unread", name) for name in ("1.xml", "2.xml", "3.txt")
    ]
    assert pages_of(repo, "mar") == [[4]]


def test_damaged_pdf_is_named_and_read_once_it_is_repaired(repo):
    store(repo, book(2, {"1.xml": ocr("un"), "b.pdf": text_pdf("un", "dous")}))
    (stored,) = repo.path.rglob("b.pdf")
    intact = stored.read_bytes()
    stored.chmod(0o644)
    stored.write_bytes(intact[::-1])
    assert (pages_of(repo, "un", "dous"), repo.search("un").unread) == ([[1], []], ["b"])
    stored.write_bytes(intact)
    assert (pages_of(repo, "un", "dous"), repo.search("un").unread) == ([[1], [2]], [])


def test_index_of_an_older_version_is_rebuilt(repo):
    store(repo, book(1, {"1.txt": "mar"}))
    repo.update_search()
    with closing(sqlite3.connect(repo.path / "search.sqlite", isolation_level=None)) as db:
        db.executescript("INSERT INTO page_words (page_words) VALUES ('delete-all'); PRAGMA user_version = 1")
    assert pages_of(repo, "mar") == [[1]]


@pytest.mark.parametrize(
    ("written", "typed"),
    [
        ("Rossii\ufe20a\ufe21", ["rossiia", "Rossii\u0361a"]),
        ("T\ufe20S\ufe21vetaeva", ["tsvetaeva", "tsvet*"]),
        ("Gor\u02b9kiĭ", ["gorkii", "Gor'kii", "Gor\u2019kii"]),
        ("Gor'kii", ["gorkii", "Gor\u02b9kii"]),
        ("ob\u02baedinenie", ["obedinenie"]),
        ("Qur\u02bcān", ["quran", "Qur'an"]),
        ("\u02bbAbd al-Raḥmān", ['"abd al-rahman"']),
        ("Shi\u02bfr", ["shir", "shi'r"]),
        ("Łódź Søren Đurđević Þórður", ['"lodz soren durdevic thordur"']),
    ],
)
def test_romanisation_is_found_by_plain_letters(repo, written, typed):
    deliver(repo, {"a_1": item("a_1", "mar", record=mods(f"Sobre {written} hoxe"))})
    for words in typed:
        (hit,) = repo.search(words).items[0].hits
        assert [hit.snippet[start:end] for start, end in hit.marks] == [written]


def test_apostrophe_still_divides_words(repo):
    deliver(repo, {"a_1": item("a_1", "dell'arte", record=mods("Storia dell'arte"))})
    assert hits(repo, "arte") == hits(repo, "dell\u2019arte") == [("a_1", None), ("a_1", 1)]


LOCKED = pikepdf.Encryption(user="u", owner="o")


@pytest.mark.parametrize("pages", [0, 2])
def test_pdf_that_cannot_be_opened_is_reported_and_only_an_update_tries_again(repo, cli, monkeypatch, pages):
    tries, count = [], PdfReader.count
    monkeypatch.setattr(PdfReader, "count", lambda self, path: tries.append(path) or count(self, path))
    store(repo, book(pages, {"b.pdf": text_pdf("un", "dous", encryption=LOCKED)}), rights="public-domain")
    assert [repo.search("un", public=public).unread for public in (False, True, False)] == [["b"]] * 3
    assert "password" in cli("search", "--repo", repo.path, "un").output
    assert len(tries) == 1
    assert (repo.update_search(), len(tries)) == (["b"], 2)


def test_failed_pdf_is_reported_only_to_those_who_would_miss_its_text(repo):
    locked = text_pdf("un", encryption=LOCKED)
    store(repo, book(1, {"b.pdf": locked}, closed=["b.pdf"]))
    store(repo, book(1, {"1.xml": ocr("un"), "c.pdf": locked}), "c")
    assert (repo.search("un").unread, repo.search("un", public=True).unread) == (["b"], [])


@pytest.mark.parametrize("pages", [0, 3])
def test_pages_before_a_crash_of_the_pdf_reader_are_searched_and_an_update_adds_the_rest(repo, monkeypatch, pages):
    def crashing(self, path, index, positions=False):
        if index == 1:
            os.kill(self._process.pid, signal.SIGPROF)  # its time limit
        return read(self, path, index, positions)

    read = PdfReader.page
    store(repo, book(pages, {"b.pdf": text_pdf("un", "dous", "tres")}))
    with monkeypatch.context() as patch:
        patch.setattr(PdfReader, "page", crashing)
        assert pages_of(repo, "un", "dous", "tres") == [[1], [], []]
        assert repo.update_search() == ["b"]
    assert repo.search("tres").unread == ["b"]
    assert repo.update_search() == []
    assert pages_of(repo, "un", "dous", "tres") == [[1], [2], [3]]
