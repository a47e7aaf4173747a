"""`horreo rebuild` restores the catalogue and the settings from the journal."""

import sqlite3
from contextlib import closing

import pytest

import horreo

from tests.support.samples import BOOK
from tests.support.validators import codes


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


def test_rebuild_does_not_forget_what_a_truncated_journal_has_lost(repo_with_items):
    repo_with_items.audit()
    max((repo_with_items.path / "storage/journal").iterdir()).unlink()
    with pytest.raises(horreo.DamageError, match="Restore the missing files"):
        horreo.rebuild(repo_with_items.path)
    assert "audit.journal" in codes(repo_with_items.audit())


def test_lost_settings_are_written_again(repo_with_items):
    (repo_with_items.path / "horreo.toml").unlink()
    with pytest.raises(horreo.UsageError, match="horreo rebuild --repo"):
        horreo.Repository(repo_with_items.path)
    assert horreo.rebuild(repo_with_items.path, source=repo_with_items.path / "storage").items == 2
    assert horreo.Repository(repo_with_items.path).audit().findings == ()
