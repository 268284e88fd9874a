"""The work of a wheel's job: a report at each full checkpoint, in order, exactly once."""

import logging
from collections.abc import Callable

from pydantic import TypeAdapter
from sqlalchemy import Connection, insert, select, update

from app import clock
from app.alerts.raising import raise_alerts
from app.database import Database, upsert
from app.spins import log
from app.tables import engine_states, reports, spins, wheels
from app.wheels.store import Wheel, load_wheel
from core import Report, UnreadableStateError, WheelAnalysis

REPORT_JSON = TypeAdapter(Report)

logger = logging.getLogger(__name__)


def catch_up(database: Database, wheel_pk: int, should_pause: Callable[[], bool]) -> bool:
    """Write the reports that are due, and return whether it paused with more to do."""
    with database.read() as connection:
        wheel = load_wheel(connection, wheel_pk)
    if not wheel.is_behind:
        return False
    analysis = _resume(database, wheel)
    while True:
        _feed(database, wheel, analysis, through=wheel.next_checkpoint)
        report, state = analysis.report(), analysis.save()
        with database.write() as connection:
            if load_wheel(connection, wheel_pk, lock=True).reports != wheel.reports:
                # Another job wrote this checkpoint first, and carries on from it.
                return False
            wheel = _save(connection, wheel, report, state)
        if not wheel.is_behind:
            return False
        if should_pause():
            return True


def _resume(database: Database, wheel: Wheel) -> WheelAnalysis:
    """From the saved state if it is usable. Otherwise empty, to be fed the whole log."""
    with database.read() as connection:
        state = connection.scalar(
            select(engine_states.c.state).where(engine_states.c.wheel_pk == wheel.pk)
        )
    analysis = WheelAnalysis(wheel.layout, alpha=wheel.alpha)
    if state is not None:
        try:
            analysis.load(state)
        except UnreadableStateError as error:
            logger.warning("rebuilding wheel %s from its spins: %s", wheel.id, error)
    return analysis


def _feed(database: Database, wheel: Wheel, analysis: WheelAnalysis, through: int) -> None:
    for start, stop in log.spans(analysis.spins, through):
        query = log.between(wheel.pk, start, stop).with_only_columns(spins.c.position)
        with database.read() as connection:
            positions = connection.scalars(query).all()
        analysis.update(positions)


def _save(connection: Connection, wheel: Wheel, report: Report, state: bytes) -> Wheel:
    number = wheel.reports + 1
    connection.execute(
        insert(reports).values(
            wheel_pk=wheel.pk,
            number=number,
            last_spin=wheel.next_checkpoint,
            created_at=clock.now(),
            body=REPORT_JSON.dump_json(report).decode(),
        )
    )
    connection.execute(
        upsert(connection, engine_states)
        .values(wheel_pk=wheel.pk, state=state)
        .on_conflict_do_update(index_elements=["wheel_pk"], set_={"state": state})
    )
    raise_alerts(connection, wheel, number, report)
    advance = update(wheels).where(wheels.c.pk == wheel.pk).returning(wheels)
    values = {"reports": number, "reported_spins": wheel.next_checkpoint, "status": report.status}
    return Wheel.from_row(connection.execute(advance.values(values)).one())
