"""A wheel's place in its schedule of checkpoints."""

from typing import Any

from app.store.access.visibility import departures_of
from app.store.analysis.reports import latest_current_report
from app.store.database import Connection
from app.store.wheel.periods import period_after
from app.store.wheel.wheels import Wheel, update_wheel

# A wheel is judged at least this often, however seldom it gets a report.
JUDGE_EVERY = 500


def reschedule(connection: Connection, wheel: Wheel, *, judged: int, **values: Any) -> Wheel:
    """Set the wheel's status and next checkpoint, given that it is judged up to the spin `judged`.

    The wheel's job starts afresh from there, so any failure of that job is cleared.
    """
    latest = latest_current_report(connection, wheel.pk)
    reported, every = latest.last_spin if latest else 0, wheel.checkpoint_every
    period = period_after(connection, wheel.pk, reported)
    report_due = period.checkpoint_after(reported, every) if period else reported + every
    current = latest if latest and latest.period == wheel.period else None
    furthest = max(judged, wheel.furthest_judged)
    # When spins are judged again, the furthest spin that was judged before is a checkpoint.
    judgement_due = judged + min(furthest - judged or JUDGE_EVERY, JUDGE_EVERY)
    # A transfer forgets the dealers, so the wheel is judged at its last spin before one.
    departures = [last for last in departures_of(connection, wheel) if last > judged]
    return update_wheel(
        connection,
        wheel.pk,
        reported_spins=reported,
        judged_spins=judged,
        furthest_judged=furthest,
        next_checkpoint=min(report_due, judgement_due, *departures),
        latest_report=current.number if current else None,
        status=current.status if current else "collecting",
        job_failures=0,
        job_error=None,
        job_retry_at=None,
        **values,
    )
