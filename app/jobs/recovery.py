"""Cancel the jobs that no worker is running, and queue a job for any due work that has none."""

import logging
from collections.abc import Container, Sequence

from app.jobs.liveness import Lingering, Liveness
from app.store.analysis.fits import queued_fits
from app.store.backends.formats import require_unchanged_format
from app.store.database import Database
from app.store.operations.health import every_worker, remove_worker
from app.store.operations.queue import CATCH_UP, FIT, SECOND_TRY, JobQueue, StartedJob
from app.store.wheel.wheels import wheels_with_work_due
from app.workflows.analysis.job_failures import note_failure
from app.workflows.fits.queued import note_death

logger = logging.getLogger(__name__)


class Recovery:
    def __init__(
        self, database: Database, queue: JobQueue, liveness: Liveness, running: Container[str]
    ) -> None:
        self._database, self._queue = database, queue
        self._liveness, self._running = liveness, running
        self._not_running = Lingering[StartedJob](beats=2)

    def recover(self) -> None:
        # If another release has migrated the database, leave its workers and jobs alone.
        self._database.query(require_unchanged_format)
        self._queue.cancel(self._lost_jobs())
        due = self._database.query(wheels_with_work_due)
        self._enqueue_missing(CATCH_UP, {pk: SECOND_TRY if failed else None for pk, failed in due})
        self._enqueue_missing(FIT, dict.fromkeys(self._database.query(queued_fits), SECOND_TRY))

    def _lost_jobs(self) -> list[StartedJob]:
        """The started jobs whose worker is gone, or which this worker is no longer running."""
        # Read the jobs before the workers. Otherwise a worker that started between the two reads
        # would have a job but no row, and its job would seem lost.
        jobs, workers = self._queue.started_jobs(), self._database.query(every_worker)
        dead = self._liveness.dead_among(workers)
        for worker in dead:
            self._record_death(worker, [job for job in jobs if job.worker == worker])
        alive = {row.id for row in workers} - dead
        # DBOS leaves a job started for ever if it fails to record a step of it.
        ours = [job for job in jobs if job.worker == self._liveness.worker_id]
        stuck = self._not_running.among(
            [job for job in ours if job.id not in self._running], self._liveness.beats
        )
        return [job for job in jobs if job.worker not in alive or job in stuck]

    def _record_death(self, worker: str, jobs: Sequence[StartedJob]) -> None:
        with self._database.write() as connection:
            # Several workers may notice the death. Only the one that removes the row records it.
            if not remove_worker(connection, worker):
                return
            for wheel_pk in sorted({int(job.subject) for job in jobs if job.kind == CATCH_UP}):
                note_failure(connection, wheel_pk, None)
            for fit_id in {job.subject for job in jobs if job.kind == FIT}:
                note_death(connection, fit_id)
        logger.warning("a worker has died", extra={"worker": worker, "jobs": len(jobs)})

    def _enqueue_missing(self, kind: str, queues: dict[int | str, str | None]) -> None:
        """Queue a job for each wheel or fit that has none. A queue of None means the usual one."""
        queued = self._queue.unfinished_subjects(kind) if queues else set()
        for subject, queue in queues.items():
            if str(subject) not in queued:
                with self._database.write() as connection:
                    self._queue.enqueue(connection, kind, subject, queue=queue)
