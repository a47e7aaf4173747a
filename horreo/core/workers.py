"""Running one function over many tasks."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, wait
from itertools import islice
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)  # a container may have fewer than the machine
    return len(usable(0)) if usable else os.cpu_count() or 1


def in_order(
    pool: Executor,
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    ahead: int,
    while_waiting: Callable[[], None] = lambda: None,
) -> Generator[Result, None, None]:
    """Like `pool.map`, but it takes only `ahead` tasks beyond the result that it waits for."""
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
