"""These helpers make each durable write of a command fail in turn, as a full disk or a crash would."""

import errno
import itertools
import os
import shutil

import pytest

import horreo
from horreo.core import durable


class PowerCut(BaseException):
    pass


def versions(repo):
    return [item.version for item in repo.items()]


def leftovers(repo):
    return os.listdir(repo.path / "storage/staging")


def every_failure(repo, tmp_path, monkeypatch, crash, work):
    """Do the work on a fresh copy of the repository and its replica, failing each durable step in turn.

    Yield the error message of each attempt, or None if the work reported no error.
    """
    monkeypatch.setattr(durable, "_fsync", lambda descriptor: None)  # the steps are counted; only the wait is spared
    folders = [folder for folder in (repo.path, tmp_path / "replica") if folder.exists()]
    for folder in folders:
        shutil.copytree(folder, f"{folder}.kept")
    for last in itertools.count():
        steps, message = itertools.count(), None

        def do(step, path, action, last=last, steps=steps):
            number = next(steps)
            if crash and number >= last:
                raise PowerCut
            if number == last:
                raise OSError(errno.ENOSPC, "No space left on device")
            return action()

        with monkeypatch.context() as patch:
            patch.setattr(durable, "_do", do)
            try:
                work()
            except (PowerCut, horreo.UnfinishedError) as error:
                message = str(error)
        if next(steps) <= last:
            assert last > 20
            return
        yield message
        for folder in folders:
            shutil.rmtree(folder)
            shutil.copytree(f"{folder}.kept", folder)


failures = pytest.mark.parametrize("crash", [False, True], ids=["full disk", "crash"])
