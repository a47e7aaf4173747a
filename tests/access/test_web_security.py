"""Test who may see what. A closed item must look exactly like one that does not exist."""

import socket
import sys
from urllib.parse import urlencode, urlsplit

import pytest

import horreo
from horreo.access.web.site_settings import read_site_settings

from tests.support.samples import MARC, alto, flip_bit, section
from tests.support.serials import CLOSED, OPEN, TITLE, UNSEEN, deliver, issue
from tests.support.validators import folder_of
from tests.support.web_server import PASSWORD, serving

FREE, LISTED, HIDDEN, WITHDRAWN, PART = (f"lu-bp_faro_1902030{day}" for day in range(1, 6))
SECRET, VIEWED = "lu-bp_sec_19110101", "lu-bp_ms7"
ROUTES = (
    "/items/@", "/api/items/@", "/items/@/pages/1", "/api/items/@/pages/1", "/items/@/pages/1/thumbnail.jpg",
    "/items/@/pages/1/image.jpg", "/items/@/pages/1/large.jpg", "/items/@/files/objects/pdf/@.pdf", "/items/@/marc.xml",
    "/items/@/mets.xml", "/iiif/@/manifest.json",
)  # fmt: skip


def dated(name, **more):
    return {name: issue(f"<dateIssued>{name[-8:-4]}-{name[-4:-2]}-{name[-2:]}</dateIssued>", **more)}


def close_second_master(mets):
    closed = section("rightsMD", "R2", "METSRIGHTS", UNSEEN)
    return mets.replace("</rightsMD>", f"</rightsMD>{closed}").replace('<file ID="F2"', '<file ADMID="R2" ID="F2"')


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    repo = horreo.Repository.create(folder / "repo", institution="Lugo Library", operator="Night shift")
    deliver(repo, folder / "contract-77", dated(FREE) | dated(WITHDRAWN))
    deliver(repo, folder / "b", dated(LISTED), UNSEEN)
    place = "<originInfo><place><placeTerm>Ningures</placeTerm></place></originInfo>"
    hidden = dated(SECRET, title=TITLE.replace("Faro", "Segredo").replace("B77", "B78"), own=place)
    deliver(repo, folder / "c", dated(HIDDEN) | hidden, CLOSED)
    words = {f"lu-bp/{PART}/alto/{PART}_0002.xml": alto(f"{PART}_0002.tif", words=("tesouro",))}
    deliver(repo, folder / "d", dated(PART), OPEN, edit=close_second_master, beside=words)
    deliver(repo, folder / "e", {VIEWED: MARC}, UNSEEN.replace('DISPLAY="false"', 'DISPLAY="true" COPY="false"'))
    repo.withdraw(WITHDRAWN, "A court's order")
    return repo


@pytest.fixture(scope="module")
def visitor(archive, tmp_path_factory):
    with serving(archive, tmp_path_factory.mktemp("server"), password=PASSWORD) as site:
        yield site


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("closed", [HIDDEN, WITHDRAWN])
def test_closed_is_the_same_as_absent_even_once_staff_have_seen_it(visitor, route, closed):
    def answer(name):
        reply = visitor.get(route.replace("@", name))
        headers = {key: value.replace(name, "@") for key, value in reply.headers.items() if key != "Date"}
        return reply.status, headers, reply.body.replace(name.encode(), b"@")

    seen = visitor.with_password().get(route.replace("@", closed))
    assert (seen.status, seen.headers["Access-Control-Allow-Origin"]) == (200, None)
    assert answer(closed) == answer("lu-bp_faro_19020309")
    assert answer(closed)[0] == (303 if "mets" in route else 404)


@pytest.mark.parametrize(
    ("name", "refused"),
    [(FREE, ["mets.xml"]), (VIEWED, ["mets.xml", "/files/"]), (LISTED, ["mets.xml", "/files/", "/pages/"])],
)
def test_each_act_is_allowed_by_itself(visitor, name, refused):
    served = [route for route in ROUTES if visitor.get(route.replace("@", name)).status == 200]
    assert served == [route for route in ROUTES if not any(part in route for part in refused)]


def test_a_listed_item_reveals_neither_its_pages_nor_its_custody(visitor):
    data = visitor.get(f"/api/items/{LISTED}").json
    assert (data["pages"]["total"], data["files"]["total"], data["cover"], data["custody"]) == (0, 0, None, None)
    assert b"/pages/" not in visitor.get(f"/iiif/{LISTED}/manifest.json").body
    assert b"Night shift" in visitor.with_password().get(f"/items/{FREE}").body
    assert b"Night shift" not in visitor.get(f"/items/{FREE}").body


def test_a_closed_file_closes_its_page(visitor):
    of_page = [f"pages/2{end}" for end in ("", "/image.jpg")]
    of_page += [f"files/objects/{path}" for path in (f"tiff/{PART}_0002.tif", f"jpeg/{PART}_0002.jpg")]
    assert [visitor.with_password().get(f"/items/{PART}/{path}").status for path in of_page] == [200] * 4
    assert [visitor.get(f"/items/{PART}/{path}").status for path in of_page] == [404] * 4
    assert visitor.get(f"/api/items/{PART}/pages/1").json["next"] is None
    assert visitor.get(f"/items/{PART}/pages?number=2").headers["Location"] == f"/items/{PART}/pages/1"
    assert visitor.get(f"/items/{HIDDEN}/pages").body == visitor.get("/items/none/pages").body
    assert b"_0002" not in visitor.get(f"/api/items/{PART}").body
    assert len(visitor.get(f"/iiif/{PART}/manifest.json").json["items"]) == 1
    assert visitor.with_password().get("/api/search?q=tesouro").json["results"]["total"] == 1
    assert visitor.get("/api/search?q=tesouro").json["results"]["total"] == 0


def test_a_closed_page_stays_closed_when_the_mets_is_lost(repo, tmp_path):
    deliver(repo, tmp_path / "d", dated(PART), OPEN, edit=close_second_master)
    flip_bit(folder_of(repo, PART) / "v1/content/METS.xml")
    path = f"/items/{PART}/files/objects/jpeg/{PART}_0002.jpg"
    with serving(repo, tmp_path, password=PASSWORD) as site:
        assert (site.get(path).status, site.with_password().get(path).status) == (503, 200)


def test_a_withdrawn_issue_does_not_link_to_a_calendar_that_lacks_it(visitor):
    staff = visitor.with_password()
    links = [staff.get(f"/items/{name}").html.xpath("//p[@class='kind']/a/@href") for name in (FREE, WITHDRAWN)]
    assert links == [["/serials/o-faro?year=1902"], []]
    assert staff.get(f"/api/items/{WITHDRAWN}").json["serial"] == {"title": "O Faro", "url": None}


def test_no_list_names_what_is_closed(visitor):
    titles = {row["title"]: row["url"] for row in visitor.with_password().get("/api/serials").json["serials"]["rows"]}
    (shut,), (free,) = ([url for title, url in titles.items() if word in title] for word in ("Segredo", "Faro"))
    assert (visitor.with_password().get(shut).status, visitor.get(shut).body) == (
        200,
        visitor.get("/serials/none").body,
    )
    searches = [f"/search?tab={tab}&q={q}" for tab in ("", "titles", "issues", "pages") for q in ("", "mar", "faro")]
    lists = [prefix + path for prefix in ("", "/api") for path in ("/", "/serials", free, *searches)]
    secrets = (HIDDEN, SECRET, "Segredo", "Ningures", "contract-77")
    for who, expected in ((visitor, []), (visitor.with_password(), list(secrets))):
        everything = "".join(who.get(path).body.decode() for path in lists)
        assert FREE in everything
        assert WITHDRAWN not in everything
        assert [secret for secret in secrets if secret in everything] == expected
    assert {row["id"] for row in visitor.get("/api/search?q=vento").json["results"]["rows"]} == {FREE, VIEWED, PART}
    assert HIDDEN.encode() not in visitor.with_password().get("/oai?verb=ListRecords&metadataPrefix=oai_dc").body


def test_staff_pages_need_the_password_though_the_visitor_is_on_this_machine(visitor):
    own = visitor.with_password().get("/api/deliveries").json["deliveries"]["rows"][0]["url"]
    for path in ("/deliveries", own, f"{own}/report.html", f"{own}/report.csv"):
        assert visitor.with_password().get(path).status == 200
        assert visitor.get(path).headers["Location"].startswith("/sign-in?next=")
    assert [visitor.get(path).status for path in ("/api/deliveries", f"/api{own}")] == [401, 401]
    assert visitor.get("/api").json["status"] is None


def test_signing_in_and_out(visitor):
    assert "not the password" in visitor.post("/sign-in", "password=wrong").words
    reply = visitor.post("/sign-in", urlencode({"password": PASSWORD, "next": "/deliveries"}))
    cookie, *flags = reply.headers["Set-Cookie"].split("; ")
    assert reply.headers["Location"] == "/deliveries"
    assert {"HttpOnly", "SameSite=Lax"} <= set(flags)
    staff = visitor.with_headers(Cookie=cookie)
    assert staff.get("/api/deliveries").status == 200
    assert visitor.with_headers(Cookie=f"{cookie}x").get("/api/deliveries").status == 401
    staff.post("/sign-out")
    assert staff.get("/api/deliveries").status == 401


@pytest.mark.parametrize("next_url", ["//example.org", "/\\example.org", "https://example.org/", "/\t/example.org"])
def test_signing_in_never_leads_elsewhere(visitor, next_url):
    assert visitor.post("/sign-in", urlencode({"password": PASSWORD, "next": next_url})).headers["Location"] == "/"


def test_guessing_is_stopped(archive, tmp_path):
    with serving(archive, tmp_path, password=PASSWORD) as site:
        assert [site.with_password(f"guess {n}").get("/api").status for n in range(11)] == [401] * 10 + [429]
        assert site.post("/sign-in", urlencode({"password": PASSWORD})).status == 429
        assert site.get(f"/items/{FREE}").status == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("LOCALHOST.", 200), ("[::1]:80", 200), ("example.org", 400), ("localhost.example.org", 400),
     ("127.0.0.1.example.org", 400), ("localhost@example.org", 400), ("192.0.2.1", 400), ("", 400)],
)  # fmt: skip
def test_host_header(visitor, host, status):
    paths = ("/", "/static/site.css", "/oai?verb=Identify")
    assert {visitor.with_headers(Host=host).get(path).status for path in paths} == {status}


def test_without_a_password_this_machine_is_staff_but_not_through_a_proxy(archive, tmp_path):
    with serving(archive, tmp_path) as site:
        assert site.get(f"/items/{HIDDEN}").status == 200
        relayed = site.with_headers(X_Forwarded_For="127.0.0.1")
        assert [relayed.get(path).status for path in (f"/items/{HIDDEN}", "/deliveries")] == [404, 403]
        with socket.create_connection(("127.0.0.1", urlsplit(site.url).port)) as connection:
            connection.sendall(b"GET /deliveries HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
            assert connection.makefile("rb").readline().split()[1] == b"403"


def test_behind_a_proxy_with_a_prefix(archive, tmp_path):
    (tmp_path / "staff.txt").write_text(f"{PASSWORD}\r\n", encoding="utf-8-sig", newline="")
    url = "https://example.org/archive"
    with serving(archive, tmp_path, "--url", f"{url}/", "--password-file", tmp_path / "staff.txt") as direct:
        site = direct.with_headers(Host="example.org", X_Forwarded_Host="other.example")
        for prefix in ("/archive", ""):
            assert site.get(f"{prefix}/iiif/{FREE}/manifest.json").json["id"] == f"{url}/iiif/{FREE}/manifest.json"
        links = [link for _, _, link, _ in site.get(f"/archive/items/{FREE}").html.iterlinks() if link[0] == "/"]
        assert len(links) > 20
        assert [link for link in links if not link.startswith("/archive/") or site.get(link).status != 200] == []
        assert f"{url}/oai".encode() in site.get("/archive/oai?verb=Identify").body
        assert "Secure" in site.post("/archive/sign-in", urlencode({"password": PASSWORD})).headers["Set-Cookie"]


@pytest.fixture
def refusal(cli, archive, monkeypatch, tmp_path):
    """Return a function that expects `serve` to refuse to start. It cannot listen even if the refusal fails."""
    monkeypatch.delenv("HORREO_PASSWORD", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it went on to listen"))
    return lambda *words: cli("serve", "--repo", archive.path, *words, expect=2).stderr


@pytest.mark.parametrize(
    "words",
    [
        ["--host", "0.0.0.0"],
        ["--host", "::"],
        ["--host", "0"],
        ["--url", "https://example.org"],
        ["--allow-host", "a.test"],
    ],
)
def test_it_does_not_start_beyond_loopback_without_a_password(refusal, words):
    assert "need a password" in refusal(*words)


def test_other_refusals_give_advice(refusal, archive, monkeypatch):
    assert "Give a host's name" in refusal("--host", "")
    assert "whole address" in refusal("--url", "example.org")
    assert "Could not read the password" in refusal("--password-file", archive.path / "none")
    assert "Name another --cache" in refusal("--cache", archive.path / "storage/previews")
    monkeypatch.setitem(sys.modules, "waitress.server", None)
    assert 'pip install ".[web]"' in refusal()
    monkeypatch.setenv("HORREO_PASSWORD", " ")
    assert "fewer than 8 characters" in refusal()


def test_on_every_address_it_accepts_ip_addresses_and_its_own_names(monkeypatch):
    monkeypatch.setenv("HORREO_PASSWORD", PASSWORD)
    setup = read_site_settings("0.0.0.0", None, ["Archive.test"], None)
    assert [setup.accepts_host(host) for host in ("192.0.2.1:8000", "archive.test", "other.test")] == [
        True,
        True,
        False,
    ]
    assert PASSWORD not in repr(setup)


def test_a_password_in_a_code_page_is_not_guessed_at(refusal, tmp_path):
    (tmp_path / "staff.txt").write_text("millo e castañas", "cp1252")
    assert "Save the file as UTF-8" in refusal("--password-file", tmp_path / "staff.txt")


def test_a_port_in_use(cli, archive, visitor, tmp_path):
    words = ["serve", "--repo", archive.path, "--port", urlsplit(visitor.url).port, "--cache", tmp_path]
    assert "Try another --port" in cli(*words, expect=3).stderr
