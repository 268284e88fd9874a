"""Work that falls due with time, or that a failure left undone."""

from collections.abc import Sequence
from datetime import timedelta

from app.base import clock
from app.store.database import Database
from app.store.fits import delete_fits_before, queued_fits
from app.store.queue import CATCH_UP, FIT, JobQueue
from app.store.wheels import wheels_with_work_due
from app.workflows.certification.progress import release_held_attempts
from app.workflows.certification.standing import expire_certificates
from app.workflows.overdue import raise_inspection_alerts, raise_silence_alerts

_KEEP_FINISHED_JOBS = timedelta(hours=1)
_KEEP_FITS = timedelta(days=7)


def sweep(database: Database, queue: JobQueue) -> None:
    _enqueue_missing(database, queue, CATCH_UP, database.query(wheels_with_work_due))
    _enqueue_missing(database, queue, FIT, database.query(queued_fits))
    raise_silence_alerts(database)
    raise_inspection_alerts(database)
    release_held_attempts(database, queue)
    expire_certificates(database)


def tidy(database: Database, queue: JobQueue) -> None:
    queue.forget_finished(before=clock.now() - _KEEP_FINISHED_JOBS)
    with database.write() as connection:
        delete_fits_before(connection, clock.now() - _KEEP_FITS)


def _enqueue_missing(
    database: Database, queue: JobQueue, kind: str, subjects: Sequence[int | str]
) -> None:
    queued = queue.unfinished_subjects(kind) if subjects else set()
    for subject in subjects:
        if str(subject) not in queued:
            with database.write() as connection:
                queue.enqueue(connection, kind, subject)
