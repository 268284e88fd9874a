"""Enqueue durable jobs on DBOS, in the caller's own transaction."""

import uuid
from datetime import datetime

from dbos import DBOSClient, DBOSPortableJSONSerializer

from app.base import clock
from app.store.database import Connection, Database, open_engine
from app.store.wheels import Wheel

APPLICATION = "fairwheel"
# Fixed, because DBOS leaves behind the jobs of any other version.
JOBS_VERSION = "1"
# Each is the name of a queue, and of the workflow that it holds.
CATCH_UP = "catch_up"
FIT = "fit"


class JobQueue:
    def __init__(self, database: Database) -> None:
        # A pool of its own, so that a rush of requests cannot starve the jobs' bookkeeping.
        self.engine = open_engine(database.url, connections=4)
        self._client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
        )

    def wake(self, connection: Connection, before: Wheel, after: Wheel) -> None:
        """Call under the wheel's lock, with the wheel before and after a change.

        One that was behind already has a job, which reads the wheel under that same lock.
        """
        if after.is_behind and not before.is_behind:
            self.enqueue(connection, CATCH_UP, after.pk)

    def enqueue(self, connection: Connection, kind: str, subject: int | str) -> None:
        self._client.enqueue_in_transaction(
            connection,
            {
                "workflow_name": kind,
                "queue_name": kind,
                "workflow_id": f"{subject}:{uuid.uuid4().hex}",
                "app_version": JOBS_VERSION,
            },
            subject,
        )

    def unfinished_subjects(self, kind: str) -> set[str]:
        jobs = self._client.list_workflows(
            name=kind, status=["ENQUEUED", "PENDING"], load_input=False, load_output=False
        )
        return {job.workflow_id.partition(":")[0] for job in jobs}

    def busy_workers(self) -> set[str]:
        jobs = self._client.list_workflows(status="PENDING", load_input=False, load_output=False)
        return {job.executor_id for job in jobs if job.executor_id}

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
