"""Turn a report into alerts: one per episode, however many reports the episode lasts."""

from dataclasses import asdict

from sqlalchemy import Connection, insert, select

from app import clock
from app.tables import alerts
from app.wheels.store import Wheel
from core import Report


def raise_alerts(connection: Connection, wheel: Wheel, number: int, report: Report) -> None:
    """Runs in the report's own transaction, under the wheel's lock."""
    if report.diagnosis is None:
        return
    episode = {"wheel_pk": wheel.pk, "kind": "bias", "episode": str(report.monitor.episodes)}
    if connection.execute(select(alerts.c.id).filter_by(**episode)).first():
        return
    connection.execute(
        insert(alerts).values(
            **episode,
            report=number,
            spin=report.monitor.alarm_spin,
            summary=report.summary,
            details={"diagnosis": asdict(report.diagnosis)},
            raised_at=clock.now(),
        )
    )
