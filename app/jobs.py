"""Durable background jobs, on DBOS in the service's own database.

A wheel that is behind has one job, enqueued in the transaction that put it behind. A job may run
twice, after a crash or beside the sweep's; `catch_up` makes that harmless.
"""

import logging
import threading
import time
import uuid
from datetime import timedelta
from typing import ClassVar

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer
from sqlalchemy import Connection, select

from app import clock
from app.alerts.silence import raise_silence_alerts
from app.catch_up import catch_up
from app.certificates.life import expire_certificates
from app.database import Database, open_engine
from app.settings import Settings
from app.tables import wheels
from app.wheels.store import IS_BEHIND, Wheel

_NAME = "fairwheel"
# Fixed, because DBOS leaves behind the jobs of any other version.
_JOBS_VERSION = "1"
_QUEUE = "wheels"
_CATCH_UP = "catch_up"
_CONCURRENT_JOBS = 2
_POLL_SECONDS = 0.1
# A long backfill goes to the back of the queue after this, so other wheels get their turn.
_TURN_SECONDS = 3.0
_SWEEP_SECONDS = 5.0
_KEEP_FINISHED = timedelta(hours=1)

logger = logging.getLogger(__name__)


class Jobs:
    # DBOS is one per process, and calls plain functions.
    running: ClassVar["Jobs"]

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        # A pool of its own, so that a rush of requests cannot starve the queue.
        self._engine = open_engine(database.url)
        self._client = DBOSClient(
            system_database_engine=self._engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_NAME,
            lazy=True,
        )
        self._stopping = threading.Event()
        self._sweeper = threading.Thread(target=self._keep_sweeping, name="sweep", daemon=True)

    def start(self) -> None:
        """Run jobs in this process, first those that a crash left unfinished."""
        Jobs.running = self
        DBOS(
            config={
                "name": _NAME,
                "application_version": _JOBS_VERSION,
                "system_database_url": self._database.url.render_as_string(),
                "system_database_engine": self._engine,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "log_level": "WARNING",
            }
        )
        DBOS.launch()
        DBOS.register_queue(
            _QUEUE,
            worker_concurrency=_CONCURRENT_JOBS,
            polling_interval_sec=_POLL_SECONDS,
            on_conflict="always_update",
        )
        self._sweeper.start()

    def stop(self) -> None:
        """A job under way ends at its next checkpoint, and queues the rest for the next start."""
        self._stopping.set()
        self._sweeper.join()
        DBOS.destroy(workflow_completion_timeout_sec=10)
        self._engine.dispose()

    def wake(self, connection: Connection, before: Wheel, after: Wheel) -> None:
        """Call under the wheel's lock, with the wheel before and after a change.

        One that was behind already has a job, which reads the wheel under that same lock.
        """
        if after.is_behind and not before.is_behind:
            self.enqueue_catch_up(connection, after.pk)

    def enqueue_catch_up(self, connection: Connection, wheel_pk: int) -> None:
        self._client.enqueue_in_transaction(
            connection,
            {
                "workflow_name": _CATCH_UP,
                "queue_name": _QUEUE,
                "workflow_id": f"{wheel_pk}:{uuid.uuid4().hex}",
                "app_version": _JOBS_VERSION,
            },
            wheel_pk,
        )

    def take_turn(self, wheel_pk: int) -> None:
        deadline = time.monotonic() + _TURN_SECONDS

        def should_pause() -> bool:
            return self._stopping.is_set() or time.monotonic() > deadline

        if catch_up(self._database, self._settings, wheel_pk, should_pause):
            with self._database.write() as connection:
                self.enqueue_catch_up(connection, wheel_pk)

    def sweep(self) -> None:
        """Retry wheels whose job failed, and forget finished jobs."""
        with self._database.read() as connection:
            behind = set(connection.scalars(select(wheels.c.pk).where(IS_BEHIND)))
        waiting = {int(job.partition(":")[0]) for job in self._job_ids(["ENQUEUED", "PENDING"])}
        for wheel_pk in sorted(behind - waiting):
            with self._database.write() as connection:
                self.enqueue_catch_up(connection, wheel_pk)
        finished = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
        if old := self._job_ids(finished, clock.iso(clock.now() - _KEEP_FINISHED), limit=5000):
            self._client.delete_workflows(old)

    def _job_ids(
        self, status: list[str], created_before: str | None = None, limit: int | None = None
    ) -> list[str]:
        jobs = self._client.list_workflows(
            name=_CATCH_UP,
            status=status,
            end_time=created_before,
            limit=limit,
            load_input=False,
            load_output=False,
        )
        return [job.workflow_id for job in jobs]

    def _keep_sweeping(self) -> None:
        while not self._stopping.is_set():
            try:
                self.sweep()
                raise_silence_alerts(self._database)
                expire_certificates(self._database)
            except Exception:
                logger.exception("the sweep failed, and will be tried again")
            self._stopping.wait(_SWEEP_SECONDS)


@DBOS.workflow(name=_CATCH_UP)
def _catch_up_workflow(wheel_pk: int) -> None:
    _take_turn(wheel_pk)


@DBOS.step(name="take_turn", retries_allowed=True, max_attempts=3, interval_seconds=0.5)
def _take_turn(wheel_pk: int) -> None:
    Jobs.running.take_turn(wheel_pk)
