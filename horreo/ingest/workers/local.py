"""Prepare a delivery's items on this machine, in one process or several."""

import sys
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any

from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.workers import exit_with_parent, map_in_order, process_context
from horreo.ingest.item.prepare import prepare
from horreo.ingest.task import Prepared, Task

_shared: dict[str, Any] = {}  # in a worker: the byte count and the stop flag that it shares with its parent


def prepare_locally(
    tasks: Iterable[Task], processes: int, meter: Meter, file_options: CharacterisationOptions
) -> Generator[Prepared, None, None]:
    """Yield each task's result, in order. Once the generator is closed, no worker is writing."""
    if processes == 1:
        with ThreadPoolExecutor(1) as thread:  # leaves the main thread free to show progress and handle Ctrl-C
            try:
                yield from map_in_order(thread, partial(prepare, tick=meter.tick), tasks, 1, meter.report)
            finally:
                meter.stop()
        return
    context = process_context(file_options.survives_fork)
    done, stopped = context.Value("q", meter.done), context.RawValue("b", 0)

    def report() -> None:
        meter.done = done.get_obj().value  # read without the lock, which a killed worker may never release
        meter.report()

    with ProcessPoolExecutor(processes, context, _start_worker, (done, stopped)) as pool:
        try:
            yield from map_in_order(pool, _prepare_in_worker, tasks, 4 * processes, report)
        except BrokenExecutor as error:
            raise UnfinishedError(
                "A worker process died, perhaps because it ran out of memory. Nothing was stored. "
                "Run the command again with fewer --jobs."
            ) from error
        finally:
            stopped.value = 1


def _start_worker(done: Any, stopped: Any) -> None:
    exit_with_parent()
    # A copying thread needs the GIL for each chunk, and by default would wait 5 ms for a validator to release it.
    sys.setswitchinterval(0.0005)
    _shared.update(done=done, stopped=stopped)


def _tick(size: int) -> None:
    if _shared["stopped"].value:
        raise StoppedError
    with _shared["done"].get_lock():
        _shared["done"].value += size


def _prepare_in_worker(task: Task) -> Prepared:
    return prepare(task, _tick)
