"""A wheel's place in its schedule of checkpoints."""

from typing import Any

from app.store.database import Connection
from app.store.periods import period_after
from app.store.reports import latest_standing
from app.store.wheels import Wheel, update_wheel


def reschedule(connection: Connection, wheel: Wheel, *, reported: int, **values: Any) -> Wheel:
    """Set the wheel's status and next checkpoint, given standing reports up to spin `reported`.

    Its job starts afresh from there, so any failure of that job is cleared.
    """
    latest = latest_standing(connection, wheel.pk)
    period = period_after(connection, wheel.pk, reported)
    # A correction in an earlier period leaves the reports of later ones standing.
    while period and latest and latest.last_spin > reported:
        own = latest_standing(connection, wheel.pk, after=reported, through=period.last_spin)
        if own is None:
            break
        reported, period = own.last_spin, period_after(connection, wheel.pk, own.last_spin)

    every = wheel.checkpoint_every
    current = latest if latest and latest.period == wheel.period else None
    return update_wheel(
        connection,
        wheel.pk,
        reported_spins=reported,
        next_checkpoint=period.checkpoint_after(reported, every) if period else reported + every,
        latest_report=current.number if current else None,
        status=current.status if current else "collecting",
        job_failures=0,
        job_error=None,
        job_retry_at=None,
        **values,
    )
