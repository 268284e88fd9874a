"""Periodic work: `sweep` acts on what time alone makes due, and `tidy` deletes old records."""

from datetime import timedelta

from app.base import clock
from app.store.analysis.fits import delete_fits_before
from app.store.database import Database
from app.store.operations.queue import JobQueue
from app.workflows.alerting.overdue import raise_inspection_alerts, raise_silence_alerts
from app.workflows.certification.progress import release_held_attempts
from app.workflows.certification.statuses import expire_certificates

_KEEP_FINISHED_JOBS = timedelta(hours=1)
_KEEP_FITS = timedelta(days=7)


def sweep(database: Database, queue: JobQueue) -> None:
    raise_silence_alerts(database)
    raise_inspection_alerts(database)
    release_held_attempts(database, queue)
    expire_certificates(database)


def tidy(database: Database, queue: JobQueue) -> None:
    with database.write() as connection:
        delete_fits_before(connection, clock.now() - _KEEP_FITS)
    queue.forget_finished(before=clock.now() - _KEEP_FINISHED_JOBS)
