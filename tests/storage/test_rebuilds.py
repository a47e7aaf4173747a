"""A repository is rebuilt from replicas that are behind, have gaps, or have a damaged location.json."""

import json
import shutil
import sqlite3

import pytest

from horreo.storage.catalogue import database

from tests.support.replicated_repo import Site
from tests.support.samples import flip_bit, snapshot


def edit_identity(folder, **values):
    path = folder / "location.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | values))


@pytest.fixture
def lagging(tmp_path, cli):
    """Return a site whose replica A lacks the item b."""
    site = Site(tmp_path, cli, "A", "B")
    site.ingest("a")
    with site.away("A"):
        site.ingest("b")
    return site


def test_lagging_source_does_not_replace_a_catalogue_that_knows_more(lagging):
    site = lagging
    shutil.rmtree(site.at("r"))
    with site.away("B"):
        output = site("rebuild", "--from", "A", expect=1)
    assert ("1 item: b." in output, "The replica B" in output, "catalogue.sqlite away" in output) == (True, True, True)
    assert "rebuild has not finished" in site("status", expect=3)
    site("rebuild", "--from", "A")
    site("replicate")
    assert (site.items(), site.codes("audit", expect=0)) == ({"a": 1, "b": 1}, set())


def test_commits_are_abandoned_only_deliberately_and_their_replica_is_then_kept(lagging):
    site = lagging
    shutil.rmtree(site.at("r"))
    (site.repo / "catalogue.sqlite").unlink()
    with site.away("B"):
        assert site.codes("rebuild", "--from", site.at("A"), expect=0) == {"rebuild.offline"}
    before = snapshot(site.at("B"))
    found = site.codes("audit", "--repair")
    assert ("location.diverged" in found, "audit.journal-short" in found) == (True, False)
    site("location", "remove", "B", expect=1)
    assert (snapshot(site.at("B")), len(site.journal("r"))) == (before, int(site.journal("r")[-1].stem))


def test_replica_that_only_the_catalogue_knows_is_used(tmp_path, cli):
    site = Site(tmp_path, cli, "A")
    with site.away("A"):
        site.add("B")
        site.ingest("b")
    shutil.rmtree(site.at("r"))
    site("rebuild", "--from", "A")
    assert site.items() == {"b": 1}


def test_replica_ahead_of_the_restored_one_is_refused_with_the_remedy(lagging):
    site = lagging
    site.restore_server("A")
    assert f"--from {site.at('B')}" in site("location", "add", "B", site.at("B"), expect=1)
    site.restore_server("B")
    site.add("A", "B")
    site("replicate")
    assert (site.items(), site.codes("audit", expect=0)) == ({"a": 1, "b": 1}, set())


def test_replica_added_after_the_backup_is_attached_by_the_suggested_command(tmp_path, cli):
    site = Site(tmp_path, cli)
    site.ingest("a")
    with site.undone():
        site.add("A")
        site.ingest("b")
        site("audit")
    assert f"--repo {site.repo} --from {site.at('A')}" in site("location", "add", "A", site.at("A"), expect=1)
    assert "rebuild.lacking" in site.codes("rebuild", "--from", site.at("A"))
    assert "Damaged: b" in site("status", expect=1)
    site("audit", "--due", "--repair")
    assert snapshot(site.object("r", "b")) == snapshot(site.object("A", "b"))


@pytest.mark.parametrize("field", ["repository", "digest"])
def test_changed_identity_of_a_replica_is_found_tolerated_and_repaired(tmp_path, cli, field):
    site = Site(tmp_path, cli, "A")
    site.ingest("a")
    site("audit")
    intact = (site.at("A") / "location.json").read_bytes()
    edit_identity(site.at("A"), **{field: json.loads(intact)[field][:-1] + "x"})
    site("status", expect=1)
    assert site.findings("audit", "--due") == [("audit.identity", "A:location.json")]
    assert "rebuild.identity" in site.codes("rebuild", "--from", site.at("A"), repo="n", expect=0)
    assert (site.items("n"), site.codes("audit", repo="n", expect=0)) == ({"a": 1}, set())
    site("audit", "--due", "--repair")
    assert ((site.at("A") / "location.json").read_bytes(), len(snapshot(site.at("A") / "quarantine"))) == (intact, 1)


IDENTITIES = {
    "a replica's": lambda site: shutil.copy(site.at("A") / "location.json", site.at("r")),
    "missing": lambda site: (site.at("r") / "location.json").unlink(),
    "emptied": lambda site: (site.at("r") / "location.json").write_text(""),
    "changed repository": lambda site: edit_identity(site.at("r"), repository="x"),
    "changed digest": lambda site: edit_identity(site.at("r"), digest="sha257"),
}


@pytest.mark.parametrize("source", ["r", "A"])
@pytest.mark.parametrize("damage", IDENTITIES)
def test_wrong_identity_of_the_primary_stops_work_until_it_is_written_again(tmp_path, cli, damage, source):
    site = Site(tmp_path, cli, "A")
    site.ingest("a")
    intact = (site.at("r") / "location.json").read_bytes()
    IDENTITIES[damage](site)
    flip_bit(site.file("r"))
    for command in ("audit", "status"):
        assert f"horreo rebuild --repo {site.repo} --from {site.at('r')}" in site(command, expect=3)
    site("rebuild", "--from", site.at(source))
    assert (site.at("r") / "location.json").read_bytes() == intact
    site("audit", expect=1)
    assert "Damaged: a" in site("status", expect=1)


@pytest.mark.parametrize("items", [(), ("a",)])
def test_lost_identity_is_written_again_with_no_replica(tmp_path, cli, items):
    site = Site(tmp_path, cli)
    site.ingest(*items)
    (site.at("r") / "location.json").unlink()
    site("rebuild", "--from", site.at("r"))
    site.ingest("b")
    assert (list(site.items()), site.codes("audit", expect=0)) == ([*items, "b"], set())


@pytest.mark.parametrize("lost", [0, 3], ids=["the adding of the replica", "a new version"])
def test_trial_restore_from_a_journal_with_a_gap_never_touches_the_replica(tmp_path, cli, lost):
    site = Site(tmp_path, cli, "A")
    site.ingest("a", "a")
    segment = site.journal("A")[lost]
    intact = segment.read_bytes()
    segment.unlink()
    found = site.findings("rebuild", "--from", site.at("A"), repo="n")
    assert ("rebuild.gap", f"source:journal/{segment.name}") in found
    left_out = [path for code, path in found if code == "rebuild.left-out"]
    assert any(path.endswith("item%3aa/v2") for path in left_out) == bool(lost)
    (site.at("A") / "ocfl/0=ocfl_1.1").write_text("rot")
    before = snapshot(site.at("A"))
    site("audit", "--repair", repo="n", expect=1)
    (tmp_path / "n/storage/journal" / segment.name).write_bytes(intact)  # found in a backup
    site("rebuild", repo="n")
    site.ingest("c", repo="n")
    site("rebuild", repo="n")
    assert [line["name"] for line in cli("location", "list", "--repo", tmp_path / "n", "--json").lines] == ["primary"]
    assert (snapshot(site.at("A")), (tmp_path / "n/storage/pending.json").exists()) == (before, False)


@pytest.mark.parametrize("damage", ["gone", "broken"])
def test_objects_of_a_lost_last_commit_are_named(tmp_path, cli, damage):
    site = Site(tmp_path, cli, "A")
    site.ingest("a", "b")
    site.shorten(1, "A")
    if damage == "gone":
        site.shorten(1, "A")
    else:
        flip_bit(site.journal("A")[-1])
    found = site.restore_server("A", expect=1)
    assert ("rebuild.left-out", f"source:{site.object('A', 'b').relative_to(site.at('A'))}") in found
    assert ("rebuild.gap" in dict(found)) == (damage == "broken")


def test_full_disk_does_not_make_a_catalogue_look_damaged(tmp_path, cli, monkeypatch):
    def connect(path, real=database.connect):
        if not path:
            return real(path)
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorcode = sqlite3.SQLITE_IOERR_SHMSIZE  # SQLite's error on a full disk
        raise error

    site = Site(tmp_path, cli)
    site.ingest("a", "b")
    site.shorten(1, "r")
    with monkeypatch.context() as patch:
        patch.setattr(database, "connect", connect)
        assert "free space" in site("rebuild", expect=3)
    assert "1 item: b" in site("rebuild", expect=1)
