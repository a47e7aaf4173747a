"""JP2 masters are added exactly or not at all, and the new version keeps everything that the old one recorded."""

import hashlib
import io
import json
import shutil
import struct
import subprocess
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from jpylyzer import jpylyzer
from lxml import etree
from PIL import Image, ImageCms

import horreo
from horreo.migrate import jp2_boxes, jp2_codec, run, source_tiff

from tests.support.samples import BOOK, ISSUE, RIGHTS, flip_bit, image, make_bag, snapshot, supplier_mets, tiff
from tests.support.validators import assert_valid_export, assert_valid_ocfl, at, codes, folder_of, journal, mets_of
from tests.support.write_failures import every_failure, failures, leftovers, versions

imagecodecs = pytest.importorskip("imagecodecs", reason="needs the jp2 extra")

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PAGE = f"objects/tiff/{BOOK}_0002.tif"


def noise(samples, bits, size=(34, 1030)):
    """Return random pixels, by default wider than a tile of the JP2."""
    values = np.random.default_rng(1).integers(0, 1 << bits, (*size, samples), dtype=f"uint{bits}")
    return values[..., 0] if samples == 1 else values


def written(values, **options):
    samples = 1 if values.ndim == 2 else values.shape[2]
    usual = {"photometric": "rgb" if samples > 2 else "minisblack", "resolution": (400, 300), "metadata": None}
    if samples in (2, 4):
        usual["extrasamples"] = ["unassalpha"]
    if options.get("planarconfig") == "separate":
        values = np.moveaxis(values, 2, 0)
    tifffile.imwrite(out := io.BytesIO(), values, **usual | options)
    return out.getvalue()


def migrated(repo, tmp_path, files, **options):
    assert repo.ingest(make_bag(tmp_path / "b", files), **options).outcome == "accepted"
    (result,) = repo.migrate("b")
    return result


def new_file(repo, path="a.jp2"):
    return folder_of(repo, "b") / "v2/content/objects" / path


def report(path):
    return jpylyzer.checkOneFile(str(path))


def significant(mets):
    return {pair[0].text: pair[1].text for pair in at(mets, "//p:significantProperties")}


LAYOUTS = [
    {},
    {"compression": "lzw", "predictor": True, "byteorder": ">", "rowsperstrip": 16},
    {"compression": "zlib", "tile": (32, 48), "bigtiff": True},
    {"byteorder": ">", "planarconfig": "separate", "rowsperstrip": 9},
]


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("samples", [1, 2, 3, 4], ids=["grey", "grey+alpha", "RGB", "RGBA"])
def test_every_sample_survives_however_the_tiff_is_laid_out(repo, tmp_path, samples, bits):
    values = noise(samples, bits)
    layouts = LAYOUTS[:3] if samples == 1 else LAYOUTS
    files = {f"{number}.tif": written(values, **layout) for number, layout in enumerate(layouts)}
    result = migrated(repo, tmp_path, files)
    assert (result.outcome, result.findings, len(result.files)) == ("migrated", (), len(files))
    for number in range(len(files)):
        back = imagecodecs.jpeg2k_decode(new_file(repo, f"{number}.jp2").read_bytes())
        assert back.dtype == values.dtype
        assert np.array_equal(back, values)
    found = report(new_file(repo, "0.jp2"))
    assert found.findtext("isValid") == "True"
    assert ("opacity" in [kind.text for kind in found.iter("cTyp")]) == (samples in (2, 4))
    order = found.findtext("properties/contiguousCodestreamBox/cod/order")
    assert order == ("LRCP" if bits == 16 and samples > 1 else "RPCL")
    assert f"{order} progression" in at(mets_of(repo, "b", 2), "string(//p:event[p:eventType='migration'])")


@pytest.mark.parametrize("size", [(1, 1), (3, 2), (2, 300)])
def test_tiny_images_are_migrated(repo, tmp_path, size):
    files = {f"{s}-{bits}.tif": written(noise(s, bits, size)) for s in (1, 3) for bits in (8, 16)}
    result = migrated(repo, tmp_path, files)
    assert (len(result.files), result.findings) == (4, ())


@pytest.mark.skipif(not shutil.which("opj_decompress"), reason="needs OpenJPEG's programs")
def test_an_outside_decoder_gets_the_pixels_and_the_profile(repo, tmp_path):
    migrated(repo, tmp_path, {"a.tif": written(values := noise(3, 16)), "c.tif": written(noise(3, 8), iccprofile=SRGB)})
    subprocess.run(["opj_decompress", "-i", new_file(repo), "-o", tmp_path / "a.tif"], check=True, capture_output=True)
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif"), values)
    assert report(new_file(repo, "c.jp2")).findtext(".//icc/profileSize") == str(len(SRGB))


def test_white_is_zero_looks_the_same_and_the_record_says_how(repo, tmp_path):
    migrated(repo, tmp_path, {"a.tif": written(values := noise(1, 8), photometric="miniswhite")})
    assert np.array_equal(np.asarray(Image.open(new_file(repo))), 255 - values)
    assert "inverse" in significant(mets_of(repo, "b", 2))["pixel values"]


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({}, (400, 300)),
        ({"resolution": (118.11, 236.22), "resolutionunit": "centimeter"}, (300, 600)),
        ({"resolution": (599.94, 9600)}, (599.94, 9600)),
        ({"resolution": (1, 1), "resolutionunit": "none"}, None),
    ],
)
def test_resolution_and_profile_are_kept(repo, tmp_path, options, wanted):
    migrated(repo, tmp_path, {"a.tif": written(noise(3, 8, (8, 8)), iccprofile=SRGB, **options)})
    found, mets = report(new_file(repo)), mets_of(repo, "b", 2)
    for box in "cd":
        read = [found.findtext(f".//{axis}Res{box}InPixelsPerInch") for axis in "hv"]
        assert (tuple(map(float, read)) if all(read) else None) == wanted
    assert b"colr\2\0\0" + SRGB in new_file(repo).read_bytes()
    assert significant(mets)["ICC profile"] == f"SHA-256 {hashlib.sha256(SRGB).hexdigest()}"
    assert at(mets, "//mix:iccProfileName/text()") == ["sRGB built-in"] * 2


def pages(*subfile_types):
    with tifffile.TiffWriter(out := io.BytesIO()) as writer:
        for kind in subfile_types:
            writer.write(noise(1, 8, (8, 8)), subfiletype=kind, metadata=None, resolution=(300, 300))
    return out.getvalue()


def test_tiff_that_jp2_cannot_hold_is_skipped_and_the_rest_are_migrated(repo, tmp_path):
    grey, rgb, rgba = (noise(samples, 8, (16, 16)) for samples in (1, 3, 4))
    garbled = bytearray(written(noise(3, 8, (64, 64)), compression="zlib"))
    garbled[-9000:-8000] = bytes(1000)
    unfit = {
        "bilevel": image("TIFF", mode="1"),
        "PaletteColor": image("TIFF", mode="P"),
        "CMYK": image("TIFF", mode="CMYK"),
        "JPEG": image("TIFF", compression="jpeg"),
        "Orientation is 6": tiff(tiffinfo={274: 6}),
        "2 images": pages(0, 0),
        "GeoTIFF": written(grey, extratags=[(33922, "d", 6, (0,) * 6), (33550, "d", 3, (1, 1, 0))]),
        "whole numbers": written(grey.astype("float32")),
        "unsigned": written(grey.astype("int16")),
        "unassociated": written(rgba, extrasamples=["assocalpha"]),
        "white is zero": written(noise(1, 16, (8, 8)), photometric="miniswhite"),
        "not square": written(grey, resolutionunit="none"),
        "defined by tags": written(rgb, extratags=[(318, "2I", 2, (1, 3, 1, 3))]),
        "its pixels": bytes(garbled),
        "class `prtr`": written(rgb, iccprofile=SRGB[:12] + b"prtr" + SRGB[16:]),
        "look-up": written(rgb, iccprofile=SRGB.replace(b"chrm", b"A2B0", 1)),
        "another colour space": written(grey, iccprofile=SRGB),
        "length": written(rgb, iccprofile=SRGB[:-8]),
    }
    files = {f"{number}.tif": data for number, data in enumerate(unfit.values())}
    white = written(rgb, extratags=[(318, "2I", 2, (3127, 10_000, 329, 1000))])
    result = migrated(repo, tmp_path, files | {"srgb-white.tif": white, "with-preview.tif": pages(0, 1)})
    warnings = {found.path: found.message for found in result.findings if found.severity == "warning"}
    for number, words in enumerate(unfit):
        assert words in warnings[f"objects/{number}.tif"]
    assert [file.path for file in result.files] == ["objects/srgb-white.jp2", "objects/with-preview.jp2"]
    assert len(at(mets_of(repo, "b", 2), "//p:event[p:eventType='migration']//p:eventOutcomeDetailNote")) == len(unfit)
    assert [again.outcome for again in repo.migrate("b")] == ["unchanged"]
    assert_valid_ocfl(repo)


def test_limit_and_missing_extra_are_reported_and_a_later_run_adds_the_rest(repo, tmp_path, monkeypatch):
    files = {"a.tif": tiff(), "deep.tif": written(noise(3, 16, (8, 8))), "large.tif": written(noise(1, 8))}
    with monkeypatch.context() as patch:
        patch.setattr(source_tiff, "MAX_PIXELS_AT_ONCE", 1000)
        patch.setattr(source_tiff, "find_spec", lambda name: None)
        result = migrated(repo, tmp_path, files)
    assert (codes(result), len(result.files)) == (["migrate.extra", "migrate.limit"], 1)
    (later,) = repo.migrate("b")
    assert (later.version, [file.path for file in later.files]) == (3, ["objects/deep.jp2", "objects/large.jp2"])
    assert at(mets_of(repo, "b", 3), "//m:techMD[1]//p:relatedObjectIdentifierValue/text()") == ["urn:horreo:item:b:v2"]
    assert_valid_export(repo.export("b", tmp_path / "out")[0].path)


def lossy_encoder(corrupt):
    def encode(path, given, real=jp2_codec.encode):
        values = corrupt(tifffile.imread(path))
        return replace(real(path, given), codestream=imagecodecs.jpeg2k_encode(values, codecformat="j2k", planar=False))

    return encode


def last_sample(values):
    values.flat[-1] ^= 1
    return values


@pytest.mark.parametrize("layout", LAYOUTS[:3])
@pytest.mark.parametrize(
    ("bits", "corrupt"), [(8, last_sample), (16, last_sample), (16, lambda values: values & 0xFF00)]
)
def test_one_wrong_bit_keeps_the_whole_item_as_it_was(repo, tmp_path, monkeypatch, layout, bits, corrupt):
    monkeypatch.setattr(jp2_codec, "encode", lossy_encoder(corrupt))
    result = migrated(repo, tmp_path, {"a.tif": written(noise(3, bits), **layout)})
    assert (result.outcome, codes(result), versions(repo), leftovers(repo)) == ("failed", ["migrate.failed"], [1], [])
    assert "in its pixels" in result.findings[0].message


@pytest.mark.parametrize(
    ("words", "corrupt"),
    [
        ("its resolution", lambda header, given, size: header(replace(given, resolution=None), size)),
        ("its ICC profile", lambda header, given, size: header(replace(given, profile=SRGB[:-1] + b"\7"), size)),
        ("is invalid", lambda header, given, size: header(given, size)[:-8] + struct.pack(">I4s", size, b"jp2c")),
    ],
)
def test_wrong_boxes_keep_back_the_valid_jp2s_of_the_item_too(repo, tmp_path, monkeypatch, words, corrupt):
    real = jp2_boxes.header
    monkeypatch.setattr(jp2_boxes, "header", lambda s, size: corrupt(real, s, size) if s.profile else real(s, size))
    result = migrated(repo, tmp_path, {"a.tif": tiff(), "c.tif": tiff(icc_profile=SRGB)})
    assert (result.outcome, result.files, versions(repo)) == ("failed", (), [1])
    assert words in result.findings[0].message


def facts(mets):
    """Count every text and attribute, except the identifiers of a version's own objects and rights."""
    renewed = ("objectI", "relatedObjectI", "linkingObjectI", "rightsStatementI", "metsDocumentID")
    counts = Counter()
    for element in mets.iter("*"):
        name = etree.QName(element).localname
        counts[name, "" if name.startswith(renewed) else (element.text or "").strip()] += 1
        counts.update((name, key, word) for key, value in element.items() for word in value.split())
    return counts


def test_new_version_keeps_all_that_the_old_one_recorded(repo_with_items, tmp_path, cli):
    (before,) = (item for item in repo_with_items.items() if item.id == BOOK)
    results = repo_with_items.migrate([BOOK, ISSUE], jobs=2)
    assert [(result.outcome, result.version, len(result.files)) for result in results] == [("migrated", 2, 3)] * 2
    old, new = mets_of(repo_with_items, BOOK), mets_of(repo_with_items, BOOK, 2)
    assert not facts(old) - facts(new)
    assert replace(list(repo_with_items.items())[1], version=1, ingested=before.ingested) == before
    assert {path.rpartition(".")[2] for path in snapshot(folder_of(repo_with_items, BOOK) / "v2/content")} == {
        "xml",
        "jp2",
    }

    (event,) = at(new, "//p:event[p:eventType='migration'][contains(., 'OpenJPEG')]")
    page_divs = at(new, "//m:div[@TYPE='page' or @TYPE='colour-target']")
    assert len(page_divs) == 3
    for page in page_divs:
        first, second = (at(new, f"//m:file[@ID='{name}']")[0] for name in at(page, "m:fptr/@FILEID")[:2])
        assert (first.get("MIMETYPE"), second.get("MIMETYPE")) == ("image/tiff", "image/jp2")
        assert (first.getparent(), first.get("GROUPID")) == (second.getparent(), second.get("GROUPID"))
        tif, jp2 = (at(new, f"//m:techMD[@ID='{file.get('ADMID').split()[0]}']")[0] for file in (first, second))
        ids = [at(section, "string(.//p:objectIdentifierValue)") for section in (tif, jp2)]
        assert at(jp2, ".//*[p:relationshipSubType='has source']//p:relatedObjectIdentifierValue/text()") == ids[:1]
        roles = [at(event, f"string(*[p:linkingObjectIdentifierValue='{name}']/p:linkingObjectRole)") for name in ids]
        assert roles == ["source", "outcome"]
        assert at(jp2, ".//p:formatRegistryKey/text()") == ["x-fmt/392"]

    (exported,) = repo_with_items.export(BOOK, tmp_path / "out")
    assert_valid_export(exported.path)
    premis = etree.parse(exported.path / "data/premis.xml")
    names = at(premis, "/*/*/*/*[contains(name(), 'IdentifierValue')][not(contains(name(), 'linking'))]/text()")
    names += at(premis, "//p:rightsStatementIdentifierValue/text()")
    assert len(names) == len(set(names))
    links = "//p:linkingObjectIdentifierValue | //p:relatedObjectIdentifierValue | //p:linkingAgentIdentifierValue"
    assert {link.text for link in at(premis, links)} <= set(names)
    assert_valid_ocfl(repo_with_items)
    assert repo_with_items.audit().findings == ()
    horreo.rebuild(repo_with_items.path)
    (shown,) = cli("show", BOOK, "--repo", repo_with_items.path, "--json").lines
    assert sum(file["puid"] == "x-fmt/392" for file in shown["files"]) == 3
    assert "OpenJPEG" in json.dumps(cli("events", BOOK, "--repo", repo_with_items.path, "--json").lines)


def test_rights_of_one_tiff_cover_its_jp2(repo, tmp_path):
    mets = supplier_mets(["a_0001.tif", "a_0002.tif"], rights=RIGHTS).replace('ID="F1"', 'ID="F1" ADMID="R"')
    migrated(repo, tmp_path, {"a_0001.tif": tiff(1), "a_0002.tif": tiff(2), "mets.xml": mets})
    item = [record for record in journal(repo) if record["record"] == "version"][-1]["item"]
    assert ["objects/a_0002.tif", "objects/a_0002.jp2"] in [statement["files"] for statement in item["rights"]]
    new = mets_of(repo, "b", 2)
    covered = at(new, "//m:file[contains(@ADMID, 'rights')]/m:FLocat/@x:href")
    assert covered == ["objects/a_0002.tif", "objects/a_0002.jp2"]
    assert sorted(len(at(one, "p:linkingObjectIdentifier")) for one in at(new, "//p:rightsStatement")) == [1, 2]
    assert_valid_export(repo.export("b", tmp_path / "out")[0].path)


def test_no_name_is_taken_twice(tmp_path):
    repo = horreo.Repository.create(tmp_path / "repo", digest="sha512")
    files = dict.fromkeys(["a.tif", "a.tiff", "tiff/c.tif", "é 100%\udcff.TIF", "x" * 255], tiff())
    result = migrated(repo, tmp_path, files | {"A.JP2": image("JPEG2000"), "jp2": "a file"})
    names = ["a-2.jp2", "a-3.jp2", "tiff/c.jp2", "x" * 240 + ".jp2", "é 100%\udcff.jp2"]
    assert [file.path.removeprefix("objects/") for file in result.files] == names
    assert ([again.outcome for again in repo.migrate("b")], repo.audit().findings) == (["unchanged"], ())


def test_dry_run_and_second_run_change_nothing(repo_with_items, cli):
    words, before = (
        ("migrate", "--repo", repo_with_items.path, "--to", "jp2", "--jobs", 1),
        snapshot(repo_with_items.path / "storage"),
    )
    assert f"{PAGE}  " in cli(*words, BOOK, "--dry-run").output
    planned = cli(*words, "--all", "--dry-run", "--json").lines
    assert ([line["outcome"] for line in planned], snapshot(repo_with_items.path / "storage")) == (
        ["planned"] * 2,
        before,
    )
    done = cli(*words, "--contract", "c2024", "--json").lines
    assert [[file["path"] for file in line["files"]] for line in done] == [
        [file["path"] for file in line["files"]] for line in planned
    ]
    after = snapshot(repo_with_items.path / "storage")
    assert "Nothing was migrated" in cli(*words, "--all").output
    assert snapshot(repo_with_items.path / "storage") == after
    repo_with_items.withdraw(BOOK, "a claim")
    assert "withdrawn" in cli(*words, BOOK, expect=2).output


def test_damaged_tiff_is_taken_from_a_replica(repo_with_items, tmp_path):
    repo_with_items.add_location("replica", tmp_path / "replica")
    repo_with_items.replicate()
    flip_bit(folder_of(repo_with_items, BOOK) / "v1/content" / PAGE)
    (result,) = repo_with_items.migrate(BOOK)
    assert (result.outcome, codes(result), repo_with_items.status().damaged) == (
        "migrated",
        ["migrate.replica"],
        (BOOK,),
    )
    assert repo_with_items.audit(repair=True).damaged == ()
    made = Image.open(folder_of(repo_with_items, BOOK) / "v2/content" / result.files[2].path)
    assert made.tobytes() == Image.open(folder_of(repo_with_items, BOOK) / "v1/content" / PAGE).tobytes()
    assert snapshot(tmp_path / "replica/ocfl") == snapshot(repo_with_items.path / "storage/ocfl")


def test_item_with_no_intact_copy_is_left_out(repo_with_items, cli):
    flip_bit(folder_of(repo_with_items, BOOK) / "v1/content" / PAGE)
    lines = cli("migrate", "--repo", repo_with_items.path, "--to", "jp2", "--all", "--json", expect=1).lines
    assert ([line["outcome"] for line in lines], versions(repo_with_items)) == (["migrated", "failed"], [2, 1])


def test_lack_of_space_is_found_before_any_work(repo_with_items, monkeypatch):
    monkeypatch.setattr(run.shutil, "disk_usage", lambda path: SimpleNamespace(free=100))
    with pytest.raises(horreo.UnfinishedError, match="No space"):
        repo_with_items.migrate(BOOK)
    assert (versions(repo_with_items), leftovers(repo_with_items)) == ([1, 1], [])


@failures
def test_migration_is_all_or_nothing_when_the_nth_step_fails(repo, tmp_path, monkeypatch, crash):
    repo.ingest(make_bag(tmp_path / "b", {"a.tif": tiff(1), "c.tif": tiff(2)}))
    ends = set()
    for reported in every_failure(repo, tmp_path, monkeypatch, crash, lambda: repo.migrate("b")):
        ends.update(versions(repo))
        assert reported is not None, "a failed step went unreported"
        assert repo.audit(cached=True).findings == ()
        assert ([result.version for result in repo.migrate("b")], leftovers(repo)) == ([2], [])
        assert len(list(folder_of(repo, "b").rglob("*.jp2"))) == 2
    assert ends == {1, 2}
