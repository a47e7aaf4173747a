"""Running `convert` over many TIFFs. The encoder holds Python's lock, so several at once take processes."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

from horreo.core.errors import UnfinishedError
from horreo.core.workers import follow_parent, in_order, process_context
from horreo.migrate.convert import Job, Made, convert
from horreo.migrate.source_tiff import RefusedError


def convert_all(
    jobs: Sequence[Job], processes: int, report: Callable[[], None]
) -> Generator[Made | RefusedError, None, None]:
    """Results in the order of the jobs. Once closed, no worker is writing any more."""
    if (processes := min(processes, len(jobs))) <= 1:
        yield from map(convert, jobs)
        return
    context = process_context(jobs[0].file_options.survives_fork)
    with ProcessPoolExecutor(processes, context, follow_parent) as pool:
        try:
            yield from in_order(pool, convert, jobs, processes + 1, report)
        except BrokenExecutor as error:
            raise UnfinishedError(
                "A worker process died, perhaps for want of memory. The items finished so far are stored. "
                "Run the command again with fewer --jobs."
            ) from error
