"""Test loading profiles, including the mistakes that people make in them."""

from pathlib import Path

import pytest

import horreo
from horreo.config.profile import load_profile

from tests.support.samples import write

EXAMPLE = Path(__file__).parents[2] / "config/lossless-jp2.toml"
TEXT = '# Año 2024\nextends = "mdg"\n\n[rights]\nstatus = "in-copyright"\nholder = "Deputación"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_profile_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    write(tmp_path, {"c24.toml": TEXT.replace("\n", newline).encode(encoding)})
    profile = load_profile(tmp_path / "c24.toml")
    assert (profile.name, profile.layout, profile.rights.holder) == ("c24", "contract", "Deputación")


def test_profile_extends_a_file_beside_it_and_a_named_code_beats_a_pattern(tmp_path):
    write(
        tmp_path,
        {
            "a/base.toml": TEXT,
            "a/own.toml": 'extends = "base.toml"\n[severity]\npdf.header = "error"\n"pdf.*" = "info"',
        },
    )
    profile = load_profile(tmp_path / "a/own.toml")
    assert [profile.severity[code] for code in ("pdf.header", "pdf.structure", "xml.malformed")] == [
        "error",
        "info",
        "error",
    ]
    assert profile.rights.status == "in-copyright"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.encode("cp1252"), "line 1: the text is not UTF-8"),
        (TEXT.replace("holder", "holdr"), "`rights.holdr` .did you mean `holder`"),
        (TEXT.replace("in-copyright", "free"), "rights.status.*public-domain"),
        (TEXT.replace('"mdg"', '"mgd"'), "no profile `mgd`"),
        ('extends = "p.toml"', "extends itself"),
        ('extend = "mdg"', "`extend` .did you mean `extends`"),
        ("[master]\nmin_ppi = 400", "`master` .did you mean `masters`"),
        ("[masters]\nmin_dpi = 400", "`masters.min_dpi` .did you mean `min_ppi`"),
        ("[masters.maps]\nmin_ppi = 400", "`masters.maps` .did you mean `map`"),
        ("[masters.map]\ncolor = 'rgb'", "`masters.map.color` .did you mean `colour`"),
        ("[masters]\nMin_PPI = 400", "did you mean `min_ppi`"),
        ("min_ppi = 400", "`min_ppi` .did you mean `masters.min_ppi`"),
        ("[masters]\nextends = 'mdg'", "`masters.extends` .did you mean `extends`"),
        ("[pages]\nzzz = 1", "the keys there are: sequence, distinct, stand_in"),
        ("[names]\npages = 'x'", "`names.pages` .did you mean `page`"),
        ("[required]\nevent = 'capture'", "did you mean `events`"),
        ("[description]\nrequired = ['titel']", "`titel`.*did you mean `title`"),
        ("[description.allowed]\ntpye = ['Text']", "`tpye`.*did you mean `type`"),
        ("extends = 'mdg'\n[formats]\njpg = 'jpeg'", "has no `jpg` .did you mean `jpeg`"),
        ("[masters]\nformats = 'tif'", "did you mean `tiff`"),
        ("[masters]\ncompression = 'zip'", "masters.compression.*deflate"),
        ("[masters]\nmin_ppi = -1", "masters.min_ppi"),
        ("[names]\nwork = '(a'", "names.work.*not a regular expression"),
        ("[names]\nwork = 'a{99999999999999999999}'", "not a regular expression"),
        ("# Empty\n", "sets nothing"),
        ("masters = 4", "`masters`"),
        ("extends = mdg", "not valid TOML.*line 1"),
        ('[severity]\n"pdf.heder" = "info"', "did you mean `pdf.header`"),
        ('[severity]\n"bag.checksum" = "warning"', "always an error"),
        ('[severity]\n"*" = "info"', "always an error"),
    ],
)
def test_faulty_profile_names_the_cause(tmp_path, text, message):
    write(tmp_path, {"p.toml": text})
    with pytest.raises(horreo.UsageError, match=message):
        load_profile(tmp_path / "p.toml")


def test_tables_are_merged_and_lists_replaced():
    profile = load_profile(EXAMPLE)
    assert (profile.masters.formats, profile.masters.min_ppi, profile.masters.bit_depth) == (("jp2",), 400, (24,))
    assert (profile.required.folders, profile.required.mets) == (("jp2",), True)


@pytest.mark.parametrize("name", ["generic", "mdg", "mdc", EXAMPLE, "own.toml"])
def test_what_show_prints_loads_as_the_same_profile(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    own = TEXT + "[masters.map]\nmin_ppi = 0\ncolour = []\n[names]\nwork = '\\w+\\.[bold]\"'\n[folders]\n'a b' = 'raw'"
    write(tmp_path, {"own.toml": own})
    write(tmp_path, {"shown.toml": cli("profile", "show", name).stdout})
    assert load_profile("shown.toml") == load_profile(name)


def test_list_and_source(cli):
    names = [line["name"] for line in cli("profile", "list", "--json").lines]
    assert names == ["folders", "generic", "mdc", "mdg", "mets", "records"]
    assert "# Horreo's default, and not a Galician figure" in cli("profile", "show", "MDG", "--source").stdout
    assert cli("profile", "show", "mdg", "--json").lines[0]["masters"]["min_ppi"] == 300
    assert "did you mean `mdg`" in cli("profile", "show", "mdgg", expect=2).output
