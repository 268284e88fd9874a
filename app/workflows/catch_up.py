"""A wheel's job: its checkpoints and certification steps, in the order of their spins."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from app.base import clock
from app.base.settings import Settings
from app.store.database import Database
from app.store.periods import period_after
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification.progress import advance
from app.workflows.checkpoint import PeriodAnalysis, save_checkpoint
from app.workflows.schedule import reschedule


def catch_up(
    database: Database, settings: Settings, wheel_pk: int, should_pause: Callable[[], bool]
) -> bool:
    """Do what is due, each step exactly once, and return whether more is left to do."""
    wheel = database.query(load_wheel, wheel_pk)
    analysis = None
    while wheel.is_behind:
        if wheel.certification_is_next:
            wheel = _certification_step(database, settings, wheel, analysis)
            # The wheel was read afresh, and may have had a correction meanwhile.
            analysis = None
            continue
        analysis = _analysis_for(database, wheel, analysis)
        report, state = analysis.report_at(wheel.next_checkpoint), analysis.state()
        with database.write() as connection:
            current = load_wheel(connection, wheel_pk, lock=True)
            if current.spins_voided != wheel.spins_voided:
                return current.is_behind
            if current.reports != wheel.reports:
                # Another job wrote this checkpoint first, and carries on from it.
                return False
            wheel = save_checkpoint(connection, current, analysis.period, report, state)
        if should_pause():
            return wheel.is_behind
    return False


def _certification_step(
    database: Database, settings: Settings, wheel: Wheel, analysis: PeriodAnalysis | None
) -> Wheel:
    """The spins since the last checkpoint are judged first; an alarm gets a report of its own."""
    due, report = wheel.certification_due or 0, None
    if due > wheel.reported_spins and wheel.status != "biased":
        analysis = _analysis_for(database, wheel, analysis)
        report = analysis.report_at(due)
    with database.write() as connection:
        current = load_wheel(connection, wheel.pk, lock=True)
        if _progress(current) != _progress(wheel):
            return current
        if analysis and report and report.monitor.alarm:
            early = replace(current, next_checkpoint=due)
            current = save_checkpoint(connection, early, analysis.period, report, analysis.state())
        current = advance(connection, current, settings)
        return reschedule(connection, current, reported=current.reported_spins)


def _progress(wheel: Wheel) -> tuple[int | None, ...]:
    return wheel.reports, wheel.spins_voided, wheel.period, wheel.certification_due


def _analysis_for(database: Database, wheel: Wheel, last: PeriodAnalysis | None) -> PeriodAnalysis:
    if last and last.period.number == wheel.period:
        return last
    period = database.query(period_after, wheel.pk, wheel.reported_spins)
    assert period, "every stored spin lies in a period"
    if last and last.period.number == period.number:
        return last
    analysis = PeriodAnalysis(database, wheel, period)
    analysis.resume()
    return analysis


def note_failure(database: Database, wheel_pk: int, error: Exception) -> None:
    """Show the failure on the wheel, and wait longer before each retry, up to ten minutes."""
    with database.write() as connection:
        failures = load_wheel(connection, wheel_pk, lock=True).job_failures + 1
        update_wheel(
            connection,
            wheel_pk,
            job_failures=failures,
            # Its message could name paths or other casinos' data, so that stays in the log.
            job_error=f"{type(error).__name__}, {failures} in a row; see the worker's log",
            job_retry_at=clock.now() + timedelta(seconds=min(2 ** min(failures, 10), 600)),
        )
