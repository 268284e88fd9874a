"""Open and close what a server or a worker needs: the database, the job queue and the jobs."""

import gc
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from threadpoolctl import threadpool_limits

from app.base.limits import JOBS_STOP_SECONDS
from app.base.settings import Settings
from app.jobs.runner import JobRunner
from app.store.database import Database
from app.store.operations.queue import JobQueue


@contextmanager
def running(settings: Settings, *, run_jobs: bool) -> Iterator[tuple[Database, JobQueue]]:
    """Open the database and the job queue, and run the jobs if asked, until the block ends."""
    # The engine's matrices are small: more threads would only take cores from requests.
    threadpool_limits(1)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.database, guards_format=True)))
        queue = stack.enter_context(closing(JobQueue(database)))
        if run_jobs:
            runner = JobRunner(settings, database, queue)
            runner.start()
            stack.callback(runner.stop)
        # Otherwise the garbage collector keeps scanning every module, which pauses all requests.
        gc.freeze()
        gc.set_threshold(20_000)
        try:
            yield database, queue
        finally:
            _close_within(JOBS_STOP_SECONDS, stack.pop_all())


def _close_within(seconds: float, stack: ExitStack) -> None:
    """Close the stack, but give up waiting after `seconds`, since the database may not answer.

    Whatever is still running then ends with the process. Any job is safe to cut short.
    """
    closer = threading.Thread(target=stack.close, daemon=True)
    closer.start()
    closer.join(seconds)
