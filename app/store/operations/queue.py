"""Enqueue durable jobs on DBOS, in the caller's own transaction."""

import uuid
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from dbos import DBOSClient, DBOSPortableJSONSerializer

from app.base import clock
from app.store.database import Connection, Database
from app.store.wheel.wheels import Wheel

APPLICATION = "fairwheel"
# The version never changes, because DBOS does not run the jobs of any other version.
JOBS_VERSION = "1"
# Each is the name of a queue, and of the workflow that it holds.
CATCH_UP = "catch_up"
FIT = "fit"
# Failed jobs run one at a time, so that only the one that kills its worker keeps dying.
SECOND_TRY = "second_try"


class StartedJob(NamedTuple):
    id: str
    kind: str
    subject: str
    worker: str | None


class JobQueue:
    def __init__(self, database: Database) -> None:
        # The queue has its own pool, so that a rush of requests cannot starve its bookkeeping.
        self.engine = database.open_engine(2)
        self._client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    def wake(self, connection: Connection, before: Wheel, after: Wheel) -> None:
        """Enqueue the wheel's job if a change has put the wheel behind.

        Call under the wheel's lock. A wheel that was behind before the change has a job already,
        and that job reads the wheel under the same lock.
        """
        if after.is_behind and not before.is_behind:
            self.enqueue(connection, CATCH_UP, after.pk)

    def enqueue(
        self, connection: Connection, kind: str, subject: int | str, *, queue: str | None = None
    ) -> None:
        self._client.enqueue_in_transaction(
            connection,
            {
                "workflow_name": kind,
                "queue_name": queue or kind,
                "workflow_id": f"{subject}:{uuid.uuid4().hex}",
                "app_version": JOBS_VERSION,
            },
            subject,
        )

    def unfinished_subjects(self, kind: str) -> set[str]:
        jobs = self._client.list_workflows(
            name=kind, status=["ENQUEUED", "PENDING"], load_input=False, load_output=False
        )
        return {_subject_of(job.workflow_id) for job in jobs}

    def started_jobs(self) -> list[StartedJob]:
        jobs = self._client.list_workflows(status="PENDING", load_input=False, load_output=False)
        return [
            StartedJob(job.workflow_id, job.name, _subject_of(job.workflow_id), job.executor_id)
            for job in jobs
        ]

    def cancel(self, jobs: Sequence[StartedJob]) -> None:
        if jobs:
            self._client.cancel_workflows([job.id for job in jobs])

    def forget_finished(self, *, before: datetime) -> None:
        finished = self._client.list_workflows(
            status=["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
            end_time=clock.iso(before),
            limit=5000,
            load_input=False,
            load_output=False,
        )
        if finished:
            self._client.delete_workflows([job.workflow_id for job in finished])

    def close(self) -> None:
        self.engine.dispose()


def _subject_of(job_id: str) -> str:
    return job_id.partition(":")[0]
