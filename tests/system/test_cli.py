"""These tests cover the command line's public behaviour: JSON fields, exit codes and what is printed where."""

import hashlib
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

import horreo

from tests.support.samples import BOOK, ISSUE, MASTER, flip_bit, make_bag, snapshot, tiff, write
from tests.support.validators import assert_valid_export, assert_valid_ocfl, folder_of


@pytest.fixture
def default_repo(repo_with_items, monkeypatch):
    monkeypatch.setenv("HORREO_REPO", str(repo_with_items.path))
    return repo_with_items


def test_init_then_ingest_print_text(cli, contract, tmp_path):
    cli("init", tmp_path / "r", "--institution", 'The "Old" Library')
    first = cli("ingest", "--repo", tmp_path / "r", contract, "--operator", "Day shift", "--contract", "k1")
    assert ("profile mdg" in first.stdout, "Accepted: 2 items stored" in first.stdout, first.stderr) == (True, True, "")
    assert "Unchanged: 2 items already stored" in cli("--repo", tmp_path / "r", "ingest", contract).stdout
    assert 'Day shift; The "Old" Library' in cli("events", BOOK, "--repo", tmp_path / "r").stdout
    assert "Mareas & ventos" in cli("list", "--contract", "k1", "--repo", tmp_path / "r").stdout


def test_check_gives_a_line_for_each_bag_and_exits_1_if_any_is_refused(cli, contract, tmp_path):
    flip_bit(contract / "data" / MASTER)
    bad, good = cli("check", contract, make_bag(tmp_path / "b", {"a.txt": "x"}), "--json", expect=1).lines
    assert [(line["outcome"], line["profile"]) for line in (bad, good)] == [
        ("rejected", "mdg"),
        ("accepted", "generic"),
    ]
    assert [(item["id"], item["outcome"]) for item in bad["items"]] == [(ISSUE, "accepted"), (BOOK, "rejected")]
    assert set(bad["findings"][0]) == {"code", "severity", "item", "path", "message"}
    words = cli("check", contract, expect=1).stdout
    assert f"{BOOK}: data/{MASTER}" in words
    assert "--partial would accept the 1 valid item" in words


def test_partial_ingest_exits_1(cli, repo, contract):
    flip_bit(contract / "data" / MASTER)
    assert (
        "Partly accepted: 1 item stored, 1 rejected"
        in cli("ingest", "--repo", repo.path, "--partial", contract, expect=1).stdout
    )


def test_inspect(cli, tmp_path):
    write(tmp_path, {"a.tif": tiff(), "b.tif": tiff()[:-9]})
    good, bad = cli("inspect", tmp_path / "a.tif", tmp_path / "b.tif", "--json", expect=1).lines
    assert good["format"].items() >= {"puid": "fmt/353", "mime": "image/tiff", "basis": "signature"}.items()
    assert (good["path"], good["verdict"], good["properties"]["width"]) == (str(tmp_path / "a.tif"), "valid", 24)
    assert (bad["verdict"], bad["findings"][0]["code"]) == ("invalid", "tiff.data-outside")
    assert "Tagged Image File Format" in cli("inspect", tmp_path / "nothing", tmp_path / "a.tif", expect=2).stdout


def test_list_show_and_events(cli, default_repo, contract):
    listed = cli("list", "--json").lines[1]
    assert (
        listed.items() >= {"id": BOOK, "title": "Mareas & ventos : táboas", "version": 1, "contract": "c2024"}.items()
    )
    assert cli("list", "--contract", "'; DROP TABLE items; --", "--json").lines == []
    (shown,) = cli("show", BOOK, "--json").lines
    assert shown.items() >= listed.items()
    assert {file["path"]: (file["size"], file["sha256"]) for file in shown["files"]} == {
        f"objects/{path}": (len(data), hashlib.sha256(data).hexdigest())
        for path, data in snapshot(contract / "data/lu-bp" / BOOK).items()
    }
    assert all(file["puid"] for file in shown["files"])
    last = cli("events", BOOK, "--json").lines[-1]
    assert (last["type"], last["outcome"], last["time"][-1], "Night shift" in last["agents"]) == (
        "ingestion",
        "success",
        "Z",
        True,
    )


def test_show_mets_prints_the_stored_bytes_unless_they_are_damaged(cli, default_repo):
    stored = folder_of(default_repo, BOOK) / "v1/content/METS.xml"
    assert cli("show", BOOK, "--mets").stdout_bytes == stored.read_bytes()
    flip_bit(stored)
    assert cli("show", BOOK, "--mets", expect=1).stdout == ""


def test_quiet_audit_prints_only_damage(cli, default_repo):
    assert cli("audit", "--quiet").output == ""
    assert (
        cli("audit", "--json").lines[0].items() >= {"checked": 2, "damaged": [], "repaired": [], "findings": []}.items()
    )
    flip_bit(folder_of(default_repo, BOOK) / f"v1/content/objects/pdf/{BOOK}.pdf")
    assert f"{BOOK}.pdf" in cli("audit", "--quiet", expect=1).stdout
    assert cli("audit", "--json", expect=1).lines[0]["damaged"] == [BOOK]
    assert cli("show", BOOK, "--json").lines[0]["last_audit"]["outcome"] == "fail"
    assert [event["outcome"] for event in cli("events", BOOK, "--json").lines[-4:]] == ["success"] * 2 + ["fail"] * 2


@pytest.mark.parametrize("choice", [[ISSUE, BOOK], ["--all"], ["--contract", "c2024", "--format", "bag"]])
def test_export_choices(cli, default_repo, tmp_path, choice):
    lines = cli("export", *choice, "--to", tmp_path / "out", "--json").lines
    assert [(line["id"], line["path"]) for line in lines] == [(i, str(tmp_path / "out" / i)) for i in (ISSUE, BOOK)]


def test_export_of_a_damaged_item_exits_1(cli, default_repo, tmp_path):
    flip_bit(folder_of(default_repo, BOOK) / "v1/content/METS.xml")
    assert "not exported" in cli("export", "--all", "--to", tmp_path / "out", expect=1).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["show", "nobody"], "no item `nobody`"),
        (["events", "nobody"], "no item `nobody`"),
        (["audit", "nobody"], "no item `nobody`"),
        (["export", "--to", "out"], "Choose items with"),
        (["export", "--contract", "none", "--to", "out"], "No item matches that contract"),
        (["ingest", "nowhere"], "Cannot read the bag"),
        (["check", "c2024", "--profile", "mgd"], "no profile"),
        (["check", "c2024/bagit.txt"], "is a file"),
        (["list", "--repo", "c2024"], "not a Horreo repository"),
        (["demo", "c2024"], "contains other files"),
    ],
)
def test_wrong_call_exits_2_with_nothing_on_stdout(cli, default_repo, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = cli(*words, expect=2)
    assert (result.stdout, message in result.stderr) == ("", True)


def test_no_repository_named(cli):
    assert "HORREO_REPO" in cli("list", expect=2).stderr


def test_traceback_only_with_debug(tmp_path):
    def stderr(*words):
        command = [sys.executable, "-m", "horreo", "list", "--repo", tmp_path, *words]
        return subprocess.run(command, capture_output=True, text=True, check=False).stderr

    assert ("Traceback" in stderr(), "Traceback" in stderr("--debug")) == (False, True)


def test_progress_bar_on_a_terminal_shows_bytes_and_time_left(repo, contract):
    controller, terminal = pty.openpty()
    words = [sys.executable, "-m", "horreo", "ingest", "--repo", repo.path, contract]
    drawn = b""
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while chunk := os.read(controller, 4096):
                drawn += chunk
        printed = process.stdout.read()
    os.close(controller)
    assert (b"kB" in drawn, b"left" in drawn, b"\x1b" in printed, process.returncode) == (True, True, False, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="macOS reads file names as UTF-8 in every locale")
def test_legacy_locale_raises_no_false_alarm(repo, tmp_path):
    def run(*words):
        legacy = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        return subprocess.run([sys.executable, *words], env=legacy, capture_output=True, text=True, check=False)

    repo.ingest(make_bag(tmp_path / "ría", {"año.txt": "x"}))
    assert "No damage found: 1 item" in run("-m", "horreo", "audit", "ría", "--repo", repo.path).stdout
    assert "r\\xeda" in run("-m", "horreo", "list", "--repo", repo.path).stdout
    assert "PYTHONUTF8=1" in run("-c", "import horreo; horreo.check('.')").stderr


def test_help_loads_no_heavy_library():
    script = "import sys, horreo.cli; print(*sorted({'lxml', 'pydantic', 'rich', 'PIL', 'sqlite3'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


def test_demo_runs_twice_and_ignores_the_user_s_repository(cli, default_repo, tmp_path):
    before = snapshot(default_repo.path)
    assert "Accepted: 7 items stored; 0 errors, 0 warnings" in cli("demo", tmp_path / "demo").stdout
    assert "Unchanged: 7 items" in cli("demo", tmp_path / "demo").stdout
    assert snapshot(default_repo.path) == before
    assert_valid_ocfl(horreo.Repository(tmp_path / "demo/repository"))
    exported = sorted((tmp_path / "demo/export-2").glob("demo_*"))
    assert len(exported) == 7
    for folder in exported:
        assert_valid_export(folder)
