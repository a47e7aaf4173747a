"""Prepare items on a Dask cluster whose workers share the bag and the storage with this machine."""

import socket
import threading
import time
import uuid
from collections.abc import Generator, Iterable
from contextlib import closing
from functools import partial
from pathlib import Path

from horreo.bagit.byte_source import Folder
from horreo.core import durable
from horreo.core.cluster import Cluster
from horreo.core.digests import digest_of
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.safe_names import to_bytes
from horreo.ingest.item.prepare import prepare
from horreo.ingest.task import Prepared, Task
from horreo.storage.locks import locked

_LOCK_TIMEOUT = 600.0  # seconds to wait for a worker that the scheduler has lost but that still locks an item
_BUSY = ".busy"
_ONE_AT_A_TIME = threading.Lock()  # the validators are not thread-safe, and a worker may have many threads


def prepare_on_cluster(
    cluster: Cluster, tasks: Iterable[Task], run: Path, meter: Meter
) -> Generator[Prepared, None, None]:
    """Yield each task's result, in order. Once the generator is closed, no worker is writing.

    A worker writes only while it holds its item's lock and the permit file exists. So a worker that the scheduler has
    lost cannot write alongside its replacement, or after the commit has begun.
    """
    durable.write(permit := run / f"permit-{uuid.uuid4().hex}", b"")
    try:
        with closing(cluster.run(partial(_prepare_in_worker, permit), tasks, meter.report)) as results:
            for size, prepared in results:
                meter.tick(size)
                yield prepared
    finally:
        durable.remove(permit)
        for lock in run.glob(f"*{_BUSY}"):
            with locked(lock, _LOCK_TIMEOUT):  # waits for the worker to stop
                pass


def _prepare_in_worker(permit: Path, task: Task) -> tuple[int, Prepared]:
    last_check = time.monotonic()

    def tick(size: int) -> None:
        nonlocal last_check
        if time.monotonic() - last_check > 0.5:
            last_check = time.monotonic()
            if not permit.exists():
                raise StoppedError

    _require_shared_paths(permit, task)
    with _ONE_AT_A_TIME, locked(permit.with_name(digest_of(to_bytes(task.item.id))[:32] + _BUSY), _LOCK_TIMEOUT):
        _require_shared_paths(permit, task)
        prepared = prepare(task, tick)
        _require_shared_paths(permit, task)  # or a lost mount would be reported as errors in the bag
    return sum(file.size for file in task.item.files), prepared


def _require_shared_paths(permit: Path, task: Task) -> None:
    source, options = task.context.source, task.context.options.file_options
    bag = source.root if isinstance(source, Folder) else source.file
    for path in (permit, *(path for _, path in options.schemas.files), options.signatures, bag):
        if path and not path.exists():
            raise UnfinishedError(
                f"The worker on {socket.gethostname()} cannot see {path}. Nothing was stored. "
                "Every worker needs the bag, the repository and Horreo itself at the same paths as this machine."
            )
