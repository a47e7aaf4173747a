"""Reading many copies for an audit: on this machine's threads, or on a cluster."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from horreo.core.cluster import Cluster
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.workers import in_order
from horreo.storage.copies.locations import offline
from horreo.storage.fixity import Copy, Fixity, check_object

Results = Generator[tuple[Copy, Fixity], None, None]


def read_here(copies: Iterable[Copy], cached: bool, jobs: int, meter: Meter, wait: Callable[[], None]) -> Results:
    """Threads are enough: reading and hashing let go of the interpreter's lock."""
    with ThreadPoolExecutor(jobs) as files, ThreadPoolExecutor(jobs + 1) as pool:

        def check(copy: Copy) -> tuple[Copy, Fixity]:
            return copy, check_object(copy, meter.tick, files.map, cached)

        try:
            yield from in_order(pool, check, copies, 4 * jobs, wait)
        except StoppedError:
            pass  # what was cut off keeps its place at the head of the rota
        finally:
            meter.stop()


def read_on(cluster: Cluster, copies: Iterable[Copy], cached: bool, meter: Meter, wait: Callable[[], None]) -> Results:
    def wait_or_stop() -> None:
        wait()
        meter.tick(0)

    try:
        for copy, fixity, size, cause in cluster.run(partial(_check_in_worker, cached), copies, wait_or_stop):
            if cause and not offline(copy.location):  # what only a worker lacks is no damage
                raise UnfinishedError(
                    f"A worker cannot use the location {copy.location.name} ({cause}). "
                    "Every worker needs each location at the same address as this machine, and its keys."
                )
            meter.done += size
            yield copy, fixity
    except StoppedError:
        pass


def _check_in_worker(cached: bool, copy: Copy) -> tuple[Copy, Fixity, int, str | None]:
    """Also gives the bytes read, and why the location is offline here, if it is."""
    meter = Meter(0, None)
    fixity = check_object(copy, meter.tick, cached=cached)
    return copy, fixity, meter.done, offline(copy.location) if fixity.findings else None
