"""A replica's journal that lags, has a gap, has lost its end, is ahead, or is another history."""

import os
import shutil

import pytest

from tests.support.replicated_repo import Site
from tests.support.samples import flip_bit, snapshot


@pytest.fixture
def site(tmp_path, cli):
    made = Site(tmp_path, cli, "A")
    made.ingest("a")
    made("audit")
    return made


@pytest.mark.parametrize("scope", [["a"], ["--due"], ["--location", "primary"], []])
@pytest.mark.parametrize("longer", ["theirs", "ours"])
def test_nothing_is_repaired_while_a_replica_has_another_history(site, tmp_path, scope, longer):
    shutil.copytree(site.repo, tmp_path / "r2")
    site.ingest("a", "b", "b", repo="r2") if longer == "theirs" else site.ingest("a", repo="r2")
    with site.away("A"):
        site.ingest(*("c" if longer == "theirs" else "cde"))
    flip_bit(site.file("r"))
    held, ours = snapshot(site.at("A")), snapshot(site.at("r") / "ocfl")
    assert "location.diverged" in site.codes("audit", "--repair", *scope)
    assert (snapshot(site.at("A")), snapshot(site.at("r") / "ocfl")) == (held, ours)
    assert "another history" in site("status", expect=1)
    site.ingest("f")  # none of its journal has come across


def test_repository_put_back_from_a_backup_is_told_and_takes_up_the_rest(site):
    with site.undone():
        site.ingest("b")
        site("audit")  # so that the primary's copy of b is not due
    assert [site.codes(*words) for words in (["replicate"], ["audit", "--due"])] == [{"audit.journal-short"}] * 2
    assert "goes on after" in site("status", expect=1)
    site("audit", "--due", "--repair")
    assert (site.items(), snapshot(site.at("r") / "ocfl")) == ({"a": 1, "b": 1}, snapshot(site.at("A") / "ocfl"))
    site("status")


@pytest.mark.parametrize("damage", ["shortened", "broken"])
def test_end_of_a_replicas_journal_is_checked_when_nothing_is_due(site, damage):
    site.shorten(2, "A") if damage == "shortened" else flip_bit(site.journal("A")[-1])
    assert "faults in its journal" in site("status", expect=1)
    assert site.codes("audit", "--due") == {"audit.journal"}
    site("audit", "--due", "--repair")
    site("status")
    assert snapshot(site.at("A") / "journal") == snapshot(site.at("r") / "journal")


def test_lagging_journal_needs_attention_but_is_no_damage(site):
    with site.away("A"):
        site("withdraw", "a", "--reason", "In dispute")
    assert "lacks 1 journal file" in site("status", expect=1)
    site("audit", "--due")
    site("replicate")
    site("status")


def test_journal_file_that_could_not_be_copied_is_never_passed_over(tmp_path, cli):
    site = Site(tmp_path, cli)
    site.ingest("a", "b")
    flip_bit(first := site.journal("r")[0])
    site.add("A")
    for _ in range(2):
        assert "1 journal file still lacking" in site("replicate", expect=1)
        assert "lacks 1 journal file" in site("status", expect=1)
    flip_bit(first)
    site("replicate")
    site("status")
    assert snapshot(site.at("A") / "journal") == snapshot(site.at("r") / "journal")


def test_journal_file_that_is_damaged_in_the_primary_is_copied_from_a_replica(site):
    flip_bit(site.journal("r")[0])
    site.add("B")
    site("replicate")
    assert snapshot(site.at("B") / "journal") == snapshot(site.at("A") / "journal")


@pytest.mark.parametrize("words", [["status"], ["audit", "--due"]])
def test_level_journals_are_not_listed(site, monkeypatch, words):
    for number in range(20):
        site("withdraw", "a", *(["--undo"] if number % 2 else ["--reason", "In dispute"]))
    listed, real = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda path: listed.append(os.path.basename(path)) or real(path))
    site(*words)
    assert "journal" not in listed


@pytest.mark.parametrize(
    ("words", "expect"),
    [(["replicate"], 1), (["withdraw", "a", "--reason", "In dispute"], 0), (["audit", "--due", "--repair"], 0)],
)
def test_replica_put_back_from_a_backup_is_made_whole_that_night(site, tmp_path, words, expect):
    backup = shutil.copytree(site.at("A"), tmp_path / "backup")
    site.ingest("a", "b")
    site("audit")  # so that nothing is due
    shutil.rmtree(site.at("A"))
    backup.rename(site.at("A"))
    site(*words, expect=expect)
    if "--repair" not in words:
        site("rebuild")
        assert "A has 4 damaged objects" in site("status", expect=1)
        site("audit", "--due", "--repair")
    site("status")
    for folder in ("ocfl", "journal"):
        assert snapshot(site.at("A") / folder) == snapshot(site.at("r") / folder)


def test_replicate_tells_of_a_journal_file_that_it_puts_back(site):
    site.journal("A")[1].unlink()
    assert site.findings("replicate", "--quiet", expect=0) == [("repair.restored", "A:journal/000000000002.jsonl")]
    assert (site("replicate", "--quiet"), site("status", "--quiet")) == ("", "")


@pytest.mark.parametrize("place", ["r", "A"])
def test_emptied_root_is_found_and_filled_when_nothing_is_due(site, place):
    shutil.rmtree(site.at(place) / "ocfl")
    assert site.codes("audit", "--due") == {"audit.root"}
    site("status", expect=1)
    site("audit", "--due", "--repair")
    assert snapshot(site.at("A") / "ocfl") == snapshot(site.at("r") / "ocfl")


def test_status_says_what_is_wrong_though_its_metrics_cannot_be_written(site, tmp_path):
    with site.away("A"):
        assert "A is offline" in site("status", "--quiet", "--prometheus", tmp_path / "no/such.prom", expect=3)


def test_gap_in_the_journal_is_warned_of_once(site, caplog):
    for path in (site.journal("r")[1], site.journal("A")[1], site.repo / "catalogue.sqlite"):
        path.unlink()
    assert "see the runbook" in site("audit", expect=1)
    assert caplog.text.count("may be missing here") == 1
