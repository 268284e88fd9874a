"""Raise an alert for each episode, however many reports it lasts."""

from collections.abc import Iterable, Iterator

from app.base.access import SYSTEM
from app.base.spin_ranges import SpinRanges
from app.store.access.visibility import departures_of
from app.store.analysis.alerts import Finding, alerts_of, mark_undone, raise_once
from app.store.database import Connection
from app.store.records import Alert, AlertKind, Episode, Habit, LogFault, Numbered
from app.store.wheel.periods import Period
from app.store.wheel.wheels import Wheel
from app.workflows.certification.enforcing import enforce, enforce_on_linked_ids
from app.workflows.certification.rulebook import causes
from app.workflows.certification.rulebook.consequences import Occurrence
from core import Report
from core.monitor.dependence import Signature
from core.monitor.logging_faults.checks import ALARMING_FAULTS

# At most this many of a period's logging faults have open alerts. Further faults appear only in its
# reports.
_MOST_OPEN_FAULTS = 10


def raise_alerts(
    connection: Connection,
    wheel: Wheel,
    period: Period,
    number: int,
    report: Report,
    findings: list[Finding],
) -> None:
    """Raise an alert for each finding, and tell the rulebook of a bias or of predictable spins.

    This runs in the report's own transaction, under the wheel's lock.
    """
    kinds = {finding.kind for finding in findings}
    if "bias" in kinds:
        enforce_on_linked_ids(connection, wheel, causes.LINKED_BIAS, "was found biased")
    elif "dependence" in kinds:
        enforce_on_linked_ids(connection, wheel, causes.LINKED_DEPENDENCE, "was found predictable")
    for finding in findings:
        raise_once(connection, wheel.pk, period.number, finding, report=number)
    if report.monitor.alarm:
        cause, reason = causes.BIAS, f"Report {number} found a bias."
    elif "dependence" in kinds:
        cause, reason = causes.DEPENDENCE, f"Report {number} found predictable spins."
    else:
        return
    # A period that has ended says nothing against a certificate that rests on later spins only.
    spins = None if period.last_spin is None else SpinRanges([(1, period.last_spin)])
    enforce(connection, wheel, Occurrence(cause, reason, spins, period.number), SYSTEM)


def new_findings(
    connection: Connection, wheel: Wheel, period: Period, report: Report
) -> list[Finding]:
    findings = list(_findings(report, departures_of(connection, wheel)))
    raised = alerts_of(connection, wheel.pk, period=period.number) if findings else []
    if period.last_spin is not None and period.last_spin < wheel.furthest_judged:
        # These spins are being judged again, and their period has ended. An alert of a new kind
        # here would look as if the service had answered it. So no such alert is raised now: the
        # alarm lasts, and gets its alert in a later period.
        answered = answered_kinds(raised)
        findings = [found for found in findings if found.kind in {*answered, "data_quality"}]
    known = {(alert.kind, alert.episode) for alert in raised}
    if wheel.transfers and "dependence" in answered_kinds(raised):
        # A transfer forgets the dealers. Their habits still show in the steps of all spins
        # together, but each habit has had its alert.
        known.add(("dependence", Habit()))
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


def answered_kinds(of_period: Iterable[Alert]) -> set[str]:
    """The kinds of a period's alerts. The service that ends the period answers these."""
    return {alert.kind for alert in of_period if not alert.is_undone}


def _is_known_fault(connection: Connection, wheel: Wheel, finding: Finding) -> bool:
    """Whether a logging fault overlaps one that has had an alert, in any period.

    Comparing episodes is not enough, because judging the spins again can shift a fault's estimated
    start.
    """
    fault = finding.details.get("fault")
    return fault is not None and any(
        earlier["kind"] == fault.kind
        and earlier["first_spin"] <= fault.last_spin
        and fault.first_spin <= earlier["last_spin"]
        for alert in alerts_of(connection, wheel.pk, kind="data_quality")
        if (earlier := alert.details.get("fault"))
    )


def free_episodes(connection: Connection, wheel: Wheel, period: Period, report: Report) -> None:
    """Mark the alerts whose alarms a correction has undone, so a new alarm gets a new alert."""
    assert report.dependence, "a wheel's report comes from spins"
    zones = report.drop_zones.episodes if report.drop_zones else 0
    departures = departures_of(connection, wheel)
    found_again: dict[AlertKind, set[Episode]] = {
        "bias": {Numbered(episode + 1) for episode in range(report.monitor.episodes)},
        "drop_zone": {Numbered(episode + 1) for episode in range(zones)},
        "dependence": {_habit(found, departures) for found in report.dependence.signatures},
    }
    for alert in alerts_of(connection, wheel.pk, period=period.number):
        is_gone = alert.kind in found_again and alert.episode not in found_again[alert.kind]
        # After a transfer, the report no longer names the old casino's dealers.
        is_forgotten = alert.kind == "dependence" and alert.spin <= max(departures, default=0)
        if is_gone and not is_forgotten and not alert.is_undone:
            mark_undone(connection, alert.id)


def _habit(signature: Signature, departures: list[int]) -> Habit:
    if not signature.dealer:
        return Habit()
    transfers = sum(last < signature.alarm_spin for last in departures)
    return Habit(signature.dealer, transfers)


def _findings(report: Report, departures: list[int]) -> Iterator[Finding]:
    assert report.data_quality and report.dependence, "a wheel's report comes from spins"
    for fault in report.data_quality.faults:
        if fault.kind in ALARMING_FAULTS:
            episode = LogFault(fault.kind, fault.first_spin)
            yield Finding("data_quality", episode, fault.last_spin, fault.summary, {"fault": fault})
    if spin := report.monitor.alarm_spin:
        details = {
            "diagnosis": report.diagnosis,
            "may_rest_on_logging_faults": report.data_quality.verdict_may_rest_on_faults,
        }
        yield Finding("bias", Numbered(report.monitor.episodes), spin, report.summary, details)
    # One habit shows in several groups. Its dealer gets one alert, for the strongest of them.
    signatures = report.dependence.signatures
    for found in [found for found in signatures if found.dealer] or signatures:
        about = {"signature": found, "may_rest_on_logging_faults": found.may_rest_on_faults}
        habit = _habit(found, departures)
        yield Finding("dependence", habit, found.alarm_spin, found.summary, about)
    if (zones := report.drop_zones) and zones.alarm_spin:
        yield Finding("drop_zone", Numbered(zones.episodes), zones.alarm_spin, zones.summary)
