"""Running `prepare` over a delivery's items, in this process or in several."""

import sys
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any

from horreo.characterise.options import CharacterisationOptions
from horreo.core.errors import UnfinishedError
from horreo.core.progress import Meter, StoppedError
from horreo.core.workers import follow_parent, in_order, process_context
from horreo.ingest.item.prepare import prepare
from horreo.ingest.task import Prepared, Task

_shared: dict[str, Any] = {}  # in a worker: the byte count and the stop flag that it shares with its parent


def prepare_all(
    tasks: Iterable[Task], processes: int, meter: Meter, file_options: CharacterisationOptions
) -> Generator[Prepared, None, None]:
    """Results in the order of the tasks. Once closed, no worker is writing any more."""
    if processes > 1:
        yield from _in_processes(tasks, processes, meter, file_options)
        return
    with ThreadPoolExecutor(1) as pool:  # a thread, so that this one is free to show progress and take Ctrl-C
        try:
            yield from in_order(pool, partial(prepare, tick=meter.tick), tasks, 1, meter.report)
        finally:
            meter.stop()


def _in_processes(
    tasks: Iterable[Task], processes: int, meter: Meter, file_options: CharacterisationOptions
) -> Generator[Prepared, None, None]:
    context = process_context(file_options.survives_fork)
    done, stopped = context.Value("q", meter.done), context.RawValue("b", 0)

    def report() -> None:
        meter.done = done.get_obj().value  # without the lock, which a killed worker may have taken with it
        meter.report()

    with ProcessPoolExecutor(processes, context, _start_worker, (done, stopped)) as pool:
        try:
            yield from in_order(pool, _prepare_in_worker, tasks, 4 * processes, report)
        except BrokenExecutor as error:
            raise UnfinishedError(
                "A worker process died, perhaps for want of memory. Nothing was stored. "
                "Run the command again with fewer --jobs."
            ) from error
        finally:
            stopped.value = 1


def _start_worker(done: Any, stopped: Any) -> None:
    follow_parent()
    # A copying thread needs the interpreter's lock for each chunk, and would wait 5 ms for a validator to yield it.
    sys.setswitchinterval(0.0005)
    _shared.update(done=done, stopped=stopped)


def _tick(size: int) -> None:
    if _shared["stopped"].value:
        raise StoppedError
    with _shared["done"].get_lock():
        _shared["done"].value += size


def _prepare_in_worker(task: Task) -> Prepared:
    return prepare(task, _tick)
