"""Work that falls due with time, or that a failure left undone."""

from datetime import timedelta

from sqlalchemy import delete, or_, select

from app.base import clock
from app.store.certificates import expire_certificates
from app.store.database import Database
from app.store.queue import CATCH_UP, FIT, JobQueue
from app.store.tables import fit_jobs, wheels
from app.store.wheels import IS_BEHIND
from app.workflows.silence import raise_silence_alerts

_KEEP_FINISHED_JOBS = timedelta(hours=1)
_KEEP_FITS = timedelta(days=7)


def sweep(database: Database, queue: JobQueue) -> None:
    may_retry = or_(wheels.c.job_retry_at.is_(None), wheels.c.job_retry_at <= clock.now())
    wanted = {
        CATCH_UP: select(wheels.c.pk).where(IS_BEHIND, may_retry),
        FIT: select(fit_jobs.c.id).where(fit_jobs.c.state == "queued"),
    }
    for kind, query in wanted.items():
        with database.read() as connection:
            subjects = connection.scalars(query).all()
        queued = queue.unfinished_subjects(kind) if subjects else set()
        for subject in subjects:
            if str(subject) not in queued:
                with database.write() as connection:
                    queue.enqueue(connection, kind, subject)
    raise_silence_alerts(database)
    expire_certificates(database)


def tidy(database: Database, queue: JobQueue) -> None:
    finished = queue.client.list_workflows(
        status=["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
        end_time=clock.iso(clock.now() - _KEEP_FINISHED_JOBS),
        limit=5000,
        load_input=False,
        load_output=False,
    )
    if finished:
        queue.client.delete_workflows([job.workflow_id for job in finished])
    with database.write() as connection:
        connection.execute(delete(fit_jobs).where(fit_jobs.c.created_at < clock.now() - _KEEP_FITS))
