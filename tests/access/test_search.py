"""Test what a search finds for staff and for the public."""

import pytest

import horreo
from horreo.access.search import KINDS, Query, counts, facets, find

from tests.support.newspapers import deliver, hits, ids, issue, item, mods, ocr, rights
from tests.support.samples import alto, flip_bit, make_bag, section, supplier_mets, tiff
from tests.support.validators import folder_of

BOOK, CHART, PACIFIC = "lu_b1", "lu_m1", "lu_m2"
FIRST, SECOND, NO_DISPLAY, SECRET = "po_faro_19020301", "po_faro_19020308", "ou_faro_19030307", "ou_sombra_19040101"


def chart(name, title, coordinates):
    more = f"<typeOfResource>cartographic</typeOfResource><subject><cartographics><coordinates>{coordinates}"
    return item(name, "escala", record=mods(title, more=f"{more}</coordinates></cartographics></subject>"))


def language(code):
    return f"<language><languageTerm>{code}</languageTerm></language>"


def place(name):
    return f"<place><placeTerm>{name}</placeTerm></place>"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    repo = horreo.Repository.create(tmp_path_factory.mktemp("search") / "repo")
    book = mods("Cantigas da ría", "1902", origin=place("Santiago de Compostela"), more=language("es"))
    deliver(
        repo,
        {
            BOOK: item(BOOK, "a feira de Lugo\nguerra franco-\nprusiana", "a feira na Ría <b>&amp;", record=book),
            CHART: chart(CHART, "Carta de Galicia", "-9.3 41.8 -6.7 43.8"),
            PACIFIC: chart(PACIFIC, "Illas Fidxi", "176 -20 -178 -15"),
        },
        "books",
    )
    vigo = {"origin": place("Galicia -- Vigo"), "more": language("glg"), "keeper": "PO"}
    deliver(
        repo,
        issue(FIRST, "1902-03-01", text="a feira do porto de Vigo", number=1, **vigo)
        | issue(SECOND, "1902-03-08", text="Vigo de porto: emigrantes", number=2, **vigo)
        | issue(NO_DISPLAY, "1903-03-07", text="feira vedada", allowed=rights(display=False))
        | issue(SECRET, "1904-01-01", "A Sombra", "feira oculta", rights(False, False), origin=place("Santiago")),
    )
    return repo


def test_hits_are_pages_grouped_by_item_with_the_most_first(archive):
    assert hits(archive, "FÉIRA") == [(BOOK, 1), (BOOK, 2), (FIRST, 1), (NO_DISPLAY, 1), (SECRET, 1)]
    (found,) = archive.search("ria").items
    assert (found.title, found.issued, found.pages_hit) == ("Cantigas da ría", "1902", 1)
    assert [(hit.page, hit.label, [hit.snippet[a:b] for a, b in hit.marks]) for hit in found.hits] == [
        (None, None, ["ría"]),
        (2, "p. 1", ["Ría"]),
    ]
    assert found.hits[1].snippet == "a feira na Ría <b>&amp;"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("porto vigo", [FIRST, SECOND]),
        ("“porto de Vigo”", [FIRST]),
        ("porto -feira", [SECOND]),
        ("emigra*", [SECOND]),
        ("emigra", []),
        ("lugo ria", []),  # on two pages
        ("franco-prusiana", [BOOK]),
        ('"ria santiago"', []),  # in two fields
        (FIRST, [FIRST]),
        ("-feira", []),
        ("*", []),
    ],
)
def test_words(archive, words, expected):
    assert ids(archive, words) == expected


@pytest.mark.parametrize("text", ['"', "'; DROP TABLE items; --", "a AND (", "own: x", "\0", "\udcff", "%", "^a + {b}"])
def test_any_text_is_safe(archive, text):
    assert archive.search(f"zzz {text}").total == 0
    for name in ("institution", "language", "place", "contract", "format"):
        assert archive.search(**{name: text}).total == 0
    assert archive.search().total == 7


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, [BOOK, FIRST, SECOND, NO_DISPLAY, SECRET, CHART, PACIFIC]),
        ({"since": "1902-03-02", "until": "1903"}, [BOOK, SECOND, NO_DISPLAY]),
        ({"until": "1902-03-01"}, [BOOK, FIRST]),
        ({"since": "1903-03", "place": " "}, [NO_DISPLAY, SECRET]),
        ({"serial": "FARO"}, [FIRST, SECOND, NO_DISPLAY]),
        ({"serial": "o-faro", "institution": "ou"}, [NO_DISPLAY]),
        ({"institution": "po"}, [FIRST, SECOND]),
        ({"language": "Galician"}, [FIRST, SECOND]),
        ({"language": "spa"}, [BOOK]),
        ({"place": "galicia"}, [FIRST, SECOND]),
        ({"place": "Santiago"}, [SECRET]),
        ({"place": "Santiago", "public": True}, [BOOK]),  # as if the hidden item were not there
        ({"contract": "books"}, [BOOK, CHART, PACIFIC]),
        ({"rights": "public-domain"}, []),
        ({"rights": "in-copyright", "format": "tif", "since": "1904"}, [SECRET]),
        ({"format": "map"}, [CHART, PACIFIC]),
        ({"format": "image/jp2"}, []),
        ({"bbox": (-8, 42, -7.9, 42.1)}, [CHART]),
        ({"bbox": (-179, -90, 0, 90)}, [CHART, PACIFIC]),
        ({"bbox": (179, -17, -179.5, -16)}, [PACIFIC]),
        ({"bbox": (0, -90, 170, 90)}, []),
    ],
)
def test_filters(archive, filters, expected):
    assert ids(archive, **filters) == expected
    assert ids(archive, "feira", order="date", **filters) == [
        one for one in expected if one in (BOOK, FIRST, NO_DISPLAY, SECRET)
    ]


@pytest.mark.parametrize(
    "bad",
    [
        {"since": "1902-02-30"},
        {"until": "03/1902"},
        {"since": "1903", "until": "1902"},
        {"bbox": (0, 5, 1, 4)},
        {"bbox": (0, 0, float("nan"), 1)},
        {"bbox": (1, 2, 3)},
        {"rights": "free"},
        {"serial": "Gaceta"},
        {"kind": "books"},
        {"offset": -1},
    ],
)
def test_bad_values_are_refused(archive, bad):
    with pytest.raises(horreo.UsageError):
        archive.search(**bad)


def test_kinds_and_paging(archive):
    titles = archive.search(kind="titles").items
    assert [(found.id or found.title, found.issues) for found in titles] == [
        (BOOK, 0), ("O Faro", 3), ("A Sombra", 1), (CHART, 0), (PACIFIC, 0),
    ]  # fmt: skip
    assert counts(archive._store, Query("vigo"), False) == {"titles": 1, "issues": 2, "pages": 2}
    assert counts(archive._store, Query("1902"), False) == {"titles": 1, "issues": 2, "pages": 0}
    assert hits(archive, "ria", kind="pages") == [(BOOK, 2)]
    for words in ("", "feira"):
        everything = ids(archive, words)
        for offset, limit in ((1, 2), (0, 0), (10**30, 1)):
            some = archive.search(words, offset=offset, limit=limit)
            assert (some.total, [found.id for found in some.items]) == (len(everything), everything[offset:][:limit])
    (found,) = archive.search("feira", limit=1, pages=1).items
    assert (len(found.hits), found.pages_hit) == (1, 2)


def test_public_sees_nothing_of_what_is_closed(archive):
    assert hits(archive, "feira", public=True) == [(BOOK, 1), (BOOK, 2), (FIRST, 1)]
    assert ids(archive, "1903", public=True) == [NO_DISPLAY]
    for words in ("vedada", "oculta", "sombra"):
        assert archive.search(words).total == 1
        assert counts(archive._store, Query(words), True) == dict.fromkeys(KINDS, 0)
    staff, public = facets(archive._store, False), facets(archive._store, True)
    assert staff["serial"] == [("O Faro", 3), ("A Sombra", 1)]
    assert (public["serial"], public["institution"]) == ([("O Faro", 3)], [("PO", 2), ("ou", 1)])
    for name, values in public.items():
        for value, number in values:
            assert find(archive._store, Query(**{name: value}), public=True).total == number
    for typed in ("sombra", "a sombrra"):
        with pytest.raises(horreo.UsageError, match="no serial") as error:
            archive.search(serial=typed, public=True)
        assert "Sombra" not in str(error.value)


@pytest.mark.parametrize("closed", ["tiff/a_1_0002.tif", "alto/a_1_0002.xml"])
def test_a_statement_about_one_file_closes_its_page(repo, closed):
    files = item("a_1", "feira aberta", "feira pechada", record=mods("Libro"))
    own, pointer = section("rightsMD", "R2", "METSRIGHTS", rights(display=False)), f'ID="F{list(files).index(closed)}" '
    mets = (
        files["mets/a_1.xml"]
        .replace("</amdSec>", f"{own}</amdSec>")
        .replace(f"<file {pointer}", f'<file ADMID="R2" {pointer}')
    )
    deliver(repo, {"a_1": files | {"mets/a_1.xml": mets}})
    assert hits(repo, "feira") == [("a_1", 1), ("a_1", 2)]
    assert [(found.pages_hit, len(found.hits)) for found in repo.search("feira", public=True).items] == [(1, 1)]
    assert repo.search("pechada", public=True).total == 0
    horreo.rebuild(repo.path)
    flip_bit(folder_of(repo, "a_1") / "v1/content/objects/alto/a_1_0002.xml")
    assert (repo.search("feira").unread, repo.search("feira", public=True).unread) == (["a_1"], [])


def test_bag_without_mets_has_its_pages_in_order_and_its_loose_alto(repo, tmp_path):
    files = {f"p{n}.tif": tiff(n) for n in (1, 2, 10)} | {"p10.xml": ocr("mar"), "index.xml": ocr("mar de fondo")}
    repo.ingest(make_bag(tmp_path / "plain", files), rights="public-domain")
    (found,) = repo.search("mar", public=True).items
    assert [(hit.page, hit.label) for hit in found.hits] == [(3, None), (None, "index.xml")]


def test_command(archive, cli):
    lines = cli("search", "--repo", archive.path, "feira", "--contract", "books", "--json").lines
    assert [(line["id"], line["page"], line["snippet"][:10]) for line in lines] == [
        (BOOK, 1, "a feira de"),
        (BOOK, 2, "a feira na"),
    ]
    listed = cli("search", "--repo", archive.path, "--bbox", "-9,42,-8,43", "--json").lines
    assert [(line["id"], line["page"], line["snippet"]) for line in listed] == [(CHART, None, "Carta de Galicia")]
    text = cli("search", "--repo", archive.path, "feira", "--limit", 1, "--pages", 1).output
    assert "page 1: a [feira] de Lugo guerra francoprusiana\n  and 1 more page" in text
    assert "Results 1 to 1 of 4. --offset 1" in text
    assert "Nothing found" in cli("search", "--repo", archive.path, "baleas").output
    assert cli("search", "--repo", archive.path, "baleas", "--json").lines == []
    for wrong in (["--bbox", "north"], ["--since", "soon"], ["--update", "feira"]):
        cli("search", "--repo", archive.path, *wrong, expect=2)


def test_alto_in_the_masters_group_is_searched(repo, tmp_path):
    files = {"a_0001.tif": tiff(), "a_0001.xml": alto("a_0001.tif"), "notes.xml": "<notes>vento</notes>"}
    repo.ingest(make_bag(tmp_path / "b", files | {"mets.xml": supplier_mets(list(files))}))
    assert [(hit.page, hit.snippet) for found in repo.search("vento").items for hit in found.hits] == [(1, "mar vento")]
