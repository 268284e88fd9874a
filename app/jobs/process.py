"""What a serving or working process holds open, from its start to its stop."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from threadpoolctl import threadpool_limits

from app.base.settings import Settings
from app.jobs.runner import JobRunner
from app.store.database import Database
from app.store.operations.queue import JobQueue


@contextmanager
def running(settings: Settings, *, run_jobs: bool) -> Iterator[tuple[Database, JobQueue]]:
    # The engine's matrices are small: more threads would only take cores from requests.
    threadpool_limits(1)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.database, guards_format=True)))
        queue = stack.enter_context(closing(JobQueue(database)))
        if run_jobs:
            runner = JobRunner(settings, database, queue)
            runner.start()
            stack.callback(runner.stop)
        # Otherwise the collector keeps walking every imported module, which pauses all requests.
        gc.freeze()
        gc.set_threshold(20_000)
        yield database, queue
