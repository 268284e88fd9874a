"""Turn a report into alerts: one per episode, however many reports the episode lasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Row, insert, select

from app.base import clock
from app.store.certificates import suspend_certificates
from app.store.tables import alerts, reports
from app.store.trail import SYSTEM, amend, record
from app.store.wheels import Wheel
from core import Report
from core.dependence import Signature

AlertKind = Literal["bias", "dependence", "drop_zone", "data_quality", "feed_silent"]

_UNDONE = "undone:"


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
    findings = list(_findings(report))
    if findings or wheel.spins_voided:
        raised = connection.execute(
            select(alerts).filter_by(wheel_pk=wheel.pk, period=period)
        ).all()
        known = {(alert.kind, alert.episode) for alert in raised}
        for finding in findings:
            if (finding.kind, finding.episode) not in known and not _same_fault(finding, raised):
                raise_once(connection, wheel.pk, period, finding, report=number)
        if wheel.spins_voided:
            _free_episodes(connection, wheel, period, raised, report)
    if report.monitor.alarm and period == wheel.period:
        suspend_certificates(connection, wheel.pk, f"Report {number} found a bias.", SYSTEM)


def _same_fault(finding: Finding, raised: Sequence[Row[Any]]) -> bool:
    """A recomputation can shift a logging fault's estimated start."""
    fault = finding.details.get("fault")
    return fault is not None and any(
        earlier["kind"] == fault.kind
        and earlier["first_spin"] <= fault.last_spin
        and fault.first_spin <= earlier["last_spin"]
        for alert in raised
        if (earlier := alert.details.get("fault"))
    )


def _free_episodes(
    connection: Connection, wheel: Wheel, period: int, raised: Sequence[Row[Any]], report: Report
) -> None:
    """An alarm that a correction has undone must not stand in for the next one."""
    assert report.dependence, "a wheel's report comes from spins"
    zones = report.drop_zones.episodes if report.drop_zones else 0
    standing = {
        "bias": {str(episode + 1) for episode in range(report.monitor.episodes)},
        "drop_zone": {str(episode + 1) for episode in range(zones)},
        "dependence": {_dealer_episode(found) for found in report.dependence.signatures},
    }
    undone = [
        alert
        for alert in raised
        if alert.kind in standing
        and alert.episode not in standing[alert.kind]
        and not alert.episode.startswith(_UNDONE)
    ]
    still_to_recompute = select(reports.c.number).where(
        reports.c.wheel_pk == wheel.pk,
        reports.c.period == period,
        reports.c.last_spin > wheel.next_checkpoint,
    )
    if undone and not connection.execute(still_to_recompute.limit(1)).first():
        for alert in undone:
            values = {"episode": f"{_UNDONE}{alert.id}"}
            amend(connection, SYSTEM, "alert.outdated", alerts, alert.id, values)


def _dealer_episode(signature: Signature) -> str:
    return f"dealer:{signature.dealer or ''}"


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
    signatures = report.dependence.signatures
    for found in [found for found in signatures if found.dealer] or signatures:
        episode = _dealer_episode(found)
        # A block pasted twice repeats its steps too.
        pasted = any(fault.kind == "pasted_block" for fault in report.data_quality.faults)
        summary = found.summary + (" This may rest on a block pasted twice." if pasted else "")
        about = {"signature": found, "may_rest_on_logging_faults": pasted}
        yield Finding("dependence", episode, found.alarm_spin, summary, about)
    if (zones := report.drop_zones) and zones.alarm_spin:
        yield Finding("drop_zone", str(zones.episodes), zones.alarm_spin, zones.summary)
