"""Test reading words from ALTO, parsing a search, and highlighting its matches."""

import sqlite3
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horreo.access.search.query_syntax import parse
from horreo.access.search.results import snippet
from horreo.access.search.tokenise import tokens
from horreo.access.stored_item import open_item
from horreo.characterise.page_text.model import Box
from horreo.characterise.page_text.read import read_text
from horreo.core.errors import UsageError
from horreo.storage.catalogue import queries
from horreo.storage.catalogue.sessions import reading

from tests.support.newspapers import V4, deliver, hits, item, layout, marks, ocr, page_text, string


def read(document):
    return read_text(document.encode(), "alto").page(0).running_text()


def opened(repo, *pages):
    deliver(repo, {"a_1": item("a_1", *pages)})
    with reading(repo._store) as db:
        return open_item(repo._store, db, queries.item(db, "a_1"))


def half(content, part, whole="emigración", **place):
    return string(content, SUBS_TYPE=f"HypPart{part}", SUBS_CONTENT=whole, **place)


@pytest.mark.parametrize(
    ("written", "folded"),
    [
        ("Ría CORUÑA", "ria coruna"),
        (unicodedata.normalize("NFD", "Ría pingüín"), "ria pinguin"),
        ("Men\u017fchen ﬁn œuvre Æneas Straße Unmuͤndig", "menschen fin oeuvre aeneas strasse unmundig"),
        ("col·lecció coŀlecció COL•LECCIÓ col.lecció", "colleccio " * 3 + "colleccio"),
        ("del.La l'aigua nº 1ª es_pb-4", "del la l aigua no 1a es pb 4"),
        ("emi\xadgrar Ѓорѓи 新聞", "emigrar горги 新 聞"),
    ],
)
def test_folding(written, folded):
    assert tokens(written) == folded.split()


@pytest.mark.parametrize("namespace", ["", "http://schema.ccs-gmbh.com/ALTO", *(V4.replace("4", v) for v in "234")])
def test_every_version_is_read(namespace):
    assert read(ocr("a emi-\ngración", namespace=namespace)) == "a emigración"


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        ([string("emi") + '<HYP CONTENT="-"/>', string("gración")], "emigración"),
        ([string("emi-") + '<HYP CONTENT="-"/>', string("gración")], "emigración"),
        ([half("emi", 1) + "<HYP/>", half("graci6n", 2) + string("hoxe")], "emigración hoxe"),
        ([half("emi", 1), string("gración")], "emigración"),
        ([string("emi", SUBS_TYPE="HypPart1"), string("gración", SUBS_TYPE="HypPart2")], "emigración"),
        ([half("gración", 2), half("tra", 1, "traballo")], "emigración traballo"),  # across pages
        ([half("emi", 1), string("Anuncios"), half("gración", 2)], "emigración Anuncios emigración"),
        ([string("emi¬"), string("gra⸗"), string("ción")], "emigración"),
        ([string("EMI-"), string("GRACIÓN")], "EMIGRACIÓN"),
        ([string("col·-"), string("lecció")], "col·lecció"),
        ([string("emi") + string("-", HPOS=80), string("gración")], "emigración"),
        ([string("dixo") + string("-", 1), string("non")], "dixo - non"),
        ([string("Castro-"), string("Urdiales")], "Castro- Urdiales"),
        ([string("1914") + "<HYP/>", string("1918")], "1914 1918"),
        ([string("pre-") + string("e", 1)], "pre- e"),
        ([string("Sr.", SUBS_TYPE="Abbreviation", SUBS_CONTENT="Señor")], "Sr."),
        ([string("a longa emi-"), string("gración de hoxe")], "a longa emigración de hoxe"),
        ([string(" "), "", string("só")], "só"),
    ],
)
def test_hyphenated_words(lines, text):
    assert read(layout(lines)) == text


def test_alto_reads_alike_however_it_was_saved(repo):
    text = ocr("A ría\nde Vigo")
    saved = [
        b"\xef\xbb\xbf" + text.replace("><", ">\r\n<").encode(),
        text.replace("UTF-8", "UTF-16").encode("utf-16"),
        text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        unicodedata.normalize("NFD", text).encode(),
        text.replace("<", "<a:").replace("<a:/", "</a:").replace("<a:?", "<?").replace("xmlns", "xmlns:a").encode(),
    ]
    deliver(repo, {"a_1": item("a_1", *saved)})
    assert hits(repo, '"ria de vigo"') == [("a_1", page) for page in range(1, 6)]


def test_what_can_be_read_of_broken_alto_is_searched(repo):
    text = ocr("feira na ría\nde Vigo")
    deliver(repo, {"a_1": item("a_1", text[:-70], text.encode("latin-1"), b"", b"feira, not XML", text)})
    assert hits(repo, "feira") == [("a_1", 1), ("a_1", 2), ("a_1", 5)]
    assert hits(repo, "ría") == [("a_1", 1), ("a_1", 2), ("a_1", 5)]
    assert repo.search("feira").unread == []


def test_both_halves_and_whole_phrases_are_marked(repo):
    stored_item = opened(repo, "a emi-\ngración de Vigo, de Lugo")
    assert marks(stored_item, 1, "EMIGRACION") == [Box(0.1, 0, 0.08, 0.05), Box(0, 0.1, 0.08, 0.05)]
    assert [box.x for box in marks(stored_item, 1, '"de lugo" -vigo')] == [0.3, 0.4]
    assert [box.x for box in marks(stored_item, 1, "vig*")] == [0.2]
    assert marks(stored_item, 1, "") == marks(stored_item, 1, "ourense") == []
    assert page_text(stored_item, 1) == "a emi-\ngración de Vigo, de Lugo"
    for page in (0, 2):
        with pytest.raises(UsageError, match="has no page"):
            marks(stored_item, page, "a")


def test_marks_where_the_alto_lacks_coordinates(repo):
    place = {"HPOS": 6, "VPOS": 4, "WIDTH": 12, "HEIGHT": 8}
    stored_item = opened(
        repo,
        layout([string("mar", **place)], page=""),  # the image is 24 by 16, at 400 ppi
        layout([string("mar", **{side: 3 * size for side, size in place.items()})], page="", unit="inch1200"),
        layout(['<String CONTENT="mar"/>']),
        layout([string("alto0 mar0", WIDTH=1000)]),
        layout([string("mar", HPOS="NaN", WIDTH="inf") + string("mar", HPOS=5000)]),
    )
    assert marks(stored_item, 1, "mar") == marks(stored_item, 2, "mar") == [Box(0.25, 0.25, 0.5, 0.5)]
    assert marks(stored_item, 3, "mar") == marks(stored_item, 5, "mar") == [Box(0, 0.5, 0.5, 0.05)]
    assert marks(stored_item, 4, "mar0") == [Box(0.6, 0, 0.4, 0.05)]


@pytest.mark.parametrize(
    ("typed", "fts"),
    [
        ("Ría  vigo ría", '("ria") AND ("vigo")'),
        ('"a b" “c d” «e f» \u2018g h\u2019 "i j', '("a b") AND ("c d") AND ("e f") AND ("g h") AND ("i j")'),
        ('emigra* de* "porto de vig"*', '("emigra"*) AND ("de") AND ("porto de vig"*)'),
        ('mar -vento -"de sal" - --sol', '(("mar") AND ("sol")) NOT ("vento" OR "de sal")'),
        ("franco-prusiana", '("franco prusiana" OR "francoprusiana")'),
        ("NOT a:b NEAR(", '("not") AND ("a b") AND ("near")'),
    ],
)
def test_syntax(typed, fts):
    assert parse(typed).fts() == fts


def test_too_long_a_search_is_refused():
    with pytest.raises(UsageError, match="201 words"):
        parse(" ".join(f"w{n}" for n in range(201)))


TEXT = st.text(st.sampled_from("abl ·.-*\"“'^:(){}+\0é\u0301ß½\udc80") | st.characters(), max_size=40)


@given(TEXT, TEXT)
def test_sqlite_finds_just_what_is_marked(text, other):
    db = sqlite3.connect(":memory:")
    db.execute("CREATE VIRTUAL TABLE t USING fts5 (text, tokenize = ascii)")
    db.execute("INSERT INTO t VALUES (?)", (" ".join(tokens(text)),))
    for parsed in (parse(text), parse(other)):
        found = db.execute("SELECT 1 FROM t WHERE t MATCH ?", (parsed.fts(),)).fetchone()
        marked = {term for _, term in parsed.spans(text)}
        assert parsed.excluded or bool(found) == (0 < len(marked) == len(parsed.required))
    db.close()


def test_snippet_shows_the_most_terms_and_cuts_between_words():
    text = "mar " + "onda " * 100 + "o Mar e o vénto do mar " + "area " * 100
    shown, spans = snippet(text, parse("mar vento"))
    assert [shown[start:end] for start, end in spans] == ["Mar", "vénto", "mar"]
    assert shown.startswith("… onda ")
    assert shown.endswith(" area …")
    assert len(shown) < 210
    assert snippet("o porto de Vigo", parse('"porto de" "de vigo"')) == ("o porto de Vigo", ((2, 15),))
