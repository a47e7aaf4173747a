"""A delivery is wholly stored or wholly absent, whenever the work stops."""

import errno
import os
import signal
import subprocess
import sys
import textwrap

import pytest

import horreo
from horreo.core import durable
from horreo.ingest import run as ingest_run
from horreo.storage.catalogue import sessions
from horreo.storage.locks import locked

from tests.support.samples import BOOK, ISSUE, flip_bit, make_bag, make_contract, snapshot, write
from tests.support.validators import assert_valid_ocfl, folder_of, objects
from tests.support.write_failures import every_failure, failures, leftovers, versions


def two_items(folder, text):
    write(folder.parent, {"two.toml": 'layout = "contract"'})
    return make_bag(folder, {f"x/x_{item}/tiff/a.txt": f"{item} {text}" for item in "ab"})


@failures
@pytest.mark.parametrize("new_version", [False, True], ids=["first", "new version"])
def test_ingest_is_all_or_nothing_when_the_nth_step_fails(repo, tmp_path, monkeypatch, crash, new_version):
    def ingest(bag):
        return repo.ingest(bag, profile=tmp_path / "two.toml", new_version=True)

    if new_version:
        ingest(two_items(tmp_path / "old", "old"))
    bag, before, after = two_items(tmp_path / "new", "new"), versions(repo), [1 + new_version] * 2
    ends = []
    for message in every_failure(repo, tmp_path, monkeypatch, crash, lambda: ingest(bag)):
        ends.append(versions(repo))
        assert ends[-1] in (before, after)
        assert message is not None, "a failed step went unreported"
        assert crash or ("Nothing" in message) == (ends[-1] == before)
        assert repo.audit(cached=True).findings == ()
        assert (ingest(bag).outcome, versions(repo), leftovers(repo)) == ("accepted", after, [])
    assert before in ends
    assert after in ends


@failures
def test_replica_is_never_reported_as_damaged_when_the_nth_step_fails(repo, tmp_path, monkeypatch, crash):
    repo.add_location("replica", tmp_path / "replica")
    repo.ingest(make_bag(tmp_path / "1/b", {"a.txt": "old"}))
    (tmp_path / "replica").rename(tmp_path / "away")
    repo.ingest(make_bag(tmp_path / "2/b", {"a.txt": "new"}), new_version=True)
    (tmp_path / "away").rename(tmp_path / "replica")
    for _ in every_failure(repo, tmp_path, monkeypatch, crash, repo.replicate):
        assert repo.audit(cached=True).findings == ()
        assert [(result.behind, result.findings) for result in repo.replicate()] == [(0, ())]
        assert snapshot(tmp_path / "replica/ocfl") == snapshot(repo.path / "storage/ocfl")


@failures
def test_repair_loses_no_byte_when_the_nth_step_fails(repo, tmp_path, monkeypatch, crash):
    repo.add_location("replica", tmp_path / "replica")
    repo.ingest(make_bag(tmp_path / "b", {"a.txt": "precious"}))
    intact, file = snapshot(repo.path / "storage/ocfl"), folder_of(repo, "b") / "v1/content/objects/a.txt"
    flip_bit(file)
    bad = file.read_bytes()
    for _ in every_failure(repo, tmp_path, monkeypatch, crash, lambda: repo.audit(repair=True, cached=True)):
        assert not file.exists() or file.read_bytes() in (bad, b"precious")
        assert repo.audit(repair=True, cached=True).damaged == ()
        assert snapshot(repo.path / "storage/ocfl") == intact
        assert list(snapshot(repo.path / "storage/quarantine").values()) == [bad]


def test_restored_file_is_synced_and_the_bad_one_kept_before_it_is_replaced(repo, tmp_path, monkeypatch):
    repo.add_location("replica", tmp_path / "replica")
    repo.ingest(make_bag(tmp_path / "b", {"a.txt": "precious"}))
    flip_bit(file := folder_of(repo, "b") / "v1/content/objects/a.txt")
    steps = []
    monkeypatch.setattr(durable, "_do", lambda step, path, action: steps.append((step, path)) or action())
    repo.audit(repair=True)
    (kept,) = (repo.path / "storage/quarantine").rglob("a.txt")
    draft = next(path for _, path in steps if path.name == "file" and path.parent.name != "copy-journal")
    order = [("fsync", draft), ("rename", kept), ("fsync", kept.parent), ("rename", file)]
    assert sorted(order, key=steps.index) == order
    assert ("fsync", file.parent) in steps[steps.index(("rename", file)) :]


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


def ingest_and_signal(repo, bag, when, send, jobs=2):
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
    words = [sys.executable, "-c", textwrap.dedent(script), "ingest", "--repo", repo.path, "--jobs", str(jobs), bag]
    return subprocess.run(words, capture_output=True, text=True, start_new_session=True, timeout=120, check=False)


COPYING = f"path.name == '{BOOK}_0001.tif'"
INSTALLING = "step == 'rename' and 'item' in path.name"
forks = pytest.mark.skipif(sys.platform != "linux", reason="the workers inherit the trigger only when forked")


@forks
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize(("when", "stored"), [(COPYING, []), (INSTALLING, [1, 1])], ids=["copying", "committing"])
def test_ctrl_c_leaves_the_repository_intact_at_once(repo, contract, name, when, stored):
    ended = ingest_and_signal(repo, contract, when, f"os.killpg(0, signal.{name})")
    assert (ended.returncode, "Interrupted" in ended.stderr, "Traceback" in ended.stderr) == (3, True, False)
    assert (len(objects(repo)), versions(repo), repo.audit().findings) == (3 if stored else 0, stored, ())
    assert (repo.ingest(contract).outcome, leftovers(repo)) == ("accepted", [])


@forks
@pytest.mark.parametrize(("when", "stored"), [(COPYING, []), (INSTALLING, [1, 1])], ids=["copying", "committing"])
def test_next_command_finishes_or_clears_a_killed_ingest(repo, contract, when, stored):
    # The pipes close only when the workers have followed their parent.
    assert ingest_and_signal(repo, contract, when, "os.kill(parent, signal.SIGKILL)").returncode == -signal.SIGKILL
    assert leftovers(repo)
    assert versions(repo) == stored
    assert (repo.ingest(contract).outcome, versions(repo), leftovers(repo)) == ("accepted", [1, 1], [])
    assert_valid_ocfl(repo)


@forks
def test_death_of_a_worker_is_reported_and_stores_nothing(repo, contract):
    ended = ingest_and_signal(repo, contract, COPYING, "os.kill(os.getpid(), signal.SIGKILL)")
    assert (ended.returncode, "worker" in ended.stderr, objects(repo)) == (3, True, {})


@pytest.mark.parametrize("meanwhile", ["nothing", "audit", "staged file is damaged", "other profile", "weeks pass"])
def test_interrupted_ingest_does_not_copy_its_finished_items_again(repo, contract, monkeypatch, meanwhile):
    ingest_and_signal(repo, contract, COPYING, "os.kill(parent, signal.SIGKILL)", jobs=1)  # the issue comes first
    (run,) = (repo.path / "storage/staging").iterdir()
    if meanwhile == "staged file is damaged":
        flip_bit(next(run.rglob(f"{ISSUE}_0001.tif")))
    if meanwhile == "weeks pass":
        os.utime(run, (0, 0))
    if meanwhile == "audit":
        assert repo.audit().findings == ()
    touched = []
    monkeypatch.setattr(durable, "_do", lambda step, path, action: touched.append(path.name) or action())
    delivery = horreo.Repository(repo.path).ingest(
        contract, rights="in-copyright" if meanwhile == "other profile" else None
    )
    assert (f"{ISSUE}_0001.tif" in touched) == (meanwhile not in ("nothing", "audit"))
    assert ([item.delivery for item in repo.items()], leftovers(repo)) == ([delivery.record] * 2, [])
    assert repo.audit().findings == ()
    assert_valid_ocfl(repo)


def test_two_ingests_audits_and_readers_together_raise_no_false_alarm(repo_with_items, tmp_path):
    repo_with_items.add_location("replica", tmp_path / "replica")
    repo_with_items.replicate()
    command = [sys.executable, "-m", "horreo", "ingest", "--repo", repo_with_items.path, "--new-version"]
    series = ([make_bag(tmp_path / f"{name}{n}" / name, {"a.txt": f"{n}"}) for n in range(8)] for name in "xy")
    ingests = [subprocess.Popen([*command, *bags], stdout=subprocess.DEVNULL) for bags in series]
    rounds = 0
    while any(ingest.poll() is None for ingest in ingests):
        assert repo_with_items.audit(repair=True, cached=True).findings == ()
        (exported,) = repo_with_items.export([BOOK], tmp_path / f"out{(rounds := rounds + 1)}")
        assert (exported.findings, repo_with_items.status().damaged) == ((), ())
    assert ([ingest.returncode for ingest in ingests], versions(repo_with_items)) == ([0, 0], [1, 1, 8, 8])
    assert (repo_with_items.audit().findings, repo_with_items.status().attention) == ((), ())
    assert snapshot(tmp_path / "replica/ocfl") == snapshot(repo_with_items.path / "storage/ocfl")


def test_slower_of_two_ingests_of_one_item_stores_nothing(repo, contract, tmp_path, monkeypatch):
    def commit_after_a_faster_ingest(*arguments):
        monkeypatch.setattr(ingest_run, "commit", real)
        repo.ingest(make_contract(tmp_path / "faster", seed=1))
        real(*arguments)

    real = ingest_run.commit
    monkeypatch.setattr(ingest_run, "commit", commit_after_a_faster_ingest)
    with pytest.raises(horreo.UnfinishedError, match="Another ingest"):
        repo.ingest(contract)
    assert [(item.id, item.contract) for item in repo.items()] == [(ISSUE, "faster"), (BOOK, "faster")]
    assert (repo.audit().findings, leftovers(repo)) == ((), [])


def test_held_lock_stops_a_writer_but_not_a_reader(repo_with_items, contract, monkeypatch):
    monkeypatch.setattr(sessions, "LOCK_TIMEOUT", 0.1)
    with locked(repo_with_items.path / "storage/writer.lock"):
        assert versions(repo_with_items) == [1, 1]
        with pytest.raises(horreo.UnfinishedError, match="Another Horreo command"):
            repo_with_items.ingest(contract)


def test_what_someone_left_in_staging_is_not_cleared(repo_with_items):
    bag = make_bag(repo_with_items.path / "storage/staging/mine", {"a.txt": "x"})
    with pytest.raises(horreo.UsageError, match="never written to"):
        repo_with_items.ingest(bag)
    repo_with_items.audit()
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
