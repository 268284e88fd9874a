"""Raise an alert for each episode, however many reports it lasts."""

from collections.abc import Iterable, Iterator

from app.base.access import SYSTEM
from app.base.spin_ranges import SpinRanges
from app.store.access.visibility import departures_of
from app.store.analysis.alerts import (
    Finding,
    alerts_of,
    is_outdated,
    mark_outdated,
    raise_once,
)
from app.store.database import Connection, Row
from app.store.wheel.periods import Period
from app.store.wheel.wheels import Wheel
from app.workflows.certification.progress import fail_assurance
from app.workflows.certification.standing import suspend_certificates, suspend_under_other_ids
from core import Report
from core.monitor.dependence import Signature
from core.monitor.logging_faults.checks import ALARMING_FAULTS

# While this many of a period's logging faults are open, its reports alone list further ones.
_MOST_OPEN_FAULTS = 10
_ANY_DEALER = "dealer:"


def raise_alerts(
    connection: Connection,
    wheel: Wheel,
    period: Period,
    number: int,
    report: Report,
    findings: list[Finding],
) -> None:
    """Runs in the report's own transaction, under the wheel's lock."""
    kinds = {finding.kind for finding in findings}
    if kinds & {"bias", "dependence"}:
        found = f"was found {'biased' if 'bias' in kinds else 'predictable'}"
        suspend_under_other_ids(connection, wheel, found)
    for finding in findings:
        raise_once(connection, wheel.pk, period.number, finding, report=number)
    if report.monitor.alarm or "dependence" in kinds:
        reason = (
            f"Report {number} found {'a bias' if report.monitor.alarm else 'predictable spins'}."
        )
        # A period that has ended says nothing against a certificate on later spins.
        touching = None if period.last_spin is None else SpinRanges([(1, period.last_spin)])
        suspend_certificates(connection, wheel.pk, reason, SYSTEM, touching=touching)
        if report.monitor.alarm:
            fail_assurance(connection, wheel, period, reason)


def new_findings(
    connection: Connection, wheel: Wheel, period: Period, report: Report
) -> list[Finding]:
    findings = list(_findings(report, departures_of(connection, wheel)))
    raised = alerts_of(connection, wheel.pk, period=period.number) if findings else []
    if period.last_spin is not None and period.last_spin < wheel.furthest_judged:
        # The service that ended it answered no such alert, and so may restart no monitor. The
        # alarm lasts, and is raised in a later period.
        answered = answered_kinds(raised)
        findings = [found for found in findings if found.kind in {*answered, "data_quality"}]
    known = {(alert.kind, alert.episode) for alert in raised}
    if wheel.transfers and "dependence" in answered_kinds(raised):
        # The habit of a dealer who stayed behind still shows in all steps, and has had its alert.
        known.add(("dependence", _ANY_DEALER))
    new = [
        finding
        for finding in findings
        if (finding.kind, finding.episode) not in known
        and not _is_known_fault(connection, wheel, finding)
    ]
    faults = [finding for finding in new if finding.kind == "data_quality"]
    waiting = sum(alert.kind == "data_quality" and not alert.acknowledged_at for alert in raised)
    unlisted = faults[max(_MOST_OPEN_FAULTS - waiting, 0) :]
    return [finding for finding in new if finding not in unlisted]


def answered_kinds(of_period: Iterable[Row]) -> set[str]:
    """The kinds of alert that the service at the end of their period answers."""
    return {alert.kind for alert in of_period if not is_outdated(alert)}


def _is_known_fault(connection: Connection, wheel: Wheel, finding: Finding) -> bool:
    """It may be from an earlier period, and a recomputation can shift its estimated start."""
    fault = finding.details.get("fault")
    return fault is not None and any(
        earlier["kind"] == fault.kind
        and earlier["first_spin"] <= fault.last_spin
        and fault.first_spin <= earlier["last_spin"]
        for alert in alerts_of(connection, wheel.pk, kind="data_quality")
        if (earlier := alert.details.get("fault"))
    )


def free_episodes(connection: Connection, wheel: Wheel, period: Period, report: Report) -> None:
    """An alarm that a correction has undone must not stand in for the next one."""
    assert report.dependence, "a wheel's report comes from spins"
    zones = report.drop_zones.episodes if report.drop_zones else 0
    departures = departures_of(connection, wheel)
    standing = {
        "bias": {str(episode + 1) for episode in range(report.monitor.episodes)},
        "drop_zone": {str(episode + 1) for episode in range(zones)},
        "dependence": {
            _dealer_episode(found, departures) for found in report.dependence.signatures
        },
    }
    for alert in alerts_of(connection, wheel.pk, period=period.number):
        is_undone = alert.kind in standing and alert.episode not in standing[alert.kind]
        is_forgotten = alert.kind == "dependence" and alert.spin <= max(departures, default=0)
        if is_undone and not is_forgotten and not is_outdated(alert):
            mark_outdated(connection, alert.id)


def _dealer_episode(signature: Signature, departures: list[int]) -> str:
    """The same name at another casino is another dealer."""
    if not signature.dealer:
        return _ANY_DEALER
    stay = sum(last < signature.alarm_spin for last in departures)
    return f"dealer{stay or ''}:{signature.dealer}"


def _findings(report: Report, departures: list[int]) -> Iterator[Finding]:
    assert report.data_quality and report.dependence, "a wheel's report comes from spins"
    for fault in report.data_quality.faults:
        if fault.kind in ALARMING_FAULTS:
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
        about = {"signature": found, "may_rest_on_logging_faults": found.may_rest_on_faults}
        episode = _dealer_episode(found, departures)
        yield Finding("dependence", episode, found.alarm_spin, found.summary, about)
    if (zones := report.drop_zones) and zones.alarm_spin:
        yield Finding("drop_zone", str(zones.episodes), zones.alarm_spin, zones.summary)
