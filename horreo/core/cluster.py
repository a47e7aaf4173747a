"""Running one function over many tasks on a Dask cluster that runs the same Horreo."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from horreo.core.errors import UnfinishedError, UsageError, missing_extra, reason
from horreo.core.version import VERSION
from horreo.core.workers import Result, Task, in_order

PATIENCE = 10.0  # seconds to wait for the scheduler
WORKER_PATIENCE = 60.0  # and for a worker, when there is none
_SAME = "Install the same Horreo, Python and Dask on every machine, and start the cluster again."


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any

    def workers(self) -> int:
        return len(self.client.nthreads())

    def run(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], while_waiting: Callable[[], None]
    ) -> Generator[Result, None, None]:
        """Results in the order of the tasks. A task whose worker dies is run again, so it must bear that."""
        from distributed import KilledWorker

        asked = staffed = time.monotonic()

        def wait() -> None:
            nonlocal asked, staffed
            while_waiting()
            if (now := time.monotonic()) - asked > 1:
                asked, staffed = now, now if self._answering() else staffed
                if now - staffed > WORKER_PATIENCE:
                    raise self._failure("has no workers left")

        pool, ahead = self.client.get_executor(pure=False), max(16, 4 * self._answering())
        try:
            with closing(in_order(pool, partial(_guarded, VERSION, function), tasks, ahead, wait)) as results:
                yield from results
        except KilledWorker as error:
            raise self._failure("lost one worker after another to the same task, perhaps for want of memory") from error
        except CancelledError as error:
            raise self._failure("dropped the work, or its scheduler has stopped") from error
        except Exception as error:
            if self.client.status == "running":
                raise
            raise self._failure("has stopped answering") from error
        finally:
            pool.shutdown(wait=False)

    def _answering(self) -> int:
        try:
            return self.workers()
        except Exception as error:  # Dask has no one class for a broken connection
            raise self._failure("has stopped answering") from error

    def _failure(self, problem: str) -> UnfinishedError:
        return UnfinishedError(
            f"The cluster at {self.address} {problem}. See its logs, then run the command again: it goes on from here."
        )


@contextmanager
def connect(address: str | None) -> Iterator[Cluster | None]:
    """None for no address. Else the cluster answers, has workers, and has the right versions."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise missing_extra("cluster", "--cluster") from error
    # Given no address, Dask would start a cluster of its own.
    if not address.strip() or address.partition("://")[0] not in ("tcp", "tls", address):
        raise UsageError(f"`{address}` is not a scheduler's address. Give tcp://HOST:PORT or tls://HOST:PORT.")
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # what matters is raised, in our own words
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of versions, which are compared below
            client = Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError) as error:
        raise UsageError(f"Cannot use the address `{address}`: {reason(error)}. See docs/how-to/cluster.md.") from error
    except Exception as error:
        raise UnfinishedError(
            f"No Dask scheduler answers at {address}: {reason(error)}. Start it, or check the address and TLS files."
        ) from error
    with closing(client):
        cluster = Cluster(address, client)
        _require_workers(cluster)
        _require_versions(cluster)
        yield cluster


def _require_workers(cluster: Cluster) -> None:
    try:
        cluster.client.wait_for_workers(1, timeout=WORKER_PATIENCE)
    except TimeoutError as error:
        raise UnfinishedError(
            f"The cluster at {cluster.address} has no workers. Start some: dask worker {cluster.address} --nthreads 1"
        ) from error


def _require_versions(cluster: Cluster) -> None:
    found = cluster.client.get_versions(packages=["horreo"])

    def versions(report: Any) -> dict[str, str]:
        packages = report.get("packages", {})
        python = ".".join(packages.get("python", "").split(".")[:2])
        return {"Horreo": packages.get("horreo") or "none", "Python": python, "Dask": packages.get("distributed")}

    wanted = versions(found["client"])
    machines = {"scheduler": found["scheduler"]} | {f"worker {name}": one for name, one in found["workers"].items()}
    for machine, report in machines.items():
        for name, version in versions(report).items():
            if version != wanted[name]:
                raise UsageError(f"The {machine} has {name} {version}, and this machine has {wanted[name]}. {_SAME}")


def _guarded(version: str, function: Callable[[Task], Result], task: Task) -> Result:
    """In a worker, which may have joined after the versions were compared."""
    if version != VERSION:
        raise UsageError(f"A worker has Horreo {VERSION}, and the machine that gave it work has {version}. {_SAME}")
    if (encoding := sys.getfilesystemencoding()) != "utf-8":
        raise UsageError(f"A worker reads file names as {encoding}. Start the workers with PYTHONUTF8=1.")
    return function(task)
