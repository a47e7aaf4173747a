"""Run a function over many tasks on a Dask cluster whose machines all have the same version of Horreo."""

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
from horreo.core.workers import Result, Task, map_in_order

SCHEDULER_TIMEOUT = 10.0  # seconds to wait for the scheduler
WORKER_TIMEOUT = 60.0  # seconds to wait for a worker when there is none
_ADVICE = "Install the same Horreo, Python and Dask on every machine, and start the cluster again."


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any

    def run(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], while_waiting: Callable[[], None]
    ) -> Generator[Result, None, None]:
        """Yield the results in task order. A task is run again if its worker dies, so it must be safe to repeat."""
        from distributed import KilledWorker

        last_poll = last_worker_seen = time.monotonic()

        def wait() -> None:
            nonlocal last_poll, last_worker_seen
            while_waiting()
            if (now := time.monotonic()) - last_poll > 1:
                last_poll = now
                if self._worker_count():
                    last_worker_seen = now
                if now - last_worker_seen > WORKER_TIMEOUT:
                    raise self._failure("has no workers left")

        pool, ahead = self.client.get_executor(pure=False), max(16, 4 * self._worker_count())
        try:
            with closing(map_in_order(pool, partial(_run_checked, VERSION, function), tasks, ahead, wait)) as results:
                yield from results
        except KilledWorker as error:
            raise self._failure("lost several workers on the same task, perhaps for lack of memory") from error
        except CancelledError as error:
            raise self._failure("cancelled the work, or its scheduler has stopped") from error
        except Exception as error:
            if self.client.status == "running":
                raise
            raise self._failure("has stopped answering") from error
        finally:
            pool.shutdown(wait=False)

    def _worker_count(self) -> int:
        try:
            return len(self.client.nthreads())
        except Exception as error:  # Dask has no single exception class for a broken connection
            raise self._failure("has stopped answering") from error

    def _failure(self, problem: str) -> UnfinishedError:
        return UnfinishedError(
            f"The cluster at {self.address} {problem}. See its logs, then run the command again to resume."
        )


@contextmanager
def connect(address: str | None) -> Iterator[Cluster | None]:
    """Connect to a cluster, and check that it has workers and matching versions. Yield None if there is no address."""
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
        logging.getLogger(name).setLevel(logging.CRITICAL)  # failures are raised as Horreo errors instead
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Dask warns about versions, which are compared below
            client = Client(address, timeout=SCHEDULER_TIMEOUT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError) as error:
        raise UsageError(f"Cannot use the address `{address}`: {reason(error)}. See docs/how-to/cluster.md.") from error
    except Exception as error:
        raise UnfinishedError(
            f"No Dask scheduler answers at {address}: {reason(error)}. Start it, or check the address and TLS files."
        ) from error
    with closing(client):
        cluster = Cluster(address, client)
        try:
            cluster.client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
        except TimeoutError as error:
            raise UnfinishedError(
                f"The cluster at {address} has no workers. Start some: dask worker {address} --nthreads 1"
            ) from error
        _require_versions(cluster)
        yield cluster


def _require_versions(cluster: Cluster) -> None:
    reports = cluster.client.get_versions(packages=["horreo"])

    def versions(report: Any) -> dict[str, str]:
        packages = report.get("packages", {})
        python = ".".join(packages.get("python", "").split(".")[:2])
        return {"Horreo": packages.get("horreo") or "none", "Python": python, "Dask": packages.get("distributed")}

    local = versions(reports["client"])
    machines = {"scheduler": reports["scheduler"]} | {f"worker {name}": one for name, one in reports["workers"].items()}
    for machine, report in machines.items():
        for name, version in versions(report).items():
            if version != local[name]:
                raise UsageError(f"The {machine} has {name} {version}, and this machine has {local[name]}. {_ADVICE}")


def _run_checked(version: str, function: Callable[[Task], Result], task: Task) -> Result:
    """Check this worker's set-up, then run the task. The worker may have joined after versions were compared."""
    if version != VERSION:
        raise UsageError(f"A worker has Horreo {VERSION}, and the machine that gave it work has {version}. {_ADVICE}")
    if (encoding := sys.getfilesystemencoding()) != "utf-8":
        raise UsageError(f"A worker reads file names as {encoding}. Start the workers with PYTHONUTF8=1.")
    return function(task)
