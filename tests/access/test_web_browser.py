"""Test the demo's repository in headless Chromium."""

import io
import shutil
import subprocess
import sys

import pytest
from lxml import etree
from PIL import Image, ImageChops

import horreo

from tests.support.web_server import serving

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")

BOOK, WORD = "demo_pb101", "inverno"
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync", "--no-proxy-server"]
expect = playwright.expect


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser") / "demo"
    result = subprocess.run(
        [sys.executable, "-m", "horreo", "demo", folder], capture_output=True, text=True, check=True
    )
    command, then = result.stdout.splitlines()[-2:]
    assert command.endswith(f"horreo serve --repo {folder}/repository")
    assert "http://127.0.0.1:8000/" in then
    return folder


@pytest.fixture(scope="module")
def site(demo):
    with serving(horreo.Repository(demo / "repository"), demo.parent) as visitor:
        yield visitor


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield (launched := driver.chromium.launch(executable_path=CHROMIUM, args=QUIET))
        launched.close()


@pytest.fixture
def tab(browser, site):
    """Yield a function that opens a tab. A script error, a CSP violation or an external request fails the test."""
    contexts, errors = [], []

    def opened(path, width=1280, **options):
        contexts.append(browser.new_context(base_url=site.url, viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((site.url, "data:")) or errors.append(sent.url))
        page.goto(path)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert errors == []


def assert_marked(page, demo):
    """Check the highlight's position against the supplier's ALTO, and check that its pixels are yellow with ink."""
    alto = etree.parse(demo / f"sample-contract/data/demo/{BOOK}/alto/{BOOK}_0002.xml")
    (word,) = (string for string in alto.iter("{*}String") if string.get("CONTENT").startswith(WORD))
    picture, mark = page.locator("#sheet img").bounding_box(), page.locator("#sheet rect").bounding_box()
    scale = picture["width"] / int(next(alto.iter("{*}Page")).get("WIDTH"))
    left, top, width, height = (int(word.get(name)) * scale for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    expected = {"x": picture["x"] + left, "y": picture["y"] + top, "width": width, "height": height}
    assert mark == pytest.approx(expected, abs=4)
    inside = {"x": mark["x"] + 4, "y": mark["y"] + 4, "width": mark["width"] - 8, "height": mark["height"] - 8}
    red, _, blue = Image.open(io.BytesIO(page.screenshot(clip=inside))).convert("RGB").split()
    assert red.getextrema()[0] < 110
    assert ImageChops.subtract(red, blue).getextrema()[1] > 90


def test_from_a_search_to_the_marked_word_by_keyboard(tab, demo):
    page = tab("/")
    for _ in range(15):
        if page.evaluate("document.activeElement.name") != "q":
            page.keyboard.press("Tab")
    page.keyboard.type("INVÉRNO\n")
    expect(page.locator(".hits mark")).to_have_text([WORD])
    page.get_by_role("link", name="Páxina 1").press("Enter")
    expect(page.get_by_role("button", name="Zoom in")).to_be_visible()
    assert_marked(page, demo)
    whole = page.locator("#sheet").bounding_box()
    for key in "++++m":
        page.keyboard.press(key)
    assert page.locator("#sheet").bounding_box()["width"] == pytest.approx(whole["width"] * 1.4**4, abs=5)
    expect(page.locator("#sheet rect")).to_be_in_viewport(ratio=1)
    expect(page.locator("#sheet img")).to_have_attribute("src", f"{page.url.partition('?')[0]}/large.jpg")
    assert_marked(page, demo)
    page.keyboard.press("0")
    assert page.locator("#sheet").bounding_box() == whole
    page.keyboard.press("ArrowRight")
    expect(page.locator("h1")).to_contain_text("Páxina 2")
    expect(page.get_by_role("status")).to_have_text("0 marks on this page.")
    page.get_by_label("Go to page").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator(".text mark")).to_have_text([WORD])


def test_the_wheel_zooms_on_the_pointer_and_a_drag_moves_the_page(tab):
    page = tab(f"/items/{BOOK}/pages/2?q={WORD}")
    expect(page.locator("#zoom")).to_be_visible()
    for _ in range(3):
        page.get_by_role("button", name="Zoom in").click()
    page.get_by_role("button", name="Next match").click()
    before = page.locator("#sheet rect").bounding_box()
    page.mouse.move(before["x"], before["y"])
    page.mouse.wheel(0, -100)
    page.mouse.down()
    page.mouse.move(before["x"] - 50, before["y"] - 30)
    page.mouse.up()
    after = page.locator("#sheet rect").bounding_box()
    assert (after["x"], after["y"]) == pytest.approx((before["x"] - 50, before["y"] - 30), abs=4)
    assert after["width"] > before["width"] * 1.3


def test_the_viewer_works_without_its_script(tab, demo):
    page = tab(f"/items/{BOOK}/pages/2?q={WORD}", 600, java_script_enabled=False)
    expect(page.locator("#zoom")).to_be_hidden()
    assert_marked(page, demo)
    page.get_by_role("link", name="Next page").click()
    expect(page.locator(".text")).to_contain_text("Quen enche un hórreo")


@pytest.mark.parametrize("language", ["en", "gl", "es"])
def test_every_page_fits_a_narrow_screen(tab, site, language):
    delivery = site.get("/api/deliveries").json["deliveries"]["rows"][0]["url"]
    page = tab("/", 340, locale=language)
    paths = ["/", "/search?q=millo", "/serials", "/serials/a-voz-do-horreo", f"/items/{BOOK}", f"/items/{BOOK}/pages/1"]
    for path in [*paths, "/deliveries", delivery, f"{delivery}/report.html"]:
        page.goto(path)
        assert page.evaluate("[document.documentElement.lang, document.documentElement.scrollWidth]") == [language, 340]
