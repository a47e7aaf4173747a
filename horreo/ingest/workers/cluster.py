"""Running `prepare` on a cluster whose workers share the bag and the storage with this machine."""

import socket
import threading
import time
import uuid
from collections.abc import Generator, Iterable
from contextlib import closing
from functools import partial
from pathlib import Path

from horreo.bagit.folder import Folder
from horreo.core import durable
from horreo.core.cluster import Cluster
from horreo.core.digests import digest_of
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.safe_names import to_bytes
from horreo.ingest.item.prepare import prepare
from horreo.ingest.task import Prepared, Task
from horreo.storage.locks import locked

_PATIENCE = 600.0  # seconds to wait for a worker that was given up for dead, and still holds an item
_BUSY = ".busy"
_ONE_AT_A_TIME = threading.Lock()  # the validators are not made for threads, of which a worker may have many


def prepare_on(cluster: Cluster, tasks: Iterable[Task], run: Path, meter: Meter) -> Generator[Prepared, None, None]:
    """Results in the order of the tasks. Once closed, no worker is writing any more.

    A worker writes only while it holds its item's lock and sees the permit. So one that the scheduler has lost
    cannot write beside the one that took over, nor after the commit has begun.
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
            with locked(lock, _PATIENCE):
                pass


def _prepare_in_worker(permit: Path, task: Task) -> tuple[int, Prepared]:
    looked = time.monotonic()

    def tick(size: int) -> None:
        nonlocal looked
        if time.monotonic() - looked > 0.5:
            looked = time.monotonic()
            if not permit.exists():
                raise StoppedError

    _require_shared(permit, task)
    with _ONE_AT_A_TIME, locked(permit.with_name(digest_of(to_bytes(task.item.id))[:32] + _BUSY), _PATIENCE):
        _require_shared(permit, task)
        prepared = prepare(task, tick)
        _require_shared(permit, task)  # else its findings are of a lost mount, and not of the bag
    return sum(file.size for file in task.item.files), prepared


def _require_shared(permit: Path, task: Task) -> None:
    source, file_options = task.context.source, task.context.options.file_options
    wanted = [permit, *(path for _, path in file_options.schemas.files), *filter(None, [file_options.signatures])]
    wanted.append(source.root if isinstance(source, Folder) else source.file)
    for path in wanted:
        if not path.exists():
            raise UnfinishedError(
                f"The worker on {socket.gethostname()} cannot see {path}. Nothing was stored. "
                "Every worker needs the bag, the repository and Horreo itself at the same paths as this machine."
            )
