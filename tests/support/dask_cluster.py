"""Run a real Dask scheduler and its workers, each as a process on the loopback interface."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.support.replica_backends import free_ports

DASK = (sys.executable, "-m", "dask")


class DaskCluster:
    def __init__(self, folder):
        self.folder = folder
        self.address = f"tcp://127.0.0.1:{free_ports(1)[0]}"
        self.processes = []
        self.scheduler = self._start("scheduler", "--host", self.address, "--dashboard-address", "127.0.0.1:0")

    def _start(self, *arguments, **environment):
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            command = [*DASK, *arguments, "--no-dashboard"]
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder, env=os.environ | environment)
        self.processes.append(process)
        return process

    def worker(self, **environment):
        options = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--local-directory", str(self.folder))
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", *options, **environment)

    def wait_for(self, workers):
        from distributed import Client

        with Client(self.address, timeout=120, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) >= workers)


@contextmanager
def dask_cluster(folder):
    started = DaskCluster(folder)
    try:
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found
