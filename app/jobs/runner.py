"""Run the background work of one process: queued jobs, the sweep and webhook deliveries.

Any job may run twice: after a crash, or when a slow worker is taken for dead. A repeat is harmless.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from dbos import DBOS, DBOSPortableJSONSerializer

from app.base.database_urls import without_secrets
from app.base.limits import JOBS_STOP_SECONDS
from app.base.settings import Settings
from app.jobs import sweep
from app.jobs.dispatcher import Dispatcher
from app.jobs.liveness import BEAT_SECONDS, Liveness
from app.jobs.recovery import Recovery
from app.store.backends.outages import driver_error, is_outage
from app.store.database import Database
from app.store.operations.queue import (
    APPLICATION,
    CATCH_UP,
    FIT,
    JOBS_VERSION,
    SECOND_TRY,
    JobQueue,
)
from app.workflows.analysis.catch_up import catch_up
from app.workflows.analysis.job_failures import note_failure
from app.workflows.fits.queued import run_queued_fit

# After this long, a wheel's job goes to the back of the queue, so that other wheels get a turn.
_TURN_SECONDS = 1.5
_SWEEP_SECONDS = 5.0
_TIDY_SECONDS = 60.0
_DELIVERY_POLL_SECONDS = 0.25
# For each queue: how many jobs a worker runs at once, and the seconds between its polls.
_QUEUES = {CATCH_UP: (3, 0.1), SECOND_TRY: (1, 0.5), FIT: (1, 0.5)}

logger = logging.getLogger(__name__)


class JobRunner:
    # A process has one DBOS, which calls plain functions. They find the runner here.
    running: ClassVar["JobRunner"]

    def __init__(self, settings: Settings, database: Database, queue: JobQueue) -> None:
        self.settings, self.database, self._queue = settings, database, queue
        self._liveness = Liveness(queue)
        self._running_jobs: set[str] = set()
        self._recovery = Recovery(database, queue, self._liveness, self._running_jobs)
        # In an outage, DBOS would wait up to 90 s between tries. The gate makes it wait for a
        # connection instead, so it resumes as soon as a heartbeat succeeds.
        self._jobs_engine = database.open_engine(6, gate=self._liveness.takes_writes)
        self._dispatcher = Dispatcher(database, settings)
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        JobRunner.running = self
        self._liveness.beat()
        DBOS(
            config={
                "name": APPLICATION,
                "application_version": JOBS_VERSION,
                "executor_id": self._liveness.worker_id,
                "system_database_url": without_secrets(self.database.url),
                "system_database_engine": self._jobs_engine,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "run_migrations": False,
                "log_level": "WARNING",
            }
        )
        # DBOS adds a plain-text log handler. Remove it, so that its lines take our format.
        logging.getLogger("dbos").handlers.clear()
        logging.getLogger("dbos").propagate = True
        DBOS.launch()
        for name, (at_once, seconds) in _QUEUES.items():
            DBOS.register_queue(
                name,
                worker_concurrency=at_once,
                polling_interval_sec=seconds,
                on_conflict="always_update",
            )
        self._repeat(self._liveness.beat, BEAT_SECONDS)
        self._repeat(self._recovery.recover, BEAT_SECONDS)
        self._repeat(lambda: sweep.sweep(self.database, self._queue), _SWEEP_SECONDS)
        self._repeat(lambda: sweep.tidy(self.database, self._queue), _TIDY_SECONDS)
        if self.settings.send_webhooks:
            self._repeat(self._dispatcher.send_due, _DELIVERY_POLL_SECONDS)

    def stop(self) -> None:
        """Stop the background work. In an outage this blocks, so `process.running` limits the wait.

        A wheel's job ends at its next checkpoint, and queues the rest for another worker.
        """
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        DBOS.destroy(workflow_completion_timeout_sec=JOBS_STOP_SECONDS // 2)
        self._liveness.leave()
        self._dispatcher.close()
        self._jobs_engine.dispose()

    @contextmanager
    def running_a_job(self) -> Iterator[None]:
        """Mark the current job as running, for `Recovery`. Log its failure instead of raising."""
        job_id = DBOS.workflow_id or ""
        self._running_jobs.add(job_id)
        try:
            yield
        except Exception as error:
            _log_failure(error)
        finally:
            self._running_jobs.discard(job_id)

    def take_turn(self, wheel_pk: int) -> None:
        """Analyse a wheel's new spins for one turn, and queue another job if work remains."""
        deadline = time.monotonic() + _TURN_SECONDS

        def should_pause() -> bool:
            return self._stopping.is_set() or time.monotonic() > deadline

        try:
            if catch_up(self.database, self.settings, wheel_pk, should_pause):
                with self.database.write() as connection:
                    self._queue.enqueue(connection, CATCH_UP, wheel_pk)
        except Exception as error:
            # `Recovery` queues the retry later. Waiting for it here would hold up other wheels.
            logger.exception("a wheel's job failed", extra={"wheel_pk": wheel_pk})
            with self.database.write() as connection:
                note_failure(connection, wheel_pk, error)

    def _repeat(self, work: Callable[[], None], seconds: float) -> None:
        def loop() -> None:
            while not self._stopping.is_set():
                try:
                    work()
                    self._stopping.wait(seconds)
                except Exception as error:
                    _log_failure(error)
                    self._stopping.wait(max(seconds, 1))

        self._threads.append(threading.Thread(target=loop, daemon=True))
        self._threads[-1].start()


def _log_failure(error: Exception) -> None:
    if is_outage(error):
        logger.error("the database failed: %s", driver_error(error))
    else:
        logger.error("background work failed, and will be tried again", exc_info=error)


@DBOS.workflow(name=CATCH_UP)
def _catch_up_workflow(wheel_pk: int) -> None:
    _take_turn(wheel_pk)


@DBOS.step(name="take_turn")
def _take_turn(wheel_pk: int) -> None:
    with JobRunner.running.running_a_job():
        JobRunner.running.take_turn(wheel_pk)


@DBOS.workflow(name=FIT)
def _fit_workflow(fit_id: str) -> None:
    _fit(fit_id)


@DBOS.step(name="run_fit")
def _fit(fit_id: str) -> None:
    with JobRunner.running.running_a_job():
        run_queued_fit(JobRunner.running.database, fit_id)
