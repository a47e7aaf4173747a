"""An audit selects the copies that are due, keeps to its budget, and reads from the disk."""

import sys
import time
from pathlib import Path

import pytest

import horreo
from horreo.storage.audit import schedule

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag
from tests.support.validators import folder_of, journal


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


def test_due_selects_the_unaudited_then_nothing_until_the_interval_has_passed(repo_with_items, later):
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


def test_budget_stops_the_audit_and_the_next_resumes(repo, tmp_path):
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


def test_damage_stays_due_until_it_is_repaired(repo_with_items):
    flip_bit(file := folder_of(repo_with_items, BOOK) / "v1/content/METS.xml")
    assert [repo_with_items.audit(due=True).damaged for _ in range(2)] == [(BOOK,)] * 2
    flip_bit(file)
    assert ([repo_with_items.audit(due=True).copies for _ in range(2)], repo_with_items.status().attention) == (
        [1, 0],
        (),
    )


@pytest.mark.parametrize(
    ("words", "message"), [(["--budget", "2"], "such as"), (["--location", "primery"], "`primary`?")]
)
def test_wrong_scope_is_a_usage_error(repo_with_items, cli, words, message):
    assert message in cli("audit", "--repo", repo_with_items.path, *words, expect=2).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's count of bytes fetched from the disk")
def test_audit_reads_from_the_disk_unless_cached(repo, tmp_path):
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
