"""The commands on the recovery page and in the nightly examples work as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import horreo

from tests.support.samples import BOOK, ISSUE, MASTER, flip_bit, make_bag, snapshot
from tests.support.validators import folder_of

ROOT = Path(__file__).parents[2]
PAGE = f"v1/content/objects/tiff/{BOOK}_0002.tif"


@pytest.fixture
def shell(repo_with_items, contract, tmp_path):
    repo_with_items.add_location("offsite", tmp_path / "offsite")
    repo_with_items.replicate()
    variables = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "HORREO_REPO": repo_with_items.path,
        "REPLICA": tmp_path / "offsite",
        "NEW_PLACE": tmp_path / "new-place",
        "INSTITUTION": "City Library",
        "NEW_REPO": tmp_path / "new-repo",
        "GOOD_FILE": contract / "data" / MASTER,
        "PATH_IN_FINDING": (folder_of(repo_with_items, BOOK) / PAGE).relative_to(repo_with_items.path / "storage"),
    }

    def run(script):
        done = subprocess.run(
            ["sh", "-ec", script], env=os.environ | variables, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def steps(case):
    """Return all the shell commands under a heading of the recovery page."""
    section = (ROOT / "docs/how-to/recovery.md").read_text().split(f"## {case}\n")[1].partition("\n##")[0]
    blocks = re.findall("```sh\n(.*?)```", section, re.DOTALL)
    assert blocks
    return "".join(blocks)


def damage(*storages):
    for storage in storages:
        flip_bit(next(storage.glob(f"ocfl/**/{PAGE}")))


def lag(repo, replica):
    replica.rename(away := replica.with_name("away"))
    horreo.Repository(repo).withdraw(ISSUE, "while it is away")
    away.rename(replica)


FAILURES = {
    "An audit reports damage": lambda repo, replica: damage(repo / "storage"),
    "No location has an intact copy": lambda repo, replica: damage(repo / "storage", replica),
    "The catalogue is damaged": lambda repo, replica: (repo / "catalogue.sqlite").write_text("rot" * 999),
    "A location is offline": lag,
    "A replica is destroyed": lambda repo, replica: shutil.rmtree(replica),
    "The primary's disk is lost": lambda repo, replica: (shutil.rmtree(repo / "storage"), (repo / "storage").mkdir()),
    "The whole server is lost": lambda repo, replica: shutil.rmtree(repo),
    "horreo.toml is lost": lambda repo, replica: (repo / "horreo.toml").unlink(),
    "The primary's location.json is lost or wrong": lambda repo, replica: (repo / "storage/location.json").unlink(),
    "A replica's location.json is lost or damaged": lambda repo, replica: (replica / "location.json").write_text("{"),
    "The newest journal file is lost in every location": lambda repo, replica: (
        horreo.Repository(repo).audit(),
        [max((storage / "journal").iterdir()).unlink() for storage in (repo / "storage", replica)],
    ),
}


@pytest.mark.parametrize("case", FAILURES)
def test_recovery_steps(shell, repo_with_items, tmp_path, case):
    intact = snapshot(repo_with_items.path / "storage/ocfl")
    FAILURES[case](repo_with_items.path, tmp_path / "offsite")
    shell(steps(case))
    repo = horreo.Repository(repo_with_items.path if repo_with_items.path.exists() else tmp_path / "new-repo")
    assert (repo.audit().findings, repo.audit().copies, repo.status().attention) == ((), 6, ())
    for place in repo.status().locations:
        assert snapshot(Path(place.address, "ocfl")) == intact
        assert snapshot(Path(place.address, "journal")) == snapshot(repo.path / "storage/journal")


def test_items_of_a_lost_commit_reach_a_new_repository(shell, repo_with_items, tmp_path):
    lost = f"{len(os.listdir(repo_with_items.path / 'storage/journal')) + 1:012}.jsonl"
    repo_with_items.ingest(make_bag(tmp_path / "b", {"f.txt": "only in the lost commit"}))
    repo_with_items.withdraw(ISSUE, "It is not exported, and cannot be reinstated")
    for path in (repo_with_items.path / "storage/journal" / lost, tmp_path / "offsite/journal" / lost):
        path.unlink()
    (repo_with_items.path / "catalogue.sqlite").unlink()
    shell(steps("An earlier journal file is lost in every location"))
    assert [item.id for item in horreo.Repository(tmp_path / "new-repo").items()] == ["b", ISSUE, BOOK]
    assert b"only in the lost commit" in snapshot(tmp_path / "new-repo/storage/ocfl").values()


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("horreo.cron", r"^[0-9* ]+ horreo +(.*)"), ("horreo-audit.service", r"^Exec\w+=-?/opt/horreo/bin/(.*)")],
)
def test_nightly_example_is_silent_until_it_has_repaired_something(shell, repo_with_items, name, pattern):
    commands = re.findall(pattern, (ROOT / "config" / name).read_text(), re.MULTILINE)
    assert any("horreo audit" in command for command in commands)
    script = "\n".join(commands).replace("/srv/archive", shlex.quote(str(repo_with_items.path)))
    damage(repo_with_items.path / "storage")
    assert "repair.restored" in shell(script)
    assert shell(script) == ""
