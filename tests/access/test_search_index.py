"""Test that the search index follows the repository, and survives loss, damage and concurrent use."""

import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import horreo
from horreo.access.search import facets, update_descriptions, update_text

from tests.support.newspapers import deliver, hits, ids, issue, item, mods, rights
from tests.support.samples import flip_bit, snapshot
from tests.support.validators import folder_of

A, B = "po_faro_19020301", "po_faro_19020308"


@pytest.fixture
def paper(repo):
    deliver(repo, issue(A, "1902-03-01", text="mar vento") | issue(B, "1902-03-08", text="mar sal"))
    return repo


@pytest.fixture
def items_read(monkeypatch):
    """Return a list that records the id of each item whose text is read from the storage."""
    seen, real = [], update_text.open_item
    monkeypatch.setattr(update_text, "open_item", lambda store, db, item: seen.append(item.id) or real(store, db, item))
    return seen


def index_of(repo):
    return repo.path / "search.sqlite"


def run_sql(repo, statement):
    with closing(sqlite3.connect(index_of(repo), isolation_level=None)) as db:
        return db.execute(statement).fetchall()


def test_only_what_changed_is_read(paper, items_read):
    assert not index_of(paper).exists()
    assert (len(paper.serials()), items_read) == (1, [])
    steps = []
    assert ids(paper, "mar", progress=lambda *step: steps.append(step)) == items_read == [A, B]
    assert steps[-1][0] == steps[-1][1] > 0
    before = index_of(paper).read_bytes()
    assert (ids(paper, "sal"), index_of(paper).read_bytes()) == ([B], before)
    paper.audit()
    deliver(paper, issue(A, "1902-03-01", "O Eco", "mar treboada"), new_version=True)
    assert (ids(paper, "treboada"), ids(paper, "vento"), ids(paper, "eco"), items_read) == ([A], [], [A], [A, B, A])
    assert facets(paper._store)["serial"] == [("O Eco", 1), ("O Faro", 1)]
    assert run_sql(paper, "SELECT rowid FROM page_words WHERE page_words MATCH 'vento'") == []


def test_withdrawal_reinstatement_and_new_rights(paper):
    assert ids(paper, "mar", public=True) == [A, B]
    paper.withdraw(A, "A claim")
    assert ids(paper, "mar") == ids(paper) == [B]
    assert facets(paper._store, True)["serial"] == [("O Faro", 1)]
    paper.reinstate(A)
    deliver(paper, issue(B, "1902-03-08", text="mar sal", allowed=rights(display=False)), new_version=True)
    assert (ids(paper, "mar"), ids(paper, "mar", public=True)) == ([A, B], [A])


def test_imports_are_noticed(paper, tmp_path):
    other = horreo.Repository.create(tmp_path / "other")
    assert other.search("vento").total == 0
    paper.export([A], tmp_path / "out")
    list(other.import_packages(tmp_path / "out"))
    assert hits(other, "vento") == [(A, 1)]


@pytest.mark.parametrize("diverges", [False, True])
def test_repository_restored_under_a_newer_index(paper, tmp_path, items_read, diverges):
    restored = horreo.Repository(shutil.copytree(paper.path, tmp_path / "backup"))
    deliver(paper, issue(A, "1902-03-01", text="mar lost") | issue("po_faro_19020315"), new_version=True)
    assert paper.search("mar").total == 3
    shutil.copy(index_of(paper), index_of(restored))
    if diverges:  # to the same length of journal, and the same version of the item
        deliver(restored, issue(A, "1902-03-01", text="mar vento novo"), new_version=True)
    items_read.clear()
    assert (ids(restored, "mar"), ids(restored, "vento"), ids(restored, "lost"), items_read) == ([A, B], [A], [], [A])


def test_damaged_journal_file_hides_nothing(paper):
    paper.update_search()
    paper.withdraw(A, "A claim")
    flip_bit(max((paper.path / "storage/journal").iterdir()))
    assert ids(paper, "mar") == [B]


def scribble(repo):
    data = index_of(repo).read_bytes()
    index_of(repo).write_bytes(data[:12288].ljust(len(data), b"\xff"))


DAMAGE = {
    "empty": lambda repo: index_of(repo).write_bytes(b""),
    "not a database": lambda repo: index_of(repo).write_bytes(b"x" * 5000),
    "truncated": lambda repo: os.truncate(index_of(repo), 20000),
    "scribbled on": scribble,
    "another database": lambda repo: shutil.copy(repo.path / "catalogue.sqlite", index_of(repo)),
    "outdated": lambda repo: run_sql(repo, "PRAGMA user_version = 0"),
    "another repository's": lambda repo: run_sql(repo, "UPDATE state SET repository = 'other'"),
    "a table lost": lambda repo: run_sql(repo, "DROP TABLE pages"),
    "text damaged": lambda repo: run_sql(repo, "UPDATE pages SET text = x'00'"),
    "rebuilt": lambda repo: horreo.rebuild(repo.path),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_unusable_index_is_rebuilt(paper, items_read, damage):
    before = paper.search("mar")
    DAMAGE[damage](paper)
    assert paper.search("mar") == before
    assert items_read == [A, B] * 2


def test_index_deleted_while_it_is_built(paper, monkeypatch):
    real, once = update_text.open_item, [index_of(paper)]
    monkeypatch.setattr(update_text, "open_item", lambda *args: (once and once.pop().unlink()) or real(*args))
    assert ids(paper, "mar") == [A, B]


@pytest.mark.parametrize(
    ("module", "real", "batch"),
    [
        (update_descriptions, update_descriptions.build_entry, "BATCH"),
        (update_text, update_text.open_item, "BATCH_ITEMS"),
    ],
)
def test_interrupted_build_resumes(paper, monkeypatch, module, real, batch):
    calls = []

    def second_is_interrupted(*args):
        calls.append(next(one.id for one in args if isinstance(one, horreo.Item)))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(*args)

    monkeypatch.setattr(module, batch, 1)
    monkeypatch.setattr(module, real.__name__, second_is_interrupted)
    with pytest.raises(KeyboardInterrupt):
        paper.search("mar")
    assert (ids(paper, "mar"), calls) == ([A, B], [A, B, B])


@pytest.mark.parametrize(("path", "pages"), [("objects/alto/a_1_0002.xml", [1]), ("METS.xml", [])])
def test_unreadable_text_is_reported_and_retried(repo, cli, path, pages):
    deliver(repo, {"a_1": item("a_1", "mar", "o mar", record=mods("Libro", "1900"))})
    intact = (file := folder_of(repo, "a_1") / "v1/content" / path).read_bytes()
    flip_bit(file)
    for _ in range(2):
        assert hits(repo, "mar") == [("a_1", page) for page in pages]
    assert repo.search("mar", public=True).unread == ["a_1"]
    assert (ids(repo, "libro"), repo.search("mar", since="1901").unread) == (["a_1"], [])
    assert "a_1" in cli("search", "--repo", repo.path, "mar", "--json", expect=1).stderr
    assert cli("search", "--repo", repo.path, "--update", "--json", expect=1).lines == [{"unread": ["a_1"]}]
    file.write_bytes(intact)
    assert (repo.search("mar").unread, hits(repo, "mar")) == ([], [("a_1", 1), ("a_1", 2)])
    assert "up to date" in cli("search", "--repo", repo.path, "--update").output


def test_text_comes_from_a_replica_and_closed_damage_is_not_reported(repo, tmp_path):
    deliver(repo, issue(A, allowed=rights(display=False)))
    repo.add_location("vault", tmp_path / "vault")
    repo.replicate()
    shutil.rmtree(folder_of(repo, A))
    (tmp_path / "vault").rename(tmp_path / "unmounted")
    assert (repo.search("mar").unread, repo.search("mar", public=True).unread) == ([A], [])
    (tmp_path / "unmounted").rename(tmp_path / "vault")
    assert hits(repo, "mar") == [(A, 1)]


@pytest.mark.parametrize("state", ["none", "in sync", "behind", "damaged", "no cache"])
def test_read_only_repository_is_searched(paper, tmp_path, monkeypatch, items_read, state):
    if state not in ("none", "no cache"):
        paper.update_search()
    if state == "behind":
        deliver(paper, issue(B, "1902-03-08", text="mar novo"), new_version=True)
    if state == "damaged":
        DAMAGE["text damaged"](paper)
    if state == "no cache":
        (tmp_path / "cache").touch()
    access, before = os.access, snapshot(paper.path)
    # File permissions would have no effect if the tests run as root.
    monkeypatch.setattr(os, "access", lambda at, how: access(at, how) and (how, at) != (os.W_OK, paper.path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    items_read.clear()
    assert ids(paper, "mar") == ids(paper, "mar") == [A, B]
    assert items_read == {"in sync": [], "behind": [B]}.get(state, [A, B])
    assert snapshot(paper.path) == before


def test_many_search_at_once_while_items_arrive(paper):
    def watch(_):
        totals = [paper.search("mar") for _ in range(8)]
        assert all(not results.unread for results in totals)
        return [results.total for results in totals]

    command = [sys.executable, "-m", "horreo", "search", "--repo", paper.path, "vento", "--json"]
    others = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    with ThreadPoolExecutor(4) as pool:
        seen = pool.map(watch, range(4))
        for day in range(10, 14):
            deliver(paper, issue(f"po_faro_190203{day}"))
            assert paper.search("mar").total == day - 7
        assert all(totals == sorted(totals) and totals[0] >= 2 for totals in seen)
    assert [(other.communicate(timeout=60)[0].count(b"\n"), other.returncode) for other in others] == [(1, 0)] * 2
    assert run_sql(paper, "PRAGMA integrity_check") == [("ok",)]
    assert run_sql(paper, "SELECT count(*) FROM pages") == [(6,)]
