"""These tests cover each BagIt Profile rule, mistakes in the JSON, and agreement with other validators."""

import csv
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import horreo
from horreo.config.bagit_profile import BagItProfile
from horreo.config.profile import load_profile

from tests.support.archive_builders import members, pack
from tests.support.samples import make_bag, write
from tests.support.validators import SHARED, codes, needs_shared, record_of

ABOUT = {"BagIt-Profile-Info": {"BagIt-Profile-Identifier": "urn:example:1", "Version": "1"}}
INFO = (
    "BagIt-Profile-Identifier: urn:other\nBagIt-Profile-Identifier: urn:example:1\nPlace: Lugo\nPlace: Coruña\nBlank:\n"
)


@pytest.fixture
def bag(tmp_path):
    write(bag := make_bag(tmp_path / "bag", {"a.txt": "x", "sub/b.txt": "y"}, INFO), {"notes/on/scans.txt": "z"})
    return bag


def profile(folder, rules, toml=""):
    text = json.dumps(ABOUT | rules, ensure_ascii=False) if isinstance(rules, dict) else rules
    write(folder, {"terms/rules.json": text, "terms/p.toml": f'bagit_profile = "rules.json"\n{toml}'})
    return folder / "terms/p.toml"


def violations(bag, toml):
    return [code.removeprefix("bag.profile-") for code in codes(horreo.check(bag, profile=toml))]


@pytest.mark.parametrize(
    ("key", "kept", "failed", "code"),
    [
        ("Bag-Info", {"place": {"required": True}, "None": {}}, {"None": {"required": True}}, "info-missing"),
        ("Bag-Info", {"Blank": {"values": ["x"]}}, {"Blank": {"required": True}}, "info-missing"),
        ("Bag-Info", {"Place": {"values": ["Lugo", "Corun\u0303a"]}}, {"Place": {"values": ["Lugo"]}}, "info-value"),
        ("Bag-Info", {"Blank": {"repeatable": False}}, {"Place": {"repeatable": False}}, "info-repeated"),
        ("Manifests-Required", ["SHA-256"], ["md5", "sha256"], "manifest-missing"),
        ("Manifests-Allowed", ["md5", "sha256"], ["md5"], "manifest-forbidden"),
        ("Tag-Manifests-Required", ["sha256"], ["md5"], "manifest-missing"),
        ("Tag-Manifests-Allowed", ["sha256"], [], "manifest-forbidden"),
        ("Fetch.txt-Required", False, True, "file-missing"),
        ("Data-Empty", False, True, "data-empty"),
        ("Serialization", "forbidden", "required", "serialization"),
        ("Accept-BagIt-Version", ["0.97", 1.0], ["0.97"], "version"),
        ("Tag-Files-Required", ["notes/on/scans.txt", "bag-info.txt"], ["notes/on"], "file-missing"),
        ("Tag-Files-Allowed", ["notes/*"], ["other/*"], "file-forbidden"),
        ("Payload-Files-Required", ["data/a.txt", "data/sub/"], ["data/a.txt/"], "file-missing"),
        ("Payload-Files-Allowed", ["data/a.txt", "data/sub/*"], ["data/sub/*"], "file-forbidden"),
        ("BagIt-Profile-Info", ABOUT["BagIt-Profile-Info"], {"BagIt-Profile-Identifier": "urn:2"}, "identifier"),
    ],
)
def test_each_rule_can_be_kept_and_broken(bag, tmp_path, key, kept, failed, code):
    assert violations(bag, profile(tmp_path, {key: kept})) == []
    assert violations(bag, profile(tmp_path, {key: failed})) == [code]


def test_fetch_txt_and_a_placeholder_payload(tmp_path):
    write(bag := make_bag(tmp_path / "b", {"keep": ""}, INFO), {"fetch.txt": ""})
    assert violations(bag, profile(tmp_path, {"Fetch.txt-Required": True, "Data-Empty": True})) == ["file.empty"]
    assert violations(bag, profile(tmp_path, {"Allow-Fetch.txt": False})) == ["fetch", "file.empty"]


@pytest.mark.parametrize(
    ("kind", "media"), [("zip", "application/zip"), ("tar", "application/x-tar"), ("tar.gz", "application/gzip")]
)
def test_serialization_is_detected_by_content(bag, tmp_path, kind, media):
    archive = pack(kind, tmp_path / "b.zip", members(bag))
    others = list({"application/zip", "application/x-tar", "application/gzip"} - {media})
    assert violations(archive, profile(tmp_path, {"Serialization": "required", "Accept-Serialization": [media]})) == []
    for rules in ({"Accept-Serialization": others}, {"Serialization": "forbidden"}):
        assert violations(archive, profile(tmp_path, rules)) == ["serialization"]


def test_violation_can_be_lowered_and_the_record_keeps_the_rules(repo, bag, tmp_path):
    rules = {"Manifests-Required": ["md5"], "Other-Info": [{"x": 1}]}
    assert repo.ingest(bag, profile=profile(tmp_path, rules), partial=True).outcome == "rejected"
    delivery = repo.ingest(bag, profile=profile(tmp_path, rules, '[severity]\n"bag.profile*" = "warning"'))
    assert codes(delivery, "warning") == ["bag.profile-manifest-missing", "bag.profile-unchecked"]
    kept = json.loads((record_of(repo, delivery) / "profile.json").read_bytes())["bagit_profile"]
    assert {key: kept[key] for key in ABOUT | rules} == ABOUT | rules


def test_path_is_from_the_toml_that_names_it_and_an_extending_profile_can_drop_it(tmp_path):
    profile(tmp_path, {})
    write(tmp_path, {"a.toml": 'extends = "terms/p.toml"', "b.toml": 'extends = "a.toml"\nbagit_profile = ""'})
    assert load_profile(tmp_path / "a.toml").bagit_profile.about.identifier == "urn:example:1"
    assert load_profile(tmp_path / "b.toml").bagit_profile is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_reads_the_same_however_it_was_saved(tmp_path, encoding):
    rules = ABOUT | {"Tag-Files-Required": ["año"]}
    text = json.dumps(rules, ensure_ascii=False, indent=1).replace("\n", "\r\n").encode(encoding)
    assert load_profile(profile(tmp_path, text)).bagit_profile.tag_files_required == ("año",)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"Serialization": "sometimes"}, "`Serialization`"),
        ({"Manifests-Required": "md5"}, "`Manifests-Required`"),
        ({"Bag-Info": {"Place": {"required": "maybe"}}}, "`Bag-Info.Place.required`"),
        ({"Bag-Info": {"Place": {"requird": True}}}, "did you mean `required`"),
        ({"Manifest-Required": ["md5"]}, "did you mean `Manifests-Required`"),
        ({"Manifests-Required": ["md5"], "Manifests-Allowed": ["sha1"]}, "`Manifests-Required` has `md5`"),
        ({"Tag-Files-Required": ["a"], "Tag-Files-Allowed": ["b*"]}, "`Tag-Files-Required` has `a`"),
        ({"Fetch.txt-Required": True, "Allow-Fetch.txt": False}, "`Fetch.txt-Required` is true"),
        ({"Extra": float("nan")}, "not valid JSON"),
        ("{}", "`BagIt-Profile-Info`"),
        ("[]", "not a JSON object"),
        ('{"a": 1,}', "line 1"),
        ('{"a": 1, "a": 2}', "`a` is there twice"),
        pytest.param("[" * 100_000, "not valid JSON", id="deep"),
        ('{"año": 1}'.encode("cp1252"), "Save the file as UTF-8"),
    ],
)
def test_faulty_json_names_the_key(tmp_path, rules, message):
    with pytest.raises(horreo.UsageError, match=f"`bagit_profile`.*{message}"):
        load_profile(profile(tmp_path, rules))


@pytest.mark.parametrize(
    ("value", "message"),
    [('"http://127.0.0.1:9/p.json"', "ever fetched"), ("3", "JSON file"), ('"x"', "cannot be read")],
)
def test_only_a_local_file_can_be_named(tmp_path, value, message):
    write(tmp_path, {"p.toml": f"bagit_profile = {value}"})
    with pytest.raises(horreo.UsageError, match=f"`bagit_profile`.*{message}"):
        load_profile(tmp_path / "p.toml")


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text("a*[]/{}\ud800", max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["values", "required", "x"]), inner),
    max_leaves=5,
)


@given(
    key=st.sampled_from([field.alias for field in BagItProfile.model_fields.values()] + ["Extra"]),
    value=ANY_JSON,
    cut=st.none() | st.integers(0, 150),
)
def test_mutated_profile_gives_a_verdict_or_a_usage_error(tmp_path_factory, key, value, cut):
    folder, text = tmp_path_factory.mktemp("rules"), json.dumps(ABOUT | {key: value})
    toml = profile(folder, text if cut is None else text[:cut] + text[cut + 1 :])
    try:
        answer = horreo.check(make_bag(folder / "b", {"a.txt": "x"}), profile=toml).outcome
    except horreo.UsageError as error:
        answer = str(error)
    assert answer in ("accepted", "rejected") or "`bagit_profile`" in answer


def test_example_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs/reference/bags.md").read_text(encoding="utf-8")
    toml, rules = (re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1] for language in ("toml", "json"))
    write(tmp_path, {"p.toml": toml, "bagit-profile.json": rules})
    assert load_profile(tmp_path / "p.toml").bagit_profile.manifests_required == ("sha256",)


@needs_shared
def test_verdicts_agree_with_bagit_java(tmp_path):
    home = SHARED / "corpora/bagit-profile"
    toml = profile(tmp_path, (home / "bagit-java/exampleProfile.json").read_bytes())
    rows = csv.DictReader((home / "expected.tsv").read_text().splitlines(), delimiter="\t")
    expected = {row["path"]: row["expected"] == "conforming" for row in rows if row["expected"].endswith("conforming")}
    faults = {path: codes(horreo.check(home / path, profile=toml), "error") for path in expected}
    assert len(expected) > 1
    assert {path: not any("bag.profile-" in code for code in found) for path, found in faults.items()} == expected
    examples = [*home.glob("specification/*.json"), *home.glob("validator/*/profile.json")]
    assert examples
    for example in examples:
        assert load_profile(profile(tmp_path, example.read_bytes())).bagit_profile.manifests_required
