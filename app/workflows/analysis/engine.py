"""Run the engine over a wheel's log: its unvoided spins, with the services between them."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from app.base.spins import spans
from app.store.access.visibility import departures_now
from app.store.analysis.alerts import alerts_of
from app.store.analysis.engine_states import find_state
from app.store.analysis.reports import latest_current_report
from app.store.database import Database
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import load_spin, spins_as_stored
from app.store.wheel.events import service_that_began
from app.store.wheel.periods import Period, period_after, periods_begun
from app.store.wheel.wheels import Wheel
from app.workflows.alerting.raising import answered_kinds
from core import Report, UnreadableStateError, WheelAnalysis
from core.wheel.numbering import SpinNumbering

logger = logging.getLogger(__name__)


def new_analysis(wheel: Wheel) -> WheelAnalysis:
    return WheelAnalysis(
        wheel.layout, alpha=wheel.alpha, payout=wheel.payout, drop_zones=wheel.drop_zones
    )


def feed_stored(analysis: WheelAnalysis, rows: Sequence[Sequence[Any]]) -> None:
    """Give the analysis some rows from `spins_as_stored`."""
    arrivals, positions, _, times, dealers, directions, zones, speeds, segments = zip(
        *rows, strict=True
    )
    analysis.update(
        positions,
        dealers=dealers,
        directions=directions,
        drop_zones=zones,
        times=[None if at is None else at / 1e6 for at in times],
        arrivals=[at / 1e6 for at in arrivals],
        rotor_speeds=speeds,
        segments=segments,
    )


class WheelEngine(SpinNumbering):
    def __init__(self, database: Database, wheel: Wheel) -> None:
        """Start from the saved state if it is usable, and otherwise from the start of the log."""
        self._database, self._wheel = database, wheel
        self._analysis = new_analysis(wheel)
        self._voids, self._fed_through = database.query(load_voids, wheel), 0
        if saved := database.query(find_state, wheel.pk, through=wheel.judged_spins):
            try:
                self._analysis.load(saved.state)
                self._fed_through = saved.last_spin
            except UnreadableStateError as error:
                logger.warning("rebuilding wheel %s from its spins: %s", wheel.id, error)
        is_rebuilt = self._fed_through < wheel.judged_spins
        self._advance(wheel.judged_spins)
        if is_rebuilt and not self._analysis.alarm:
            self._keep_verdict()

    def report_at(self, spin: int) -> Report:
        self._advance(spin)
        self._analysis.conclude()
        return self._analysis.report(self)

    def state(self) -> bytes:
        return self._analysis.save()

    def _advance(self, spin: int) -> None:
        pk = self._wheel.pk
        for period in self._database.query(
            periods_begun, pk, after=self._fed_through, through=spin
        ):
            self._feed(through=period.spins_before)
            self._service(period)
        self._feed(through=spin)

    def _feed(self, *, through: int) -> None:
        # The transfers are read anew each time, because one may happen while the job runs.
        for last in self._database.query(departures_now, self._wheel.pk):
            if self._fed_through <= last < through:
                self._feed_spins(through=last)
                self._analysis.forget_dealers()
        self._feed_spins(through=through)

    def _feed_spins(self, *, through: int) -> None:
        for start, stop in spans(self._fed_through, through):
            if not (pieces := list(self._voids.outside(start, stop))):
                continue
            stored = self._database.query(spins_as_stored, self._wheel.pk, start, stop)
            rows = [row for after, last in pieces for row in stored[after - start : last - start]]
            feed_stored(self._analysis, rows)
        self._fed_through = through

    def _service(self, period: Period) -> None:
        """Tell the analysis of the service that began this period.

        A service ends only the alarms that had an alert. An alarm that a correction or an upgrade
        brings to light must last until it gets its alert.
        """
        ended = self._database.query(alerts_of, period.wheel_pk, period=period.number - 1)
        raised = answered_kinds(ended)
        service = self._database.query(service_that_began, period.wheel_pk, period.number)
        repaired_at = None
        if service and (service.kind == "repair" or "bias" in raised):
            repaired_at = min(service.at, service.recorded_at).timestamp()
        self._analysis.service(alerts=raised, repaired_at=repaired_at)

    def _keep_verdict(self) -> None:
        """Keep a bias alarm that an earlier engine raised, and that this one has not yet raised."""
        query, pk = self._database.query, self._wheel.pk
        period = query(period_after, pk, self._fed_through - 1)
        latest = period and query(latest_current_report, pk, after=period.spins_before)
        if not (latest and latest.status == "biased"):
            return
        for alert in query(alerts_of, pk, period=latest.period, kind="bias"):
            if not alert.is_undone:
                self._analysis.monitor.raise_alarm(alert.spin - self._voids.count(1, alert.spin))

    def number(self, spin: int) -> int:
        return self._voids.nth_outside(0, spin)

    def time(self, spin: int) -> datetime | None:
        row = self._database.query(load_spin, self._wheel.pk, self.number(spin))
        return row.at if row else None
