"""The manual's reference pages are current, and its examples run."""

import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import horreo
from horreo.config.profile import Profile, load_profile
from horreo.core.finding_codes import CODES

from tests.support.samples import BOOK, make_contract, snapshot, write
from tests.support.validators import folder_of

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs/reference" / name).read_text(encoding="utf-8")


def example(name, language):
    return re.search(f"```{language}\n(.*?)```", page(name), re.DOTALL)[1]


@pytest.mark.parametrize("name", ["cli.md", "findings.md"])
def test_reference_is_current(name):
    assert page(name) == runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]()[name], "run `make docs`"


def test_codes_in_the_table_are_those_that_the_source_raises():
    source = "".join(
        path.read_text(encoding="utf-8") for path in ROOT.glob("horreo/**/*.py") if path.parent.name != "finding_codes"
    )
    assert set(re.findall(r'(?:finding|\.add)\(\s*"([a-z0-9]+\.[a-z-]+)"', source)) <= set(CODES)
    assert [code for code in CODES if f'"{code}"' not in source] == []


def manual():
    return [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def prose(path):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", path.read_text(encoding="utf-8"))


def headings(path):
    return re.findall(r"(?m)^#+ (.*)", prose(path))


def test_every_link_leads_to_a_file_and_heading():
    broken, linked = [], set()
    for path in manual():
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(path)):
            name, _, anchor = link.partition("#")
            linked.add(target := (path.parent / name).resolve() if name else path)
            anchors = headings(target) if anchor and target.is_file() else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in anchors]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{path.name}: {link}")
    assert broken == []
    assert set(manual()) - linked <= {ROOT / "README.md"}, "No page links to these."


def test_messages_and_comments_name_pages_and_headings_that_exist():
    cited = set()
    for path in ROOT.glob("horreo/**/*.py"):
        source = path.read_text(encoding="utf-8")
        constants = (node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
        for text in (source, *(value for value in constants if isinstance(value, str))):
            cited |= set(re.findall(r'(?:"([A-Z][^"\\\n]+)"\s+in\s+)?(docs/[\w/-]+\.md)', text))
    assert any(heading for heading, _ in cited)
    assert [(heading, name) for heading, name in cited if heading not in ("", *headings(ROOT / name))] == []


def test_the_manual_names_source_files_that_exist():
    named = {name for path in manual() for name in re.findall(r"`((?:[\w-]+/)+\w+\.py)`", prose(path))}
    assert named
    assert [name for name in named if not ((ROOT / name).exists() or (ROOT / "horreo" / name).exists())] == []


def test_every_public_name_exists_and_is_documented():
    names = set(horreo.__all__) - {"__version__"}
    assert [name for name in names if not (callable(getattr(horreo, name)) and f"`{name}" in page("api.md"))] == []


def test_python_example_runs(tmp_path):
    make_contract(tmp_path / "contract-2025")
    subprocess.run([sys.executable, "-c", example("api.md", "python")], cwd=tmp_path, check=True)
    assert (tmp_path / "outgoing" / BOOK / "data/premis.xml").is_file()


def test_profile_example_loads(tmp_path):
    write(tmp_path, {"contract.toml": example("profiles.md", "toml")})
    assert load_profile(tmp_path / "contract.toml").masters.of("picture").min_ppi == 600


def test_profiles_page_has_every_key_and_only_real_codes():
    text, schema = page("profiles.md"), Profile.model_json_schema()
    tables = [schema, *(schema["$defs"][name] for name in ("NameRules", "Required", "PageRules", "MasterRules"))]
    assert [key for table in tables for key in table["properties"] if not re.search(rf"[`\[.]{key}[`\]]", text)] == []
    rules = text.partition("| Rule | Codes |")[2].partition("\n\n")[0]
    assert set(re.findall(r"`([a-z]+\.[a-z-]+)`", rules)) <= set(CODES)


@pytest.mark.parametrize(
    ("emptied", "code"), [(None, 0), ("inventory.json", 0), (f"v1/content/objects/pdf/{BOOK}.pdf", 1)]
)
def test_archive_is_recovered_with_the_standard_library_alone(repo_with_items, tmp_path, emptied, code):
    repo_with_items.ingest(corrected := make_contract(tmp_path / "c", seed=1), new_version=True)
    folder, expected = folder_of(repo_with_items, BOOK), snapshot(corrected / "data/lu-bp" / BOOK)
    if emptied:
        write(folder, {emptied: ""})
        expected.pop(emptied.removeprefix("v1/content/objects/"), None)
    words = [
        sys.executable,
        "-S",
        "-I",
        "-c",
        example("storage.md", "python"),
        repo_with_items.path / "storage/ocfl",
        tmp_path / "back",
    ]
    assert subprocess.run(words, check=False).returncode == code
    assert snapshot(tmp_path / "back" / folder.name / "objects") == expected
