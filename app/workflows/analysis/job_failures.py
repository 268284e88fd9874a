"""Show on a wheel that its job failed, and decide when it is tried again."""

from collections.abc import Sequence
from datetime import timedelta

from app.base import clock
from app.store.database import Connection, Database
from app.store.wheel.wheels import load_wheel, retry_failed_jobs, update_wheel

MOST_DEATHS = 5
_LONGEST_PAUSE_SECONDS = 600


def note_failure(connection: Connection, wheel_pk: int, error: Exception | None) -> None:
    """Record that a wheel's job failed. An `error` of None means that its worker died.

    The pause before the next try grows with each failure in a row.
    """
    wheel = load_wheel(connection, wheel_pk, lock=True)
    if not wheel.is_behind:
        return
    failures = wheel.job_failures + 1
    pause = timedelta(seconds=min(2**failures - 2, _LONGEST_PAUSE_SECONDS))
    is_set_aside = error is None and failures >= MOST_DEATHS
    # An error's message could name paths or other casinos' data, so that stays in the log.
    cause = type(error).__name__ if error else "Its worker died"
    remedy = "set aside until `fairwheel retry`" if is_set_aside else "see the worker's log"
    update_wheel(
        connection,
        wheel_pk,
        job_failures=failures,
        job_error=f"{cause}, {failures} in a row; {remedy}",
        job_retry_at=None if is_set_aside else clock.now() + pause,
    )


def retry_now(database: Database) -> Sequence[str]:
    """Make every failed job due now, and return the ids of their wheels."""
    with database.write() as connection:
        return sorted(retry_failed_jobs(connection))
