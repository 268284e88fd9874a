"""Turn a report into alerts: one per episode, however many reports the episode lasts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, insert, select

from app import clock
from app.certificates.life import suspend_certificates
from app.evidence.trail import SYSTEM, record
from app.tables import alerts
from app.wheels.store import Wheel
from core import Report

AlertKind = Literal["bias", "dependence", "drop_zone", "data_quality", "feed_silent"]


@dataclass(frozen=True)
class Finding:
    kind: AlertKind
    episode: str
    """The same for as long as it is the same trouble."""
    spin: int
    summary: str
    details: dict[str, Any] = field(default_factory=dict)


def raise_alerts(
    connection: Connection, wheel: Wheel, period: int, number: int, report: Report
) -> None:
    """Runs in the report's own transaction, under the wheel's lock."""
    for finding in _findings(report):
        raise_once(connection, wheel.pk, period, finding, report=number)


def raise_once(
    connection: Connection, wheel_pk: int, period: int, finding: Finding, report: int | None = None
) -> None:
    episode = {
        "wheel_pk": wheel_pk,
        "period": period,
        "kind": finding.kind,
        "episode": finding.episode,
    }
    if connection.execute(select(alerts.c.id).filter_by(**episode)).first():
        return
    told = {"spin": finding.spin, "summary": finding.summary, "report": report}
    values = (
        episode | told | {"details": to_jsonable_python(finding.details), "raised_at": clock.now()}
    )
    alert_id = connection.execute(insert(alerts).values(values).returning(alerts.c.id)).scalar_one()
    details = {"kind": finding.kind, **told}
    record(connection, SYSTEM, "alert.raised", alerts, alert_id, wheel_pk=wheel_pk, details=details)
    if finding.kind == "bias":
        suspend_certificates(connection, wheel_pk, f"Bias alert {alert_id} was raised.", SYSTEM)


def _findings(report: Report) -> Iterator[Finding]:
    assert report.data_quality and report.dependence, "a wheel's report comes from spins"
    for fault in report.data_quality.faults:
        if fault.kind != "surplus_repeats":
            episode = f"{fault.kind}:{fault.first_spin}"
            yield Finding("data_quality", episode, fault.last_spin, fault.summary, {"fault": fault})
    if spin := report.monitor.alarm_spin:
        details = {
            "diagnosis": report.diagnosis,
            "may_rest_on_logging_faults": report.data_quality.verdict_may_rest_on_faults,
        }
        yield Finding("bias", str(report.monitor.episodes), spin, report.summary, details)
    # One habit shows in several groups. Its dealer gets one alert, for the strongest of them.
    for found in report.dependence.signatures:
        episode = f"dealer:{found.dealer or ''}"
        yield Finding("dependence", episode, found.alarm_spin, found.summary, {"signature": found})
    if (zones := report.drop_zones) and zones.alarm_spin:
        yield Finding("drop_zone", str(zones.episodes), zones.alarm_spin, zones.summary)
