"""Save what the engine made of a wheel's spins up to a checkpoint."""

from app.store.access.visibility import departures_of
from app.store.analysis.engine_states import save_state
from app.store.analysis.reports import insert_report, latest_current_report, was_superseded
from app.store.database import Connection
from app.store.wheel.periods import Period, period_after
from app.store.wheel.wheels import Wheel
from app.workflows.alerting.raising import free_episodes, new_findings, raise_alerts
from app.workflows.analysis.schedule import reschedule
from core import Report
from core.monitor.fleet import log_e_value


def save_checkpoint(
    connection: Connection, wheel: Wheel, spin: int, report: Report, state: bytes
) -> Wheel:
    """Save the engine's state, and any report and alerts. Call under the wheel's lock."""
    period, number = period_after(connection, wheel.pk, spin - 1), wheel.reports
    assert period, "every stored spin lies in a period"
    save_state(connection, wheel.pk, spin, state)
    findings = new_findings(connection, wheel, period, report)
    if (
        findings
        or _is_due(connection, wheel, period, spin)
        or _is_biased_again(connection, period, report)
    ):
        number = insert_report(connection, wheel, period, spin, report)
        raise_alerts(connection, wheel, period, number, report, findings)
    # When a period is judged again, only its last judgement shows which alarms are gone.
    is_last = spin <= wheel.furthest_judged and spin in (period.last_spin, wheel.furthest_judged)
    if wheel.void_changes and is_last:
        free_episodes(connection, wheel, period, report)
    evidence = log_e_value(report.monitor)
    return reschedule(connection, wheel, judged=spin, reports=number, log_e_value=evidence)


def _is_due(connection: Connection, wheel: Wheel, period: Period, spin: int) -> bool:
    """Whether a report is due: on schedule, at a transfer, or in place of a superseded one."""
    return spin > wheel.reported_spins and (
        spin >= period.checkpoint_after(wheel.reported_spins, wheel.checkpoint_every)
        or spin in departures_of(connection, wheel)
        or (
            spin <= wheel.furthest_judged
            and was_superseded(connection, wheel.pk, after=wheel.judged_spins, through=spin)
        )
    )


def _is_biased_again(connection: Connection, period: Period, report: Report) -> bool:
    """Whether there is an alarm that the latest current report does not show.

    After a correction, an alarm can come back under its old alert. It then gives no new finding,
    but it still needs a report.
    """
    if not report.monitor.alarm:
        return False
    latest = latest_current_report(connection, period.wheel_pk, after=period.spins_before)
    return not (latest and latest.status == "biased")
