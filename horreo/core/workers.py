"""Run a function over many tasks in worker threads or processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, wait
from itertools import islice
from multiprocessing.context import ForkContext, SpawnContext
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)  # a container may have fewer than the machine
    return len(usable(0)) if usable else os.cpu_count() or 1


def map_in_order(
    pool: Executor,
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    ahead: int,
    while_waiting: Callable[[], None] = lambda: None,
) -> Generator[Result, None, None]:
    """Yield results in task order, as `pool.map` does, but keep at most `ahead` tasks submitted at a time."""
    remaining = iter(tasks)
    running: deque[Future[Result]] = deque()
    try:
        while True:
            running.extend(pool.submit(function, task) for task in islice(remaining, ahead - len(running)))
            if not running:
                return
            while wait([running[0]], timeout=0.1).not_done:
                while_waiting()
            while_waiting()
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def process_context(may_fork: bool) -> ForkContext | SpawnContext:
    """Choose how worker processes start. Forking saves repeating the imports, but breaks macOS's system libraries."""
    return ForkContext() if may_fork and sys.platform == "linux" else SpawnContext()


def exit_with_parent() -> None:
    """Make this worker process end when its parent does, and not before."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
