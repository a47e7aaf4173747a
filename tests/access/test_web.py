"""Test the pages, JSON, IIIF and OAI-PMH, as staff on this machine see them."""

import io
import re

import pytest
from oaipmh_scythe import HTTPConfig, Scythe
from PIL import Image

import horreo

from tests.support.oai_client import assert_valid
from tests.support.samples import BOOK, MARC, MASTER, alto, flip_bit, item_files, make_bag, make_contract, tiff
from tests.support.serials import OPEN, TITLE, deliver, issue
from tests.support.web_server import serving

DAYS = [f"1902-{day}" for day in ("12-06", "12-13", "12-27")] + ["1903-01-03", "1903-01-10"]
NUMBERS = [1, 2, 4, 5, 6]
FIRST, TWIN = "lu-bp_faro_19021206", "c-ag_faro_19030110"


def numbered(day, number, **more):
    return issue(f"<dateIssued>{day}</dateIssued>", numbers=f"<detail><number>{number}</number></detail>", **more)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    repo = horreo.Repository.create(folder / "repo", institution="Lugo Library")
    run = {f"lu-bp_faro_{day.replace('-', '')}": numbered(day, n) for day, n in zip(DAYS, NUMBERS, strict=True)}
    run["lu-bp_faro_19030103_tarde"] = numbered("1903-01-03", 5)
    twin = item_files(TWIN, record=numbered("1903-01-10", 6, title=TITLE.replace("lu-bp", "c-ag")), rights=OPEN)
    deliver(repo, folder / "press", run | {BOOK: MARC}, beside={f"c-ag/{TWIN}/{path}": twin[path] for path in twin})
    long = {f"{n:02}.tif": tiff(n) for n in range(1, 26)}
    long |= {f"{n:02}.xml": alto(f"{n:02}.tif", words=("Cádiz", "&lt;b&gt;", f"folla{n}")) for n in range(1, 26)}
    assert repo.ingest(make_bag(folder / "long", long), rights="public-domain").outcome == "accepted"
    assert repo.ingest(make_bag(folder / "notes", {"a.txt": "words"})).outcome == "accepted"
    repo.audit([BOOK])
    flip_bit(make_contract(folder / "spoilt") / "data" / MASTER)
    assert repo.ingest(folder / "spoilt").outcome == "rejected"
    return repo


@pytest.fixture(scope="module")
def site(archive, tmp_path_factory):
    with serving(archive, tmp_path_factory.mktemp("server")) as visitor:
        yield visitor


def walk(site, path, pick):
    """Return all the rows of a paginated list, by following its links."""
    part = pick(site.get("/api" + path.removeprefix("/api")).json)
    return part["rows"] + (walk(site, part["next"], pick) if part["next"] else [])


def found(site, query):
    return [row["id"] or row["title"] for row in walk(site, f"/search?{query}", lambda data: data["results"])]


def test_every_link_leads_somewhere_and_nothing_comes_from_elsewhere(site):
    waiting, seen, pages = ["/", "/search?q=cadiz"], set(), 0
    while waiting:
        if (path := waiting.pop()) in seen or "lang=" in path:
            continue
        seen.add(path)
        reply = site.get(path)
        assert reply.status == (303 if path.endswith("/pages") else 200), path
        assert reply.headers["Content-Security-Policy"].startswith("default-src 'none'")
        assert "unsafe" not in reply.headers["Content-Security-Policy"]
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        if reply.headers.get_content_type() == "text/html" and not path.endswith(("report.html", "/pages")):
            page, pages = reply.html, pages + 1
            assert len(page.xpath("//h1")) == 1
            assert page.xpath("//script[not(@src)] | //style | //@style | //@*[starts-with(name(), 'on')]") == []
            links = [(element.tag, link.partition("#")[0]) for element, _, link, _ in page.iterlinks()]
            assert {tag for tag, link in links if "//" in link} <= {"a"}
            waiting += [link for _, link in links if link.startswith("/") and not re.search("format=|contract=", link)]
    assert pages > 70


def test_the_dashboard_has_the_figures_of_status(site, archive):
    state, shown = archive.status(), site.get("/api/").json["status"]
    assert (shown["items"], shown["files"], shown["bytes"]) == (10, state.files, state.bytes)
    words = site.get("/").words
    assert [part for part in ("Nothing needs", "audited: 1 of 13", "image/tiff", "spoilt") if part not in words] == []


def test_the_dashboard_reports_the_same_problems_as_status(repo_with_items, tmp_path):
    repo_with_items.add_location("second", tmp_path / "second")
    (tmp_path / "second").rename(tmp_path / "unmounted")
    with serving(repo_with_items, tmp_path) as site:
        assert site.get("/api").json["status"]["attention"] == list(repo_with_items.status().attention) != []
        assert not any("The location" in need for need in site.get("/api?lang=es").json["status"]["attention"])
        assert "Non hai copia" in site.get(f"/items/{BOOK}?lang=gl").words


def test_an_empty_repository_and_one_that_goes_offline(repo, tmp_path):
    with serving(repo, tmp_path) as site:
        assert {site.get(path).status for path in ("/", "/search", "/search?q=a", "/serials", "/deliveries")} == {200}
        (repo.path / "storage").rename(repo.path / "away")
        assert (site.get("/").status, str(repo.path) in site.get("/").words) == (503, True)
        assert str(repo.path) not in site.with_headers(Via="1.1 proxy").get("/items/x").words


def test_a_rejected_delivery_and_its_reports(site):
    rows = walk(site, "/deliveries?limit=3", lambda data: data["deliveries"])
    assert [row["bag"] for row in rows] == ["spoilt", "notes", "long", "press"]
    data = site.get(f"/api{rows[0]['url']}").json
    assert (data["outcome"], data["findings"]["rows"][0]["code"]) == ("rejected", "bag.checksum")
    assert "Informe de entrega" in site.get(f"{data['report']}?lang=es").body.decode()
    assert "bag.checksum" in site.get(data["sheet"]).body.decode()
    assert site.get("/deliveries/spoilt").status == 404


def test_imported_deliveries_are_listed_by_when_they_came(repo, tmp_path, monkeypatch):
    new = horreo.Repository.create(tmp_path / "new")
    for name, year in (("early", 2021), ("late", 2022)):
        with monkeypatch.context() as patch:
            for module in ("outcome", "delivery_record"):
                patch.setattr(f"horreo.ingest.{module}.now", lambda year=year: f"{year}-01-01T00:00:00Z")
            repo.ingest(make_bag(tmp_path / name, {"a.txt": name}))
    for name in ("late", "early"):
        repo.export([name], tmp_path / "out" / name)
        assert [result.outcome for result in new.import_packages([tmp_path / "out" / name])] == ["accepted"]
    with serving(new, tmp_path) as site:
        rows = walk(site, "/deliveries?limit=1", lambda data: data["deliveries"])
    assert [(row["bag"], row["time"][:4]) for row in rows] == [("late", "2022"), ("early", "2021")]


@pytest.mark.parametrize("query", ["q=pesca", "q=soto", "language=glg", "place=Lugo", "place=Galicia"])
def test_an_issue_is_found_by_what_it_has_from_its_title(site, query):
    assert FIRST in found(site, query)


def test_tabs_and_filters(site):
    assert site.get("/api/search?q=faro").json["counts"] == {"all": 7, "titles": 1, "issues": 7, "pages": 0}
    assert found(site, "q=faro&tab=titles") == ["O Faro"]
    assert found(site, "q=vento&tab=pages&since=1902-12&until=1902-12-10") == [FIRST]
    assert found(site, "institution=c-ag") == [TWIN]
    assert found(site, "rights=not-evaluated") == ["notes"]
    assert found(site, "bbox=-9,41,-6,44") == []
    assert len(set(found(site, "limit=3"))) == 10


def test_hits_are_marked_and_all_can_be_reached(site):
    page = site.get("/search?q=CADIZ").html
    assert page.xpath("//ul[@class='hits']//mark/text()") == ["Cádiz"] * 4
    assert page.xpath("//main//b") == []
    (rest,) = page.xpath("//a[contains(., 'all 25 pages')]/@href")
    links = site.get(rest).html.xpath("//ul[@class='hits']//a/@href")
    assert links == [f"/items/long/pages/{n}?q=CADIZ" for n in range(1, 26)]


@pytest.mark.parametrize(
    ("query", "advice"),
    [("since=1902-13", "Give dates as"), ("since=1903&until=1902", "earlier one first"), ("bbox=1,2", "Give an area"),
     ("bbox=nan,a", "Give an area"), ("serial=Nada", "Choose one"), ("tab=x", "not one of the options"),
     ("rights=x", "one of the options"),
     ("page=0", "whole number"), ("limit=-1", "whole number"), ("q=" + "+".join(map(str, range(300))), "Give fewer")],
)  # fmt: skip
def test_a_wrong_search_keeps_its_form_and_gives_advice(site, query, advice):
    reply, refused = site.get(f"/search?{query}"), site.get(f"/api/search?{query}")
    assert advice in reply.words
    assert reply.html.xpath("//input[@name='q']")
    assert (refused.status, advice in refused.body.decode()) == (400, True)


@pytest.mark.parametrize("text", ["%22", "%00", "%FF%FE", "*", "a+OR+(", "%ED%A0%80", "NEAR(", "'--", "%7Bn%7D"])
def test_any_text_is_safe_anywhere(site, text):
    paths = [f"/search?{name}={text}" for name in ("q", "place", "contract", "serial", "format", "since", "lang")]
    paths += [f"/items/long/pages/1?q={text}", f"/serials/o-faro?day={text}", f"/search?{text}={text}"]
    assert {site.get(path).status for path in paths} == {200}
    paths = [f"/{part}/{text}" for part in ("items", "serials", "deliveries", "static", "items/long/files", "api")]
    assert {site.get(path).status for path in [*paths, f"/serials/o-faro?year={text}"]} == {404}
    assert b"badVerb" in site.get(f"/oai?verb={text}").body


def test_the_calendar(site):
    first, second = (site.get(f"/serials/o-faro{query}").html for query in ("", "?year=1903"))
    assert first.xpath("//table//a[contains(@class, 'held')]/text()") == ["6", "13", "27"]
    assert first.xpath("//table//*[contains(@class, 'gap')]/text()") == ["20"]
    (saturday,) = first.xpath(f"//table[contains(@class, 'month')]//td[a/@href='/items/{FIRST}']")
    assert saturday.getparent().index(saturday) == 5
    editions, copies = (
        site.get("/api" + link.partition("#")[0]).json["issues"]["rows"]
        for link in second.xpath("//a[contains(@class, 'several')]/@href")
    )
    assert [row["edition"] for row in editions] == [None, "tarde"]
    assert [row["institution"] for row in copies] == ["c-ag", "lu-bp"]
    assert "Weekly (Saturday)" in " ".join(second.text_content().split())
    assert "virtual copy" in second.text_content()


def test_an_item_has_all_its_pages_files_and_events(site, cli, archive):
    assert [row["number"] for row in walk(site, "/items/long", lambda data: data["pages"])] == list(range(1, 26))
    files = walk(site, "/items/long", lambda data: data["files"])
    shown = cli("show", "--repo", archive.path, "long", "--json").lines[0]["files"]
    assert [{key: row[key] for key in shown[0]} for row in files] == shown
    events = walk(site, f"/items/{BOOK}?limit=4", lambda data: data["custody"]["events"])
    assert events[::-1] == cli("events", "--repo", archive.path, BOOK, "--json").lines
    assert site.get(f"/items/{BOOK}/mets.xml").body == cli("show", "--repo", archive.path, BOOK, "--mets").stdout_bytes
    assert_valid(site.get(f"/items/{FIRST}/marc.xml").body)
    assert site.get("/api/items/long?files=999999999").json["files"]["previous"] == "/api/items/long?files=3"


def test_languages(site):
    def heading(visitor, query=""):
        page = visitor.get(f"/serials/o-faro?year=1903{query}").html
        return page.get("lang"), page.xpath("//caption/*/text()")[0]

    assert heading(site.with_headers(Accept_Language="fr, gl;q=0")) == ("en", "January")
    galician = site.with_headers(Accept_Language="fr, es;q=0.5, gl-ES;q=0.8")
    assert heading(galician) == ("gl", "Xaneiro")
    assert heading(galician, "&lang=es") == ("es", "Enero")
    chosen = site.get("/?lang=es").headers["Set-Cookie"].partition(";")[0]
    assert heading(galician.with_headers(Cookie=chosen)) == ("es", "Enero")
    assert "Mareas &amp; ventos" in galician.get(f"/items/{BOOK}").body.decode()
    assert "Descargar os seus ficheiros" in galician.get(f"/items/{BOOK}").words


@pytest.mark.parametrize(("name", "canvases"), [(FIRST, 2), ("long", 25), ("notes", 1)])
def test_iiif_prezi3_accepts_the_manifest(site, name, canvases):
    prezi = pytest.importorskip("iiif_prezi3", reason="pip install --no-deps iiif-prezi3")
    document = site.get(f"/iiif/{name}/manifest.json").json
    assert len(prezi.Manifest(**document).items) == canvases
    with pytest.raises(ValueError, match="validation error"):
        prezi.Manifest(**document | {"label": 7})


def test_the_manifest_s_images_can_be_fetched_from_another_site(site):
    reply = site.get(f"/iiif/{FIRST}/manifest.json")
    document, canvas = reply.json, reply.json["items"][1]
    assert (document["navDate"], canvas["label"]) == ("1902-12-06T00:00:00Z", {"none": ["p. 1"]})
    assert document["rights"] == "http://creativecommons.org/publicdomain/mark/1.0/"
    assert {"en": ["Date"], "es": ["Fecha"], "gl": ["Data"]} in [entry["label"] for entry in document["metadata"]]
    (painting,) = canvas["items"][0]["items"]
    picture = site.get(painting["body"]["id"])
    assert painting["target"] == canvas["id"]
    assert Image.open(io.BytesIO(picture.body)).size == (canvas["width"], canvas["height"])
    assert [one.headers["Access-Control-Allow-Origin"] for one in (reply, picture)] == ["*", "*"]
    assert site.get(document["rendering"][0]["id"]).body.startswith(b"%PDF")


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_scythe_harvests_it_and_the_records_links_work(site, method):
    with Scythe(f"{site.url}/oai", http_config=HTTPConfig(http_method=method)) as scythe:
        assert scythe.identify().baseURL == f"{site.url}/oai"
        records = [
            str(record) for form in ("oai_dc", "marc21", "edm") for record in scythe.list_records(metadata_prefix=form)
        ]
    assert len(records) == 30
    links = set(re.findall(f'{site.url}(/[^"<#]+)', "".join(records)))
    assert {f"/items/{BOOK}", f"/items/{BOOK}/pages/1/thumbnail.jpg", f"/iiif/{BOOK}/manifest.json"} <= links
    assert {site.get(link).status for link in links} == {200}
    assert_valid(site.post("/oai", "verb=ListRecords&metadataPrefix=marc21").body)
    assert b"badVerb" in site.get("/oai?verb=Identify&verb=Identify").body
