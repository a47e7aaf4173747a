"""Test valid deliveries as other suppliers would make them. None may cause an error or a warning."""

import base64
import hashlib
import re

import pytest
from PIL import Image

import horreo

from tests.support.archive_builders import members, pack
from tests.support.contracts import checked, item, marc, raised, stating, swap
from tests.support.samples import BOOK, HIDDEN_TEXT, ISSUE, MARC, MODS, alto, image, make_bag, pdf, tiff
from tests.support.validators import SHARED, needs_shared

PAGE, ALTO, TIFF = f"{BOOK}_0002.tif", "alto/@_0002.xml", "tiff/@_0002.tif"
EVENTS = "http://id.loc.gov/vocabulary/preservation/eventType"
SAVED = {
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16BE": lambda text: ("\ufeff" + text.replace("UTF-8", "UTF-16")).encode("utf-16-be"),
    "Latin-1": lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "Windows-1252": lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "no declaration": lambda text: text.partition("?>")[2].lstrip(),
    "CRLF": lambda text: text.replace("><", ">\r\n<"),
}
HREFS = {
    "Galician": lambda path: f"/lu-bp/{BOOK}/{path}".replace("/", "\\"),
    "dot": "./{}".format,
    "from the METS": "../{}".format,
    "file": "file://./{}".format,
    "file, absolute": f"file:///D:/scans/lu-bp/{BOOK}/{{}}".format,
    "drive": f"E://c2024/lu-bp/{BOOK}/{{}}".format,
    "absolute": f"/mnt/c2024/lu-bp/{BOOK}/{{}}".format,
    "share": lambda path: f"//nas/lu-bp/{BOOK}/{path}".replace("/", "\\"),
    "escaped": lambda path: path.replace("_", "%5F").replace("/", "%5C"),
    "capitals": str.upper,
}
SPELLINGS = {
    "codes": ("cap", "mig", "val"),
    "pairs": ("cap-capture", "mig-migration", "val-validation"),
    "spaced pairs": ("cap - capture", "mig: migration", " validation "),
    "code last": ("Capture (cap)", "migration [mig]", "validation-val"),
    "translated": ("Captura", "Migración", "VALIDACIÓ"),
    "capitals": ("CAPTURE", "Migration", "VAL"),
    "URIs": (f"{EVENTS}/cap", f"{EVENTS}/mig.html", f"{EVENTS}/val".replace("http", "https")),
}
SHELFMARKS = {
    "idp-ms-4": "IDP MS 4", "r-1234": "R. 1.234", "cancion-3": "Canción/3", "pb_12": "PB_12", "pb12": "PB 12.",
    "fa-1-23": "FA 1/23", "mp_19020301": "MP 19020301", "4-123": "4º/123", "4o-123": "4º/123",
}  # fmt: skip
HOLDINGS = (
    '<record><leader>00000nx  a2200000   4500</leader><controlfield tag="004">1</controlfield>'
    '<datafield tag="852" ind1=" " ind2=" "><subfield code="a">{}</subfield><subfield code="j">{}</subfield>'
    "</datafield></record>"
)
WITH_HOLDINGS = (
    '<collection xmlns="http://www.loc.gov/MARC21/slim">'
    + MARC.replace('"852"', '"500"')
    + HOLDINGS.format("PO-BP", "R. 9")
    + HOLDINGS.format("LU-BP", "Ms. 7")
    + "</collection>"
)
NO_TEXT = {"alto/": None, "pdf/@.pdf": pdf(*[b"/I Do"] * 3)}
BLANK = {f"alto/@_000{n}.xml": alto(f"{BOOK}_000{n}.tif", words=()) for n in (1, 2, 3)}
WORLD_FILE = "2.0\n0.0\n0.0\n-2.0\n500000.0\n4700000.0\n"


def fixity(name, spell=str):
    digest = hashlib.new(name.replace("-", ""), tiff(2)).hexdigest()
    return stating(f"tiff/{PAGE}", f'SIZE="{len(tiff(2))}" CHECKSUMTYPE="{name}" CHECKSUM="{spell(digest)}"')


def old_alto(namespace, **options):
    return {"changes": {ALTO: alto(PAGE, namespace=namespace, **options)}}


def prefixed(text):
    names = (
        "mets|dmdSec|amdSec|techMD|rightsMD|digiprovMD|mdWrap|xmlData|fileSec|fileGrp|file|FLocat|structMap|div|fptr"
    )
    return re.sub(f"<(/?)({names})\\b", r"<\1METS:\2", text).replace('mets xmlns="', 'mets xmlns:METS="')


VARIATIONS = {
    **{f"METS {name}": {"edit": lambda text, save=save: save(fixity("MD5")(text))} for name, save in SAVED.items()},
    **{f"ALTO {name}": {"changes": {ALTO: save(alto(PAGE, words=["ría"]))}} for name, save in SAVED.items()},
    **{f"href {name}": {"href": href} for name, href in HREFS.items()},
    **{f"events {name}": {"events": events} for name, events in SPELLINGS.items()},
    **{name: {"edit": fixity(name)} for name in ("SHA-1", "SHA-256", "SHA-384", "SHA-512")},
    **{f"shelfmark {name}": {"name": f"lu-bp_{name}", "record": marc(mark)} for name, mark in SHELFMARKS.items()},
    **{f"edition {end}": {"name": f"{ISSUE}_{end}", "record": MODS} for end in ("2e", "12", "2e_sup")},
    **{f"no OCR for {kind}": {"record": marc(kind=kind), "changes": NO_TEXT} for kind in "tefkd"},
    **{f"no {name}": {"changes": {f"{name}/": None}} for name in ("jpeg", "miniaturas", "pdf")},
    **{f"ALTO {ns or 'bare'}": old_alto(ns) for ns in ("", "http://schema.ccs-gmbh.com/ALTO", "ns-v2#", "ns-v3#")},
    **{
        f"stand-in {label}": {
            "changes": {TIFF: tiff(1)},
            "edit": lambda text, label=label: text.replace("Cuberta", label).replace("p. 1", label),
        }
        for label in ("Falta páxina", "[Páxina deteriorada]", "PÁXINA ILEXIBLE", "Página ilegible")
    },
    "capital checksum": {"edit": fixity("MD5", str.upper)},
    "checksum in pairs": {"edit": fixity("MD5", lambda digest: bytes.fromhex(digest).hex("-").upper())},
    "checksum in base64": {"edit": fixity("SHA-256", lambda digest: base64.b64encode(bytes.fromhex(digest)).decode())},
    "METS with a prefix": {"edit": prefixed},
    "PREMIS 2": {"edit": swap("http://www.loc.gov/premis/v3", "info:lc/xmlns/premis-v2")},
    "USE arquive": {"edit": swap("'archive'", "'arquive'")},
    "USE in capitals": {"edit": swap("'archive'", "'ARCHIVE'")},
    "holdings records": {"record": WITH_HOLDINGS},
    "leap day": {"name": "lu-bp_faro_19040229", "record": MODS.replace("1902-03-01", "1904")},
    "PDF in parts": {
        "changes": {"pdf/": None, "pdf/@_0001.pdf": pdf(HIDDEN_TEXT, HIDDEN_TEXT), "pdf/@_0002.pdf": pdf(HIDDEN_TEXT)}
    },
    "raw captures": {"changes": {"tiff_master/@_0001.tif": tiff(1), "tiff_master/@_0002-0003.tif": tiff(7, mode="L")}},
    "master with a preview": {"changes": {TIFF: tiff(2, save_all=True, append_images=[Image.new("RGB", (12, 8))])}},
    "raw captures in one file": {
        "changes": {"tiff_master/@_all.tif": tiff(1, save_all=True, append_images=[Image.new("RGB", (24, 16))])}
    },
    "masters alone": {"record": marc(kind="t"), "changes": dict.fromkeys(("alto/", "jpeg/", "miniaturas/", "pdf/"))},
    "ALTO in mm10": {"changes": {ALTO: alto(PAGE, (15.24, 10.16), unit="mm10")}},
    "ALTO in inch1200": {"changes": {ALTO: alto(PAGE, (72, 48), unit="inch1200")}},
    "ALTO 1 in mm10": old_alto("", size=(15, 10), unit="mm10"),
    "ALTO 2 in inch1200": old_alto("ns-v2#", size=(72, 48), unit="inch1200"),
    "ALTO with a path": {"changes": {ALTO: alto(f"D:\\scans\\{PAGE.upper()}")}},
    "ALTO with a fileIdentifier": {"changes": {ALTO: alto(PAGE).replace("fileName", "fileIdentifier")}},
    "ALTO of the JPEG": {
        "changes": {ALTO: alto(f"../jpeg/{BOOK}_0002.jpg", (12, 8)), "jpeg/@_0002.jpg": image("JPEG", size=(12, 8))}
    },
    "a blank page": {"changes": {ALTO: alto(PAGE, words=()), "pdf/@.pdf": pdf(HIDDEN_TEXT, b"/I Do", HIDDEN_TEXT)}},
    "all pages blank": {"changes": BLANK | {"pdf/@.pdf": NO_TEXT["pdf/@.pdf"]}},
    "resolution in cm": {"changes": {TIFF: image("TIFF", 2, resolution=118, resolution_unit=3)}},
    ".tiff": {"changes": {TIFF: None, "tiff/@_0002.tiff": tiff(2)}},
    "world files": {
        "record": marc(kind="e"),
        "changes": {"tiff/@_0002.tfw": WORLD_FILE, "jpeg/@_0002.jgw": WORLD_FILE, "tiff/@_0002.tif.aux.xml": "<PAM/>"},
    },
}


@pytest.fixture(scope="module")
def official(tmp_path_factory):
    from click.testing import CliRunner

    from horreo.cli import main

    folder = str(tmp_path_factory.mktemp("schemas"))
    words, environment = ["schemas", "import", str(SHARED / "schemas")], {"HORREO_SCHEMAS": folder, "HORREO_REPO": None}
    assert CliRunner().invoke(main, words, env=environment).exit_code == 0
    return folder


@pytest.mark.parametrize("name", VARIATIONS)
def test_variation_is_valid(tmp_path, name):
    delivery = checked(tmp_path, item(**VARIATIONS[name]), profile=None)
    assert (delivery.profile, [f.message for f in delivery.findings if f.severity != "info"]) == ("mdg", [])
    assert "mets.checksum-unchecked" not in [found.code for found in delivery.findings]


@needs_shared
@pytest.mark.parametrize("name", VARIATIONS)
def test_variation_is_valid_against_the_official_schemas(tmp_path, monkeypatch, official, name):
    monkeypatch.setenv("HORREO_SCHEMAS", official)
    delivery = checked(tmp_path, item(**VARIATIONS[name]))
    assert [f.message for f in delivery.findings if f.severity != "info" or f.code == "schema.unchecked"] == []


@pytest.mark.parametrize("kind", [None, "zip", "tar", "tar.gz"])
@pytest.mark.parametrize("top", ["", "pr606a_2020/"])
def test_contract_folder_is_the_bag_or_inside_it(repo, tmp_path, top, kind):
    files = item(edit=fixity("SHA-1")) | item(ISSUE, record=MODS)
    bag = make_bag(tmp_path / "disk", {top + path: data for path, data in files.items()})
    bag = pack(kind, tmp_path / f"disk.{kind}", members(bag)) if kind else bag
    for delivery in (horreo.check(bag), repo.ingest(bag)):
        assert (delivery.profile, delivery.outcome, raised(delivery)) == ("mdg", "accepted", [])
    assert {stored.contract for stored in repo.items()} == {top.rstrip("/") or "disk"}
