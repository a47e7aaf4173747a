"""Rolling audits, status, withdrawal, earlier versions and the catalogue."""

import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import horreo
from horreo.storage.audit import schedule

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag, make_contract, snapshot
from tests.support.validators import assert_valid_export, codes, folder_of, journal


def audited(repo):
    return [record["object"] for record in journal(repo) if record.get("source") == "audit"]


@pytest.fixture
def later(monkeypatch):
    def move(days):
        class Clock:
            @staticmethod
            def time():
                return time.time() + days * 86_400

        monkeypatch.setattr(schedule, "time", Clock)

    return move


def test_due_takes_the_unaudited_then_nothing_until_the_interval_has_passed(repo_with_items, later):
    assert [repo_with_items.audit(due=True).copies for _ in range(2)] == [3, 0]
    later(87)
    assert (repo_with_items.audit(due=True).copies, repo_with_items.status().overdue) == (0, ())
    later(91)
    assert (repo_with_items.status().overdue, len(repo_with_items.status().attention)) == ((ISSUE, BOOK), 1)
    assert repo_with_items.audit(due=True).checked == 2
    later(8)
    with (repo_with_items.path / "horreo.toml").open("a") as settings:
        settings.write('audit_interval = "1 week"')
    assert horreo.Repository(repo_with_items.path).audit(due=True).copies == 3


@pytest.mark.parametrize("days", [1, 7, 90])
def test_copy_is_due_on_the_night_before_it_would_be_overdue(repo_with_items, later, days):
    with (repo_with_items.path / "horreo.toml").open("a") as settings:
        settings.write(f'audit_interval = "{days}d"')
    (repo := horreo.Repository(repo_with_items.path)).audit()
    later(days - 4 / 24)  # it was read four hours into that night's audit, and this is the start of a later one
    assert (repo.status().attention, repo.audit(due=True).copies) == ((), 3)


def test_budget_stops_the_audit_and_the_next_goes_on_from_there(repo, tmp_path):
    repo.add_location("far", tmp_path / "far")
    for number in range(12):
        repo.ingest(make_bag(tmp_path / f"b{number}", {"a.txt": "x"}))
    first = repo.audit(due=True, budget=0)
    assert (first.out_of_time, first.findings, 0 < first.copies < 48) == (True, (), True)
    while repo.audit(due=True, budget="0s").copies:
        pass
    once = audited(repo)
    assert (len(once), len(set(once))) == (48, 24)
    repo.audit(budget=0)
    assert audited(repo)[48] == once[0]


def test_damage_stays_due_until_it_is_mended(repo_with_items):
    flip_bit(file := folder_of(repo_with_items, BOOK) / "v1/content/METS.xml")
    assert [repo_with_items.audit(due=True).damaged for _ in range(2)] == [(BOOK,)] * 2
    flip_bit(file)
    assert ([repo_with_items.audit(due=True).copies for _ in range(2)], repo_with_items.status().attention) == (
        [1, 0],
        (),
    )


@pytest.mark.parametrize(("words", "said"), [(["--budget", "2"], "such as"), (["--location", "primery"], "`primary`?")])
def test_wrong_scope_is_a_wrong_call(repo_with_items, cli, words, said):
    assert said in cli("audit", "--repo", repo_with_items.path, *words, expect=2).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's count of bytes fetched from the disk")
def test_audit_reads_from_the_medium_unless_cached(repo, tmp_path):
    def fetched(**options):
        def count():
            return int(dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())["read_bytes"])

        before = count()
        repo.audit(**options)
        return count() - before

    repo.ingest(make_bag(tmp_path / "b", {"a.bin": bytes(range(256)) * 80_000}))
    if not Path("/proc/self/io").exists() or not fetched() + fetched():
        pytest.skip("this file system does not count what it fetches")
    assert (fetched() > 20_000_000, fetched(cached=True) < 10_000_000) == (True, True)


def test_status_counts_the_newest_versions_and_writes_metrics(repo_with_items, tmp_path, cli):
    repo_with_items.ingest(make_bag(tmp_path / "1/b", {"a.txt": "old", "b.txt": "gone"}))
    repo_with_items.ingest(make_bag(tmp_path / "2/b", {"a.txt": "newer"}), new_version=True)
    flip_bit(folder_of(repo_with_items, "b") / "v1/content/objects/b.txt")
    cli("status", "--repo", repo_with_items.path)
    repo_with_items.audit()
    (state,) = cli(
        "status", "--repo", repo_with_items.path, "--json", "--prometheus", tmp_path / "h.prom", expect=1
    ).lines
    assert (state["items"], state["files"], state["damaged"]) == (3, 23, ["b"])
    assert [(f["files"], f["bytes"]) for f in state["formats"] if f["mime"] == "text/plain"] == [(1, 5)]

    def metrics():
        return {
            f.name: [s.value for s in f.samples]
            for f in text_string_to_metric_families((tmp_path / "h.prom").read_text())
        }

    assert [metrics()[f"horreo_{name}"] for name in ("items", "attention", "location_damaged_objects")] == [
        [3],
        [1],
        [1],
    ]
    (repo_with_items.path / "storage").rename(tmp_path / "unmounted")
    cli("status", "--repo", repo_with_items.path, "--prometheus", tmp_path / "h.prom", expect=3)
    assert (metrics()["horreo_attention"], "horreo_items" in metrics()) == ([1], False)


def test_withdrawn_item_is_hidden_kept_and_can_come_back(repo_with_items, contract, tmp_path, cli):
    def run(*words, expect=0):
        return cli(*words, "--repo", repo_with_items.path, "--json", expect=expect)

    stored = snapshot(repo_with_items.path / "storage/ocfl")
    run("withdraw", BOOK, expect=2)
    run("withdraw", BOOK, "--reason", "Rights in dispute", "--operator", "Duty archivist")
    assert [[line["id"] for line in run("list", *more).lines] for more in ([], ["--withdrawn"])] == [[ISSUE], [BOOK]]
    assert [line["id"] for line in run("export", "--all", "--to", tmp_path / "out").lines] == [ISSUE]
    assert "withdrawn" in run("export", BOOK, "--to", tmp_path / "out", expect=2).stderr
    event = run("events", BOOK).lines[-1]
    assert (event["detail"], "Duty archivist" in event["agents"]) == ("Withdrawn: Rights in dispute", True)
    assert (repo_with_items.audit().checked, snapshot(repo_with_items.path / "storage/ocfl")) == (2, stored)
    assert "item.withdrawn" in codes(repo_with_items.ingest(make_contract(tmp_path / "c2", seed=1), new_version=True))
    assert (run("show", BOOK).lines[0]["withdrawn"], repo_with_items.status().withdrawn) == ("Rights in dispute", 1)
    assert [run("withdraw", BOOK, "--undo").lines[0]["changed"] for _ in range(2)] == [True, False]
    assert (len(run("list").lines), repo_with_items.status().withdrawn) == (2, 0)


def test_show_and_export_take_a_version(repo, tmp_path, cli):
    for text in ("old", "newer"):
        repo.ingest(make_bag(tmp_path / text / "b", {"a.txt": text}, f"Title: {text}\n"), new_version=True)
    (shown,) = cli("show", "--repo", repo.path, "b", "--version", 1, "--json").lines
    assert (shown["version"], shown["title"], shown["files"][0]["size"]) == (1, "old", 3)
    assert b'LABEL="old"' in cli("show", "--repo", repo.path, "b", "--version", 1, "--mets").stdout_bytes
    cli("export", "--repo", repo.path, "b", "--version", 1, "--to", tmp_path / "out")
    assert (tmp_path / "out/b/data/objects/a.txt").read_text() == "old"
    assert_valid_export(tmp_path / "out/b")
    assert "newest is 2" in cli("show", "--repo", repo.path, "b", "--version", 3, expect=2).stderr


@pytest.mark.parametrize("damage", ["none", "header", "middle", "rows"])
def test_rebuild_gives_the_same_answers(repo_with_items, cli, damage):
    def answers():
        return [
            cli(*words, "--repo", repo_with_items.path, "--json").lines
            for words in (["list"], ["show", BOOK], ["events", BOOK])
        ]

    repo_with_items.audit()
    before, path = answers(), repo_with_items.path / "catalogue.sqlite"
    if damage == "rows":
        with closing(sqlite3.connect(path)) as db, db:
            db.execute("DELETE FROM events")
    elif damage != "none":
        data = path.read_bytes()
        path.write_bytes(b"rot" + data[3:] if damage == "header" else data[:8192] + b"\xa5" * (len(data) - 8192))
        assert "`horreo rebuild`" in cli("list", "--repo", repo_with_items.path, expect=3).stderr
    assert cli("rebuild", "--repo", repo_with_items.path, "--json").lines[0]["items"] == 2
    assert answers() == before


def test_rebuild_does_not_forget_what_a_shortened_journal_has_lost(repo_with_items):
    repo_with_items.audit()
    max((repo_with_items.path / "storage/journal").iterdir()).unlink()
    with pytest.raises(horreo.DamageError, match="Restore it"):
        horreo.rebuild(repo_with_items.path)
    assert "audit.journal" in codes(repo_with_items.audit())


def test_lost_settings_are_written_again(repo_with_items):
    (repo_with_items.path / "horreo.toml").unlink()
    with pytest.raises(horreo.UsageError, match="horreo rebuild --repo"):
        horreo.Repository(repo_with_items.path)
    assert horreo.rebuild(repo_with_items.path, source=repo_with_items.path / "storage").items == 2
    assert horreo.Repository(repo_with_items.path).audit().findings == ()
