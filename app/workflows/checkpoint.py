"""Save what the engine made of a wheel's spins up to a checkpoint."""

from app.store.database import Connection
from app.store.engine_states import save_state
from app.store.periods import Period, period_after
from app.store.reports import insert_report, latest_standing, was_superseded
from app.store.wheels import Wheel
from app.workflows.alerts import new_findings, raise_alerts
from app.workflows.schedule import reschedule
from core import Report


def save_checkpoint(
    connection: Connection, wheel: Wheel, spin: int, report: Report, state: bytes
) -> Wheel:
    """Engine state, and any report and alerts, together under the wheel's lock."""
    period, number = period_after(connection, wheel.pk, spin - 1), wheel.reports
    assert period, "every stored spin lies in a period"
    save_state(connection, wheel.pk, spin, state)
    is_due = spin >= period.checkpoint_after(wheel.reported_spins, wheel.checkpoint_every)
    if is_due or _cannot_wait(connection, wheel, period, spin, report):
        number = insert_report(connection, wheel, period, spin, report)
        raise_alerts(connection, wheel, period, spin, number, report)
    return reschedule(connection, wheel, judged=spin, reports=number)


def _cannot_wait(
    connection: Connection, wheel: Wheel, period: Period, spin: int, report: Report
) -> bool:
    """It raises an alert; or after a correction it finds a bias again, or replaces a report."""
    latest = latest_standing(connection, wheel.pk, after=period.spins_before)
    return (
        bool(new_findings(connection, wheel, period, report))
        or (report.monitor.alarm and not (latest and latest.status == "biased"))
        or (
            wheel.spins_voided > 0
            and was_superseded(connection, wheel.pk, after=wheel.judged_spins, through=spin)
        )
    )
