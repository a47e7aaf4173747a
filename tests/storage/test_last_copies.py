"""A possible last copy is used for repairs, and is never removed or quarantined."""

import shutil

import pytest

from tests.support.replicated_repo import Site
from tests.support.samples import flip_bit, snapshot


@pytest.fixture
def site(tmp_path, cli):
    site = Site(tmp_path, cli, "A", "B")
    site.ingest("a")
    return site


@pytest.mark.parametrize("both", [False, True], ids=["one replica is intact", "no copy is intact"])
def test_replica_that_was_added_again_is_used_for_repair_and_kept(site, tmp_path, both):
    intact = snapshot(site.at("r") / "ocfl")
    flip_bit(site.file("A"))
    site.restore_server("A", expect=1)
    site.add("A", "B")
    for place in ("r", "B") if both else ():
        flip_bit(site.file(place, "g.txt"))
    assert "may hold the last" in site("location", "remove", "B", expect=1)
    site("export", "a", "--to", tmp_path / "out")
    site("audit", "--repair")
    site("replicate")
    assert [snapshot(site.at(place) / "ocfl") for place in ("r", "A", "B")] == [intact] * 3
    site("status")
    site("location", "remove", "B")


def test_last_intact_journal_file_is_not_removed(site):
    for place in ("r", "B"):
        flip_bit(site.journal(place)[1])
    assert "journal/000000000002.jsonl" in site("location", "remove", "A", expect=1)
    site("audit", "--repair")
    site("location", "remove", "A")


@pytest.mark.parametrize("journal", ["kept", "lost"])
@pytest.mark.parametrize("later", ["a", "b"], ids=["version", "item"])
def test_only_copy_of_later_work_is_not_removed(site, later, journal):
    with site.undone(), site.away("B"):
        site.ingest(later)
    if journal == "lost":
        site.shorten(2, "A")
    assert "may hold the last" in site("location", "remove", "A", expect=1)
    with site.away("A"):
        assert "--gone" in site("location", "remove", "A", expect=3)


def test_version_that_the_journal_has_lost_is_left_for_the_operator(site, tmp_path):
    site.ingest("a")
    site.shorten(3, "r", "A", "B")
    (site.repo / "catalogue.sqlite").unlink()
    site("rebuild")
    before = snapshot(site.object("r"))
    flip_bit(site.file("A"))
    assert site.codes("audit", "--repair") == {"audit.extra-version", "audit.extra-object", "repair.restored"}
    assert [snapshot(site.object(place)) for place in ("r", "A", "B")] == [before] * 3
    shutil.copytree(
        site.object("r"), tmp_path / "saved"
    )  # from here on, these are the steps in docs/how-to/recovery.md
    for place in ("r", "A", "B"):
        shutil.rmtree(site.object(place) / "v2")
    site("audit", "--repair", "a")
    assert site.items() == {"a": 1}
    site("import", tmp_path / "saved")
    assert (site.items(), [snapshot(site.object(place)) for place in ("r", "A", "B")]) == ({"a": 2}, [before] * 3)


def test_replication_does_not_write_over_a_version_that_the_journal_has_lost(site):
    with site.undone(), site.away("B"):
        site.ingest("a")
    site.shorten(2, "A")
    before = snapshot(site.object("A"))
    site.ingest("a")
    assert (site.codes("replicate"), snapshot(site.object("A"))) == ({"audit.extra-version"}, before)


def test_versions_before_a_lost_inventory_are_checked_repaired_and_copied(tmp_path, cli):
    site = Site(tmp_path, cli, "A")
    site.ingest("a", "a")
    shutil.rmtree(site.object("A") / "v2")
    for file in (site.object("A") / "v1").glob("inventory.json*"):
        shutil.copy(file, site.object("A"))
    shutil.rmtree(site.at("r"))
    site("rebuild", "--from", "A", expect=1)
    intact, key = site.file("r").read_bytes(), str(site.file("r").relative_to(site.at("r")))
    flip_bit(site.file("r"))
    assert ("audit.changed-file", key) in site.findings("audit")
    assert ("repair.restored", key) in site.findings("audit", "--repair")
    site.add("B")
    assert "1 object still to copy" in site("replicate", "--location", "B", expect=1)
    assert [site.file(place).read_bytes() for place in ("r", "B")] == [intact] * 2


def test_files_of_a_version_with_no_inventory_are_not_strays(site):
    site.ingest("a")
    for place in ("r", "A", "B"):
        for folder in ("", "v2"):
            flip_bit(site.object(place) / folder / "inventory.json")
    before = snapshot(site.object("r"))
    assert site.codes("audit", "--repair") == {"audit.inventory", "audit.no-inventory", "repair.lost"}
    assert snapshot(site.object("r")) == before
