"""Test downloads and previews, with unusual names and with damaged copies."""

import hashlib
import http.client
import io
import os
import random
import sqlite3
from contextlib import closing

import pytest
from PIL import Image

import horreo
from horreo.access.web.preview_cache import PreviewCache

from tests.support.samples import BOOK, flip_bit, image, make_bag, snapshot, tiff
from tests.support.validators import folder_of
from tests.support.web_server import item_path, serving

IDS = ["ark:/12345/x 1", "a%2Fb?c#d&e", "..", ".", "!..", "/x/pages/1", "año\\1", "<script>alert(1)</script>"]
SCRIPT = "<script>alert(1)</script>"
FILES = {
    "page.html": f"<!DOCTYPE html><html><body>{SCRIPT}</body></html>".encode(),
    "drawing.svg": f'<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>'.encode(),
    'notas/100% "año"?#;.txt': b"notes",
    "line\nbreak.txt": b"two lines",
    os.fsdecode(b"caf\xe9.txt"): b"latin-1",
}
PDF = f"objects/pdf/{BOOK}.pdf"


def one_item(repo, folder, name, files):
    delivery = repo.ingest(make_bag(folder, files, f"External-Identifier: {name}\n"), rights="public-domain")
    assert [(item.id, item.outcome) for item in delivery.items] == [(name, "accepted")], delivery.findings


def red_left(kind, size, **options):
    picture = Image.new("RGB", size, "blue")
    picture.paste("red", (0, 0, size[0] // 2, size[1]))
    picture.save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    repo = horreo.Repository.create(folder / "repo")
    for number, name in enumerate(IDS):
        one_item(repo, folder / f"bag{number}", name, {"p.tif": tiff(number)})
    sheet = f'id,title,description,rights\nmixed,"{SCRIPT}","<img src=x>",javascript:alert(1)\n'
    one_item(repo, folder / "mixed", "mixed", FILES | {"p.tif": tiff(), "metadata.csv": sheet})
    scans = {
        "1.tif": red_left("TIFF", (2400, 1200)),
        "2.jp2": red_left("JPEG2000", (2400, 1200)),
        "3.bmp": image("BMP"),
    }
    one_item(repo, folder / "scans", "scans", scans)
    one_item(repo, folder / "pdf", "textual", {"a.txt": "words"})
    with serving(repo, folder) as visitor:
        yield visitor


@pytest.mark.parametrize("name", IDS)
def test_any_id_has_an_address(site, name):
    (url,) = (row["url"] for row in site.get("/api/search").json["results"]["rows"] if row["id"] == name)
    assert url.count("/") == 2
    assert url.rpartition("/")[2] not in (".", "..")
    data = site.get(f"/api{url}").json
    assert data["id"] == site.get(f"/api{item_path(name)}").json["id"] == name
    assert site.get(data["files"]["rows"][0]["url"]).body == tiff(IDS.index(name))
    addresses = (url, data["cover"]["url"], data["cover"]["thumbnail"], data["manifest"], data["custody"]["mets"])
    assert {site.get(address).status for address in addresses} == {200}


def test_any_file_is_only_ever_a_download(site):
    rows = {row["path"].removeprefix("objects/"): row for row in site.get("/api/items/mixed").json["files"]["rows"]}
    for name, data in FILES.items():
        reply = site.get(rows[name]["url"])
        assert reply.body == data
        assert reply.headers["Content-Type"] == "application/octet-stream"
        assert reply.headers["Content-Disposition"].startswith("attachment; ")
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        assert "sandbox" in reply.headers["Content-Security-Policy"]
        head = site.get(rows[name]["url"], "HEAD")
        assert (head.body, head.headers["Content-Length"]) == (b"", str(len(data)))


@pytest.mark.parametrize("path", ["../inventory.json", "objects/../METS.xml", "METS.xml", "%2Fetc%2Fhostname", "%00"])
def test_only_the_item_s_own_files_are_served(site, path):
    assert site.get(f"/items/mixed/files/{path}").status == 404


def test_stored_and_typed_text_stays_text(site):
    typed = "%22%3E%3Cscript%3Ealert(1)%3C/script%3E"
    for path in ("/items/mixed", "/search?q=alert", f"/search?q={typed}&place={typed}", item_path(IDS[-1])):
        page = site.get(path).html
        assert page.xpath("//script | //img[@src='x'] | //a[starts-with(@href, 'javascript')]") == []
        assert SCRIPT in page.text_content() + "".join(page.xpath("//input/@value"))
    assert not site.get("/iiif/mixed/manifest.json").json["label"]["none"][0].endswith(">")


@pytest.mark.parametrize("page", [1, 2])
@pytest.mark.parametrize(("size", "width"), [("thumbnail", 360), ("image", 1800), ("large", 2400)])
def test_tiff_and_jp2_are_shown_as_jpeg(site, page, size, width):
    reply = site.get(path := f"/items/scans/pages/{page}/{size}.jpg")
    shown = Image.open(io.BytesIO(reply.body))
    assert (shown.format, shown.size) == ("JPEG", (width, width // 2))
    assert [shown.getpixel((x, 9))[0] > 200 for x in (9, width - 9)] == [True, False]
    assert reply.body in snapshot(site.cache).values()
    assert site.with_headers(If_None_Match=reply.headers["ETag"]).get(path).status == 304


def test_a_master_too_large_to_decode_whole_gives_a_smaller_preview(repo, tmp_path):
    masters = {"1.jp2": ("JPEG2000", (3000, 4400), {}), "2.tif": ("TIFF", (10_000, 10_400), {"compression": "group4"})}
    masters["3.jpg"] = ("JPEG", (7000, 8000), {})
    for name, (kind, size, options) in masters.items():
        Image.new("1" if options else "L", size, "white").save(tmp_path / name, kind, **options)
    one_item(repo, tmp_path / "bag", "maps", {name: (tmp_path / name).read_bytes() for name in masters})
    with serving(repo, tmp_path) as site:
        shown = [Image.open(io.BytesIO(site.get(f"/items/maps/pages/{n}/large.jpg").body)).size for n in (1, 2, 3)]
    assert shown == [(1500, 2200), (2500, 2600), (3062, 3500)]


def test_a_migration_does_not_make_a_large_page_s_preview_smaller(repo, tmp_path):
    Image.new("L", (3000, 4400), "white").save(tmp_path / "1.tif")
    one_item(repo, tmp_path / "bag", "sheet", {"1.tif": (tmp_path / "1.tif").read_bytes()})
    assert [result.outcome for result in repo.migrate(["sheet"])] == ["migrated"]
    with serving(repo, tmp_path) as site:
        assert Image.open(io.BytesIO(site.get("/items/sheet/pages/1/large.jpg").body)).size == (3000, 4400)


def test_what_has_no_picture_says_so(site):
    assert "no image that can be shown" in site.get("/items/scans/pages/3").words
    assert [site.get(f"/items/scans/pages/{n}/image.jpg").status for n in (0, 3, 4, "9" * 5000)] == [404] * 4
    assert "a.txt" in site.get("/items/textual").words


def test_an_intact_copy_is_used_and_damage_is_never_sent(repo_with_items, tmp_path):
    repo_with_items.add_location("second", tmp_path / "second")
    repo_with_items.replicate()
    first = folder_of(repo_with_items, BOOK) / "v1/content"
    second = tmp_path / "second" / first.relative_to(repo_with_items.path / "storage")
    intact = (first / PDF).read_bytes()
    with serving(repo_with_items, tmp_path) as site:
        flip_bit(first / PDF)
        assert site.get(f"/items/{BOOK}/files/{PDF}").body == intact
        flip_bit(second / PDF)
        refused = site.get(f"/items/{BOOK}/files/{PDF}")
        assert (refused.status, "No intact copy" in refused.words) == (503, True)
        for path in (path for copy in (first, second) for path in copy.glob("objects/*/*_0001.*")):
            flip_bit(path)
        assert site.get(f"/items/{BOOK}/pages/1/image.jpg").status == 503
        assert site.get(f"/api/items/{BOOK}/pages/1").json["text"] is None


def test_an_item_with_no_intact_mets_still_has_its_page(repo_with_items, tmp_path):
    flip_bit(folder_of(repo_with_items, BOOK) / "v1/content/METS.xml")
    repo_with_items.audit()
    with serving(repo_with_items, tmp_path) as site:
        words = site.get(f"/items/{BOOK}").words
        assert [part for part in ("No intact copy", "Mareas", "Damage found", "Failure") if part not in words] == []
        assert "Mareas" in site.get("/search").words
        intact = (folder_of(repo_with_items, BOOK) / "v1/content" / PDF).read_bytes()
        assert site.get(f"/items/{BOOK}/files/{PDF}").body == intact
        record = site.get(f"/items/{BOOK}/marc.xml").body.decode()
        assert [part for part in ("Mareas", "could not be read") if part not in record] == []
        assert "primary has 1 damaged object" in site.get("/").words
        assert "ten 1 obxecto danado" in site.get("/?lang=gl").words


def test_a_large_file_that_changes_while_it_is_sent_is_truncated(repo, tmp_path):
    data = random.Random(1).randbytes(1 << 20) * 64
    one_item(repo, tmp_path / "bag", "large", {"large.bin": data})
    path = "/items/large/files/objects/large.bin"
    with serving(repo, tmp_path) as site:
        for _ in range(9):  # more than may run at once, so each must release its slot
            assert hashlib.sha256(site.get(path).body).digest() == hashlib.sha256(data).digest()
        with site.connect() as connection:
            connection.request("GET", path)
            reply = connection.getresponse()
            with (folder_of(repo, "large") / "v1/content/objects/large.bin").open("r+b") as stored:
                stored.seek(-4, os.SEEK_END)
                stored.write(b"rot!")
            with pytest.raises(http.client.IncompleteRead):
                reply.read()


def test_the_repository_is_only_read_and_a_useless_cache_does_no_harm(repo_with_items, tmp_path):
    def state():
        with closing(sqlite3.connect(repo_with_items.path / "catalogue.sqlite")) as db:
            return snapshot(repo_with_items.path / "storage"), db.execute("SELECT count(*) FROM events").fetchone()

    before = state()
    (tmp_path / "file").write_text("not a folder")
    with serving(repo_with_items, tmp_path, "--cache", tmp_path / "file/previews") as site:
        paths = ("/", "/search?q=mar", f"/items/{BOOK}/pages/1/image.jpg", f"/items/{BOOK}/files/{PDF}")
        assert {site.get(path).status for path in paths} == {200}
    assert state() == before
    assert "previews cannot be cached" in (tmp_path / "serve.log").read_text()


def test_the_cache_drops_the_least_recently_used_previews_and_nothing_else(tmp_path):
    cache, digests = PreviewCache(tmp_path / "cache", 1000, tmp_path / "repo"), [f"{n:064x}" for n in range(4)]
    for age, digest in enumerate(digests[:3]):
        cache.put(digest, 360, bytes(300))
        os.utime(cache.folder / f"{digest}-360.jpg", (age, age))
    (cache.folder / "holiday.jpg").write_bytes(bytes(5000))
    assert cache.get(digests[0], 360)
    cache.put(digests[3], 360, bytes(300))
    assert sorted(snapshot(cache.folder)) == [f"{digests[0]}-360.jpg", f"{digests[3]}-360.jpg", "holiday.jpg"]
    assert cache.folder.stat().st_mode & 0o077 == 0
