"""A delivery is wholly stored or wholly absent, whenever the work stops."""

import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
import textwrap

import pytest

import horreo
from horreo.core import durable
from horreo.ingest import run as ingest_run
from horreo.storage import sessions
from horreo.storage.locks import locked

from judges import assert_valid_ocfl, objects
from samples import BOOK, ISSUE, make_bag, make_contract


class PowerCut(BaseException):
    pass


def two_items(folder, text):
    return make_bag(folder, {f"x/x_{item}/tiff/a.txt": f"{item} {text}" for item in "ab"})


def versions(repo):
    return [item.version for item in repo.items()]


def leftovers(repo):
    return os.listdir(repo.path / "storage/staging")


@pytest.mark.parametrize("new_version", [False, True], ids=["first", "new version"])
@pytest.mark.parametrize("crash", [False, True], ids=["full disk", "crash"])
def test_all_or_nothing_when_the_nth_step_fails(repo, tmp_path, monkeypatch, crash, new_version):
    monkeypatch.setattr(durable, "_fsync", lambda descriptor: None)  # the steps are counted; only the wait is spared
    if new_version:
        repo.ingest(two_items(tmp_path / "old", "old"))
    bag, before, after = two_items(tmp_path / "new", "new"), versions(repo), [1 + new_version] * 2
    ends = []
    for last in itertools.count():
        trial, steps = horreo.Repository(shutil.copytree(repo.path, tmp_path / "trial")), itertools.count()

        def do(step, path, action, last=last, steps=steps):
            number = next(steps)
            if crash and number >= last:
                raise PowerCut
            if number == last:
                raise OSError(errno.ENOSPC, "No space left on device")
            return action()

        said = None
        with monkeypatch.context() as patch:
            patch.setattr(durable, "_do", do)
            try:
                trial.ingest(bag, new_version=True)
            except (PowerCut, horreo.UnfinishedError) as error:
                said = str(error)
        if said is None:
            assert next(steps) <= last, "a failed step went unreported"
            break
        ends.append(versions(trial))
        assert ends[-1] in (before, after)
        assert crash or ("Nothing" in said) == (ends[-1] == before)
        assert (trial.audit().findings, leftovers(trial)) == ((), [])
        assert (trial.ingest(bag, new_version=True).outcome, versions(trial)) == ("accepted", after)
        shutil.rmtree(trial.path)
    assert before in ends
    assert after in ends


def test_all_is_synced_before_the_journal_and_the_journal_before_the_store(repo, contract, monkeypatch):
    steps = []
    monkeypatch.setattr(durable, "_do", lambda step, path, action: steps.append((step, path)) or action())
    repo.ingest(contract)
    journal, ocfl, staging = (repo.path / "storage" / name for name in ("journal", "ocfl", "staging"))
    point = steps.index(("rename", journal / "000000000001.jsonl"))
    earlier = steps[:point]
    for index, (step, path) in enumerate(earlier):
        if step in ("create", "write"):
            assert ("fsync", path) in earlier[index:]
        if step in ("create", "mkdir") and path.parent != staging:
            assert all(("fsync", up) in earlier[index:] for up in path.parents if staging in up.parents), path
    moves = [(index, path) for index, (step, path) in enumerate(steps) if step == "rename" and ocfl in path.parents]
    assert point < steps.index(("fsync", journal)) < moves[0][0]
    assert ("fsync", staging) in earlier
    for index, path in moves:
        assert all(("fsync", up) in steps[index:] for up in path.parents if up.is_relative_to(ocfl))
    assert len(moves) == 3


def ingest_and_signal(repo, bag, when, send):
    """Run the real command, which signals itself at the first durable step that matches."""
    script = f"""
        import os, signal
        from horreo.cli import main
        from horreo.core import durable
        real, parent, sent = durable._do, os.getpid(), []
        def do(step, path, action):
            if not sent and {when}:
                sent.append(True)
                {send}
            return real(step, path, action)
        durable._do = do
        main()
    """
    words = [sys.executable, "-c", textwrap.dedent(script), "ingest", "--repo", repo.path, "--jobs", "2", bag]
    return subprocess.run(words, capture_output=True, text=True, start_new_session=True, timeout=120, check=False)


COPYING = f"path.name == '{BOOK}_0001.tif'"
INSTALLING = "step == 'rename' and 'item' in path.name"
forks = pytest.mark.skipif(sys.platform != "linux", reason="the workers inherit the trigger only when forked")


@forks
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize(("when", "stored"), [(COPYING, []), (INSTALLING, [1, 1])], ids=["copying", "committing"])
def test_ctrl_c_leaves_the_repository_sound_at_once(repo, contract, name, when, stored):
    ended = ingest_and_signal(repo, contract, when, f"os.killpg(0, signal.{name})")
    assert (ended.returncode, "Interrupted" in ended.stderr, "Traceback" in ended.stderr) == (3, True, False)
    assert (leftovers(repo), len(objects(repo))) == ([], 3 if stored else 0)
    assert (versions(repo), repo.audit().findings) == (stored, ())


@forks
@pytest.mark.parametrize(("when", "stored"), [(COPYING, []), (INSTALLING, [1, 1])], ids=["copying", "committing"])
def test_next_command_settles_a_killed_ingest(repo, contract, when, stored):
    # The pipes close only when the workers have followed their parent.
    assert ingest_and_signal(repo, contract, when, "os.kill(parent, signal.SIGKILL)").returncode == -signal.SIGKILL
    assert leftovers(repo)
    assert versions(repo) == stored
    assert (repo.ingest(contract).outcome, versions(repo), leftovers(repo)) == ("accepted", [1, 1], [])
    assert_valid_ocfl(repo)


@forks
def test_death_of_a_worker_is_reported_and_stores_nothing(repo, contract):
    ended = ingest_and_signal(repo, contract, COPYING, "os.kill(os.getpid(), signal.SIGKILL)")
    assert (ended.returncode, "worker" in ended.stderr, objects(repo), leftovers(repo)) == (3, True, {}, [])


def test_slower_of_two_ingests_of_one_item_stores_nothing(repo, contract, tmp_path, monkeypatch):
    def overtaken(*arguments):
        monkeypatch.setattr(ingest_run, "commit", real)
        repo.ingest(make_contract(tmp_path / "faster", seed=1))
        real(*arguments)

    real = ingest_run.commit
    monkeypatch.setattr(ingest_run, "commit", overtaken)
    with pytest.raises(horreo.UnfinishedError, match="Another ingest"):
        repo.ingest(contract)
    assert [(item.id, item.contract) for item in repo.items()] == [(ISSUE, "faster"), (BOOK, "faster")]
    assert (repo.audit().findings, leftovers(repo)) == ((), [])


def test_held_lock_stops_a_writer_but_not_a_reader(stocked, contract, monkeypatch):
    monkeypatch.setattr(sessions, "PATIENCE", 0.1)
    with locked(stocked.path / "storage/writer.lock"):
        assert versions(stocked) == [1, 1]
        with pytest.raises(horreo.UnfinishedError, match="Another Horreo command"):
            stocked.ingest(contract)


def test_what_someone_left_in_staging_is_not_cleared(stocked):
    bag = make_bag(stocked.path / "storage/staging/mine", {"a.txt": "x"})
    with pytest.raises(horreo.UsageError, match="never written to"):
        stocked.ingest(bag)
    stocked.audit()
    assert (bag / "data/a.txt").read_text() == "x"


@forks
def test_commit_that_cannot_be_finished_is_not_called_damage(repo, contract, monkeypatch):
    def read_only(step, path, action):
        raise OSError(errno.EROFS, "Read-only file system")

    ingest_and_signal(repo, contract, INSTALLING, "os.kill(parent, signal.SIGKILL)")
    monkeypatch.setattr(durable, "_do", read_only)
    assert versions(repo) == []
    with pytest.raises(horreo.UnfinishedError, match="A commit is waiting"):
        repo.audit()
