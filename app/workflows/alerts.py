"""Raise an alert for each episode, however many reports it lasts, and acknowledge it."""

from collections.abc import Iterator, Sequence

from app.base.access import SYSTEM, Caller
from app.store.alerts import (
    Finding,
    alerts_of,
    mark_acknowledged,
    mark_outdated,
    raise_once,
)
from app.store.database import Connection, Database, Row
from app.store.reports import was_reported_beyond
from app.store.wheels import Wheel
from app.workflows.certification.standing import suspend_certificates
from core import Report
from core.dependence import Signature

_UNDONE = "undone:"


def raise_alerts(
    connection: Connection, wheel: Wheel, period: int, number: int, report: Report
) -> None:
    """Runs in the report's own transaction, under the wheel's lock."""
    findings = list(_findings(report))
    if findings or wheel.spins_voided:
        raised = alerts_of(connection, wheel.pk, period=period)
        known = {(alert.kind, alert.episode) for alert in raised}
        for finding in findings:
            if (finding.kind, finding.episode) not in known and not _same_fault(finding, raised):
                raise_once(connection, wheel.pk, period, finding, report=number)
        if wheel.spins_voided:
            _free_episodes(connection, wheel, period, raised, report)
    if report.monitor.alarm and period == wheel.period:
        suspend_certificates(connection, wheel.pk, f"Report {number} found a bias.", SYSTEM)


def acknowledge(database: Database, alert: Row, caller: Caller, note: str | None) -> None:
    with database.write() as connection:
        mark_acknowledged(connection, alert, caller, note)


def _same_fault(finding: Finding, raised: Sequence[Row]) -> bool:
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
    connection: Connection, wheel: Wheel, period: int, raised: Sequence[Row], report: Report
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
    # Only the last of the recomputed reports knows which alarms are gone.
    if undone and not was_reported_beyond(connection, wheel.pk, period, wheel.next_checkpoint):
        for alert in undone:
            mark_outdated(connection, alert.id, f"{_UNDONE}{alert.id}")


def _dealer_episode(signature: Signature) -> str:
    return f"dealer:{signature.dealer or ''}"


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
