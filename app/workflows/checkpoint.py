"""Analyse a wheel up to its next checkpoint, and save the result."""

import logging
from datetime import datetime

from app.store.corrections import load_voids
from app.store.database import Connection, Database
from app.store.engine_states import find_state, save_state
from app.store.periods import Period
from app.store.reports import insert_report
from app.store.spins import load_spin, spins_between
from app.store.wheels import Wheel
from app.workflows.alerts import raise_alerts
from app.workflows.schedule import reschedule
from core import Report, UnreadableStateError, WheelAnalysis
from core.numbering import SpinNumbering

_ANALYSED = ("position", "dealer", "direction", "drop_zone")

logger = logging.getLogger(__name__)


class PeriodAnalysis(SpinNumbering):
    """The engine on one period's spins, less the voided ones."""

    def __init__(self, database: Database, wheel: Wheel, period: Period) -> None:
        self._database, self._wheel, self.period = database, wheel, period
        self._engine = WheelAnalysis(
            wheel.layout, alpha=wheel.alpha, payout=wheel.payout, drop_zones=wheel.drop_zones
        )
        self._fed_through = period.spins_before
        self._voids = database.query(load_voids, wheel)

    def resume(self) -> None:
        """From the saved state if it is usable; otherwise the period is read from its start."""
        wheel = self._wheel
        saved = self._database.query(
            find_state, wheel.pk, after=self.period.spins_before, through=wheel.reported_spins
        )
        if saved is None:
            return
        try:
            self._engine.load(saved.state)
            self._fed_through = saved.last_spin
        except UnreadableStateError as error:
            logger.warning("rebuilding wheel %s from its spins: %s", wheel.id, error)

    def report_at(self, checkpoint: int) -> Report:
        for start, stop in self._voids.standing(self._fed_through, checkpoint):
            rows = self._database.query(spins_between, self._wheel.pk, start, stop, *_ANALYSED)
            positions, dealers, directions, zones = zip(*rows, strict=True)
            self._engine.update(positions, dealers=dealers, directions=directions, drop_zones=zones)
        self._fed_through = checkpoint
        return self._engine.report(self)

    def state(self) -> bytes:
        return self._engine.save()

    def number(self, spin: int) -> int:
        return self._voids.nth_standing(self.period.spins_before, spin)

    def time(self, spin: int) -> datetime | None:
        row = self._database.query(load_spin, self._wheel.pk, self.number(spin))
        return row.at if row else None


def save_checkpoint(
    connection: Connection, wheel: Wheel, period: Period, report: Report, state: bytes
) -> Wheel:
    """Report, engine state and alerts together, under the wheel's lock."""
    number = insert_report(connection, wheel, period, report)
    save_state(connection, wheel.pk, wheel.next_checkpoint, state)
    raise_alerts(connection, wheel, period.number, number, report)
    return reschedule(connection, wheel, reported=wheel.next_checkpoint, reports=number)
