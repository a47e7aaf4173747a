"""These tests cover the watch folder, and the ways in which bags arrive in it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import horreo
from horreo.watch import run

from tests.support.archive_builders import members, pack
from tests.support.clamd import stand_in
from tests.support.samples import make_bag, snapshot, write

FILES = {"a.txt": "the first file", "b.txt": "the second file"}


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def once(cli, repo, inbox):
    """Return a function that runs one round, checks that the inbox is unchanged, and lists each bag's outcome."""

    def round(*words, expect=0):
        before = snapshot(inbox)
        round.last = cli(
            "watch", "--repo", repo.path, inbox, "--once", "--json", "--settle", "0", *words, expect=expect
        )
        assert snapshot(inbox) == before
        return [(line["bag"], line["outcome"]) for line in round.last.lines]

    return round


def reports(repo):
    return sorted(path.suffix for path in (repo.path / "outbox").iterdir())


def test_a_bag_copied_in_a_moment_ago_is_ingested_once(cli, repo, inbox):
    make_bag(inbox / "b", FILES)
    assert "Accepted" in cli("watch", "--repo", repo.path, inbox, "--once").output
    assert cli("watch", "--repo", repo.path, inbox, "--once").output == ""
    assert reports(repo) == [".csv", ".html"]


def test_one_bad_arrival_does_not_stop_the_others(once, repo, inbox, tmp_path):
    write(make_bag(inbox / "a-bad", FILES), {"data/a.txt": "THE FIRST FILE"})
    write(inbox, {"b.7z": b"7z\xbc\xaf\x27\x1c", "README.txt": "Put bags here", ".DS_Store": "", "c.zip.md5": "0"})
    (inbox / "b-link").symlink_to(make_bag(tmp_path / "outside", FILES))
    for name, kind in zip("cde", ("zip", "tar", "tar.gz"), strict=True):
        pack(kind, inbox / f"{name}.{kind}", members(make_bag(tmp_path / name, FILES)))
    assert once(expect=1) == [("a-bad", "rejected"), ("c", "accepted"), ("d", "accepted"), ("e", "accepted")]
    assert [line.split()[1] for line in once.last.stderr.splitlines()] == ["b-link", "b.7z"]
    assert "bag.checksum" in Path(once.last.lines[0]["reports"][1]).read_text()
    assert (once(), once.last.output) == ([], "")


@pytest.mark.parametrize(
    "half",
    [
        {"data/b.txt": None},
        {"data/b.txt": "the sec"},
        {"data/b.txt": None, "data/.b.txt.Xy12Ab": FILES["b.txt"]},
        {"data/b.txt.filepart": "a newer"},
        {"bagit.txt": None, "tagmanifest-sha256.txt": None},
        {"bag-info.txt": None},
        {"bag-info.txt": None, "tagmanifest-sha256.txt": None, "data/b.txt": "the sec"},
        {"manifest-sha256.txt": None, "tagmanifest-sha256.txt": None},
        {"manifest-sha256.txt": ""},
        {"manifest-sha256.txt": "0123abc"},
        dict.fromkeys(["bagit.txt", "manifest-sha256.txt", "tagmanifest-sha256.txt"]),
    ],
    ids=str,
)
def test_watcher_waits_for_half_a_bag_though_its_times_are_old(once, repo, inbox, half):
    complete = snapshot(bag := make_bag(inbox / "b", FILES))
    for name, data in half.items():
        (bag / name).unlink() if data is None else write(bag, {name: data})
    for path in (bag, *bag.rglob("*")):
        os.utime(path, (1e9, 1e9))
    assert (once(), reports(repo)) == ([], [])
    shutil.rmtree(bag)
    write(bag, complete)
    assert once() == [("b", "accepted")]


def test_a_bag_with_no_oxum_is_known_to_be_complete_by_its_digests(once, inbox):
    (make_bag(inbox / "b", FILES | {"c.part": "listed"}, tag_manifest=False) / "bag-info.txt").unlink()
    assert once() == [("b", "accepted")]


def test_a_surplus_file_is_no_reason_to_wait(once, inbox):
    write(make_bag(inbox / "b", FILES), {"data/extra.txt": "more"})
    assert once(expect=1) == [("b", "rejected")]


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz"])
def test_watcher_waits_for_half_an_archive(once, inbox, tmp_path, kind):
    complete = pack(kind, tmp_path / "whole", members(make_bag(tmp_path / "b", FILES))).read_bytes()
    cut = len(complete.rstrip(b"\0")) // 2
    for data in (
        b"",
        complete[:1],
        complete[:cut],
        complete[:cut].ljust(len(complete), b"\0"),
    ):  # Windows sets the size first
        write(inbox, {f"b.{kind}": data})
        assert once() == []
    write(inbox, {f"b.{kind}": b"", f"b.{kind}.part": complete})  # as Firefox has it
    assert once() == []
    (inbox / f"b.{kind}.part").replace(inbox / f"b.{kind}")
    assert once() == [("b", "accepted")]


def test_a_stalled_transfer_is_announced_once_and_reported_once(cli, once, repo, inbox):
    (make_bag(inbox / "b", FILES) / "data/b.txt").unlink()
    write(inbox, {"c.zip.crdownload": "PK"})
    words = "watch", "--repo", repo.path, inbox, "--once", "--settle", "0"
    assert "Waiting for b, which may still be arriving. Missing file." in cli(*words).output
    assert cli(*words).output == ""
    assert once("--stall", "0", expect=1) == [("b", "rejected")]
    assert "c.zip.crdownload was not ingested" in once.last.stderr
    assert (once("--stall", "0"), once.last.output) == ([], "")
    write(inbox, {"b/data/b.txt": FILES["b.txt"]})
    assert once() == [("b", "accepted")]
    assert len(reports(repo)) == 4


def test_a_long_settle_is_left_to_a_later_run(once, inbox, monkeypatch):
    make_bag(inbox / "b", FILES)
    assert once("--settle", "10m") == []
    later = time.time() + 601
    monkeypatch.setattr(time, "time", lambda: later)
    assert once("--settle", "10m") == [("b", "accepted")]


def test_a_repair_that_keeps_size_and_time_is_a_change(once, inbox):
    file = make_bag(inbox / "b", FILES) / "data/a.txt"
    for text, outcome in (("THE FIRST FILE", "rejected"), (FILES["a.txt"], "accepted")):
        file.write_text(text)
        os.utime(file, (1e9, 1e9))
        assert once(expect=int(outcome == "rejected")) == [("b", outcome)]


def test_browsing_an_accepted_bag_is_no_change_and_new_content_is(once, inbox):
    def send(files):
        shutil.rmtree(inbox / "b", ignore_errors=True)
        for path in make_bag(inbox / "b", files).rglob("*"):
            os.utime(path, (1e9, 1e9))

    send(FILES)
    assert once() == [("b", "accepted")]
    write(inbox, {"b/data/.DS_Store": "Finder"})
    (inbox / "b/data/a.txt").chmod(0o600)
    assert once() == []
    send(FILES | {"a.txt": "THE FIRST FILE"})
    assert once("--new-version") == [("b", "accepted")]
    assert once.last.lines[0]["items"][0]["version"] == 2


def test_a_rejection_of_a_bag_that_was_changing_is_not_reported(cli, once, repo, inbox, monkeypatch):
    write(make_bag(inbox / "b", FILES), {"data/a.txt": bytes(len(FILES["a.txt"]))})
    ingest = horreo.Repository.ingest
    with monkeypatch.context() as patch:
        patch.setattr(horreo.Repository, "ingest", lambda *a, **k: (ingest(*a, **k), write(inbox / "b/data", FILES))[0])
        cli("watch", "--repo", repo.path, inbox, "--once", "--settle", "0")
    assert reports(repo) == []
    assert once() == [("b", "accepted")]


def test_a_failed_ingest_is_retried_after_the_others(once, inbox):
    make_bag(inbox / "a", {"x.txt": "trouble"})
    make_bag(inbox / "b", FILES)
    with stand_in(lambda data: b"" if data == b"trouble" else b"stream: OK\0") as address:
        assert once("--clamd", address, expect=3) == [("b", "accepted")]
    make_bag(inbox / "c", FILES)
    assert once() == [("c", "accepted"), ("a", "accepted")]


def test_a_report_that_could_not_be_written_is_written_in_the_next_run(once, repo, inbox, monkeypatch):
    def full(*args, **kwargs):
        raise horreo.UnfinishedError("No space")

    make_bag(inbox / "b", FILES)
    with monkeypatch.context() as patch:
        patch.setattr(run, "write_report", full)
        assert once(expect=3) == [("b", "accepted")]
    assert once() == [("b", "accepted")]
    assert reports(repo) == [".csv", ".html"]


@pytest.mark.parametrize("journal_grew", [False, True])
def test_an_accepted_bag_that_the_repository_has_lost_is_ingested_again(once, repo, inbox, tmp_path, journal_grew):
    make_bag(inbox / "a", FILES)
    once()
    backup = shutil.copytree(repo.path / "storage", tmp_path / "backup")
    make_bag(inbox / "b", FILES)
    assert once() == [("b", "accepted")]
    shutil.rmtree(repo.path / "storage")
    backup.rename(repo.path / "storage")
    (repo.path / "catalogue.sqlite").unlink()
    if journal_grew:
        repo.audit()
    assert (once(), once()) == ([("b", "accepted")], [])
    assert [item.id for item in repo.items()] == ["a", "b"]


@pytest.mark.parametrize("state", [None, b"", b"\xff{", b"[]", b'{"since": "x"}'])
def test_lost_state_costs_only_work(once, repo, inbox, state):
    make_bag(inbox / "b", FILES)
    once()
    (file,) = repo.path.glob("watch/*/*.json")
    shutil.rmtree(repo.path / "watch") if state is None else file.write_bytes(state)
    assert once() == [("b", "accepted")]
    assert once.last.lines[0]["items"][0]["outcome"] == "unchanged"


@pytest.mark.parametrize("name", ["ñ <b>\n%41", os.fsdecode(b"caf\xe9"), "x" * 250])
def test_any_name_gets_its_reports(once, repo, inbox, name):
    make_bag(inbox / name, FILES, "External-Identifier: b\n")
    assert len(once()) == 1
    assert (once(), reports(repo)) == ([], [".csv", ".html"])


def test_an_outbox_in_the_inbox_is_not_an_arrival(cli, repo, inbox):
    make_bag(inbox / "b", FILES)
    words = "watch", "--repo", repo.path, inbox, "--once", "--settle", "0", "--stall", "0", "--outbox", inbox / "out"
    cli(*words, "--lang", "gl")
    assert 'lang="gl"' in next(inbox.glob("out/b-*.html")).read_text()
    assert cli(*words).output == ""


def test_usage_errors(cli, once, repo, inbox, tmp_path):
    for words in (["--profile", "nosuch"], ["--settle", "soon"], ["--interval", "0"], ["--clamd", "tcp://"]):
        once(*words, expect=2)
    bag = make_bag(inbox / "b", FILES)
    for place in (inbox, bag, bag / "out", repo.path / "storage/out", repo.path / "horreo.toml"):
        once("--outbox", place, expect=2)
    for place in (tmp_path / "absent", bag, tmp_path):
        cli("watch", "--repo", repo.path, place, "--once", expect=2)
    assert not (bag / "out").exists()


def test_a_watcher_outlives_an_inbox_that_goes_away(repo, inbox, tmp_path):
    make_bag(inbox / "a", FILES)
    events = run.watch(repo.path, inbox, outbox=None, ingest=repo.ingest, timing=run.Timing(0, 60, 0.01), lang="en")
    assert next(events).delivery.bag == "a"
    inbox.rename(tmp_path / "away")
    assert isinstance(next(events).error, FileNotFoundError)
    make_bag((tmp_path / "away").rename(inbox) / "b", FILES)
    assert next(events).delivery.bag == "b"
    events.close()


def test_a_real_watcher_excludes_another_and_stops_cleanly_in_an_ingest(once, repo, inbox, tmp_path):
    reached, released = threading.Event(), threading.Event()

    def answer(data):
        if data == b"slow":
            reached.set()
            released.wait(60)
        return b"stream: OK\0"

    with stand_in(answer) as address:
        words = "--repo", repo.path, inbox, "--json", "--settle", "0", "--interval", "50ms", "--clamd", address
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-m", "horreo", "watch", *words], **pipes) as watcher:
            try:
                make_bag(tmp_path / "a", FILES).rename(inbox / "a")
                assert json.loads(watcher.stdout.readline())["outcome"] == "accepted"
                assert once(expect=3) == []
                make_bag(tmp_path / "b", {"x.txt": "slow"}).rename(inbox / "b")
                assert reached.wait(60)
                watcher.send_signal(signal.SIGTERM)
                assert (watcher.communicate(timeout=30), watcher.returncode) == ((b"", b""), 0)
            finally:
                released.set()
                watcher.kill()
    assert [item.id for item in repo.items()] == ["a"]
    assert once() == [("b", "accepted")]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_systemd_unit_is_valid():
    unit = Path(__file__).parents[2] / "config/horreo-watch.service"
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True, check=False)
    assert (result.returncode, unit.name in result.stderr) == (0, False)
