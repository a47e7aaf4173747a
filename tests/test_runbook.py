"""The recovery runbook and the nightly examples, run as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import horreo

from judges import folder_of
from samples import BOOK, ISSUE, MASTER, flip_bit, snapshot

ROOT = Path(__file__).parents[1]
PAGE = f"v1/content/objects/tiff/{BOOK}_0002.tif"


@pytest.fixture
def shell(stocked, contract, tmp_path):
    stocked.add_location("offsite", tmp_path / "offsite")
    stocked.replicate()
    variables = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "HORREO_REPO": stocked.path,
        "REPLICA": tmp_path / "offsite",
        "NEW_PLACE": tmp_path / "new-place",
        "NEW_REPO": tmp_path / "new-repo",
        "GOOD_FILE": contract / "data" / MASTER,
        "PATH_IN_FINDING": (folder_of(stocked, BOOK) / PAGE).relative_to(stocked.path / "storage"),
    }

    def run(script):
        done = subprocess.run(
            ["sh", "-ec", script], env=os.environ | variables, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def rot(*storages):
    for storage in storages:
        flip_bit(next(storage.glob(f"ocfl/**/{PAGE}")))


def lag(repo, replica):
    replica.rename(away := replica.with_name("away"))
    horreo.Repository(repo).withdraw(ISSUE, "while it is away")
    away.rename(replica)


MISHAPS = {
    "An audit reports damage": lambda repo, replica: rot(repo / "storage"),
    "No location has a good copy": lambda repo, replica: rot(repo / "storage", replica),
    "The catalogue is damaged": lambda repo, replica: (repo / "catalogue.sqlite").write_text("rot" * 999),
    "A location is offline": lag,
    "A replica is destroyed": lambda repo, replica: shutil.rmtree(replica),
    "The primary's disk is lost": lambda repo, replica: (shutil.rmtree(repo / "storage"), (repo / "storage").mkdir()),
    "The whole server is lost": lambda repo, replica: shutil.rmtree(repo),
    "horreo.toml is lost": lambda repo, replica: (repo / "horreo.toml").unlink(),
}


@pytest.mark.parametrize("case", MISHAPS)
def test_runbook(shell, stocked, tmp_path, case):
    sound = snapshot(stocked.path / "storage/ocfl")
    MISHAPS[case](stocked.path, tmp_path / "offsite")
    shell(re.search(f"## {case}\n.*?```sh\n(.*?)```", (ROOT / "docs/recovery.md").read_text(), re.DOTALL)[1])
    repo = horreo.Repository(stocked.path if stocked.path.exists() else tmp_path / "new-repo")
    assert (repo.audit().findings, repo.audit().copies, repo.status().attention) == ((), 6, ())
    for place in repo.status().locations:
        assert snapshot(Path(place.address, "ocfl")) == sound
        assert snapshot(Path(place.address, "journal")) == snapshot(repo.path / "storage/journal")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("horreo.cron", r"^[0-9* ]+ horreo +(.*)"), ("horreo-audit.service", r"^Exec\w+=-?/opt/horreo/bin/(.*)")],
)
def test_nightly_example_is_silent_until_it_has_repaired_something(shell, stocked, name, pattern):
    commands = re.findall(pattern, (ROOT / "config" / name).read_text(), re.MULTILINE)
    script = "\n".join(commands).replace("/srv/archive", shlex.quote(str(stocked.path)))
    rot(stocked.path / "storage")
    assert "repair.restored" in shell(script)
    assert shell(script) == ""
