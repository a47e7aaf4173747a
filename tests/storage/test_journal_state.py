"""Horreo detects a replica's journal that is behind, has a gap, is truncated, is ahead or has diverged."""

import os
import shutil

import pytest

from tests.support.replicated_repo import Site
from tests.support.samples import flip_bit, snapshot


@pytest.fixture
def site(tmp_path, cli):
    site = Site(tmp_path, cli, "A")
    site.ingest("a")
    site("audit")
    return site


@pytest.mark.parametrize("scope", [["a"], ["--due"], ["--location", "primary"], []])
@pytest.mark.parametrize("longer", ["replica", "primary"])
def test_nothing_is_repaired_while_a_replica_has_diverged(site, tmp_path, scope, longer):
    shutil.copytree(site.repo, tmp_path / "r2")
    site.ingest(*("abb" if longer == "replica" else "a"), repo="r2")
    with site.away("A"):
        site.ingest(*("c" if longer == "replica" else "cde"))
    flip_bit(site.file("r"))
    replica, primary = snapshot(site.at("A")), snapshot(site.at("r") / "ocfl")
    assert "location.diverged" in site.codes("audit", "--repair", *scope)
    assert (snapshot(site.at("A")), snapshot(site.at("r") / "ocfl")) == (replica, primary)
    assert "has diverged" in site("status", expect=1)
    site.ingest("f")  # this works only if none of the replica's journal was copied to the primary


def test_repository_restored_from_a_backup_is_detected_and_gets_the_newer_commits(site):
    with site.undone():
        site.ingest("b")
        site("audit")  # so that the primary's copy of b is not due
    assert [site.codes(*words) for words in (["replicate"], ["audit", "--due"])] == [{"audit.journal-short"}] * 2
    assert "newer journal files" in site("status", expect=1)
    site("audit", "--due", "--repair")
    assert (site.items(), snapshot(site.at("r") / "ocfl")) == ({"a": 1, "b": 1}, snapshot(site.at("A") / "ocfl"))
    site("status")


@pytest.mark.parametrize("damage", ["truncated", "broken"])
def test_end_of_a_replicas_journal_is_checked_when_nothing_is_due(site, damage):
    if damage == "truncated":
        site.shorten(2, "A")
    else:
        flip_bit(site.journal("A")[-1])
    assert "faults in its journal" in site("status", expect=1)
    assert site.codes("audit", "--due") == {"audit.journal"}
    site("audit", "--due", "--repair")
    site("status")
    assert snapshot(site.at("A") / "journal") == snapshot(site.at("r") / "journal")


def test_lagging_journal_needs_attention_but_is_not_damage(site):
    with site.away("A"):
        site("withdraw", "a", "--reason", "In dispute")
    assert "lacks 1 journal file" in site("status", expect=1)
    site("audit", "--due")
    site("replicate")
    site("status")


def test_journal_file_that_could_not_be_copied_is_never_skipped(tmp_path, cli):
    site = Site(tmp_path, cli)
    site.ingest("a", "b")
    flip_bit(first := site.journal("r")[0])
    site.add("A")
    for _ in range(2):
        assert "1 journal file still to copy" in site("replicate", expect=1)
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
def test_journals_in_sync_are_not_listed(site, monkeypatch, words):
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
def test_replica_restored_from_a_backup_is_repaired_by_the_next_audit(site, tmp_path, words, expect):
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


def test_replicate_reports_a_journal_file_that_it_restores(site):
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
    assert 'See "A journal file is lost in every location"' in site("audit", expect=1)
    assert caplog.text.count("may be missing here") == 1
