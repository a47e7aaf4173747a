"""Verify many copies in parallel for an audit, in local threads or on a cluster."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from horreo.core.cluster import Cluster
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.workers import map_in_order
from horreo.storage.copies.locations import offline_reason
from horreo.storage.fixity import Copy, FixityResult, check_object

Results = Generator[tuple[Copy, FixityResult], None, None]


def check_locally(copies: Iterable[Copy], cached: bool, jobs: int, meter: Meter, wait: Callable[[], None]) -> Results:
    """Check the copies in local threads, which suffice because reading and hashing release the GIL."""
    with ThreadPoolExecutor(jobs) as files, ThreadPoolExecutor(jobs + 1) as pool:

        def check(copy: Copy) -> tuple[Copy, FixityResult]:
            return copy, check_object(copy, meter.tick, mapper=files.map, cached=cached)

        try:
            yield from map_in_order(pool, check, copies, 4 * jobs, wait)
        except StoppedError:
            pass  # an interrupted copy stays first in the audit schedule
        finally:
            meter.stop()


def check_on_cluster(
    cluster: Cluster, copies: Iterable[Copy], cached: bool, meter: Meter, wait: Callable[[], None]
) -> Results:
    def wait_or_stop() -> None:
        wait()
        meter.tick(0)

    try:
        for copy, fixity, size, cause in cluster.run(partial(_check_in_worker, cached), copies, wait_or_stop):
            if cause and not offline_reason(copy.location):  # only the worker cannot reach it, which is not damage
                raise UnfinishedError(
                    f"A worker cannot use the location {copy.location.name} ({cause}). "
                    "Every worker needs each location at the same address as this machine, and its keys."
                )
            meter.done += size
            yield copy, fixity
    except StoppedError:
        pass


def _check_in_worker(cached: bool, copy: Copy) -> tuple[Copy, FixityResult, int, str | None]:
    """Check a copy. Also return the bytes read and, if the location is offline for this worker, the reason."""
    meter = Meter(0, None)
    fixity = check_object(copy, meter.tick, cached=cached)
    return copy, fixity, meter.done, offline_reason(copy.location) if fixity.findings else None
