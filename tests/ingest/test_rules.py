"""Test that each contract rule reports its own fault exactly once, and that no other rule does."""

import struct
from pathlib import Path

import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms

import horreo
from horreo.core.finding_codes import CODES, contract

from tests.support.archive_builders import members, pack
from tests.support.contracts import METS, checked, item, jp2, marc, raised, stating, swap, tiff_48_bit, without_page
from tests.support.samples import BOOK, HIDDEN_TEXT, ISSUE, MODS, alto, image, make_bag, pdf, raw_tiff, tiff, write
from tests.support.validators import codes

EXAMPLE = Path(__file__).parents[2] / "config/lossless-jp2.toml"
TIFF, ALTO, JPEG, PDF = "tiff/@_0002.tif", "alto/@_0002.xml", "jpeg/@_0002.jpg", "pdf/@.pdf"
PAGE = f"{BOOK}_0002.tif"
HOSTED = MODS.replace(
    "</mods>", '<relatedItem type="host"><titleInfo><title>Faro</title></titleInfo></relatedItem></mods>'
)
FAILED = "<p:eventOutcomeInformation><p:eventOutcome>fail</p:eventOutcome></p:eventOutcomeInformation>"
SECOND_PAGE = '<Page ID="Q" PHYSICAL_IMG_NR="2"/></Layout>'


def changed(path, data):
    return {"changes": {path: data}}


def moved(old, new, data):
    return {"changes": {old: None, new: data}}


def states(attributes):
    return {"edit": stating(f"tiff/{PAGE}", attributes)}


def in_premis(algorithm, digest, attributes=""):
    """Put the checksum in a PREMIS object instead of on the file element."""
    entity = (
        '<techMD ID="O"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData><p:object xsi:type="p:file"><p:objectIdentifier>'
        f"<p:objectIdentifierType>local</p:objectIdentifierType><p:objectIdentifierValue>tiff/{PAGE}"
        "</p:objectIdentifierValue></p:objectIdentifier><p:objectCharacteristics><p:fixity>"
        f"<p:messageDigestAlgorithm {attributes}>{algorithm}</p:messageDigestAlgorithm><p:messageDigest>{digest}"
        "</p:messageDigest></p:fixity><p:format><p:formatDesignation><p:formatName>TIFF</p:formatName>"
        "</p:formatDesignation></p:format></p:objectCharacteristics></p:object></xmlData></mdWrap></techMD>"
    )
    return {"edit": swap("<amdSec>", f"<amdSec>{entity}")}


HASHES = "http://id.loc.gov/vocabulary/preservation/cryptographicHashFunctions"
AUTHORITY = f'authority="cryptographicHashFunctions" authorityURI="{HASHES}" valueURI="{HASHES}/md5"'

ERRORS = {
    "name.pattern": {
        "capitals": moved(TIFF, "tiff/LU-BP_MS7_0002.tif", tiff(2)),
        "capital extension": moved(TIFF, "tiff/@_0002.TIF", tiff(2)),
        "short number": moved(TIFF, "tiff/@_2.tif", tiff(2)),
        "in a subfolder": moved(TIFF, "tiff/new/@_0002.tif", tiff(2)),
        "METS at the top": {"then": {METS: None, "@.xml": item()[f"lu-bp/{BOOK}/mets/{BOOK}.xml"]}},
        "another item's page": moved(JPEG, "jpeg/lu-bp_ms8_0002.jpg", image("JPEG")),
        "PDF": moved(PDF, "pdf/whole.pdf", pdf(*[HIDDEN_TEXT] * 3)),
        "space": {"name": "lu-bp_ms 7", "href": lambda path: path.replace(" ", "%20")},
        "other institution's folder": {"name": "po-bp_ms7", "record": marc(institution="PO-BP")},
        "long title code": {"name": "lu-bp_faroxx_19020301", "record": MODS},
        "long title code, with a host": {"name": "lu-bp_faroxx_19020301", "record": HOSTED},
        "short date": {"name": "lu-bp_faro_1902031", "record": HOSTED},
    },
    "name.date": {day: {"name": f"lu-bp_faro_{day}", "record": MODS} for day in ("19020229", "01031902", "19020300")},
    "folder.missing": {"no masters": changed("tiff/", None)},
    "file.format": {
        "notes among the masters": changed("tiff/notes.txt", "rescan page 2\n"),
        "notes that the METS lacks": {"then": {"tiff/notes.txt": "rescan page 2\n"}},
        "checksum beside its master": changed("tiff/@_0002.txt", "checksum to follow\n"),
        "PDF among the JPEGs": changed("jpeg/@.pdf", pdf(HIDDEN_TEXT)),
        "PNG as JPEG": changed(JPEG, image("PNG")),
        "other XML as ALTO": changed(ALTO, "<text>mar</text>"),
    },
    "file.unchecked": {"password": changed(PDF, pdf(b"", encryption=pikepdf.Encryption(user="u", owner="o")))},
    "master.format": {
        "JPEG": changed(TIFF, image("JPEG", dpi=(400, 400))),
        "PNG": changed(TIFF, image("PNG")),
        "JP2": moved(TIFF, "tiff/@_0002.jp2", jp2(2)),
        "BigTIFF": changed(TIFF, tiff(2, big_tiff=True)),
    },
    "master.compression": {name: changed(TIFF, tiff(2, compression=name)) for name in ("tiff_lzw", "packbits", "jpeg")},
    "master.colour": {
        **{mode: changed(TIFF, tiff(2, mode=mode)) for mode in ("1", "L", "P", "RGBA", "CMYK", "LAB")},
        "48 bits": changed(TIFF, tiff_48_bit()),
    },
    "master.resolution": {
        "low": changed(TIFF, tiff(2, dpi=(299, 299))),
        "low one way": changed(TIFF, tiff(2, dpi=(400, 200))),
        "no tag": changed(TIFF, image("TIFF", 2)),
        "no unit": changed(TIFF, image("TIFF", 2, resolution=400, resolution_unit=1)),
        "the target": changed("tiff/@_0000.tif", tiff(0, dpi=(72, 72))),
    },
    "pages.none": {"only a target": {"pages": 0, **changed(PDF, None), "record": marc(kind="t")}},
    "pages.gap": {
        "middle": {"changes": without_page(2)},
        "first": {"changes": without_page(1)},
        "last master": changed("tiff/@_0003", None),
    },
    "pages.duplicate": {
        "same file": changed(TIFF, tiff(1)),
        "other tags": changed(TIFF, tiff(1, tiffinfo={305: "Another program"}, dpi=(600, 600))),
        "other strips": changed(TIFF, tiff(1, tiffinfo={278: 3})),
        "the target": changed(TIFF, tiff(0)),
        "only one is a stand-in": {**changed(TIFF, tiff(1)), "edit": swap("Cuberta", "Falta páxina")},
    },
    "pages.number": {"two extensions": changed("tiff/@_0002.tiff", tiff(9))},
    "pages.several": {"two": changed(TIFF, tiff(2, save_all=True, append_images=[Image.new("RGB", (16, 22))]))},
    "pages.incomplete": {name: changed(f"{name}/@_0003", None) for name in ("alto", "jpeg", "miniaturas")},
    "pages.order": {"swapped": {"edit": swap('ORDER="1"', 'ORDER="5"')}},
    "ocr.missing": {"book": changed("alto/", None), "issue": {"name": ISSUE, "record": MODS, **changed("alto/", None)}},
    "ocr.image": {"another page": changed(ALTO, alto(f"{BOOK}_0001.tif")), "none": changed(ALTO, alto(""))},
    "ocr.size": {
        "turned": changed(ALTO, alto(PAGE, (16, 24))),
        "mm10": changed(ALTO, alto(PAGE, (9, 20), unit="mm10")),
    },
    "ocr.pages": {"two": changed(ALTO, alto(PAGE).replace("</Layout>", SECOND_PAGE))},
    "pdf.pages": {
        "too few": changed(PDF, pdf(*[HIDDEN_TEXT] * 2)),
        "too many": changed(PDF, pdf(*[HIDDEN_TEXT] * 4)),
        "a part is missing": moved(PDF, "pdf/@_1.pdf", pdf(*[HIDDEN_TEXT] * 2)),
        "only the PDF has the last page": {"changes": without_page(3)},
    },
    "pdf.no-text": {"images": changed(PDF, pdf(*[b"/I Do"] * 3))},
    "mets.missing": {
        "book": {"then": {METS: None}},
        "manuscript": {"changes": {"alto/": None, PDF: pdf(*[b"/I Do"] * 3)}, "then": {METS: None}},
    },
    "mets.unreadable": {
        "cut": {"edit": lambda text: text[:-20]},
        "empty": {"edit": lambda text: ""},
        "blank line first": {"edit": "\n{}".format},
        "Latin-1 that says UTF-8": {"edit": lambda text: text.replace("<mets ", "<mets ID='é' ").encode("latin-1")},
    },
    "mets.unresolved": {"last page": {"changes": {PDF: None}, "then": without_page(3)}},
    "mets.dangling": {"file": {"edit": swap('DMDID="D"', 'DMDID="D E"')}},
    "xml.invalid": {
        "METS": {"edit": swap("<fileSec>", "<fileSec><stray/>")},
        "no namespace": {"edit": swap('xmlns="http://www.loc.gov/METS/"', "")},
        "mistyped namespace": {"edit": swap("http://www.loc.gov/METS/", "https://www.loc.gov/mets")},
    },
    "xml.malformed": {"ALTO": changed(ALTO, alto(PAGE)[:-9])},
    "tiff.data-outside": {"cut": changed(TIFF, tiff(2)[:-99])},
    "mets.size": {"wrong": states('SIZE="7"')},
    "mets.checksum": {
        **{name: states(f'CHECKSUMTYPE="{name}" CHECKSUM="00"') for name in ("MD5", "SHA-1", "SHA-256", "SHA-512")},
        "no type": states(f'CHECKSUM="{"0" * 40}"'),
        "size too": states('SIZE="7" CHECKSUMTYPE="MD5" CHECKSUM="00"'),
        "PREMIS": in_premis("md5", "0" * 32),
        "PREMIS with its authority": in_premis("MD5", "0" * 32, AUTHORITY),
        "PREMIS by URI": in_premis(f"{HASHES}/sha1", "0" * 40),
        "UTF-16": {
            "edit": lambda text: in_premis("MD5", "0")["edit"](text).replace("UTF-8", "UTF-16").encode("utf-16")
        },
    },
    "mets.unlisted-file": {"master": {**changed(TIFF, None), "then": {TIFF: tiff(2)}}},
    "mets.no-description": {"manuscript": {"record": "<note xmlns=''>A diary</note>", **changed("alto/", None)}},
    "description.mismatch": {
        "shelfmark": {"record": marc("Ms. 8")},
        "institution": {"record": marc(institution="PO-BP")},
        "numbers parted elsewhere": {"name": "lu-bp_ms1-23", "record": marc("Ms. 12/3")},
        "no 852": {"record": marc().replace('"852"', '"500"')},
        "no 852, and a host": {"record": marc().replace('"852"', '"773"').replace('"j"', '"t"')},
    },
    "premis.missing-event": {name: {"events": {"cap", "mig", "val"} - {name}} for name in ("cap", "mig", "val")},
    "premis.missing-entity": {
        "agent": {"edit": lambda text: text[: text.index('<digiprovMD ID="A"')] + text[text.index("</amdSec>") :]}
    },
    "rights.missing": {"none": {"rights": ""}},
}
WARNINGS = {
    "name.characters": {"brackets": {"name": "lu-bp_mp4(12)", "record": marc("MP4(12)")}},
    "folder.unexpected": {"notes": changed("notes/read-me.txt", "Bound too tightly.\n")},
    "pages.no-target": {"none": changed("tiff/@_0000", None)},
    "pages.target-derivative": {
        "JPEG": changed("jpeg/@_0000.jpg", image("JPEG")),
        "in the PDF too": {"changes": {"jpeg/@_0000.jpg": image("JPEG"), PDF: pdf(b"/I Do", *[HIDDEN_TEXT] * 3)}},
    },
    "ocr.scale": {"half": changed(ALTO, alto(PAGE, (12, 8)))},
    "pdf.part-text": {"one page": changed(PDF, pdf(HIDDEN_TEXT, b"/I Do", b"/I Do"))},
    "mets.unlisted-file": {"derivative": {**changed(JPEG, None), "then": {JPEG: image("JPEG")}}},
    "mets.use": {"other": {"edit": swap("USE='archive'", "USE='images'")}},
    "mets.off-standard": {"no ADMID": {"edit": swap(' ADMID="T"', "")}},
    "description.scheme": {"MODS for a book": {"record": MODS}},
    "description.doubtful": {"another day": {"name": "lu-bp_faro_19020308", "record": MODS}},
    "premis.failed-event": {"fail": {"edit": swap("05-08</p:eventDateTime>", f"05-08</p:eventDateTime>{FAILED}")}},
}


def cases(table):
    return [pytest.param(code, how, id=f"{code}: {name}") for code in table for name, how in table[code].items()]


@pytest.mark.parametrize(("code", "how"), cases(ERRORS))
def test_fault_is_one_error_on_its_own_item(tmp_path, code, how):
    valid = item("lu-bp_ms9", pages=1, record=marc("Ms. 9"))
    delivery = checked(tmp_path, item(**how) | valid)
    assert [(f.code, f.item) for f in delivery.findings if f.severity == "error"] == [(code, how.get("name", BOOK))]
    assert [found for found in delivery.findings if found.item == "lu-bp_ms9"] == []


@pytest.mark.parametrize(("code", "how"), cases(WARNINGS))
def test_minor_fault_is_one_warning(tmp_path, code, how):
    delivery = checked(tmp_path, item(**how))
    assert (delivery.outcome, raised(delivery)) == ("accepted", [code])


@pytest.mark.parametrize(("old", "new"), [("lu-bp/", ""), (f"{BOOK}/tiff/", "Diary/TIF/")])
def test_item_outside_the_layout_is_an_error_not_a_loose_file(tmp_path, old, new):
    masters = {path.replace(old, new): data for path, data in item().items() if "/tiff/" in path}
    files = item("lu-bp_ms9", pages=1, record=marc("Ms. 9")) | {"targets/chart_0001.tif": tiff(8)}
    assert raised(checked(tmp_path / "valid", files)) == ["layout.loose-files"]
    delivery = checked(tmp_path, files | masters, partial=True)
    assert (delivery.outcome, raised(delivery)) == ("partial", ["folder.misplaced", "layout.loose-files"])


@pytest.mark.parametrize("data", [b"", bytes(4096), b"\0\5\x16\7"], ids=["empty", "zeros", "cut"])
def test_listed_macos_resource_fork_is_not_a_broken_page(tmp_path, data):
    delivery = checked(tmp_path, item(then={"tiff/._@_0002.tif": data, "mets/._@.xml": data}))
    assert (delivery.outcome, raised(delivery)) == ("accepted", ["bag.system-file"] * 2)


def test_every_contract_code_is_tested():
    elsewhere = {"master.icc", "master.coding", "mets.checksum-unchecked"}  # below
    assert contract.CODES.keys() - ERRORS.keys() - WARNINGS.keys() == elsewhere


def test_checksum_of_an_unknown_kind_is_reported_as_unchecked(tmp_path):
    delivery = checked(tmp_path, item(**states('CHECKSUMTYPE="TIGER" CHECKSUM="00"')))
    assert (delivery.outcome, codes(delivery)) == ("accepted", ["mets.checksum-unchecked"])


@pytest.mark.parametrize(
    ("path", "data"),
    [
        ("tiff/notes.txt", "rescan\n"),
        (f"tiff/{BOOK}_0002 - copy.tif", tiff(2)),
        (f"alto/{BOOK}_0002.bak", alto(PAGE)),
        ("notes.txt", "rescan\n"),
    ],
    ids=range(4),
)
def test_file_that_the_manifest_lacks_is_one_fault(tmp_path, path, data):
    write(make_bag(tmp_path / "c", item()) / "data/lu-bp" / BOOK, {path: data})
    assert [found.code for found in horreo.check(tmp_path / "c").findings if found.item] == ["bag.extra-file"]


@pytest.mark.parametrize("path", [TIFF, "tiff/@_0003.tif", ALTO, JPEG, PDF, METS])
def test_file_lost_in_transit_is_one_fault(tmp_path, path):
    (make_bag(tmp_path / "c", item()) / "data/lu-bp" / BOOK / path.replace("@", BOOK)).unlink()
    assert codes(horreo.check(tmp_path / "c"), "error") == ["bag.missing-file", "bag.oxum"]


def test_master_with_no_number_is_not_numbered_by_its_shelfmark(tmp_path):
    files = item("lu-bp_ms-4868", {"tiff/@.tif": tiff(9), PDF: None}, record=marc("Ms. 4868"))
    assert raised(checked(tmp_path, files)) == ["name.pattern"]


def test_pattern_is_explained_in_words(tmp_path):
    found = checked(tmp_path, item("lu-bp_faroxx_19020301", record=MODS)).findings[0]
    assert "form <institution>_<title code, up to 5 characters>_<yyyymmdd>[_<edition>]." in found.message


def test_findings_say_what_was_found_and_wanted(tmp_path):
    changes = without_page(2) | without_page(3) | {"tiff/@_0004.tif": tiff(4, dpi=(150, 150)), "jpeg/@_0005": None}
    messages = " ".join(found.message for found in checked(tmp_path, item(changes=changes, pages=5)).findings)
    for words in (
        "these pages: 2-3.",
        "150 ppi; the profile asks for at least 300 ppi",
        "jpeg/ has no file for these pages: 5.",
    ):
        assert words in messages


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz"])
def test_same_pixels_under_other_compression_are_found_in_an_archive_too(tmp_path, kind):
    bag = make_bag(tmp_path / "c", item(changes={TIFF: tiff(1, compression="tiff_lzw"), "tiff/@_0003.tif": tiff(1)}))
    delivery = horreo.check(pack(kind, tmp_path / f"c.{kind}", members(bag)))
    assert raised(delivery) == ["master.compression", "pages.duplicate", "pages.duplicate"]


def test_masters_that_differ_in_one_pixel_are_not_repeats(tmp_path):
    first = tiff(1, size=(240, 160))
    masters = {"tiff/@_0001.tif": first, TIFF: first[:-1500] + bytes([first[-1500] ^ 1]) + first[-1499:]}
    assert raised(checked(tmp_path, item(changes=masters | {"alto/": None}, record=marc(kind="t")))) == []


def jp2_item(second, **how):
    masters = {f"jp2/@_{page:04}.jp2": second if page == 2 else jp2(page) for page in range(4)}
    return item(changes={"tiff/": None} | masters, **how)


@pytest.mark.parametrize(
    ("master", "expected"),
    [
        (jp2(2), []),
        (jp2(2, irreversible=True), ["master.compression"]),
        (jp2(2, quality_layers=[3]), ["master.compression"]),
        (jp2(2, ppi=300), ["master.resolution"]),
        (image("JPEG2000", 2), ["master.resolution"]),
        (jp2(2, mode="L"), ["master.colour"]),
        (jp2(1, comment="Another program"), ["pages.duplicate"]),
        (jp2(1, progression="RPCL"), ["pages.duplicate"]),
        (jp2(1) + struct.pack(">I4s", 12, b"xml ") + b"<a/>", ["pages.duplicate"]),
    ],
    ids=range(9),
)
def test_example_contract_wants_lossless_jp2_at_400_ppi(tmp_path, master, expected):
    assert codes(checked(tmp_path, jp2_item(master), profile=EXAMPLE), "error") == expected


def test_example_contract_refuses_tiff(tmp_path):
    assert set(raised(checked(tmp_path, item(), profile=EXAMPLE))) == {"folder.missing", "master.format"}


def own_profile(tmp_path, text, extends="mdg"):
    write(tmp_path, {"own.toml": f"extends = '{extends}'\n{text}"})
    return tmp_path / "own.toml"


@pytest.mark.parametrize(
    ("key", "met", "unmet"),
    [
        ("progression_order", '"LRCP"', '"RPCL"'),
        ("decomposition_levels", "[4, 5]", "6"),
        ("quality_layers", "1", "12"),
        ("tile_size", "[16, 24]", "1024"),
        ("code_block_size", "64", "32"),
        ("max_compression_ratio", "2", "0.1"),
    ],
)
def test_jp2_coding(tmp_path, key, met, unmet):
    bag = make_bag(tmp_path / "c", jp2_item(jp2(2)))
    for value, expected in ((met, []), (unmet, ["master.coding"] * 4)):
        profile = own_profile(tmp_path, f"[masters]\n{key} = {value}", EXAMPLE)
        assert raised(horreo.check(bag, profile=profile)) == expected


@pytest.mark.parametrize(("rule", "faulty"), [("icc = true", 3), ("icc_names = 'sRGB'", 3), ("icc_names = 'Adobe'", 4)])
def test_icc_profile(tmp_path, rule, faulty):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = own_profile(tmp_path, f"[masters]\n{rule}")
    delivery = checked(tmp_path, item(changes={TIFF: tiff(2, icc_profile=srgb)}), profile=profile)
    assert raised(delivery) == ["master.icc"] * faulty


@pytest.mark.parametrize(("kind", "expected"), [("a", ["master.colour"]), ("k", ["master.resolution"] * 4)])
def test_material_has_rules_of_its_own(tmp_path, kind, expected):
    profile = own_profile(tmp_path, "[masters.picture]\nmin_ppi = 600\ncolour = []\nbit_depth = []")
    files = item(changes={TIFF: tiff(2, mode="L")}, record=marc(kind=kind))
    assert raised(checked(tmp_path, files, profile=profile)) == expected


def test_error_is_not_dropped_for_a_finding_that_the_profile_has_lowered(tmp_path):
    profile = own_profile(tmp_path, "[severity]\n'master.format' = 'warning'")
    assert codes(checked(tmp_path, item(changes={TIFF: image("JPEG")}), profile=profile), "error") == [
        "format.extension"
    ]


def test_generic_profile_applies_no_contract_rule(tmp_path):
    changes = without_page(2) | {"tiff/Cover.TIF": tiff(1, mode="L", dpi=(72, 72)), "tiff/notes.txt": "A note.\n"}
    delivery = checked(tmp_path, item(changes=changes, events=()), profile="generic")
    assert raised(delivery) == ["pages.added", "text.pages"]  # every profile reports files that match no page


VALID = {path.removeprefix(f"lu-bp/{BOOK}/").replace(BOOK, "@"): data for path, data in item(pages=2).items()}
CONTENTS = [*VALID.values(), b"", jp2(), raw_tiff({257: (3, 1, 0)}), alto(PAGE, ("1e308", "1e-300"), unit="mm10")]
NAMES = [
    *VALID,
    "tiff/@_99999.tif",
    "tiff/.tif",
    "tiff/@_²٣.tif",
    "TIFF/@_0002.tif",
    "pdf/@_1.pdf",
    "@.xml",
    "alto/a/1",
]


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(NAMES), st.sampled_from([None, *CONTENTS]), st.integers(0, 400), st.binary(max_size=2)
        ),
        max_size=4,
    )
)
def test_no_mixture_of_files_crashes_a_rule(tmp_path_factory, edits):
    then = {}
    for name, content, at, junk in edits:
        data = content.encode() if isinstance(content, str) else content
        then[name] = data and data[:at] + junk + data[at + len(junk) :]
    delivery = checked(tmp_path_factory.mktemp("mixture"), item(pages=2, then=then))
    assert set(codes(delivery)) <= CODES.keys() - {"mets.own-invalid"}
    assert (delivery.outcome == "accepted") == all(found.severity != "error" for found in delivery.findings)
