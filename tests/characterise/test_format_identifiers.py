"""Test the choice of format identifier and of its signatures."""

import io
import os
import sys
import zipfile
from pathlib import Path

import fido
import numpy as np
import pytest
import tifffile

import horreo
from horreo.characterise.identify.siegfried import Siegfried

from tests.support.samples import image, make_bag, tiff, write
from tests.support.skips import skip_part
from tests.support.validators import codes, mets_of


@pytest.fixture
def newer(tmp_path):
    """Return a copy of fido's signature file with one more format, which also matches a GIF."""
    (own,) = Path(fido.CONFIG_DIR).glob("formats-v*.xml")
    added = (
        "<format><puid>fmt/99999</puid><name>Later format</name><extension>new</extension><signature><name>s</name>"
        r"<pattern><position>BOF</position><regex>(?s)\A(?:LATER|GIF8)</regex></pattern></signature></format></formats>"
    )
    write(tmp_path, {"formats-v999.xml": own.read_text(encoding="utf-8").replace("</formats>", added)})
    return tmp_path / "formats-v999.xml"


def test_answer_names_the_signatures(characterise_bytes):
    assert characterise_bytes("a.tif", tiff()).format.signatures == "PRONOM v109"
    assert (
        int(characterise_bytes("a.tif", tiff(), identifier="siegfried").format.signatures.removeprefix("PRONOM v"))
        >= 125
    )


def test_newer_signature_file_is_used_and_every_match_is_reported(characterise_bytes, newer):
    assert characterise_bytes("a.new", b"LATER\0").format.puid is None
    found = characterise_bytes("a.new", b"LATER\0", signatures=newer).format
    assert (found.puid, found.signatures[:25]) == ("fmt/99999", "formats-v999.xml (SHA-256")
    both = characterise_bytes("a.gif", image("GIF"), signatures=newer)
    assert (both.format.mime, [other.puid for other in both.other_formats]) == ("image/gif", ["fmt/99999"])
    assert "format.several" in codes(both)


@pytest.mark.parametrize(
    ("text", "words"),
    [("<FFSignatureFile/>", "DROID's form"), ("<formats/>", "not a complete set"), ("{", "Cannot read")],
)
def test_wrong_signature_file_is_a_usage_error(tmp_path, cli, text, words):
    write(tmp_path, {"s.xml": text})
    assert words in cli("inspect", "--signatures", tmp_path / "s.xml", __file__, expect=2).stderr
    assert words in cli("check", "--signatures", tmp_path / "s.xml", make_bag(tmp_path / "b", {}), expect=2).stderr


def test_siegfried_knows_bigtiff_and_containers_under_any_name(characterise_bytes):
    tifffile.imwrite(out := io.BytesIO(), np.zeros((4, 4), "uint8"), bigtiff=True, byteorder=">")
    name = os.fsdecode(b"a\xf1o.tif")
    if sys.platform != "linux":
        skip_part("a file name that is not UTF-8 needs Linux")
        name = "a.tif"
    found = characterise_bytes(name, out.getvalue(), identifier="siegfried")
    assert (found.format.name, found.verdict, codes(found)) == ("BigTIFF", "valid", [])
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        main = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        archive.writestr("[Content_Types].xml", f'<Types><Override ContentType="{main}"/></Types>')
    found = characterise_bytes("a.dat", out.getvalue(), identifier="siegfried")
    assert (found.format.puid, found.format.basis, codes(found)) == (
        "fmt/214",
        "container signature",
        ["format.extension"],
    )


@pytest.mark.parametrize(("name", "data", "puid"), [("a.gif", b"\1\2\3", None), ("a.csv", b"a,b\n", "x-fmt/18")])
def test_siegfried_too_gives_no_puid_from_an_extension_alone(characterise_bytes, name, data, puid):
    assert characterise_bytes(name, data, identifier="siegfried").format.puid == puid


def test_missing_extra_gives_the_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygfried", None)
    with pytest.raises(horreo.UsageError, match=r'pip install "\.\[siegfried\]"'):
        Siegfried()


@pytest.mark.parametrize(
    ("setting", "words", "tool", "signatures"),
    [
        ('identifier = "siegfried"', [], "siegfried", "PRONOM v1"),
        ('identifier = "siegfried"', ["--identifier", "fido"], "opf-fido", "PRONOM v109"),
        ('signatures = "../formats-v999.xml"', [], "opf-fido", "formats-v999.xml"),
        ('signatures = "../formats-v999.xml"', ["--identifier", "siegfried"], "siegfried", "PRONOM v1"),
    ],
)
def test_record_names_the_identifier_that_ran(repo, contract, newer, cli, setting, words, tool, signatures):
    with (repo.path / "horreo.toml").open("a") as file:
        file.write(setting)
    (delivery,) = cli("ingest", "--repo", repo.path, "--json", "--jobs", 2, contract, *words).lines
    mets = mets_of(repo, delivery["items"][0]["id"])
    assert {name.text for name in mets.iter("{*}agentName")} & {"siegfried", "opf-fido"} == {tool}
    assert any(detail.text.startswith(f"Signatures of {signatures}") for detail in mets.iter("{*}eventDetail"))
