"""Analyse a wheel up to its next checkpoint, and save the result."""

import logging
from datetime import datetime

from sqlalchemy import Connection, select

from app.base.voids import Voids
from app.store import spins as log
from app.store.database import Database, upsert
from app.store.periods import Period
from app.store.reports import insert_report, reschedule
from app.store.tables import engine_states, spins
from app.store.wheels import Wheel
from app.workflows.alerts import raise_alerts
from core import Report, UnreadableStateError, WheelAnalysis
from core.numbering import SpinNumbering

_ANALYSED = (spins.c.position, spins.c.dealer, spins.c.direction, spins.c.drop_zone)

logger = logging.getLogger(__name__)


class PeriodAnalysis(SpinNumbering):
    """The engine on one period's spins, less the voided ones."""

    def __init__(self, database: Database, wheel: Wheel, period: Period) -> None:
        self._database, self._wheel, self.period = database, wheel, period
        self._engine = WheelAnalysis(
            wheel.layout, alpha=wheel.alpha, payout=wheel.payout, drop_zones=wheel.drop_zones
        )
        self._fed_through = period.spins_before
        with database.read() as connection:
            self._voids = Voids.of(connection, wheel)

    def resume(self) -> None:
        """From the saved state if it is usable; otherwise the period is read from its start."""
        wheel = self._wheel
        usable = engine_states.c.last_spin.between(
            self.period.spins_before + 1, wheel.reported_spins
        )
        with self._database.read() as connection:
            saved = connection.execute(
                select(engine_states).where(engine_states.c.wheel_pk == wheel.pk, usable)
            ).first()
        if saved is None:
            return
        try:
            self._engine.load(saved.state)
            self._fed_through = saved.last_spin
        except UnreadableStateError as error:
            logger.warning("rebuilding wheel %s from its spins: %s", wheel.id, error)

    def report_at(self, checkpoint: int) -> Report:
        for start, stop in self._voids.standing(self._fed_through, checkpoint):
            query = log.between(self._wheel.pk, start, stop).with_only_columns(*_ANALYSED)
            with self._database.read() as connection:
                rows = connection.execute(query).all()
            positions, dealers, directions, zones = zip(*rows, strict=True)
            self._engine.update(positions, dealers=dealers, directions=directions, drop_zones=zones)
        self._fed_through = checkpoint
        return self._engine.report(self)

    def state(self) -> bytes:
        return self._engine.save()

    def number(self, spin: int) -> int:
        return self._voids.nth_standing(self.period.spins_before, spin)

    def time(self, spin: int) -> datetime | None:
        number = self.number(spin)
        query = log.between(self._wheel.pk, number - 1, number).with_only_columns(spins.c.at)
        with self._database.read() as connection:
            return connection.scalar(query)


def save_checkpoint(
    connection: Connection, wheel: Wheel, period: Period, report: Report, state: bytes
) -> Wheel:
    """Report, engine state and alerts together, under the wheel's lock."""
    number = insert_report(connection, wheel, period, report)
    saved = {"last_spin": wheel.next_checkpoint, "state": state}
    statement = upsert(connection, engine_states).values(wheel_pk=wheel.pk, **saved)
    connection.execute(statement.on_conflict_do_update(index_elements=["wheel_pk"], set_=saved))
    raise_alerts(connection, wheel, period.number, number, report)
    return reschedule(connection, wheel, reported=wheel.next_checkpoint, reports=number)
