"""Profiles as people type them."""

import pytest

import horreo
from horreo.config.profile import load_profile

from samples import write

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
