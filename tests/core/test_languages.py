"""The catalogues are complete, and phrases are translated from them."""

import json
import runpy
from pathlib import Path
from string import Formatter

import pytest

import horreo
from horreo.core import jsontext
from horreo.core.findings import FindingCollector, detail, finding, finding_record, recorded_finding
from horreo.core.translatable import files_count, phrase, size_phrase
from horreo.core.translate import Language, language, languages


@pytest.fixture(scope="module")
def templates():
    return runpy.run_path(str(Path(__file__).parents[2] / "tools/catalogues.py"))["extract"]()


def placeholders(template):
    return {tuple(field) for _, *field in Formatter().parse(template) if field[0] is not None}


def test_codes_phrases_plurals_and_templates_are_extracted(templates):
    assert {"Missing file", "a symbolic link", "{n:,} files", "Delivery report"} <= set(templates)


@pytest.mark.parametrize("code", languages()[1:])
def test_everything_is_translated_with_the_same_placeholders(templates, code):
    known = language(code).templates
    assert [template for template in templates if template not in known] == [], "run `make locale`, and translate"
    assert [
        template for template, translated in known.items() if placeholders(template) != placeholders(translated)
    ] == []


@pytest.mark.parametrize(
    ("code", "translated"),
    [("en", "12,345 files; 1.5 MB; 1,000.5 {x}"), ("gl", "12.345 ficheiros; 1,5 MB; 1,000.5 {x}"),
     ("es", "12.345 ficheros; 1,5 MB; 1,000.5 {x}")],
)  # fmt: skip
def test_numbers_take_the_language_and_outside_text_does_not(code, translated):
    text = phrase("{a}; {b}; {c}", a=files_count(12345), b=size_phrase(1_500_000), c="1,000.5 {x}")
    assert (
        language(code).translate(text).replace("\xa0", ".") == translated
    )  # newer CLDR data groups Galician digits with a space


def test_a_name_that_looks_like_a_template_is_left_alone():
    assert language("gl").translate("Missing file") == "Missing file"


def test_a_mistake_in_a_translation_gives_english():
    assert Language("gl", {"{n:,} files": "{m} ficheiros"}).translate(files_count(2)) == "2 files"


def test_unknown_language():
    with pytest.raises(horreo.UsageError, match="en, es, gl"):
        language("../gl")


def test_a_stored_finding_can_be_translated():
    collector = FindingCollector("a")
    for _ in range(1201):
        collector.add("bag.special-file", kind=phrase("a symbolic link"))
    (found,) = collector.findings()
    back = recorded_finding(json.loads(jsontext.line(finding_record(found))))
    assert back == found
    assert language("es").translate(detail(back)).startswith("Es un enlace simbólico y no se ha abierto. (1.200 más")


def test_a_value_that_json_lacks_does_not_stop_the_record():
    found = finding("master.resolution", found=phrase("{value:g} ppi", value=float("inf")), wanted=300)
    assert recorded_finding(json.loads(jsontext.line(finding_record(found)))) == found


def test_a_finding_stored_in_an_earlier_wording_is_still_translated(templates):
    earlier = "Windows or macOS left this file behind, and no manifest lists it."
    assert earlier not in templates
    stored = {"code": "bag.system-file", "severity": "warning", "item": None, "path": "Thumbs.db", "message": earlier}
    found = recorded_finding(stored | {"template": earlier, "values": {}})
    assert language("es").translate(found.message).startswith("Windows o macOS dejó este fichero")
